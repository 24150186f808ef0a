"""One station's forecasts through time, as a fan or as box plots, with the observations."""

from dataclasses import replace

import numpy as np

from scoring import Verifier
from scoring.errors import Unavailable
from viewer.charts import axes, compare, words
from viewer.charts.case import shown_case
from viewer.charts.case_list import listed
from viewer.charts.chart import Chart
from viewer.charts.compare import Series
from viewer.charts.sketch import NAN, Record, Sketch, band, box, records
from viewer.drawing import Drawing, Key, Line, Point
from viewer.view import View

_LEVELS = ("p10", "p25", "p50", "p75", "p90")
#: More boxes than this are too narrow to read.
_MOST_BOXES = 60


def _fan(sketch: Sketch, cases: list[Record], colour: str, step: float) -> None:
    x: list[float] = []
    levels: dict[str, list[float]] = {name: [] for name in _LEVELS}
    for case in cases:
        gap = [NAN] * (bool(x) and case["day"] - x[-1] > 4 * step)
        x += [*gap, case["day"]]
        for name, column in levels.items():
            column += [*gap, case[name]]
    sketch.areas += band(x, levels["p10"], levels["p90"], colour, 0.2) + band(
        x, levels["p25"], levels["p75"], colour, 0.3
    )
    sketch.lines.append(Line(x, levels["p50"], colour, 1.5))


def _boxes(sketch: Sketch, cases: list[Record], colour: str, step: float) -> None:
    half = step * 0.32
    whiskers, medians = [], []
    for case in cases:
        x = case["day"]
        if words.known(case["p25"] + case["p75"]):
            sketch.areas.append(
                box(x - half, x + half, case["p25"], case["p75"], colour, 0.4, outline=colour)
            )
        whiskers += [(x, case["p10"]), (x, case["p90"]), (NAN, NAN)]
        medians += [(x - half, case["p50"]), (x + half, case["p50"]), (NAN, NAN)]
    for path, width in ((whiskers, 1.2), (medians, 2.5)):
        sketch.lines.append(Line([x for x, _ in path], [y for _, y in path], colour, width))


def _station(verifier: Verifier, view: View, key: str) -> tuple[str, View]:
    """The station of the case on show, and the view at that case's lead."""
    try:
        about = verifier.case(view.selection, key).attrs
    except Unavailable:
        about = listed(verifier, view)[0].iloc[0].to_dict()
    return about["station"], view.but(leads=about["lead"]) if words.known(about["lead"]) else view


def draw(verifier: Verifier, view: View) -> Drawing:
    key = shown_case(verifier, view)
    station, view = _station(verifier, view, key)
    focus = compare.focus_source(verifier, view)
    comparison = compare.of_sources(verifier, view.but(stations=station) if station else view)
    series: Series | None = next((one for one in comparison.series if one.source == focus), None)
    cases = (
        sorted(records(verifier.station_series(view.selection, focus, station)), key=lambda case: case["day"])
        if series
        else []
    )
    if series is None or not cases:
        raise Unavailable(f"{focus} has no cases at this station")
    sketch = Sketch(replace(comparison, series=(series,), results=None, notes=()))
    boxed, total = view.shape == "boxes" or len(cases) < 3, series.row.cases
    if boxed:
        shown = next((place for place, case in enumerate(cases) if case["key"] == key), len(cases))
        start = max(0, min(shown - _MOST_BOXES // 2, len(cases) - _MOST_BOXES))
        cases = cases[start : start + _MOST_BOXES]
    if len(cases) < total:
        sketch.notes.append(
            f"{len(cases)} of this station's {words.count(total)} cases. Select dates to see others."
        )
    days = [case["day"] for case in cases]
    step = float(np.median(np.diff(days))) if len(days) > 1 else 0.5
    (_boxes if boxed else _fan)(sketch, cases, series.style.colour, step)
    units, dated = series.row.units, series.row.days is not None
    for case in cases:
        tip = (
            ("Valid", words.time_label(np.datetime64(round(case["day"] * 1440), "m").item()))
            if dated
            else ("Case", f"{case['day']:g}"),
            (words.with_units("Observed", units), words.amount(case["obs"])),
            *((name.upper(), words.amount(case[name])) for name in _LEVELS if words.known(case[name])),
        )
        if case["key"] == key:
            sketch.points.insert(0, Point(case["day"], case["obs"], "ink", "square", 16, hollow=True))
        sketch.points.append(
            Point(
                case["day"],
                case["obs"],
                "ink",
                size=4 if len(cases) > 100 else 7,
                tip=tip,
                link={"case": case["key"]},
            )
        )
        when = {"valid_time": tip[0][1]} if dated else {"case": case["day"]}
        sketch.record(
            series, {"station": station, **when, **{name: case[name] for name in ("lead", "obs", *_LEVELS)}}
        )
    sketch.keys += [
        Key("observed", "ink", "circle"),
        Key("median, 25–75% and 10–90%", series.style.colour, swatch=True),
    ]
    x = axes.dates(days[0] - step / 2, days[-1] + step / 2, most=9) if dated else axes.fitted("Case", days)
    label = words.with_units(series.row.element, units)
    y = axes.fitted(label, [case[name] for case in cases for name in ("obs", *_LEVELS)])
    lead = f" at {words.lead_label(cases[0]['lead'])}" if words.known(cases[0]["lead"]) else ""
    finding = sketch.comparison.finding("histogram") or sketch.comparison.quoted("bias")
    return sketch.finish(f"{station or 'Forecasts'}: {focus}{lead}", x, y, finding)


CHART = Chart(
    "station",
    "The station's forecasts",
    "The forecasts of the source in focus for the station and lead of the case on show, which is framed. "
    "The dark band or box is the 25 to 75% range, and the light band or whisker the 10 to 90% range. About "
    "half of the observations should fall in the first, and one in five outside the second. Click an "
    "observation to show its case.",
    draw,
    wide=True,
)
