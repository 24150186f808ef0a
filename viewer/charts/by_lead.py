"""CRPS and the median's MAE at every lead."""

from scoring import Verifier
from viewer.charts import words
from viewer.charts.along import along, extent
from viewer.charts.any_score import grouped
from viewer.charts.chart import Chart
from viewer.drawing import Drawing
from viewer.view import View


def draw(verifier: Verifier, view: View) -> Drawing:
    across = along(verifier, view, "lead")
    sketch = across.sketch()
    x = across.plot_pair(sketch, ("crps", "CRPS"), ("mae", "MAE"))
    if not sketch.drawn and view.selection.event:
        # Forecasts of an event alone have no CRPS, and the Brier score is its counterpart.
        return grouped(verifier, view, "brier", "lead")
    y = across.score_axis(sketch, "crps", words.with_units("CRPS and MAE", across.comparison.first.units))
    return sketch.finish(CHART.title, x, y, extent(across, "crps"))


CHART = Chart(
    "by_lead",
    "CRPS and MAE by lead",
    "Lower is better. CRPS (solid, with its 95% interval) is the error of the whole forecast distribution, "
    "in the element's units. MAE (dashed) is the error of its median alone. The gap between them is what "
    "the probabilities add to a single number. Hollow points rest on few days. Click a lead to select it.",
    draw,
)
