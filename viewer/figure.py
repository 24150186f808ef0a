"""A drawing's marks as four tables (areas, lines, points and labels), and as a HoloViews overlay.

The screen and the briefings share the tables, but each backend builds its own elements. Matplotlib's hold the
data, one element for each style. Bokeh's are placeholders, one for each table, whose data a hook replaces.
The screen renders them once, empty, and from then on sends only the tables to the browser.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from viewer.drawing import Axis, Drawing

#: A layer is a table with one row a mark, as lists by column.
Layer = dict[str, list[Any]]

LABEL_PIXELS = 12
_POINTS_PER_PIXEL = 0.75
_STYLES = {
    "areas": {"fill_color": "fill", "fill_alpha": "opacity", "line_color": "edge", "line_width": "stroke"},
    "lines": {"line_color": "edge", "line_alpha": "opacity", "line_width": "stroke", "line_dash": "dash"},
    "points": {
        "fill_color": "fill",
        "fill_alpha": "opacity",
        "line_color": "edge",
        "line_alpha": "opacity",
        "marker": "shape",
        "size": "extent",
    },
    "labels": {"text": "text", "text_color": "fill", "text_align": "align", "text_font_size": "font"},
}
MATPLOTLIB_MARKERS = {
    "circle": "o",
    "square": "s",
    "triangle": "^",
    "diamond": "d",
    "inverted_triangle": "v",
    "hex": "H",
    "star": "*",
    "plus": "P",
}


def _rings(values: ArrayLike) -> list[list[NDArray[np.float64]]]:
    """An outline's coordinates, split at each NaN, in the nesting of Bokeh's multipolygons without holes."""
    outline = np.asarray(values, float)
    gaps = np.isnan(outline)
    if not gaps.any():
        return [[outline]]
    pieces = (piece[~np.isnan(piece)] for piece in np.split(outline, np.flatnonzero(gaps)))
    return [[piece] for piece in pieces if len(piece)]


def layers(drawing: Drawing) -> dict[str, Layer]:
    """The drawing's marks as four tables. Colours that follow the theme are still names, such as "ink"."""
    areas, lines, points, labels = drawing.areas, drawing.lines, drawing.points, drawing.labels
    return {
        "areas": {
            "xs": [_rings(area.x) for area in areas],
            "ys": [_rings(area.y) for area in areas],
            "fill": [area.colour for area in areas],
            "opacity": [area.alpha for area in areas],
            "edge": [area.outline or area.colour for area in areas],
            "stroke": [1.0 if area.outline else 0.0 for area in areas],
        },
        "lines": {
            "xs": [np.asarray(line.x, float) for line in lines],
            "ys": [np.asarray(line.y, float) for line in lines],
            "edge": [line.colour for line in lines],
            "opacity": [line.alpha for line in lines],
            "stroke": [line.width for line in lines],
            "dash": [line.dash for line in lines],
        },
        "points": {
            "x": [float(point.x) for point in points],
            "y": [float(point.y) for point in points],
            "fill": ["paper" if point.hollow else point.colour for point in points],
            "edge": [point.colour for point in points],
            "shape": [point.marker for point in points],
            # A point of size 0 is there for its tip, so it needs an extent that the pointer can find.
            "extent": [point.size or 10.0 for point in points],
            "opacity": [1.0 if point.size else 0.0 for point in points],
        },
        "labels": {
            "x": [float(label.x) for label in labels],
            "y": [float(label.y) for label in labels],
            "text": [label.text for label in labels],
            "fill": [label.colour for label in labels],
            "align": [label.align for label in labels],
            "font": [f"{label.scale * LABEL_PIXELS:g}px" for label in labels],
        },
    }


def overlay(
    drawing: Drawing, colours: Mapping[str, str], *, backend: str = "bokeh", scale: float = 1.0
) -> hv.Overlay:
    """The marks and axes of a drawing. Its title, legend, stamp, reason and strip are left to the caller.

    `colours` gives the theme's "ink", "muted" and "paper". `scale` enlarges lines, markers and labels.
    Render with Matplotlib's `text.parse_math` off, so that a `$` in a name stays text.
    """
    _load(backend)
    tables = layers(drawing)
    for table in tables.values():
        for column in {"fill", "edge"} & table.keys():
            table[column] = [colours.get(colour, colour) for colour in table[column]]
        for column in {"stroke", "extent"} & table.keys():
            table[column] = [size * scale for size in table[column]]
    tables["labels"]["font"] = [f"{float(font[:-2]) * scale:g}px" for font in tables["labels"]["font"]]
    elements = list(_for_bokeh(tables) if backend == "bokeh" else _for_matplotlib(tables, scale))
    axes = {**_axis("x", drawing.x), **_axis("y", drawing.y)}
    return hv.Overlay(elements).opts(show_legend=False, title="", backend=backend, **axes)


