"""The empty Bokeh figure that every chart starts from, and a drawing as the JSON that fills it.

Rendering takes HoloViews longer than all else in a new tab, so it is done once in each process. The browser
copies the figure for each chart (`assets/screen/plot.js`), and from then on only replaces its tables, ranges
and ticks.
"""

import base64
import dataclasses
import functools
import json
from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.document import Document
from bokeh.models import CustomJSTickFormatter, NoOverlap

from viewer import figure
from viewer.drawing import Area, Drawing, Point
from viewer.figure import Layer

# Bokeh's own overrides would read a name between $$ as TeX, and its number formatter would change its dashes.
_TICK_TEXT = """
if (labels != null) return labels.get(tick) ?? ""
return String(Number(tick.toPrecision(10))).replace("-", "−")
"""
_TYPE = {"font": "Roboto, system-ui, sans-serif", "font_size": "12px", "font_style": "normal"}


@functools.cache
def blank_figure() -> str:
    """A Bokeh document, as JSON, that holds one empty chart with its four layers."""
    plot = hv.render(figure.overlay(Drawing(""), {}), backend="bokeh")
    plot.update(
        title=None,
        toolbar_location=None,
        tools=[],
        width=None,
        height=None,
        frame_width=None,
        frame_height=None,
        sizing_mode="stretch_both",
        min_border_top=8,
        min_border_right=14,
        background_fill_color=None,
        border_fill_color=None,
        outline_line_color=None,
        output_backend="canvas",
        lod_threshold=None,
        center=[*plot.xgrid, *plot.ygrid],
    )
    for axis in plot.axis:
        axis.update(
            formatter=CustomJSTickFormatter(args={"labels": None}, code=_TICK_TEXT),
            major_label_policy=NoOverlap(min_distance=2),
            minor_tick_line_color=None,
            major_tick_in=0,
            major_tick_out=4,
            major_label_standoff=3,
            axis_label_standoff=5,
            **{
                f"{part}_text_{key}": value
                for part in ("axis_label", "major_label")
                for key, value in _TYPE.items()
            },
        )
    plot.select_one({"name": "labels"}).glyph.text_font = {"value": _TYPE["font"]}
    document = Document()
    document.config.notifications = None
    document.add_root(plot)
    serialised = dict(document.to_json(deferred=False))
    # These define Panel's components, which the page has already.
    serialised.pop("defs", None)
    return json.dumps(serialised)


def serialise(drawing: Drawing) -> dict[str, Any]:
    """All that the browser needs to show a drawing, as values that JSON can hold."""
    pointed: dict[str, Sequence[Area | Point]] = {"areas": drawing.areas, "points": drawing.points}
    return {
        "title": drawing.title,
        "x": vars(drawing.x),
        "y": vars(drawing.y),
        "equal": drawing.equal,
        "layers": {name: _layer(table) for name, table in figure.layers(drawing).items()},
        "tips": {name: [mark.tip for mark in marks] for name, marks in pointed.items()},
        "links": {name: [mark.link and dict(mark.link) for mark in marks] for name, marks in pointed.items()},
        "legend": [dataclasses.asdict(key) for key in drawing.legend],
        "finding": drawing.finding,
        "notes": drawing.notes,
        "stamp": drawing.stamp,
        "estimated": drawing.estimated,
        "reason": drawing.reason,
        "strip": drawing.strip and serialise(drawing.strip),
    }


def _layer(table: Layer) -> dict[str, Any]:
    """A layer with its coordinates as bytes, which keep their NaNs and are quicker to write than digits."""
    if "xs" not in table:
        return {**table, "x": _buffer([table["x"]]), "y": _buffer([table["y"]])}
    styles = {name: column for name, column in table.items() if name not in ("xs", "ys")}
    lengths = [
        [len(ring) for (ring,) in mark] if isinstance(mark, list) else len(mark) for mark in table["xs"]
    ]
    return {**styles, "lengths": lengths, "x": _buffer(_runs(table["xs"])), "y": _buffer(_runs(table["ys"]))}


def _runs(marks: list[Any]) -> list[Any]:
    return [run for mark in marks for (run,) in (mark if isinstance(mark, list) else [[mark]])]


def _buffer(runs: list[Any]) -> str:
    return base64.b64encode(np.concatenate([np.empty(0), *runs]).astype("<f8").tobytes()).decode()
