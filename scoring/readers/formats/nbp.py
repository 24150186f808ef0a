"""The NBP text bulletin of the National Blend of Models: five percentiles, twice a day, at stations."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from scoring.cases import Account, Batch, Period
from scoring.readers.formats.builder import Builder, Column, as_times
from scoring.readers.formats.lines import lines, opening
from scoring.readers.limits import check_station_id
from scoring.readers.options import ReadOptions
from scoring.readers.source import Source

_HEADING = re.compile(
    r"^[ \t]*(\S+)[ \t]+NBM +V\S+ +(NB[A-Z]) +GUIDANCE +(\d\d?)/ ?(\d\d?)/(\d{4}) +(\d\d)(\d\d) +UTC", re.M
)
_PERCENTILE = re.compile(r"(\w{3})P([12579])")
_CELL = re.compile(r" {3}| {2}\d| [-\d]\d|[-\d]\d\d")
_LEVELS = {"1": 0.1, "2": 0.25, "5": 0.5, "7": 0.75, "9": 0.9}
_MISSING, _CAPS = -99, (-98, 998)
_CASES_AT_ONCE = 100_000
_AS_ISSUED = "Use the bulletin as it was issued: its values are told apart by their positions."


class _Element(NamedTuple):
    name: str
    units: str
    #: Printed whole numbers to one unit.
    per_unit: int = 1
    period: Period | None = None


#: By the row's prefix and the column's hour. The 18 h windows end six hours after the column's time.
_ELEMENTS = {
    ("TXN", 0): _Element("tmax", "degF", 1, Period("max", -12, 6)),
    ("TXN", 12): _Element("tmin", "degF", 1, Period("min", -12, 6)),
    **{
        (prefix, hour): element
        for hour in (0, 12)
        for prefix, element in (
            ("Q24", _Element("precip_24h", "in", 100, Period("sum", -24))),
            ("S24", _Element("snow_24h", "in", 10, Period("sum", -24))),
            ("G24", _Element("gust_24h", "kt", 1, Period("max", -24))),
            ("WSP", _Element("wind", "kt")),
        )
    },
}


@dataclass
class _Block:
    """One station's part of the bulletin, with each row's line number and text by its label."""

    station: str
    issued: float
    at: int
    rows: dict[str, tuple[int, str]] = field(default_factory=dict)


def recognises(source: Source) -> bool:
    """Whether the file has the heading of an NBM bulletin."""
    return bool(_HEADING.search(opening(source)[:4096]))


def _blocks(build: Builder) -> Iterator[_Block]:
    block = None
    for at, line in lines(build):
        if "GUIDANCE" in line:
            if block:
                yield block
            if not (found := _HEADING.match(line)):
                raise build.error("the station's heading cannot be read", _AS_ISSUED, at)
            check_station_id(found[1], build.file, at)
            month, day, year, hour, minute = map(int, found.groups()[2:])
            try:
                issued = dt.datetime(year, month, day, hour, minute, tzinfo=dt.UTC).timestamp()
            except ValueError:
                raise build.error("the heading's date is not a date", "Write it month first.", at) from None
            block = _Block(found[1], issued, at) if found[2] == "NBP" else None
            if not block:
                build.note(f"{found[2]} bulletins are not read, only NBP.")
        elif block and (label := re.match(r" *([A-Z][A-Z0-9]{4}|UTC|FHR)(?![A-Z])", line)):
            if label[1] in block.rows:
                raise build.error(f"{label[1]} appears twice under one heading", _AS_ISSUED, at)
            block.rows[label[1]] = at, " " * label.end() + line[label.end() :]
    if block:
        yield block


def _cut(block: _Block, label: str, ends: list[int], build: Builder) -> list[float]:
    """A row's values. Cells may be blank and may touch the bars, so they are cut by position."""
    at, text = block.rows[label]
    text = text.ljust(ends[-1])
    cells = [text[end - 3 : end] for end in ends]
    between = "".join(text[start : end - 3] for start, end in zip([0, *ends], ends, strict=False))
    if (between + text[ends[-1] :]).strip(" |") or not all(map(_CELL.fullmatch, cells)):
        raise build.error("the values are not whole numbers in line with the FHR row", _AS_ISSUED, at, label)
    return [np.nan if cell.isspace() else int(cell) for cell in cells]


