"""Spread against error, by lead."""

from scoring import Verifier
from scoring.errors import Unavailable
from viewer.charts import compare, words
from viewer.charts.along import along, extent
from viewer.charts.chart import Chart
from viewer.drawing import Drawing, Label
from viewer.view import View


def draw_spread(verifier: Verifier, view: View) -> Drawing:
    across = along(verifier, view, "lead")
    sketch = across.sketch()
    spreads = [row.score("spread") for series in across.comparison.series for row in series.rows]
    if all(spread.value is None for spread in spreads):
        raise Unavailable(spreads[0].reason)
    x = across.plot_pair(sketch, ("rmse_mean", "RMSE"), ("spread", "spread"))
    y = across.score_axis(
        sketch, "spread", words.with_units("RMSE and spread", across.comparison.first.units)
    )
    finding = compare.compared(verifier, view).finding("spread")
    return sketch.finish(SPREAD.title, x, y, finding or extent(across, "spread_error_ratio"))


def draw_spread_skill(verifier: Verifier, view: View) -> Drawing:
    across = along(verifier, view, "lead")
    sketch = across.sketch()
    across.plot(sketch, "sss")
    x, y = across.axis, across.score_axis(sketch, "sss", margin=0.2)
    left, inset = x.low + (x.high - x.low) * 0.015, (y.high - y.low) * 0.05
    sketch.labels += [
        Label(left, y.high - inset, "↑ too wide", "muted", "left", 0.9),
        Label(left, y.low + inset, "↓ too narrow", "muted", "left", 0.9),
    ]
    finding = compare.compared(verifier, view).quoted("sss")
    return sketch.finish(SPREAD_SKILL.title, x, y, finding or extent(across, "sss"))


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
