"""Box plots of the forecast probability, when the event happened and when it did not."""

from scoring import Verifier
from viewer.charts import axes, compare, words
from viewer.charts.builder import NAN, DrawingBuilder, Mark, box, records, value_tip
from viewer.charts.chart import Chart
from viewer.drawing import Drawing, Line
from viewer.view import View

_OUTCOMES = ("no event", "event")


def draw(verifier: Verifier, view: View) -> Drawing:
    comparison = compare.compared(verifier, view)
    builder = DrawingBuilder(comparison)
    half, quoted = min(0.32 / len(comparison.series), 0.16), []
    for series, table in builder.tables("outcomes"):
        colour, means = series.style.colour, {}
        for one in records(table):
            if not one["cases"]:
                builder.notes.append(f"No case had the outcome '{one['outcome']}'.")
                continue
            x = _OUTCOMES.index(one["outcome"]) + builder.offset(series, 0.8)
            tip = (
                *builder.series_tip(series),
                ("Observed", one["outcome"]),
                *value_tip("Mean probability", {**one, "value": one["mean"]}, words.percent),
                ("Median", words.percent(one["p50"])),
                ("Middle half", words.interval(one["p25"], one["p75"], words.percent)),
            )
            builder.areas.append(
                box(x - half, x + half, one["p25"], one["p75"], colour, 0.3, outline=colour, tip=tip)
            )
            builder.lines += [
                Line([x, x, NAN, x, x], [one["p5"], one["p25"], NAN, one["p75"], one["p95"]], colour, 1.3),
                Line([x - half, x + half], [one["p50"]] * 2, colour, 3),
            ]
            builder.curve(
                series,
                [Mark(x, one["mean"], thin=series.row.small or series.row.few_events, tip=tip)],
                size=9,
            )
            builder.record(series, one)
            means[one["outcome"]] = words.percent(one["mean"])
        if len(means) == 2:
            quoted.append(f"{series.label} {means['event']} / {means['no event']}")
    finding = f"Mean with / without the event: {', '.join(quoted)}."
    if not 0 < len(quoted) <= 3:
        finding = (
            comparison.finding("roc", builder.drawn)
            or "Only one outcome occurred, so there is nothing to tell apart."
        )
    x_axis = axes.categories("Observed", _OUTCOMES)
    return builder.build(CHART.title, x_axis, axes.probability("Forecast probability"), finding, events=True)


CHART = Chart(
    "outcomes",
    "Probability by outcome",
    "The probabilities that were issued before the event happened, and before it did not. A box holds the "
    "middle half, its bar is the median, its whiskers reach the 5th and 95th percentiles, and the marker is "
    "the mean. The less the two boxes of one colour overlap, the better the forecast discriminates.",
    draw,
)
