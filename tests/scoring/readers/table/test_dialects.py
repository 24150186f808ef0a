"""Random synthetic cases, written in a random mixture of the documented dialects, are read back unchanged."""

import csv
import datetime as dt
import gzip
import io
from dataclasses import dataclass

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, note, settings
from hypothesis import strategies as st

from tests.scoring.readers.table.tables import read_file


@dataclass(frozen=True)
class Case:
    source: str
    station: str
    valid: dt.datetime
    lead: int
    obs: float | None
    values: list[float]


# Up to two decimals, and short of 99: 1,234 and -99 could each be read in two ways, and have their own tests.
NUMBERS = st.integers(-9800, 9800).map(lambda hundredths: hundredths / 100)
STATIONS = (
    "KDEN",
    "01646500",
    "NA",
    "Zürich",
    "St. John's",
    "a,b",
    "a;b",
    "a|b",
    'the "Rock"',
    "1e5",
    "No #7",
)
CASES = st.lists(
    st.builds(
        Case,
        source=st.sampled_from(["GEFS", "Météo 2"]),
        station=st.sampled_from(STATIONS),
        valid=st.datetimes(dt.datetime(1975, 1, 1), dt.datetime(2027, 1, 1)).map(
            lambda time: time.replace(minute=0, second=0, microsecond=0, fold=0)
        ),
        lead=st.integers(0, 360),
        obs=NUMBERS | st.none(),
        values=st.lists(NUMBERS, min_size=3, max_size=3).map(sorted),
    ),
    min_size=1,
    max_size=6,
    unique_by=lambda case: (case.source, case.station, case.valid, case.lead),
)
#: The kind of forecast, its headers in the wide layout, and its column and labels in the long one.
FORECASTS = st.sampled_from(
    [
        ("ensemble", ("m1", "m2", "m3"), "member", (1, 2, 3)),
        ("ensemble", ("mbr000", "mbr001", "mbr002"), "realization", ("ctl", "a", "b")),
        ("percentiles", ("p10", "p50", "p90"), "percentile", (10, 50, 90)),
        ("percentiles", ("q0.1", "median", "q0.9"), "quantile", (0.1, 0.5, 0.9)),
        ("percentiles", ("10%", "50%", "90%"), "quantile", ("10%", "50%", "90%")),
    ]
)
#: A format, the hours by which its zone is ahead of UTC, and the --date-order that it may need.
DATES = st.sampled_from(
    [
        ("%Y-%m-%d %H:%M", 0, ""),
        ("%Y-%m-%dT%H:%M:%SZ", 0, ""),
        ("%Y-%m-%dT%H:%M+05:30", 5.5, ""),
        ("%Y-%m-%d %H:%M EST", -5, ""),
        ("%Y%m%d%H", 0, ""),
        ("%Y%m%d_%H%M%S", 0, ""),
        ("%d-%b-%Y %H:%M", 0, ""),
        ("%d.%m.%Y %H:%M", 0, ""),
        ("%d/%m/%Y %H:%M", 0, "dmy"),
        ("%m/%d/%y %I:%M %p", 0, "mdy"),
    ]
)
LEADS = st.sampled_from(["{}", "{}h", "f{:03}", "PT{}H", "{} hours"])
MISSING = st.sampled_from(["", "NA", "NaN", "M", "-", "null", "#N/A", -999, -9999.0])
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])


def laid_out(draw, cases, forecast):
    """The header and the rows, whose cells are numbers, times and text."""
    _, headers, label_header, labels = forecast
    times = ["issue_time", "valid_time", "lead"]
    left_out = draw(st.sampled_from([*times, None]))
    long, rows = draw(st.booleans()), []
    for case in cases:
        issued = case.valid - dt.timedelta(hours=case.lead)
        row = {"source": case.source, "station": case.station, "obs": case.obs}
        row |= dict(zip(times, (issued, case.valid, dt.timedelta(hours=case.lead)), strict=True))
        row.pop(left_out, None)
        if long:
            rows += [row | {label_header: x, "value": y} for x, y in zip(labels, case.values, strict=True)]
        else:
            rows.append(row | dict(zip(headers, case.values, strict=True)))
    header = draw(st.permutations(list(rows[0])))
    return header, [[row[name] for name in header] for row in draw(st.permutations(rows))]


def as_text(draw, header, rows):
    (form, ahead, order), lead, missing = draw(DATES), draw(LEADS), draw(MISSING)
    separator, decimal = draw(st.sampled_from(",;\t| ")), draw(st.sampled_from(".,"))

    def spelled(cell):
        cell = missing if cell is None else cell
        if isinstance(cell, dt.datetime):
            return (cell + dt.timedelta(hours=ahead)).strftime(form)
        if isinstance(cell, dt.timedelta):
            return lead.format(cell // dt.timedelta(hours=1))
        return cell if isinstance(cell, str) else str(cell).replace(".", decimal)

    case = draw(st.sampled_from([str, str.upper]))
    lines = [[case(name) for name in header], *([spelled(cell) for cell in row] for row in rows)]
    # Between spaces, an empty cell can be seen only in quotes.
    quoted = draw(st.booleans()) or (separator == " " and missing == "")
    csv.writer(
        text := io.StringIO(),
        delimiter=separator,
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=csv.QUOTE_ALL if quoted else csv.QUOTE_MINIMAL,
    ).writerows(lines)
    note(text.getvalue())
    return text.getvalue().encode(draw(ENCODINGS)), {"date_order": order}


def as_excel(draw, header, rows):
    book = openpyxl.Workbook()
    for row in (header, *rows):
        book.active.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue(), {}


def as_parquet(draw, header, rows):
    compression = draw(st.sampled_from([None, "snappy", "zstd"]))
    return pd.DataFrame(rows, columns=header).to_parquet(compression=compression), {}


def check_read_back(save, folder, draw):
    cases, forecast = draw(CASES), draw(FORECASTS)
    content, options = save(draw, *laid_out(draw, cases, forecast))
    (path := folder / "dialect").write_bytes(gzip.compress(content) if draw(st.booleans()) else content)
    found = read_file(path, **options)
    expected = [
        (
            x.source,
            "value",
            "",
            x.station,
            f"{x.valid:%Y-%m-%dT%H:%M}",
            x.lead,
            x.obs,
            {forecast[0]: x.values},
        )
        for x in cases
    ]
    assert len(found.cases) == len(expected)
    assert all(case in found.cases for case in expected), found.cases
    assert not found.account.set_aside


@settings(max_examples=150)
@given(st.data())
@pytest.mark.slow
def test_text_in_any_dialect_is_read_back(tmp_path_factory, data):
    check_read_back(as_text, tmp_path_factory.getbasetemp(), data.draw)


@pytest.mark.parametrize("save", [as_excel, as_parquet])
@settings(max_examples=20)
@given(st.data())
def test_typed_cells_are_read_back(tmp_path_factory, save, data):
    check_read_back(save, tmp_path_factory.getbasetemp(), data.draw)
