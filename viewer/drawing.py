"""A chart as plain data: marks, axes and text. The screen and the briefings both draw from this.

No text here is markup. Whatever renders it must escape it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

#: A tooltip: its lines, each a label and a text.
Tip = tuple[tuple[str, str], ...]
#: What a click on a mark changes: fields of the selection or of the view, by name.
Link = Mapping[str, Any]


@dataclass(frozen=True)
class Axis:
    """A linear axis. Dates are plotted as day numbers and categories as positions; `ticks` labels them."""

    label: str = ""
    low: float = 0.0
    high: float = 1.0
    ticks: tuple[tuple[float, str], ...] = ()
    visible: bool = True


@dataclass(frozen=True)
class Line:
    """A line through points, broken at each NaN.

    `colour` is a hex colour, or "ink", "muted" or "paper" for the theme's text, faint text or background.
    """

    x: ArrayLike
    y: ArrayLike
    colour: str
    width: float = 2.0
    dash: str = "solid"  # or "dashed", "dotted"
    alpha: float = 1.0


@dataclass(frozen=True)
class Area:
    """A filled outline: a band, a bar, a box or a cell."""

    x: ArrayLike
    y: ArrayLike
    colour: str
    alpha: float = 0.18
    outline: str = ""
    tip: Tip = ()
    link: Link | None = None


@dataclass(frozen=True)
class Point:
    """A marker, drawn hollow for a small sample. One of size 0 is invisible, but still has its tooltip."""

    x: float
    y: float
    colour: str
    marker: str = "circle"  # or "square", "triangle", "diamond", "inverted_triangle", "hex", "star", "plus"
    size: float = 8.0
    hollow: bool = False
    tip: Tip = ()
    link: Link | None = None


@dataclass(frozen=True)
class Label:
    """Text at a position in data coordinates. `scale` multiplies the usual font size."""

    x: float
    y: float
    text: str
    colour: str = "ink"
    align: str = "center"  # or "left", "right"
    scale: float = 1.0


@dataclass(frozen=True)
class Key:
    """One entry of a legend, which is drawn outside the data. `swatch` is a filled box."""

    text: str
    colour: str
    marker: str = ""
    dash: str = ""
    swatch: bool = False
    #: The source that a click on this entry hides.
    source: str = ""


@dataclass(frozen=True)
class Drawing:
    """One chart, ready to draw: areas at the back, then lines, points and labels."""

    title: str
    x: Axis = Axis()
    y: Axis = Axis()
    areas: tuple[Area, ...] = ()
    lines: tuple[Line, ...] = ()
    points: tuple[Point, ...] = ()
    labels: tuple[Label, ...] = ()
    legend: tuple[Key, ...] = ()
    #: The numbers drawn, one row a mark. The CSV download is this table.
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: One sentence on what the chart shows.
    finding: str = ""
    #: Why a source is absent, and the like.
    notes: tuple[str, ...] = ()
    #: A warning, such as "small sample". Drawn inside the chart, so that it survives a screenshot.
    stamp: str = ""
    #: Which numbers are our estimate from percentiles. Drawn inside the chart too, but quietly.
    estimated: str = ""
    #: Why there is nothing to draw. Shown in place of the marks.
    reason: str = ""
    #: One unit of x is as long as one of y, as on a map. Widen a range to fit; never crop or stretch.
    equal: bool = False
    #: A shallow second plot under this one that shares its x axis, such as the sharpness histogram.
    strip: "Drawing | None" = None
