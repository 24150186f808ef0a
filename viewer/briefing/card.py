"""Draws one chart with its text: title, warning, finding, legend and notes."""

from collections.abc import Sequence

from viewer.briefing.canvas import Box, Canvas
from viewer.briefing.legend import arrange, draw_legend, legend_height
from viewer.briefing.plot import draw_plot
from viewer.briefing.text import LINE, fit, shorten, width_of, wrap
from viewer.drawing import Drawing, Key


def draw_title(canvas: Canvas, drawing: Drawing, box: Box, size: float) -> Box:
    """The title and stamp at the top of the box. Returns the room below them."""
    right = (
        canvas.badge(drawing.stamp, box.right, box.top, size * 0.9) - size / 2 if drawing.stamp else box.right
    )
    large = size * (1.2 if width_of(drawing.title, size * 1.2, bold=True) < right - box.left else 1)
    title = wrap(drawing.title, right - box.left, large, 2, bold=True)
    bottom = canvas.write(title or [""], box.left, box.top + 1.2 * size - large, large, bold=True)
    return box.but(top=bottom + 0.15 * size)


def draw_chart(
    canvas: Canvas,
    drawing: Drawing,
    box: Box,
    size: float,
    *,
    square: bool,
    keys: Sequence[Key],
    notes: Sequence[str] = (),
) -> None:
    """The plot, with its words above and below it, or beside it where a square plot leaves room."""
    if drawing.reason:
        canvas.fill(box, "grid", 0.45, corner=size / 2)
        lines = wrap(drawing.reason, box.width - 3 * size, size * 1.1, int(box.height / size / 1.6))
        top = box.top + (box.height - len(lines) * LINE * size * 1.1) / 2
        canvas.write(lines, box.left + box.width / 2, top, size * 1.1, "muted", align="center")
        return
    note, small = " ".join(notes), size * 0.9
    if square and box.width > max(1.2 * box.height, 26 * size):
        box = _estimated(canvas, drawing, box, size)
        right = draw_plot(canvas, drawing, box.but(right=box.right - 11 * size), size, square=True)
        _beside(canvas, drawing.finding, keys, note, box.but(left=right + size / 2), size)
        return
    # Under a deep header the words give way, a line at a time, until the plot has room.
    for room in range(max(2, int(box.height / (5.5 * size))), 0, -1):
        finding, fitted = fit(drawing.finding, box.width, room * LINE * size, size)
        rows = arrange(keys, box.width, small, max(room, 2))
        lines = wrap(note, box.width, small, max(1, room - 1))
        bottom = box.bottom - legend_height(rows, small) - len(lines) * LINE * small
        if bottom - box.top - len(finding) * LINE * fitted > 9 * size:
            break
    top = canvas.write(finding, box.left, box.top, fitted)
    canvas.write(lines, box.left, draw_legend(canvas, rows, box.left, bottom, small), small, "muted")
    plot = _estimated(canvas, drawing, box.but(top=top + 0.2 * size, bottom=bottom - 0.2 * size), size)
    draw_plot(canvas, drawing, plot, size, square=square)


def _estimated(canvas: Canvas, drawing: Drawing, box: Box, size: float) -> Box:
    """A quiet line on what is estimated, at the top of the box. Returns the room below it."""
    if not drawing.estimated:
        return box
    text = shorten(drawing.estimated, box.width, size * 0.8)
    return box.but(top=canvas.write([text], box.left, box.top, size * 0.8, "muted"))


def _beside(canvas: Canvas, finding: str, keys: Sequence[Key], note: str, box: Box, size: float) -> None:
    small = size * 0.9
    rows = arrange(keys, box.width, small, max(1, int(box.height * 0.55 / legend_height([keys], small))))
    room = box.height - legend_height(rows, small) - size
    lines, fitted = fit(finding, box.width, room, size)
    top = canvas.write(lines, box.left, box.top, fitted)
    top = draw_legend(canvas, rows, box.left, top + 0.6 * size, small) + 0.4 * size
    lines = wrap(note, box.width, small, int((box.bottom - top) / (LINE * small)))
    canvas.write(lines, box.left, top, small, "muted")
