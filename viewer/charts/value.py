"""Relative economic value by cost/loss ratio."""

import math

from scoring import Verifier
from viewer.charts import axes, compare, words
from viewer.charts.builder import NAN, DrawingBuilder, Mark, band, guide, records, value_tip
from viewer.charts.chart import Chart
from viewer.drawing import Axis, Drawing, Key, Line
from viewer.view import View

#: Value has no lower bound, and how far below 0 it goes changes no decision.
_FLOOR = -0.1


def _floored(value: float) -> float:
    return NAN if math.isnan(value) else max(value, _FLOOR)


def draw(verifier: Verifier, view: View) -> Drawing:
    comparison = compare.compared(verifier, view)
    builder = DrawingBuilder(comparison)
    for series, table in builder.tables("value"):
        row, points = series.row, [one for one in records(table) if words.known(one["value"])]
        if not points:
            builder.note_missing(series, row.score("roc_area").reason)
            continue
        x = [one["cost_loss"] for one in points]
        y, low, high = ([_floored(one[name]) for one in points] for name in ("value", "low", "high"))
        builder.areas += band(x, low, high, series.style.colour, 0.12)
        builder.lines.append(Line(x, y, series.style.colour))
        marks: list[Mark] = []
        for one in points:
            found = {**one, "cases": row.cases}
            builder.record(series, found)
            if one["value"] >= _FLOOR and (
                not marks or math.dist((one["cost_loss"], one["value"]), marks[-1][:2]) > 0.07
            ):
                tip = (
                    *builder.series_tip(series),
                    ("Cost/loss", f"{one['cost_loss']:.3g}"),
                    *value_tip("Value", found),
                    ("Act from", words.percent(one["probability"])),
                )
                marks.append(Mark(one["cost_loss"], one["value"], thin=row.small or row.few_events, tip=tip))
        builder.curve(series, marks, dash="", size=6)
    builder.lines[:0] = [guide([0, 1], [1, 1]), guide([0, 1], [0, 0], "dashed")]
    builder.keys += [Key("perfect", "muted", dash="solid"), Key("climatology", "muted", dash="dashed")]
    x_axis = axes.fitted("Cost of protecting / loss avoided", (0, 1), margin=0.02)
    y_axis = Axis("Relative value", _FLOOR, 1.04)
    return builder.build(CHART.title, x_axis, y_axis, comparison.finding("value", builder.drawn), events=True)


CHART = Chart(
    "value",
    "Economic value",
    "What the forecast is worth to a user who can pay a cost to avoid a loss. 1 is the saving from a "
    "perfect forecast, and 0 is no better than always or never protecting. Users with cheap protection are "
    "on the left. Each is taken to act at the probability that served best in this sample (hover to see "
    "it), which flatters a small sample.",
    draw,
)
