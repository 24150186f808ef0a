"""Draws a drawing's marks and axes into a box on a canvas."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D

from viewer.briefing.canvas import POINTS, Box, Canvas
from viewer.briefing.text import LINE, plain, shorten, width_of, wrap
from viewer.briefing.ticks import SMALLEST, Ticks, x_axis_ticks, y_axis_ticks
from viewer.drawing import Axis, Drawing, Label
from viewer.figure import LABEL_PIXELS, overlay
from viewer.private_apis.holoviews import draw_on_axes

#: The strip's share of the height of the two plots.
_STRIP = 0.2
#: The most of the width that names on the y axis may take.
_NAMES = 0.42


def draw_plot(canvas: Canvas, drawing: Drawing, box: Box, size: float, *, square: bool = False) -> float:
    """Draw in the top left of the box, with ticks and labels inside it. Returns the right edge used."""
    strip = drawing.strip if drawing.strip and not drawing.strip.reason else None
    x = replace(drawing.x, label=drawing.x.label or strip.x.label, visible=True) if strip else drawing.x
    size = max(size * 0.9, 15)
    gap = size if strip else 0
    frame, x_ticks, y_ticks = box, Ticks(), Ticks()
    x_title: list[str] = []
    y_title: list[str] = []
    main = box.height
    # The margins depend on the labels, and the labels on the room left, so this settles in a few rounds.
    for _ in range(3):
        y_ticks = y_axis_ticks(drawing.y, main, size, box.width * _NAMES)
        y_title = _title(drawing.y.label, main + size, size) if drawing.y.visible else []
        x_ticks = x_axis_ticks(x, frame.width, size, box.height * 0.3)
        x_title = _title(x.label, frame.width + size, size) if x.visible else []
        depth = max(y_ticks.depth, y_axis_ticks(strip.y, 0.1, size, box.width * _NAMES).depth if strip else 0)
        left = box.left + len(y_title) * LINE * size + (depth + 0.8 * size) * drawing.y.visible
        bottom = box.bottom - len(x_title) * LINE * size - (x_ticks.depth + 0.5 * size) * x.visible
        right = box.right - _overhang(x_ticks, x, frame.width, size)
        top = box.top + 0.6 * size * drawing.y.visible
        main = (bottom - top - gap) * (1 - _STRIP * bool(strip))
        if square:
            side = min(main, right - left)
            right, bottom, main = left + side, bottom - (main - side), side
        frame = Box(left, top, right, bottom)
    if drawing.equal:
        drawing = _equal_aspect(drawing, frame.width / main)
    x_ticks = x_axis_ticks(drawing.x if drawing.equal else x, frame.width, size, box.height * 0.3)
    y_ticks = y_axis_ticks(drawing.y, main, size, box.width * _NAMES)
    plots = [(drawing, frame.but(bottom=frame.top + main), y_ticks, y_title)]
    if strip:
        below = frame.but(top=frame.top + main + gap)
        ticks = y_axis_ticks(strip.y, below.height, size, box.width * _NAMES)
        title = [shorten(strip.y.label, below.height + 2 * size, size)] if strip.y.visible else []
        plots.append((replace(strip, x=x), below, ticks, title))
    for part, place, ticks, title in plots:
        axes = _marks(canvas, part, place, size)
        _style_axes(canvas, axes, part, x_ticks, ticks, size, lowest=part is plots[-1][0])
        for number, line in enumerate(title):
            canvas.write_upwards(line, box.left + number * LINE * size, place.top + place.height / 2, size)
    middle = frame.left + frame.width / 2
    canvas.write(x_title, middle, frame.bottom + x_ticks.depth + 0.5 * size, size, "muted", align="center")
    return min(box.right, frame.right + size)


def _title(text: str, length: float, size: float) -> list[str]:
    """An axis title in at most two lines, which keep the units at its end."""
    lines = wrap(text, length, size)
    return lines if len(lines) < 3 else [lines[0], shorten(" ".join(lines[1:]), length, size)]


def _overhang(ticks: Ticks, axis: Axis, length: float, size: float) -> float:
    """How far the last label, or a marker on the edge, reaches past the end of the x axis."""
    if not ticks.places or ticks.angle:
        return 0.5 * size * axis.visible
    spare = length * abs(axis.high - ticks.places[-1]) / (abs(axis.high - axis.low) or 1)
    widest = max(width_of(line, size) for line in ticks.texts[-1].split("\n"))
    return max(widest / 2 - spare, size)


def _equal_aspect(drawing: Drawing, shape: float) -> Drawing:
    """Widen one range, so that a unit is as long on both axes of a frame with this width to height."""
    x, y = drawing.x, drawing.y
    height = max(y.high - y.low, (x.high - x.low) / shape)

    def widened(axis: Axis, span: float) -> Axis:
        return replace(axis, low=(axis.low + axis.high - span) / 2, high=(axis.low + axis.high + span) / 2)

    return replace(drawing, x=widened(x, height * shape), y=widened(y, height))


def _tabular(drawing: Drawing) -> bool:
    """Whether this is a table of labelled cells, one unit of y to a row."""
    return min(len(drawing.labels), len(drawing.areas)) > 20


def _marks(canvas: Canvas, drawing: Drawing, box: Box, size: float) -> Axes:
    axes = canvas.axes(box)
    scale = size / 15
    if _tabular(drawing) and (largest := max((point.size for point in drawing.points), default=0)):
        scale = min(scale, 0.85 * box.height / abs(drawing.y.high - drawing.y.low) / largest)
    # Ticks and titles are fitted to the canvas afterwards, so HoloViews is spared them.
    bare = replace(
        drawing,
        x=replace(drawing.x, label="", ticks=()),
        y=replace(drawing.y, label="", ticks=()),
        labels=_legible_labels(drawing, box, size, scale),
    )
    draw_on_axes(overlay(bare, asdict(canvas.theme), backend="matplotlib", scale=scale), axes)
    axes.set(xlim=(drawing.x.low, drawing.x.high), ylim=(drawing.y.low, drawing.y.high), aspect="auto")
    axes.set(xlabel="", ylabel="", title="", facecolor="none", axisbelow=True)
    return axes


def _legible_labels(drawing: Drawing, box: Box, size: float, scale: float) -> tuple[Label, ...]:
    """The labels, made smaller until they are clear of each other. Any that still collide are left out."""
    x, y = drawing.x, drawing.y
    to_pixels = Affine2D().translate(-x.low, -y.low)
    to_pixels.scale(box.width / ((x.high - x.low) or 1), box.height / ((y.high - y.low) or 1))
    labels = [replace(label, text=plain(label.text)) for label in drawing.labels if label.text]
    if not labels:
        return ()
    anchors = to_pixels.transform([(label.x, label.y) for label in labels])
    heights = np.array([label.scale * size for label in labels])
    widths = np.array([width_of(label.text, label.scale * size) for label in labels])
    sides = np.array([{"left": 0.5, "center": 0, "right": -0.5}[label.align] for label in labels])
    inside = np.array([-1 <= left <= box.width + 1 and -1 <= up <= box.height + 1 for left, up in anchors])
    # A number wider than its cell would lose its sign against the next cell's colour.
    apart = np.abs(anchors - anchors[:, None])
    pitch = np.where((apart[..., 1] < 1) & (apart[..., 0] > 0), apart[..., 0], np.inf).min(axis=1)
    cells = np.where(sides == 0, 0.85 * pitch, np.inf)
    for shrink in np.linspace(1, min(1, SMALLEST / heights.min()), 7):
        middle = anchors[:, 0] + sides * widths * shrink
        collide = (np.abs(middle - middle[:, None]) < (widths + widths[:, None]) * shrink / 2 + 2) & (
            np.abs(anchors[:, 1] - anchors[:, 1, None]) < (heights + heights[:, None]) * shrink * 0.55
        )
        collide = np.tril(collide, -1) & inside & inside[:, None]
        if not collide.any() and (widths * shrink <= cells).all():
            break
    inside &= widths * shrink <= cells
    for number in np.flatnonzero(collide.any(axis=1)):
        inside[number] &= not (collide[number] & inside).any()
    # A label near an edge is moved in, as far as it would stick out.
    half = widths * shrink / 2
    moved = (
        (np.clip(middle, half, np.maximum(box.width - half, half)) - middle) * (x.high - x.low) / box.width
    )
    factor = shrink * size / (LABEL_PIXELS * scale)
    return tuple(
        replace(label, x=label.x + move, scale=label.scale * factor)
        for label, move, shown in zip(labels, moved, inside, strict=True)
        if shown
    )


def _style_axes(
    canvas: Canvas, axes: Axes, drawing: Drawing, x_ticks: Ticks, y_ticks: Ticks, size: float, *, lowest: bool
) -> None:
    theme = canvas.theme
    slanted: dict[str, Any] = (
        {"ha": "right", "rotation_mode": "anchor", "va": "center"} if x_ticks.angle else {}
    )
    axes.set_xticks(x_ticks.places, x_ticks.texts, rotation=x_ticks.angle, **slanted)
    axes.set_yticks(y_ticks.places, y_ticks.texts)
    axes.tick_params(colors=theme.muted, length=0, pad=0.4 * size * POINTS, labelbottom=lowest)
    axes.tick_params(axis="x", labelsize=x_ticks.size * POINTS, pad=0.6 * size * POINTS)
    axes.tick_params(axis="y", labelsize=y_ticks.size * POINTS)
    # Grid lines would strike through a table's numbers.
    axes.grid(color=theme.grid, linewidth=POINTS * max(1, size / 16), alpha=0 if _tabular(drawing) else 1)
    for side, spine in axes.spines.items():
        shown = {"left": drawing.y.visible, "bottom": drawing.x.visible}.get(side, False)
        spine.set(visible=shown, color=theme.muted, linewidth=POINTS)
