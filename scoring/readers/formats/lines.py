"""The lines and numbers of the text formats."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from scoring.errors import InputError
from scoring.kinds.base import Array
from scoring.readers.formats.builder import Builder
from scoring.readers.limits import LONGEST_LINE
from scoring.readers.source import Source
from scoring.readers.table.decoding import Text, marked_encoding, too_long

_MISSING = frozenset(("", "na", "n/a", "#n/a", "nan", "null", "none", "m", "-", "--"))


def _plain(text: str) -> str:
    # Files joined end to end have a byte-order mark each, and text from a web page has no-break spaces.
    return text.lstrip("\ufeff").replace("\xa0", " ")


def opening(source: Source) -> str:
    """The start of the file as text, with plain line ends."""
    text = source.head.decode(marked_encoding(source.head) or "utf-8", "replace")
    return _plain(text).replace("\r\n", "\n").replace("\r", "\n")


def lines(build: Builder) -> Iterator[tuple[int, str]]:
    """Each line with its number, less the white space at its end."""
    for first, block, _ in Text(build.source, build.options.encoding, build.account).blocks(LONGEST_LINE):
        for at, line in enumerate(block.decode(errors="replace").removesuffix("\n").split("\n"), first):
            if len(line) > LONGEST_LINE:
                raise too_long(build.file, at)
            yield at, _plain(line).rstrip()


def number(text: str, file: str, line: int | None, column: str, missing: Sequence[str] = ()) -> float:
    """A cell's value, NaN if it is marked as missing."""
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        if text.strip().lower() in _MISSING or text.strip() in missing:
            return math.nan
    raise InputError(
        f"{text[:40]!r} is not a number",
        file=file,
        line=line,
        column=column,
        mend="Write a number with a decimal point, or give --missing if this marks a missing value.",
    )


def numbers(
    cells: Sequence[str], file: str, at: Sequence[int], column: str, missing: Sequence[str] = ()
) -> Array:
    """The values of a column whose cells are on the lines `at`."""
    try:
        return np.array(cells, dtype=np.float64)
    except ValueError:
        return np.array([number(cell, file, n, column, missing) for cell, n in zip(cells, at, strict=True)])