def _load(backend: str) -> None:
    # Importing a backend registers its options without making it the default, as `hv.extension` would.
    if backend == "bokeh":
        import holoviews.plotting.bokeh
    else:
        import holoviews.plotting.mpl  # noqa: F401


def _axis(name: str, axis: Axis) -> dict[str, Any]:
    options: dict[str, Any] = {f"{name}label": axis.label, f"{name}lim": (axis.low, axis.high)}
    if axis.ticks:
        options[f"{name}ticks"] = list(axis.ticks)
    if not axis.visible:
        options[f"{name}axis"] = None
    return options


def _for_bokeh(tables: dict[str, Layer]) -> Iterator[hv.Element]:
    """One placeholder element for each table, so that the figure's structure is the same for every chart."""
    elements = {
        "areas": hv.Polygons([[(0, 0), (1, 0), (0, 1)]]),
        "lines": hv.Contours([[(0, 0), (1, 1)]]),
        "points": hv.Points([(0, 0)]).opts(line_width=1.5, backend="bokeh"),
        "labels": hv.Labels([(0, 0, "")]),
    }
    for name, element in elements.items():
        yield element.opts(hooks=[_bind(name, tables[name])], backend="bokeh")


def _bind(name: str, table: Layer) -> Any:
    """A hook that styles a glyph by its table's columns.

    HoloViews' own style mapping turns a column that happens to be constant into a fixed value, which a later
    table could not change.
    """

    def hook(plot: Any, _element: hv.Element) -> None:
        plot.handles["source"].data = table
        plot.handles["glyph"].update(**{style: {"field": column} for style, column in _STYLES[name].items()})
        plot.handles["glyph_renderer"].update(
            name=name, selection_glyph=None, nonselection_glyph=None, muted_glyph=None
        )

    return hook


def _alike(table: Layer, columns: list[str]) -> Iterator[tuple[Any, pd.DataFrame]]:
    """The table's rows, in groups that have the same values in `columns`."""
    if table[columns[0]]:
        yield from pd.DataFrame({name: pd.Series(cells) for name, cells in table.items()}).groupby(
            columns, sort=False
        )


def _for_matplotlib(tables: dict[str, Layer], scale: float) -> Iterator[hv.Element]:
    """One element for each style, because Matplotlib cannot vary a marker or a dash within one."""
    to_points, backend = _POINTS_PER_PIXEL, "matplotlib"
    yield hv.Points([])
    for (opacity, stroke), rows in _alike(tables["areas"], ["opacity", "stroke"]):
        rings = [
            ({"x": x, "y": y}, fill, edge)
            for xs, ys, fill, edge in zip(rows["xs"], rows["ys"], rows["fill"], rows["edge"], strict=True)
            for (x,), (y,) in zip(xs, ys, strict=True)
            if len(x) > 2
        ]
        # The opacity goes into the fill's colour, so that an outline stays solid.
        fills = [f"{fill[:7]}{round(opacity * 255):02x}" for _, fill, _ in rings]
        paint = _paint(fills, [edge for _, _, edge in rings])
        yield hv.Polygons([ring for ring, _, _ in rings]).opts(
            linewidth=stroke * to_points, hooks=[paint], backend=backend
        )
    for (edge, opacity, stroke, dash), rows in _alike(tables["lines"], ["edge", "opacity", "stroke", "dash"]):
        yield hv.Path(list(zip(rows["xs"], rows["ys"], strict=True))).opts(
            color=edge, alpha=opacity, linewidth=stroke * to_points, linestyle=dash, backend=backend
        )
    for (shape, opacity), rows in _alike(tables["points"], ["shape", "opacity"]):
        if opacity:
            rows = rows.assign(area=(rows["extent"] * to_points) ** 2)
            yield hv.Points(rows, ["x", "y"], ["area"]).opts(
                marker=MATPLOTLIB_MARKERS[shape],
                s=hv.dim("area"),
                linewidth=1.5 * scale * to_points,
                hooks=[_paint(list(rows["fill"]), list(rows["edge"]))],
                backend=backend,
            )
    for (fill, align, font), rows in _alike(tables["labels"], ["fill", "align", "font"]):
        yield hv.Labels(rows, ["x", "y"], ["text"]).opts(
            color=fill, horizontalalignment=align, size=float(font[:-2]) * to_points, backend=backend
        )


def _paint(fills: list[str], edges: list[str]) -> Any:
    """A hook that colours each mark as given, where HoloViews would pass the colours through a colour map."""

    def hook(plot: Any, _element: hv.Element) -> None:
        plot.handles["artist"].set(array=None, facecolor=fills, edgecolor=edges)

    return hook