def _forecasts(block: _Block, build: Builder) -> Iterator[tuple[_Element, float, float, list[float]]]:
    """Each case's element, valid time, lead and five percentiles."""
    ends = [cell.end() for cell in re.finditer(r"\d{1,3}", block.rows.get("FHR", (0, ""))[1])]
    if not ends or "UTC" not in block.rows:
        raise build.error(f"{block.station[:20]} has no UTC and FHR rows", _AS_ISSUED, block.at)
    leads, hours = _cut(block, "FHR", ends, build), _cut(block, "UTC", ends, build)
    times = [block.issued + 3600 * lead for lead in leads]
    if any(time % 86400 != 3600 * hour or hour % 12 for time, hour in zip(times, hours, strict=True)):
        cause = "the cycle and FHR do not add up to the UTC row's 00 and 12"
        raise build.error(cause, _AS_ISSUED, block.rows["FHR"][0], "FHR")
    blank = [np.nan] * len(ends)
    for prefix in dict.fromkeys(label[:3] for label in block.rows if _is_read(label)):
        labels = [f"{prefix}P{digit}" for digit in _LEVELS]
        rows = [_cut(block, label, ends, build) if label in block.rows else blank for label in labels]
        for time, lead, hour, printed in zip(times, leads, hours, zip(*rows, strict=True), strict=True):
            if all(value != value for value in printed):
                continue
            if prefix == "TXN" and block.station.startswith("PG"):
                build.account.reject("a Guam maximum or minimum, whose window is not known")
                continue
            if _CAPS[0] in printed or _CAPS[1] in printed:
                build.account.note("NBP: values printed as 998 or -98 are capped, and were read as printed.")
            element = _ELEMENTS[prefix, int(hour)]
            yield element, time, lead, [np.nan if x == _MISSING else x / element.per_unit for x in printed]


def _is_read(label: str) -> bool:
    return bool(_PERCENTILE.fullmatch(label)) and (label[:3], 0) in _ELEMENTS


def _batches(held: dict[_Element, tuple[list[str], list[list[float]]]], build: Builder) -> Iterator[Batch]:
    for element, (ids, rows) in held.items():
        time, lead, *values = np.array(rows).T
        columns = {Column("percentile", x): row for x, row in zip(_LEVELS.values(), values, strict=True)}
        if element.name == "gust_24h":
            build.account.note("NBP: gust_24h is taken to end at its column's hour, which is unconfirmed.")
        yield from build.cases(
            "NBM", *element[:2], pd.Categorical(ids), as_times(time), lead, columns, period=element.period
        )
    held.clear()


def read(source: Source, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """The percentiles of every station. A row whose units or window are not known is named and left."""
    build = Builder(source, options, account)
    held: dict[_Element, tuple[list[str], list[list[float]]]] = defaultdict(lambda: ([], []))
    unread: dict[str, None] = {}
    for block in _blocks(build):
        for element, time, lead, values in _forecasts(block, build):
            held[element][0].append(block.station)
            held[element][1].append([time, lead, *values])
        for label in block.rows:
            if label not in ("UTC", "FHR") and not _is_read(label):
                unread[_PERCENTILE.sub(r"\1P*", label)] = None
        if sum(len(ids) for ids, _ in held.values()) >= _CASES_AT_ONCE:
            yield from _batches(held, build)
    yield from _batches(held, build)
    if unread:
        account.note(f"NBP: rows not read: {', '.join(list(unread)[:20])}.")
    build.finish("it has no NBP percentiles", "Use the NBP bulletin, blend_nbptx.")
