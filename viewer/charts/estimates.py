"""Marks what a chart shows that is our estimate from percentiles: in the chart, its tooltips and its CSV."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from scoring import Row
from viewer.charts import words
from viewer.drawing import Drawing, Tip


def in_rows(rows: Iterable[Row], name: str) -> str:
    """What we estimated for a score or table in any of the rows, such as "CRPS", or ""."""
    return next(filter(None, (row.estimated(name) for row in rows)), "")


def caption(estimated: Mapping[str, str], among: int = 0) -> str:
    """Such as "Estimated CRPS: A, B", from what was estimated for each series. `among` series are drawn."""
    if not (named := [label for label, what in estimated.items() if what]):
        return ""
    what = " and ".join(dict.fromkeys(filter(None, estimated.values())))
    if len(named) == (among or len(estimated)):
        return f"Estimated {what}"
    return f"Estimated {what}: {words.short(', '.join(named), 48)}"


def tip_line(what: str) -> Tip:
    """A line for a tooltip, or none where nothing was estimated."""
    return (("Estimated", f"{what}, from percentiles"),) if what else ()


def of_sources(drawing: Drawing, estimated: Mapping[str, str]) -> Drawing:
    """The drawing marked as a whole, for a chart whose every number rests on all these sources."""
    line = tip_line(next(filter(None, estimated.values()), ""))
    if "estimated" not in drawing.table:
        drawing = replace(drawing, table=drawing.table.assign(estimated=bool(line)))
    if not line:
        return drawing
    return replace(
        drawing,
        areas=tuple(replace(one, tip=one.tip + line) if one.tip else one for one in drawing.areas),
        points=tuple(replace(one, tip=one.tip + line) if one.tip else one for one in drawing.points),
        estimated=caption(estimated),
    )
