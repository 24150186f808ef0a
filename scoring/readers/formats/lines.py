"""The lines and numbers of the text formats."""

import codecs
import io
import math
from collections.abc import Iterator, Sequence

import numpy as np

from scoring.errors import InputError
from scoring.kinds.base import Array
from scoring.readers.limits import LONGEST_LINE, size_text
from scoring.readers.options import ReadOptions
from scoring.readers.source import Source

_MISSING = frozenset(("", "na", "n/a", "#n/a", "nan", "null", "none", "m", "-", "--"))


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in head[:2]:
        return "utf-16-le" if head[0] else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def opening(source: Source) -> str:
    """The start of the file as text, with plain line ends."""
    text = source.head.decode(_encoding(source.head), "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def lines(source: Source, options: ReadOptions) -> Iterator[tuple[int, str]]:
    """Each line with its number, less the white space at its end."""
    encoding = options.encoding or _encoding(source.head)
    with io.TextIOWrapper(source.open(), encoding, errors="replace") as file:
        try:
            for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE), ""), 1):
                if len(line) == LONGEST_LINE:
                    raise InputError(
                        f"the line is over the limit of {size_text(LONGEST_LINE)}",
                        file=source.name,
                        line=number,
                        mend="Check that the file has its line ends.",
                    )
                # Files that were joined end to end have a byte-order mark each.
                yield number, line.lstrip("\ufeff").rstrip()
        except UnicodeError:
            raise InputError(
                f"it is not {encoding} text", file=source.name, mend="Give its --encoding."
            ) from None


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
