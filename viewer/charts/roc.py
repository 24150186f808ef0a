"""ROC curves: one point for each probability, or, as MDL draws it, for each percentile."""

from scoring import Verifier
from viewer.charts import axes, compare, words
from viewer.charts.builder import NAN, DrawingBuilder, Record, guide, records
from viewer.charts.chart import Chart
from viewer.charts.compare import Series
from viewer.drawing import Drawing, Key, Label, Line, Point
from viewer.view import View

#: Markers closer than this along the curve would overlap.
_APART = 0.07


def _plot(builder: DrawingBuilder, series: Series, points: list[Record], *, percentiles: bool) -> None:
    colour, row = series.style.colour, series.row
    points = sorted(
        (one for one in points if words.known(one["pofd"] + one["pod"])),
        key=lambda one: (one["pofd"], one["pod"]),
    )
    if not points:
        builder.note_missing(series, row.score("roc_area").reason)
        return
    builder.record_all(series, {name: [one[name] for one in points] for name in points[0]})
    x, y = [one["pofd"] for one in points], [one["pod"] for one in points]
    builder.lines.append(Line([0, *x, 1], [0, *y, 1], colour) if percentiles else Line(x, y, colour))
    crosses: tuple[list[float], list[float]] = ([], [])
    last, labelled, thin = -1.0, -1.0, row.small or row.few_events
    for one in points:
        x0, y0 = one["pofd"], one["pod"]
        if not percentiles and (x0 + y0 in (0, 2) or x0 + y0 - last < _APART):
            continue
        last = x0 + y0
        rule = (
            ("Percentile", f"P{one['level'] * 100:g}")
            if percentiles
            else ("Yes from", words.percent(one["probability"]))
        )
        tip = (
            *builder.series_tip(series),
            rule,
            ("Hit rate", words.estimate(y0, one["pod_low"], one["pod_high"], words.percent)),
            ("False alarm rate", words.estimate(x0, one["pofd_low"], one["pofd_high"], words.percent)),
            ("Cases", words.count(row.cases)),
        )
        builder.points.append(Point(x0, y0, colour, series.style.marker, 8 if percentiles else 6, thin, tip))
        crosses[0].extend([x0, x0, NAN, one["pofd_low"], one["pofd_high"], NAN])
        crosses[1].extend([one["pod_low"], one["pod_high"], NAN, y0, y0, NAN])
        if percentiles and len(builder.drawn) == 1 and last - labelled > _APART:
            labelled = last
            builder.labels.append(
                Label(min(x0 + 0.04, 0.88), max(y0 - 0.045, 0.02), rule[1], colour, "left", 0.85)
            )
    if crosses[0]:
        builder.lines.append(Line(*crosses, colour, 1.0, alpha=0.5))


def _median_finding(series: Series) -> str:
    """The hit rate and false alarm rate of the percentile nearest the median, as a sentence."""
    points = records(series.row.table("roc_percentiles"))
    one = min(points, key=lambda one: (round(abs(one["level"] - 0.5), 3), -one["pod"]))
    caught = words.estimate(one["pod"], one["pod_low"], one["pod_high"], words.percent)
    alarmed = words.percent(one["pofd"])
    level = f"P{one['level'] * 100:g}"
    return f"{series.label}: {level} caught {caught} of events, and alarmed {alarmed} of the rest."


def _draw(verifier: Verifier, view: View, name: str, title: str) -> Drawing:
    comparison = compare.compared(verifier, view)
    builder = DrawingBuilder(comparison)
    for series, table in builder.tables(name):
        _plot(builder, series, records(table), percentiles=name != "roc")
    builder.require_data()
    builder.lines.insert(0, guide([0, 1], [0, 1], "dashed"))
    builder.lines.insert(0, guide([0, 0, 1], [0, 1, 1]))
    builder.keys.append(Key("no skill", "muted", dash="dashed"))
    # Where every curve is useful, their areas say more than that verdict does.
    useful = all(series.row.finding("roc").code == "discriminates" for series in builder.drawn)
    several = useful and len(builder.drawn) > 1
    codes = {caution.code for series in builder.drawn for caution in series.row.cautions}
    area = "roc_area_within" if "unlike_climates" in codes else "roc_area"
    finding = comparison.quote_score(area) if several else comparison.finding("roc", builder.drawn)
    if name != "roc" and useful and area == "roc_area":
        finding = _median_finding(builder.drawn[0])
    x, y = axes.probability("False alarm rate (POFD)"), axes.probability("Hit rate (POD)")
    return builder.build(title, x, y, finding, events=True)


def draw(verifier: Verifier, view: View) -> Drawing:
    return _draw(verifier, view, "roc", CHART.title)


def draw_percentiles(verifier: Verifier, view: View) -> Drawing:
    return _draw(verifier, view, "roc_percentiles", PERCENTILES.title)


CHART = Chart(
    "roc",
    "ROC",
    'Can the forecast tell days with the event from days without? Each point is a rule, such as "act from '
    '30%": how many events it catches, against how many quiet cases it alarms. Crosses are 95% intervals. A '
    "perfect forecast reaches the top left corner, with an area of 1 under the curve. The diagonal, area "
    "0.5, is guessing. ROC is blind to bias, so read it with the reliability diagram.",
    draw,
    square=True,
)
PERCENTILES = Chart(
    "roc_percentiles",
    "ROC by percentile",
    "The ROC curve with one point for each percentile, taken as a yes or no forecast of the event. It shows "
    "what acting on the 90th percentile, say, would catch, and the false alarms that it would cost. Nearer "
    "the top left corner is better; the diagonal is guessing.",
    draw_percentiles,
    square=True,
)
