"""A table of text on a canvas: the headline scores and the case list."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from viewer.briefing.canvas import Box, Canvas
from viewer.briefing.legend import SYMBOL, draw_symbol
from viewer.briefing.text import shorten, width_of
from viewer.charts.words import ESTIMATED
from viewer.drawing import Key

#: In font sizes.
ROW, _GAP = 1.4, 1.2


def is_numeric(cells: Sequence[str]) -> bool:
    """Whether a column of text reads as numbers, and so lines up on the right."""
    return all(re.match(r"[-−+<>≈]? ?\d|[–—-]?$|n/a", cell) for cell in cells)


def _widths(table: pd.DataFrame, size: float) -> list[float]:
    return [
        max([width_of(str(name), size), *(width_of(str(cell), size) for cell in cells)])
        for name, cells in table.items()
    ]


def natural_width(table: pd.DataFrame, size: float, *, keyed: bool = False) -> float:
    return sum(_widths(table, size)) + _GAP * size * (table.shape[1] - 1) + SYMBOL * size * keyed


def draw_table(canvas: Canvas, table: pd.DataFrame, box: Box, size: float, keys: Sequence[Key] = ()) -> float:
    """Fill the box's width, cutting the widest columns of names if need be. Returns where the table ends.

    `keys` has a symbol for each row, or none.
    """
    widths = np.array(_widths(table, size))
    numeric = np.array([is_numeric(list(map(str, cells))) for _, cells in table.items()])
    numeric[0] &= not keys
    x = box.left + SYMBOL * size * bool(keys)
    room = box.right - x - _GAP * size * (len(widths) - 1)
    while widths.sum() > room + 0.01:
        names = ~numeric & (widths > 5 * size)
        widths[np.argmax(widths * names if names.any() else widths)] -= size / 4
    gap = (box.right - x - widths.sum()) / max(len(widths) - 1, 1)
    tops = box.top + ROW * size * np.arange(len(table) + 1) + 0.2 * size
    for (name, cells), width, right in zip(table.items(), widths, numeric, strict=True):
        at, align = (x + width, "right") if right else (x, "left")
        canvas.write([shorten(str(name), width, size)], at, box.top, size, "muted", align=align)
        # The mark of an estimate hangs to the right, so that the numbers stay in line.
        hanging = width_of(ESTIMATED, size) * any(right and str(cell).endswith(ESTIMATED) for cell in cells)
        for cell, top in zip(map(str, cells), tops[1:], strict=True):
            end = at if cell.endswith(ESTIMATED) else at - hanging
            canvas.write([shorten(cell, width, size)], end, top, size, align=align)
        x += width + gap
    canvas.line([box.left, box.right], [box.top + ROW * size] * 2, "grid", 2)
    for key, top in zip(keys, tops[1:], strict=False):
        draw_symbol(canvas, key, box.left, top, size)
    return float(tops[-1]) + ROW * size
