"""Tables as CSV that a spreadsheet opens without running anything in it."""

import re

import pandas as pd

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def _inert(cell: object) -> object:
    """A leading apostrophe makes a spreadsheet read the cell as text."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def to_csv(frame: pd.DataFrame) -> str:
    """The table without its index. What is undefined is left empty, and negative numbers stay numbers."""
    safe = frame.copy()
    for place, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            cells = [_inert(cell) for cell in frame.iloc[:, place]]
            safe.isetitem(place, pd.Series(cells, index=frame.index, dtype=object))
    safe.columns = pd.Index([_inert(str(name)) for name in frame.columns])
    # With this ending the writer quotes a cell that holds either of its two characters.
    return safe.to_csv(index=False, lineterminator="\r\n")
