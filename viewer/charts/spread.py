"""Spread against error, by lead."""

from scoring import Verifier
from scoring.errors import Unavailable
from viewer.charts import compare, words
from viewer.charts.by_group import score_range_finding, scores_by_group
from viewer.charts.chart import Chart
from viewer.drawing import Drawing, Label
from viewer.view import View


def draw_spread(verifier: Verifier, view: View) -> Drawing:
    groups = scores_by_group(verifier, view, "lead")
    builder = groups.new_builder()
    spreads = [row.score("spread") for series in groups.comparison.series for row in series.rows]
    if all(spread.value is None for spread in spreads):
        raise Unavailable(spreads[0].reason)
    x = groups.plot_pair(builder, ("rmse_mean", "RMSE"), ("spread", "spread"))
    y = groups.score_axis(
        builder, "spread", words.with_units("RMSE and spread", groups.comparison.first.units)
    )
    finding = compare.compared(verifier, view).finding("spread")
    return builder.build(SPREAD.title, x, y, finding or score_range_finding(groups, "spread_error_ratio"))


def draw_spread_skill(verifier: Verifier, view: View) -> Drawing:
    groups = scores_by_group(verifier, view, "lead")
    builder = groups.new_builder()
    groups.plot(builder, "sss")
    x, y = groups.axis, groups.score_axis(builder, "sss", margin=0.2)
    left, inset = x.low + (x.high - x.low) * 0.015, (y.high - y.low) * 0.05
    builder.labels += [
        Label(left, y.high - inset, "↑ too wide", "muted", "left", 0.9),
        Label(left, y.low + inset, "↓ too narrow", "muted", "left", 0.9),
    ]
    finding = compare.compared(verifier, view).quote_score("sss")
    return builder.build(SPREAD_SKILL.title, x, y, finding or score_range_finding(groups, "sss"))


SPREAD = Chart(
    "spread",
    "Spread and error by lead",
    "The spread (dashed) is the error that the forecast expects of its own mean, corrected for the number "
    "of members. The RMSE (solid, with its 95% interval) is the error that it made. In a calibrated "
    "forecast the two lie together. Spread below the RMSE is too confident; a bias also raises the RMSE. A "
    "few wild cases can rule both, as in floods, so check the histogram. Click a lead to select it.",
    draw_spread,
)
SPREAD_SKILL = Chart(
    "spread_skill",
    "Spread-skill score by lead",
    "MDL's score: the mean width of the 25 to 75% range, divided by the median's MAE. The line is at 1.69, "
    "not 1: a calibrated normal forecast has a range of 1.349 standard deviations and an MAE of 0.798 of "
    "one. Below the line the spread is too narrow; above it, too wide. For a skewed element such as "
    "precipitation the line is only a rough guide, so trust the histogram more.",
    draw_spread_skill,
)
