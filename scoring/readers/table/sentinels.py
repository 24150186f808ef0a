"""Sentinels: numbers such as -9999 that stand for a missing value. The user is told of every one."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scoring.cases import Account
from scoring.kinds.base import Array
from scoring.readers.options import ReadOptions
from scoring.readers.table.cells import Chunk, counted, listed

#: No weather or river has these values.
SENTINELS = (
    *(-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -99999.9, -999999, -9999999, -999000000),
    *(-32767, -32768),
)
#: These are also a pressure, a flow or a height, so the other values must tell.
POSSIBLE_SENTINELS = (
    *(-99, -99.9, -99.99, -888, -998, -6999, -7777, -7999, -8888, -9998),
    *(999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 32767, 65535),
)
#: NetCDF's default fill is 9.97e36, and GrADS's 1e20.
HUGE = 9e19


class Values(NamedTuple):
    """Numbers as columns by rows, and the columns that they came from."""

    table: Array
    columns: Sequence[int]


def _range(table: Array) -> tuple[float, float]:
    low, high = np.fmin.reduce(table, None, initial=np.inf), np.fmax.reduce(table, None, initial=-np.inf)
    return float(low), float(high)


def far_beyond(mark: float, low: float, high: float) -> bool:
    """Whether a possible sentinel is too far from the other values, `low` to `high`, to be real."""
    return low <= high and (high < mark / 3 if mark > 0 else low > mark / 2)


def sentinel_refusal(mark: float, low: float, high: float) -> tuple[str, str]:
    """The cause and the mend for refusing such a number."""
    return (
        f"{mark} looks like a mark for a missing value: the others run from {low:g} to {high:g}",
        f"Give --missing {mark} if it is, or --missing none if it is real.",
    )


def range_without_sentinels(table: Array) -> tuple[float, float]:
    """The lowest and the highest value that is not a possible sentinel."""
    return _range(table[~np.isin(table, np.array(POSSIBLE_SENTINELS, table.dtype))])


def first_place(found: Array) -> tuple[int, int]:
    """The row, and the index among the columns, of the first true cell in a table of columns by rows."""
    row = int(np.argmax(found.any(axis=0)))
    return row, int(np.argmax(found[:, row]))


class Sentinels:
    """Replaces sentinels by NaN and counts them. Refuses possible ones that lie far from the other values."""

    def __init__(self, file: str, options: ReadOptions, account: Account) -> None:
        self._file, self._account = file, account
        self._trusting = "none" in (mark.lower() for mark in options.missing)
        self._counts: Counter[str] = Counter()
        self._headers: dict[str, dict[str, None]] = {}

    def _blank(self, chunk: Chunk, values: Values, found: Array, mark: str) -> None:
        if count := np.count_nonzero(found):
            values.table[found] = np.nan
            self._counts[mark] += int(count)
            headers = (chunk.raw.headers[values.columns[int(i)]] for i in np.flatnonzero(found.any(axis=1)))
            self._headers.setdefault(mark, {}).update(dict.fromkeys(headers))

    def screen(self, chunk: Chunk, rows: Array, parts: Sequence[Values]) -> None:
        """Screen, in place, values of one element from these rows of the chunk."""
        possible = []
        for values in parts:
            table = values.table
            low, high = _range(table)
            if low > high:
                continue
            if max(-low, high) > HUGE:
                if (infinite := np.isinf(table)).any():
                    row, index = first_place(infinite)
                    mend = "Correct it, or give --missing inf if it marks a missing value."
                    raise chunk.error(rows[row], values.columns[index], "the value is not finite", mend)
                self._blank(chunk, values, np.abs(table) > HUGE, "a fill value of 1e20 or more")
            for mark in () if self._trusting else (*SENTINELS, *POSSIBLE_SENTINELS):
                stored = table.dtype.type(mark)
                if low <= stored <= high and (found := table == stored).any():
                    if mark in SENTINELS:
                        self._blank(chunk, values, found, f"{mark}")
                    else:
                        possible.append((mark, values, found))
        if possible:
            self._check_possible(chunk, rows, parts, possible)

    def _check_possible(
        self, chunk: Chunk, rows: Array, parts: Sequence[Values], possible: list[tuple[float, Values, Array]]
    ) -> None:
        ranges = [range_without_sentinels(values.table) for values in parts]
        low, high = min(low for low, _ in ranges), max(high for _, high in ranges)
        for mark, values, found in sorted(possible, key=lambda entry: first_place(entry[2])):
            if far_beyond(mark, low, high):
                row, index = first_place(found)
                raise chunk.error(rows[row], values.columns[index], *sentinel_refusal(mark, low, high))
            if not 0 < mark < 1000 or high < mark:
                self._account.note(
                    f"{self._file}: took {mark} for a real value. If it means missing, give --missing {mark}."
                )

    def report(self) -> None:
        """Note what was taken as missing."""
        for mark, count in self._counts.items():
            undo = " If it is real, give --missing none." if mark.startswith("-") else ""
            self._account.note(
                f"{self._file}: took {mark} for missing: {counted(count, 'value')} in "
                f"{listed(list(self._headers[mark]), 5)}.{undo}"
            )
