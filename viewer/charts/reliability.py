"""The reliability diagram, over its sharpness histogram."""

from scoring import Verifier
from viewer.charts import axes, compare, words
from viewer.charts.builder import DrawingBuilder, Mark, Record, band, box, guide, records, value_tip
from viewer.charts.chart import Chart
from viewer.charts.compare import Series
from viewer.drawing import Area, Axis, Drawing, Key, Line
from viewer.view import View


def _plot(builder: DrawingBuilder, series: Series, bins: list[Record], strip: list[Area]) -> None:
    marks, several = [], len(builder.comparison.series)
    for one in bins:
        builder.record(series, one)
        if not one["cases"]:
            continue
        tip = (
            *builder.series_tip(series),
            ("Forecast", f"{words.percent(one['probability'])} on average"),
            *value_tip("Happened", one, words.percent),
            ("Events", words.count(one["events"])),
            ("Share of forecasts", words.percent(one["share"])),
            ("By chance", words.interval(one["band_low"], one["band_high"], words.percent)),
        )
        link = series.to_cases(bin=f"probability:{one['left']!r}:{one['right']!r}")
        marks.append(Mark(one["probability"], one["value"], one["low"], one["high"], one["thin"], tip, link))
        room = 0.85 * min(one["right"] - one["left"], 0.1)
        # A few members make wide bins, whose middle is not the probability that was issued.
        middle = (one["left"] + one["right"]) / 2
        middle = min(max(one["probability"], 0.02), 0.98) if one["right"] - one["left"] > 0.11 else middle
        x, half = middle + builder.offset(series, room), room / several / 2
        strip.append(box(x - half, x + half, 0, one["share"], series.style.colour, 0.9, tip=tip, link=link))
    builder.curve(series, marks, size=8 if len(bins) <= 21 else 5, width=1.8)


def _consistency_bands(builder: DrawingBuilder, tables: list[list[Record]]) -> None:
    """Shade the range that a reliable forecast would reach by chance. The series' bands add to one grey."""
    pieces = []
    for bins in tables:
        x, low, high = (
            [one[name] for one in bins if one["cases"]] for name in ("probability", "band_low", "band_high")
        )
        pieces += band(x, low, high, "muted", 0.22 / len(tables))
    builder.areas[:0] = pieces
    if pieces:
        builder.keys.append(Key("within chance", "muted", swatch=True))


def _attributes(builder: DrawingBuilder) -> None:
    """Draw the lines of no resolution (y = b) and no skill (y = (x + b) / 2), where b is the base rate."""
    rates = [series.row.score("base_rate").value for series in builder.drawn]
    rate = rates[0]
    if rate is None or any(other is None or abs(other - rate) > 0.01 for other in rates):
        builder.notes.append(
            "The event's frequency differs between the curves, so no one no-skill line fits them."
        )
        return
    builder.lines[:0] = [
        guide([0, 1], [rate, rate], "dotted"),
        guide([0, 1], [rate / 2, (1 + rate) / 2], "dashed"),
    ]
    builder.keys += [Key("no skill", "muted", dash="dashed"), Key("no resolution", "muted", dash="dotted")]


def _draw(verifier: Verifier, view: View, *, attributes: bool) -> Drawing:
    comparison = compare.compared(verifier, view)
    builder = DrawingBuilder(comparison)
    bars: list[Area] = []
    tables = []
    for series, table in builder.tables("reliability"):
        tables.append(records(table))
        _plot(builder, series, tables[-1], bars)
    builder.require_data()
    _consistency_bands(builder, tables)
    builder.lines.insert(0, guide([0, 1], [0, 1]))
    if attributes:
        _attributes(builder)
    x = axes.probability("Forecast probability")
    top = max(one["share"] for bins in tables for one in bins if one["cases"])
    tick = max(share for share in (0.01, 0.05, 0.1, 0.2, 0.5, 1.0) if share <= max(top, 0.01))
    share = Axis("Share", 0, top * 1.08, ((0.0, "0%"), (tick, f"{tick:.0%}")))
    return builder.build(
        CHART.title,
        x,
        axes.probability("Observed frequency"),
        comparison.finding("reliability", builder.drawn),
        events=True,
        strip=Drawing("Sharpness", x, share, tuple(bars)),
    )


def draw(verifier: Verifier, view: View) -> Drawing:
    return _draw(verifier, view, attributes=False)


def draw_attributes(verifier: Verifier, view: View) -> Drawing:
    return _draw(verifier, view, attributes=True)


def draw_isotonic(verifier: Verifier, view: View) -> Drawing:
    comparison = compare.compared(verifier, view)
    builder = DrawingBuilder(comparison)
    for series, table in builder.tables("isotonic"):
        steps = [one for one in records(table) if words.known(one["value"])]
        x, y, low, high = ([one[name] for one in steps] for name in ("probability", "value", "low", "high"))
        builder.areas += band(x, low, high, series.style.colour, 0.12)
        builder.lines.append(Line(x, y, series.style.colour))
        marks = []
        for one in steps[:: max(1, len(steps) // 8)]:
            tip = (
                *builder.series_tip(series),
                ("Forecast", words.percent(one["probability"])),
                *value_tip("Happened", {**one, "cases": series.row.cases}, words.percent),
            )
            marks.append(
                Mark(
                    one["probability"], one["value"], thin=series.row.small or series.row.few_events, tip=tip
                )
            )
        builder.curve(series, marks, dash="", size=6)
        for one in steps:
            builder.record(series, one)
    builder.lines.insert(0, guide([0, 1], [0, 1]))
    x_axis, y_axis = axes.probability("Forecast probability"), axes.probability("Observed frequency")
    return builder.build(
        ISOTONIC.title, x_axis, y_axis, comparison.finding("reliability", builder.drawn), events=True
    )


_HELP = (
    "When the forecast said 70%, did the event happen 70% of the time? On the diagonal it did, give or take "
    "the grey band. Below it the event was forecast too often; above it, too seldom. A curve flatter than "
    "the diagonal is too confident. Whiskers are 95% intervals, and hollow points rest on few cases. The "
    "bars show how often each probability was used: a sharp forecast keeps near 0 and 100%. Click a "
    "point to list its cases."
)
CHART = Chart("reliability", "Reliability", _HELP, draw, square=True)
ATTRIBUTES = Chart(
    "attributes",
    "Reliability",
    f"{_HELP} The dotted line is how often the event happened: a curve along it has no resolution. Points "
    "nearer to the diagonal than to that line, beyond the dashed one, add to the Brier skill.",
    draw_attributes,
    square=True,
)
ISOTONIC = Chart(
    "isotonic",
    "Reliability without bins",
    "The reliability diagram by isotonic regression: the best rising curve through the outcomes, with its "
    "95% interval. It does not depend on a choice of bins. Read up from a forecast probability to find how "
    "often the event really followed. A flat stretch means that those probabilities all meant the same.",
    draw_isotonic,
    square=True,
)
