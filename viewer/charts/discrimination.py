"""The mean forecast distribution on the occasions when the observation was low, middling or high."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from scoring import Verifier
from scoring.errors import Unavailable
from scoring.kinds.base import Array
from viewer.charts import axes, compare, words
from viewer.charts.builder import DrawingBuilder
from viewer.charts.chart import Chart
from viewer.charts.compare import Comparison, Series
from viewer.drawing import Area, Axis, Drawing, Key, Label, Line, Point, Tip
from viewer.view import View

_PANEL_GAP = 0.08
_MOST_PANELS = 5
Columns = dict[str, Array]


def _columns(table: pd.DataFrame) -> Columns:
    return {name: table[name].to_numpy() for name in table.columns}


def _x_range(tables: list[Columns]) -> tuple[float, float]:
    """The x range, from where the first CDF passes 0.5% to where the last reaches 97%, without long tails."""
    x = np.concatenate([table["x"] for table in tables])
    cdf = np.concatenate([table["value"] for table in tables])
    begun, unfinished = x[cdf > 0.005], x[cdf < 0.97]
    low, high = begun.min(initial=x.max()), unfinished.max(initial=x.min())
    room = (high - low) * 0.04
    low, high = max(low - room, x.min()), min(high + room, x.max())
    return (low, high) if high > low else (x.min(), x.max() if x.max() > x.min() else x.min() + 1)


def _dash(order: int, last: int) -> str:
    return "dotted" if order == 0 else "dashed" if order == last else "solid"


def _plot(
    builder: DrawingBuilder,
    series: Series,
    table: Columns,
    span: tuple[float, float],
    place: Callable[[Array], Array],
    *,
    density: bool = False,
    panel: Tip = (),
) -> None:
    colour, row = series.style.colour, series.row
    inside = (table["x"] >= span[0]) & (table["x"] <= span[1]) & np.isfinite(table["value"])
    orders = np.unique(table["order"][inside]).tolist()
    for order in orders:
        chosen = np.flatnonzero(inside & (table["order"] == order))
        x, cdf, low, high = (
            place(table["x"][chosen]),
            *(table[name][chosen] for name in ("value", "low", "high")),
        )
        y = table["density"][chosen] if density else cdf
        category, dash = str(table["category"][chosen[0]]), _dash(order, orders[-1])
        builder.lines.append(Line(x, y, colour, 1.8, dash))
        if not density and np.isfinite(low + high).all():
            builder.areas.append(Area(np.r_[x, x[::-1]], np.r_[low, high[::-1]], colour, 0.09))
        # Each series has its marker at another height, so that like curves do not hide each other's.
        heights = (0.5 + builder.offset(series, 0.4), 0.1, 0.9)
        for number, at in enumerate(np.searchsorted(cdf, heights).clip(max=len(x) - 1).tolist()):
            value = words.quantity(words.amount(table["x"][chosen[at]]), row.units)
            tip = (
                *builder.series_tip(series),
                *panel,
                ("When observed", category),
                (f"Forecast chance of ≤ {value}", words.estimate(cdf[at], low[at], high[at], words.percent)),
                ("Cases", words.count(table["cases"][chosen[at]])),
            )
            if words.known(y[at]):
                builder.points.append(
                    Point(x[at], y[at], colour, series.style.marker, 7 * (number == 0), row.small, tip)
                )
        builder.y_values.append(float(np.nanmax(y, initial=0)))
        # Categories follow each region's or period's own observations, so their edges are not in the legend.
        name = category if builder.comparison.what == "source" else category.partition(" (")[0]
        key = Key(name if dash != "solid" or len(orders) < 4 else "between", "ink", dash=dash)
        if all(other.dash != dash for other in builder.keys):
            builder.keys.append(key)
    if orders:
        named = {label.lower(): [text] * int(inside.sum()) for label, text in panel}
        builder.record_all(series, {**named, **{name: column[inside] for name, column in table.items()}})


def _observed(
    builder: DrawingBuilder,
    table: Columns,
    span: tuple[float, float],
    place: Callable[[Array], Array],
    *,
    density: bool = False,
) -> None:
    """Draw the distribution of all observations in grey, unless the series have different observations."""
    chosen = (table["order"] == table["order"][0]) & (table["x"] >= span[0]) & (table["x"] <= span[1])
    if builder.comparison.what not in ("source", "lead") or not chosen.any():
        return
    x, y = (
        place(table["x"][chosen]),
        np.nan_to_num(table["observed_density" if density else "observed"][chosen]),
    )
    if density:
        builder.areas.insert(0, Area(np.r_[x[0], x, x[-1]], np.r_[0, y, 0], "muted", 0.25))
        builder.y_values.append(float(y.max()))
    else:
        builder.lines.insert(0, Line(x, y, "muted", 5, alpha=0.35))
    key = Key("all observed", "muted", swatch=True)
    builder.keys = [*(other for other in builder.keys if other != key), key]


def draw(verifier: Verifier, view: View) -> Drawing:
    comparison = compare.compared(verifier, view)
    builder = DrawingBuilder(comparison)
    tables = [(series, _columns(table)) for series, table in builder.tables("discrimination")]
    if not tables:
        builder.require_data()
    span = _x_range([table for _, table in tables])
    for series, table in tables:
        _plot(builder, series, table, span, np.asarray)
    _observed(builder, tables[0][1], span, np.asarray)
    x = axes.element(comparison.first.element, comparison.first.units, *span)
    finding = comparison.finding("discrimination", builder.drawn)
    return builder.build(CHART.title, x, axes.probability("Mean forecast CDF"), finding)


def _panels(verifier: Verifier, view: View) -> list[tuple[str, Comparison]]:
    """A comparison at each of a few leads."""
    leads = compare.spaced_leads(verifier, view, 3)[:_MOST_PANELS]
    if view.compare == "lead":
        whole = compare.compared(verifier, view)
        return [(series.label, replace(whole, series=(series,))) for series in whole.series[:_MOST_PANELS]]
    panels = []
    for lead in leads:
        try:
            panels.append((words.lead_label(lead), compare.compared(verifier, view.but(leads=lead))))
        except Unavailable:
            continue
    return panels or [("", compare.compared(verifier, view))]


def _side_by_side(verifier: Verifier, view: View, title: str, *, density: bool) -> Drawing:
    panels = _panels(verifier, view)
    every = {series.label: series for _, comparison in reversed(panels) for series in comparison.series}
    order = dict.fromkeys(series.label for _, comparison in panels for series in comparison.series)
    builder = DrawingBuilder(replace(panels[0][1], series=tuple(every[label] for label in order)))
    builder.show("discrimination")
    tables: list[list[tuple[Series, Columns]]] = []
    for _, comparison in panels:
        tables.append([])
        for series in comparison.series:
            try:
                tables[-1].append((series, _columns(series.row.table("discrimination"))))
            except Unavailable as reason:
                builder.note_missing(series, reason)
    if not any(tables):
        builder.require_data()
    span = _x_range([table for panel in tables for _, table in panel])
    ticks: list[tuple[float, str]] = []
    starts = [position * (1 + _PANEL_GAP) for position in range(len(panels))]
    for start, (lead, _), panel in zip(starts, panels, tables, strict=True):

        def place(x: Array, start: float = start) -> Array:
            return start + (x - span[0]) / (span[1] - span[0])

        for series, table in panel:
            _plot(
                builder, series, table, span, place, density=density, panel=(("Lead", lead),) if lead else ()
            )
        if panel:
            _observed(builder, panel[0][1], span, place, density=density)
        values = axes.round_values(*span, max(3, 15 // len(panels)))
        ticks += zip(place(np.array(values)).tolist(), map(words.amount, values), strict=True)
    builder.require_data()
    first = builder.comparison.first
    top = (max(builder.y_values) or 1.0) if density else 1.0
    y = Axis("Mean forecast density", 0.0) if density else axes.probability("Mean forecast CDF")
    y = replace(y, high=top * 1.14)
    for start, (lead, _) in zip(starts, panels, strict=True):
        builder.labels += [Label(start + 0.5, top * 1.075, f"Lead {lead}")] * bool(lead)
        if start:
            builder.lines.append(Line([start - _PANEL_GAP / 2] * 2, [y.low, y.high], "muted", 1.0))
    x = Axis(words.with_units(first.element, first.units), -0.02, starts[-1] + 1.02, tuple(ticks))
    # The CDFs speak for the first lead and the densities for the last, so the page says how it changes.
    lead, comparison = panels[-1 if density else 0]
    finding = comparison.finding("discrimination")
    return builder.build(title, x, y, f"At {lead} · {finding}" if lead and finding else finding)


def draw_cdfs(verifier: Verifier, view: View) -> Drawing:
    return _side_by_side(verifier, view, CDFS.title, density=False)


def draw_densities(verifier: Verifier, view: View) -> Drawing:
    return _side_by_side(verifier, view, DENSITIES.title, density=True)


_HELP = (
    "Did the forecast say something different before low, middling and high observations? The cases are "
    "split by what was observed (into terciles, unless you set the edges), and each curve is the mean "
    "forecast for one part: dotted for the lowest, dashed for the highest. The farther apart they lie, the "
    "better. Curves that lie on the grey one, which is all the observations, say no more than climatology. "
    "Pooling seasons or unlike stations parts the curves by itself, so narrow the selection for a stern "
    "test."
)
_LEADS = "The curves close up as the lead grows. Select several leads to choose the panels."
CHART = Chart("discrimination", "Discrimination", _HELP, draw)
CDFS = Chart(
    "conditional_cdfs", "Forecast CDFs by what was observed", f"{_HELP} {_LEADS}", draw_cdfs, wide=True
)
DENSITIES = Chart(
    "conditional_densities",
    "Forecast densities by what was observed",
    "The same curves as densities, over that of all the observations in grey. Humps that overlap little "
    f"mean that the forecast tells low outcomes (dotted) from high ones (dashed). {_LEADS}",
    draw_densities,
    wide=True,
)
