"""Rank and PIT histograms, and the histogram of where the median falls within an uncertain observation."""

from scoring import Verifier
from scoring.errors import Unavailable
from viewer.charts import axes, compare, words
from viewer.charts.builder import DrawingBuilder, Mark, Record, box, guide, records, value_tip
from viewer.charts.chart import Chart
from viewer.charts.compare import Series
from viewer.drawing import Area, Axis, Drawing, Key, Line
from viewer.view import View


def _stairs(bins: list[Record], column: str) -> tuple[list[float], list[float]]:
    return [one[side] for one in bins for side in ("left", "right")], [
        one[column] for one in bins for _ in "lr"
    ]


def _plot(builder: DrawingBuilder, series: Series, bins: list[Record], *, ranks: bool, linked: bool) -> None:
    colour, alone = series.style.colour, len(builder.comparison.series) == 1
    marks = []
    for rank, one in enumerate(bins, 1):
        span = f"{words.percent(one['left'])} to {words.percent(one['right'])}"
        tip = (
            *builder.series_tip(series),
            ("Rank", f"{rank} of {len(bins)}") if ranks else ("Percentiles", span),
            *value_tip("Times expected", {**one, "cases": one["count"]}),
            ("By chance", words.interval(one["band_low"], one["band_high"])),
        )
        link = series.to_cases(bin=f"pit:{one['left']!r}:{one['right']!r}") if linked else None
        x = (one["left"] + one["right"]) / 2 + builder.offset(
            series, min(one["right"] - one["left"], 0.1) * 0.5
        )
        marks.append(Mark(x, one["value"], one["low"], one["high"], series.row.small, tip, link))
        if alone and words.known(one["value"]):
            bar = box(
                one["left"], one["right"], 0, one["value"], colour, 0.3, outline="paper", tip=tip, link=link
            )
            builder.areas.append(bar)
        builder.record(series, {"bin": rank, **one})
    builder.lines.append(Line(*_stairs(bins, "value"), colour, 1.8))
    builder.curve(series, marks, dash="", size=7 if len(bins) <= 21 else 4.5)


def _consistency_bands(builder: DrawingBuilder, tables: list[list[Record]]) -> None:
    """Shade the range that a calibrated forecast would reach by chance. The series' bands add to one grey."""
    banded = [bins for bins in tables if all(words.known(one["band_low"] + one["band_high"]) for one in bins)]
    for bins in banded:
        (x, low), (_, high) = _stairs(bins, "band_low"), _stairs(bins, "band_high")
        builder.areas.insert(0, Area(x + x[::-1], low + high[::-1], "muted", 0.22 / len(banded)))
        builder.y_values.append(max(high))
    if banded:
        builder.keys.append(Key("within chance", "muted", swatch=True))
    builder.lines.insert(0, guide([0, 1], [1, 1]))


def _y(builder: DrawingBuilder) -> Axis:
    return axes.fitted("Frequency (flat = 1)", [*builder.y_values, 1.6], zero=True)


def draw(verifier: Verifier, view: View) -> Drawing:
    comparison = compare.compared(verifier, view)
    builder = DrawingBuilder(comparison)
    tables, ranked = [], set()
    for series, table in builder.tables("histogram"):
        tables.append(records(table))
        ranked.add(ranks := bool(table.attrs.get("ranks")))
        _plot(builder, series, tables[-1], ranks=ranks, linked=True)
    builder.require_data()
    _consistency_bands(builder, tables)
    x = axes.probability("Percentile of the observation in the forecast")
    if ranked == {True} and len(sizes := {len(bins) for bins in tables}) == 1:
        size = sizes.pop()
        shown = (
            range(1, size + 1) if size <= 13 else [1, *map(int, axes.round_values(2, size * 0.94, 6)), size]
        )
        ticks = tuple(((rank - 0.5) / size, str(rank)) for rank in dict.fromkeys(shown))
        x = Axis("Rank of the observation among the members", -0.01, 1.01, ticks)
    title = (
        "Rank and PIT histograms"
        if len(ranked) > 1
        else "Rank histogram"
        if True in ranked
        else "PIT histogram"
    )
    return builder.build(title, x, _y(builder), comparison.finding("histogram", builder.drawn))


def draw_uncertain(verifier: Verifier, view: View) -> Drawing:
    comparison = compare.compared(verifier, view)
    builder = DrawingBuilder(comparison)
    for series, table in builder.tables("obs_pit"):
        _plot(builder, series, records(table), ranks=False, linked=False)
    builder.lines.insert(0, guide([0, 1], [1, 1]))
    centres = " or ".join(sorted({series.row.centre for series in builder.drawn}))
    x = axes.probability(f"Percentile of the {centres} within the observation")
    if not builder.drawn and view.selection.obs_sd is None:
        raise Unavailable(
            "This needs the observations' standard deviation. Set the observation error, or add an obs_sd "
            "column to the data"
        )
    return builder.build(UNCERTAIN.title, x, _y(builder), comparison.quote_score("crps_uncertain_obs"))


CHART = Chart(
    "histogram",
    "Rank or PIT histogram",
    "Where each observation fell within its forecast: its rank among the members, or its percentile (PIT). A "
    "calibrated forecast is flat at 1, give or take the grey band. A U shape is too confident: observations "
    "often fall outside the forecast. A dome is not confident enough. A tall left side means forecasts that "
    "are too high; a tall right side, too low. Click a bin's point to list its cases.",
    draw,
)
UNCERTAIN = Chart(
    "observation_uncertainty",
    "Observation uncertainty",
    "Observations have errors too. Each is taken as a normal distribution, and this shows where the median "
    "forecast fell within it. Flat at 1 means that the forecast's errors are no larger than the "
    "observation's own. Tall ends are errors that the observation cannot excuse: too low on the left, too "
    "high on the right. It needs an obs_sd column, or one standard deviation set for all observations.",
    draw_uncertain,
)
