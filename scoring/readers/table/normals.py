"""Tables of normals: a distribution for each station and month, or day of the year.

They are read as forecasts. A view of the table gives each row a date in the leap year 2000, so the headers,
numbers and messages are those of any other table.
"""

import datetime as dt
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from scoring.readers.table.cells import Chunk, RawTable, quoted
from scoring.readers.table.headers import key, parse_header

_DAY_OF_YEAR = ("dayofyear", "doy", "yday", "yearday", "julianday", "jday")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_AND_DAY = re.compile(r"(?:\d{4}-|--)?(\d\d?)-(\d\d?)(?:[T ].*)?")
_DISTRIBUTION = {"sd", "members", "percentiles", "member", "quantile"}


def _month(text: str) -> int:
    return _MONTHS.index(text[:3].lower()) + 1 if text[:1].isalpha() else _whole(text)


def _whole(text: str) -> int:
    return int(text.removesuffix(".0"))


class Normals(RawTable):
    """A table whose columns for the time of year are replaced by one for the valid time."""

    def __init__(self, raw: RawTable, calendar: dict[str, int]) -> None:
        self.name, self.stem, self.header_line = raw.name, raw.stem, raw.header_line
        self.delimiter, self._raw, self._calendar = raw.delimiter, raw, calendar
        self._column, *hidden = calendar.values()
        self.headers = ["" if i in hidden else header for i, header in enumerate(raw.headers)]
        self.headers[self._column] = "valid_time"
        self.monthly = list(calendar) == ["month"]
        # Days are counted as in a common year, unless the table has a 366th.
        numbered = raw.chunks([self._column]) if "day_of_year" in calendar else ()
        self._leap = any({"366", "366.0"} & set(chunk.texts(self._column)[1]) for chunk in numbered)
        self.sample = self._dated(raw.sample)

    @classmethod
    def of(cls, raw: RawTable) -> "Normals | None":
        """The view of a table of normals, or None for any other table."""
        roles = {parse_header(header).role: i for i, header in reversed(list(enumerate(raw.headers)))}
        numbered = next((i for i, header in enumerate(raw.headers) if key(header) in _DAY_OF_YEAR), None)
        dated = next((roles[role] for role in ("valid_time", "time") if role in roles), None)
        if "obs" in roles or "year" in roles:
            return None
        if dated is not None:
            return cls(raw, {"date": dated}) if _DISTRIBUTION & roles.keys() else None
        if "month" in roles and ("day" in roles or numbered is None):
            return cls(raw, {role: roles[role] for role in ("month", "day") if role in roles})
        numbered = roles.get("day") if numbered is None else numbered
        return None if numbered is None else cls(raw, {"day_of_year": numbered})

    def _date(self, cells: dict[str, str]) -> dt.date:
        if "day_of_year" in cells:
            if not 1 <= (number := _whole(cells["day_of_year"])) <= 366:
                raise ValueError(number)
            return dt.date(2000, 1, 1) + dt.timedelta(number - 1 + (number > 59 and not self._leap))
        if "month" in cells:
            return dt.date(2000, _month(cells["month"]), _whole(cells.get("day", "1")))
        if not (found := _MONTH_AND_DAY.fullmatch(cells["date"])):
            raise ValueError(cells)
        return dt.date(2000, int(found[1]), int(found[2]))

    def _dated(self, chunk: Chunk) -> Chunk:
        codes = np.stack([chunk.texts(column)[0] for column in self._calendar.values()], axis=1)
        _, rows, places = np.unique(codes, axis=0, return_index=True, return_inverse=True)
        dates = []
        for row in rows:
            cells = {role: chunk.cell(row, column) for role, column in self._calendar.items()}
            try:
                dates.append(self._date(cells).isoformat())
            except ValueError:
                cause = f"{quoted(' '.join(cells.values()))} is not a time of year"
                mend = "Give a month from 1 to 12, a day of the year from 1 to 366, or a date such as 01-31."
                raise chunk.error(row, self._column, cause, mend) from None
        columns = {i: pa.chunked_array([[""] * chunk.size], pa.string()) for i in self._calendar.values()}
        columns[self._column] = pa.chunked_array([pa.array(dates, pa.string()).take(places.ravel())])
        return replace(chunk, raw=self, columns={**chunk.columns, **columns}, _texts={})

    def chunks(
        self, texts: Iterable[int], floats: Mapping[int, pa.DataType] | None = None, decimal: str = "."
    ) -> Iterator[Chunk]:
        return map(self._dated, self._raw.chunks({*texts, *self._calendar.values()}, floats, decimal))
