"""Colours and markers. Every mark's colour is legible on both the light and the dark background."""

from dataclasses import dataclass

from scoring.archive.catalog import Catalog


@dataclass(frozen=True)
class Theme:
    """The colours that change with the theme: text, faint text, background, grid lines and warnings.

    A mark may give the name of one of these fields in place of a hex colour.
    """

    ink: str
    muted: str
    paper: str
    grid: str
    amber: str


THEMES = {
    "light": Theme(ink="#1C2530", muted="#66717E", paper="#FFFFFF", grid="#E6EAEE", amber="#9A5B00"),
    "dark": Theme(ink="#E8ECF1", muted="#9AA5B1", paper="#171C23", grid="#2C343E", amber="#F5B947"),
}


@dataclass(frozen=True)
class Style:
    """How one source, or one of the regions, leads or periods being compared, is drawn."""

    colour: str
    marker: str


# The first four are Okabe and Ito's colour-blind-safe hues, the blue lightened for dark paper.
_SOURCE_COLOURS = ("#1479C0", "#D55E00", "#009E73", "#CC79A7", "#A88A00", "#9467E0", "#7D8791")
_MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex", "star", "plus")
# Not the sources' colours, so that a region is not mistaken for a source.
_GROUP_COLOURS = ("ink", "#C28400", "#7B6FE8", "#E0457B", "#1499A8", "#6E9A2E", "#A5714E", "#7D8791")

#: From the best scores to the worst, darkening all the way.
SEQUENTIAL = ("#EDC03F", "#F0953A", "#E4655A", "#C2408C", "#8A3FC9")
#: From far below to far above; the middle step is "about the same".
DIVERGING = ("#1F68C9", "#4F97DC", "#8FBEE3", "#A9AFB6", "#EDB583", "#E8853D", "#CF4418")


def text_colour(fill: str) -> str:
    """A dark or a white text colour, whichever is legible on the hex colour `fill`."""
    red, green, blue = bytes.fromhex(fill[1:])
    return THEMES["light"].ink if 0.3 * red + 0.59 * green + 0.11 * blue > 130 else THEMES["light"].paper


def style(position: int) -> Style:
    """The style of the source at this position. Seven colours and eight markers give 56 distinct pairs."""
    return Style(_SOURCE_COLOURS[position % len(_SOURCE_COLOURS)], _MARKERS[position % len(_MARKERS)])


def source_styles(catalog: Catalog) -> dict[str, Style]:
    """Each source's style, by the order of first ingest, so that no selection or new data changes it."""
    sources = dict.fromkeys(series.source for series in catalog.series)
    return {source: style(position) for position, source in enumerate(sources)}


def group_style(position: int) -> Style:
    """The style of a region, lead or period, when those are compared in place of sources."""
    return Style(_GROUP_COLOURS[position % len(_GROUP_COLOURS)], _MARKERS[(position + 3) % len(_MARKERS)])
