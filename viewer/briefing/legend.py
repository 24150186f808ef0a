"""Legends, whose entries run from left to right outside the plot."""

from collections.abc import Sequence
from typing import Any

from viewer.briefing.canvas import POINTS, Box, Canvas
from viewer.briefing.text import shorten, width_of
from viewer.drawing import Key
from viewer.figure import MATPLOTLIB_MARKERS

#: In font sizes: a symbol with the space after it, the space between keys, and a row's height.
SYMBOL, _GAP, _ROW = 2.0, 1.0, 1.4


def draw_symbol(canvas: Canvas, key: Key, left: float, top: float, size: float) -> None:
    """A key's line, marker or swatch, beside a line of text that starts at `top`."""
    middle, right = top + size * 0.68, left + size * 1.6
    if key.swatch:
        # Grey areas are the faint bands of chance; coloured ones are solid cells and bars.
        swatch = Box(left + size * 0.3, middle - size * 0.4, right, middle + size * 0.4)
        canvas.fill(swatch, key.colour, 0.3 if key.colour == "muted" else 1)
    elif key.dash or not key.marker:
        dashes: dict[str, Any] = {"dashed": (0, (2.5, 1.5)), "dotted": (0, (1, 1.4))}
        canvas.line([left, right], [middle] * 2, key.colour, size / 8, ls=dashes.get(key.dash, "solid"))
    if key.marker:
        marker = MATPLOTLIB_MARKERS[key.marker]
        canvas.line([(left + right) / 2], [middle], key.colour, marker=marker, ms=size * 0.6 * POINTS)


def arrange(keys: Sequence[Key], width: float, size: float, most: int) -> list[list[tuple[Key, str]]]:
    """Rows of keys with their text. Long names are cut as far as it takes to keep to `most` rows."""
    rows: list[list[tuple[Key, str]]] = []
    longest = width - SYMBOL * size
    while keys:
        rows, used = [[]], 0.0
        for key in keys:
            text = shorten(key.text, longest, size)
            needs = SYMBOL * size + width_of(text, size)
            if rows[-1] and used + needs > width:
                rows, used = [*rows, []], 0.0
            rows[-1].append((key, text))
            used += needs + _GAP * size
        longest *= 0.85
        if len(rows) <= most or longest < 5 * size:
            break
    if len(rows) > most:
        left_out = sum(map(len, rows[most - 1 :]))
        rows = [*rows[: most - 1], [(Key("", "paper"), f"and {left_out} more")]]
    return rows


def legend_height(rows: Sequence[object], size: float) -> float:
    return len(rows) * _ROW * size


def draw_legend(
    canvas: Canvas, rows: list[list[tuple[Key, str]]], left: float, top: float, size: float
) -> float:
    """Draw arranged rows, and return where they end."""
    for row in rows:
        x = left
        for key, text in row:
            draw_symbol(canvas, key, x, top, size)
            canvas.write([text], x + SYMBOL * size, top, size)
            x += (SYMBOL + _GAP) * size + width_of(text, size)
        top += _ROW * size
    return top
