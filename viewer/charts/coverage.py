"""Interval coverage and multi-category reliability: observed against stated frequencies."""

from scoring import Verifier
from viewer.charts import axes, compare, words
from viewer.charts.builder import DrawingBuilder, Mark, guide, records, value_tip
from viewer.charts.chart import Chart
from viewer.drawing import Drawing, Label
from viewer.view import View


def _diagonal(builder: DrawingBuilder, above: str, below: str) -> None:
    builder.lines.insert(0, guide([0, 1], [0, 1]))
    builder.labels += [
        Label(0.0, 0.97, above, "muted", "left", 0.9),
        Label(1.0, 0.03, below, "muted", "right", 0.9),
    ]


def draw_coverage(verifier: Verifier, view: View) -> Drawing:
    comparison = compare.compared(verifier, view)
    builder = DrawingBuilder(comparison)
    held: dict[float, list[str]] = {}
    for series, table in builder.tables("coverage"):
        marks, row = [], series.row
        for one in records(table):
            if not words.known(one["value"]):
                continue
            found = {**one, "cases": row.cases}
            tip = (
                *builder.series_tip(series),
                ("Central interval", words.percent(one["nominal"])),
                *value_tip("Held", found, words.percent),
                (
                    words.with_units("Mean width", row.units),
                    words.estimate(one["width"], one["width_low"], one["width_high"]),
                ),
            )
            marks.append(Mark(one["nominal"], one["value"], one["low"], one["high"], row.small, tip))
            builder.record(series, found)
            share = words.estimate(one["value"], one["low"], one["high"], words.percent)
            held.setdefault(round(one["nominal"], 3), []).append(f"{series.label} {share}")
        builder.curve(series, marks)
    builder.require_data()
    _diagonal(builder, "too wide", "too narrow")
    nominal = max(held, key=lambda level: (len(held[level]), -abs(level - 0.8)))
    finding = f"The {words.percent(nominal)} interval held: {', '.join(held[nominal])}."
    if len(held[nominal]) > 3:
        finding = comparison.finding("histogram", builder.drawn)
    return builder.build(
        COVERAGE.title, axes.probability("Central interval"), axes.probability("Observations inside"), finding
    )


def draw_multicategory(verifier: Verifier, view: View) -> Drawing:
    comparison = compare.compared(verifier, view)
    builder = DrawingBuilder(comparison)
    departures = []
    for series, table in builder.tables("multicategory"):
        marks = []
        for one in records(table):
            found = {**one, "cases": series.row.cases}
            departures.append((abs(one["value"] - one["level"]), series.label, one))
            level = ("Percentile", words.percent(one["level"]))
            tip = (*builder.series_tip(series), level, *value_tip("Observations below", found, words.percent))
            marks.append(Mark(one["level"], one["value"], one["low"], one["high"], series.row.small, tip))
            builder.record(series, found)
        builder.curve(series, marks, intervals="band", size=7 if len(marks) <= 21 else 4)
    _diagonal(builder, "too high", "too low")
    builder.require_data()
    _, label, one = max(departures, key=lambda departure: departure[0])
    share = words.estimate(one["value"], one["low"], one["high"], words.percent)
    finding = f"Farthest from the diagonal: {label}, with {share} below its P{one['level'] * 100:.0f}."
    x, y = axes.probability("Forecast percentile"), axes.probability("Observations below it")
    return builder.build(MULTICATEGORY.title, x, y, finding)


COVERAGE = Chart(
    "coverage",
    "Interval coverage",
    "How often the observation fell inside each central interval, such as the 80% one from the 10th to the "
    "90th percentile. A calibrated forecast lies on the diagonal. Below it the intervals are too narrow; "
    "above it, too wide. Hover for their mean width: of two calibrated forecasts, the narrower is better.",
    draw_coverage,
    square=True,
)
MULTICATEGORY = Chart(
    "multicategory",
    "Multi-category reliability",
    "Hamill's diagram: how often the observed category fell below each percentile of the forecast over "
    "categories (deciles, unless you set the edges), with 95% intervals. A calibrated forecast lies on the "
    "diagonal. A curve above it is too high, one below it too low, and one flatter than it too confident. "
    "Errors within a category do not count, so it is milder than the histogram.",
    draw_multicategory,
    square=True,
)
