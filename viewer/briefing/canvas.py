"""A Matplotlib figure that is laid out in pixels from its top left corner, and saved without pyplot."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import BoxStyle, FancyBboxPatch
from matplotlib.transforms import Affine2D

from viewer.briefing.text import LINE, font_families, plain, width_of
from viewer.palette import Theme

DPI = 96
POINTS = 72 / DPI

# Matplotlib's settings and font objects are shared by the whole process, so one image is drawn at a time.
_DRAWING = threading.RLock()
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,
    "text.hinting": "no_hinting",  # so that text is as wide in a PNG as in a PDF
    "svg.fonttype": "none",
    "svg.hashsalt": "verifview",
    "pdf.fonttype": 42,
}
# Without dates, the same view gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": "verifview"},
    "svg": dict.fromkeys(("Creator", "Date", "Format", "Type")),
    "pdf": {"Creator": "verifview", "CreationDate": None},
}


@dataclass(frozen=True)
class Box:
    """A rectangle on a canvas."""

    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def but(self, **sides: float) -> "Box":
        return replace(self, **sides)


class Canvas:
    """A page to draw on. Sizes are in pixels. A colour is hex, or a field of the theme, such as "ink"."""

    def __init__(self, width: int, height: int, theme: Theme) -> None:
        self.box = Box(0, 0, width, height)
        self.theme = theme
        self.figure = Figure(figsize=(width / DPI, height / DPI), dpi=DPI, facecolor=theme.paper)
        self._pixels = Affine2D().scale(1 / DPI, -1 / DPI).translate(0, height / DPI)
        self._transform = self._pixels + self.figure.dpi_scale_trans

    def colour(self, name: str) -> str:
        return name if name.startswith("#") else getattr(self.theme, name)

    def write(
        self,
        lines: list[str],
        x: float,
        top: float,
        size: float,
        colour: str = "ink",
        *,
        bold: bool = False,
        align: str = "left",
    ) -> float:
        """Write lines downwards from `top`, and return where they end."""
        for number, line in enumerate(lines):
            self.figure.text(
                x,
                top + size * (LINE * number + 1),
                plain(line),
                transform=self._transform,
                size=size * POINTS,
                color=self.colour(colour),
                weight="bold" if bold else "normal",
                ha=align,
                va="baseline",
            )
        return top + size * LINE * len(lines)

    def write_upwards(self, line: str, left: float, middle: float, size: float) -> None:
        """Write the title of a y axis."""
        self.write([line], left + size, middle - size, size, "muted", align="center")
        self.figure.texts[-1].set(rotation=90, rotation_mode="anchor")

    def line(self, x: list[float], y: list[float], colour: str, width: float = 1, **style: Any) -> None:
        self.figure.add_artist(
            Line2D(x, y, transform=self._transform, color=self.colour(colour), lw=width * POINTS, **style)
        )

    def fill(self, box: Box, colour: str, alpha: float = 1, corner: float = 0) -> None:
        shape = BoxStyle("round", pad=0, rounding_size=corner) if corner else BoxStyle("square", pad=0)
        patch = FancyBboxPatch((box.left, box.top), box.width, box.height, shape, transform=self._transform)
        patch.set(facecolor=self.colour(colour), alpha=alpha, linewidth=0)
        self.figure.add_artist(patch)

    def badge(self, text: str, right: float, top: float, size: float) -> float:
        """A warning in amber that ends at `right`. Returns where it starts."""
        left = right - width_of(text, size, bold=True) - size
        self.fill(Box(left, top, right, top + size * 1.5), "amber", 0.16, corner=size / 4)
        self.write([text], left + size / 2, top + size * 0.1, size, "amber", bold=True)
        return left

    def axes(self, box: Box) -> Axes:
        width, height = self.box.width, self.box.height
        place = (box.left / width, 1 - box.bottom / height, box.width / width, box.height / height)
        return self.figure.add_axes(place)

    def save(self, suffix: str) -> bytes:
        file = io.BytesIO()
        self.figure.savefig(file, format=suffix, dpi=DPI, metadata=_METADATA[suffix])
        return file.getvalue()


@contextmanager
def new_canvas(width: int, height: int, theme: Theme) -> Iterator[Canvas]:
    """A canvas to draw on and save, whatever the user's own Matplotlib settings are."""
    with _DRAWING, mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update({**_SETTINGS, "font.family": font_families()})
        yield Canvas(width, height, theme)
