"""CRPS and the median's MAE at every lead."""

from scoring import Verifier
from viewer.charts import words
from viewer.charts.any_score import grouped
from viewer.charts.by_group import score_range_finding, scores_by_group
from viewer.charts.chart import Chart
from viewer.drawing import Drawing
from viewer.view import View


def draw(verifier: Verifier, view: View) -> Drawing:
    groups = scores_by_group(verifier, view, "lead")
    builder = groups.new_builder()
    x = groups.plot_pair(builder, ("crps", "CRPS"), ("mae", groups.comparison.score_name("mae")))
    if not builder.drawn and view.selection.event:
        # Forecasts of an event alone have no CRPS, and the Brier score is its counterpart.
        return grouped(verifier, view, "brier", "lead")
    y = groups.score_axis(builder, "crps", words.with_units("CRPS and MAE", groups.comparison.first.units))
    return builder.build(CHART.title, x, y, score_range_finding(groups, "crps"))


CHART = Chart(
    "by_lead",
    "CRPS and MAE by lead",
    "Lower is better. CRPS (solid, with its 95% interval) is the error of the whole forecast distribution, "
    "in the element's units. MAE (dashed) is the error of its median alone, or of the single value of a "
    "source that gives no median. The gap between them is what the probabilities add to a single number. "
    "Hollow points rest on few days. Click a lead to select it.",
    draw,
)
