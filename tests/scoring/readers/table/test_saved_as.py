"""However a table was saved, it gives the same cases."""

import csv
import datetime as dt
import gzip
import io
import re

import openpyxl
import pandas as pd
import pytest

from scoring.cases import Account
from scoring.readers import ReadOptions, read_frame
from tests.scoring.readers.table.tables import Read

CLEAN = """\
source,element,units,station,valid_time,lead,obs,m1,m2,prob>0.5
EPS,rain,mm,Zürich,2025-01-04 12:00,24,0,0.25,1.5,0.5
EPS,rain,mm,01646500,2025-01-05 00:00,36,12.5,1100.5,3,0.95
EPS,t2m,°C,NA,2025-01-14 06:00,24,,-2.25,-1,0
EPS,t2m,°C,NA,2025-02-03 18:00,48,-3.5,,4,0.05
"""


def kinds(members, probability):
    return {"ensemble": members, "probabilities": [probability]}


CASES = [
    ("EPS", "rain", "mm", "01646500", "2025-01-05T00:00", 36, 12.5, kinds([3, 1100.5], 0.95)),
    ("EPS", "rain", "mm", "Zürich", "2025-01-04T12:00", 24, 0, kinds([0.25, 1.5], 0.5)),
    ("EPS", "t2m", "°C", "NA", "2025-01-14T06:00", 24, None, kinds([-2.25, -1], 0)),
    ("EPS", "t2m", "°C", "NA", "2025-02-03T18:00", 48, -3.5, kinds([4], 0.05)),
]
HEADER, *ROWS = [line.split(",") for line in CLEAN.splitlines()]
TIME, LEAD, OBS, PROBABILITY = 4, 5, 6, 9
NUMBERS = range(OBS, PROBABILITY + 1)


def changed(columns, change, rows=ROWS):
    return [[change(cell) if i in columns else cell for i, cell in enumerate(row)] for row in rows]


def written(rows=ROWS, header=HEADER, **dialect):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", **dialect).writerows([header, *rows])
    return text.getvalue()


def dated(form, shift=0):
    moved = dt.timedelta(hours=shift)
    return written(changed([TIME], lambda x: (dt.datetime.fromisoformat(x) + moved).strftime(form)))


def missing_as(mark):
    return written(changed(NUMBERS, lambda cell: cell or mark))


def frame():
    text = io.StringIO(CLEAN)
    return pd.read_csv(text, dtype={"station": str}, keep_default_na=False, na_values="", parse_dates=[TIME])


def workbook(above=(), first_sheet=()):
    book = openpyxl.Workbook()
    for row in first_sheet:
        book.active.append(row)
    sheet = book.create_sheet("pairs")
    for row in (*above, HEADER, *frame().astype(object).where(frame().notna(), None).to_numpy().tolist()):
        sheet.append(row)
    sheet.cell(len(above) + 3, 4, 1646500).number_format = "00000000"
    for (cell,) in sheet.iter_rows(min_col=PROBABILITY + 1):
        cell.number_format = "0%"
    book.save(content := io.BytesIO())
    return content.getvalue()


COMMAS = changed(NUMBERS, lambda cell: cell.replace(".", ","))
PERCENT = changed([PROBABILITY], lambda cell: f"{100 * float(cell):g}")
SPACED = "".join(" ".join(f"{x or 'NA':>12}" for x in row) + "\n" for row in [HEADER, *ROWS])
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Excel's Unicode text": written(delimiter="\t").replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "two encodings": CLEAN.encode().replace("ü".encode(), b"\xfc"),
    "decomposed accents": CLEAN.replace("ü", "u\u0308"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR doubled": CLEAN.replace("\n", "\r\r\n"),
    "no last line break": CLEAN.rstrip(),
    "tabs": written(delimiter="\t"),
    "bars": written(delimiter="|"),
    "spaces": SPACED,
    "spaces under a comment mark": "# " + SPACED,
    "semicolons": written(delimiter=";"),
    "decimal commas": written(COMMAS, [*HEADER[:-1], "prob>0,5"], delimiter=";"),
    "decimal commas and thousands": written(COMMAS, delimiter=";").replace("1100,5", "1.100,5"),
    "decimal commas in quotes": written(COMMAS),
    "thousands": CLEAN.replace("1100.5", '"1,100.5"'),
    "all quoted": written(quoting=csv.QUOTE_ALL),
    "padded": CLEAN.replace(",", " , "),
    "id kept from Excel": CLEAN.replace("01646500", '="01646500"'),
    "Excel's sep line": "sep=;\n" + written(delimiter=";"),
    "title rows": "Forecast and observed values, by station and lead\nMade on,2025-03-01\n\n" + CLEAN,
    "title rows as wide as the table": "Verification,,,,,,,,,\n,,,,,,,,,\n" + CLEAN,
    "comments": "# source: test, run: 12\n" + CLEAN.replace("EPS,t2m", "# next\nEPS,t2m"),
    "blank rows": CLEAN.replace("\n", "\n\n,,,,,,,,,\n  \n"),
    "separator at each row's end": written([[*row, ""] for row in ROWS]),
    "separator at every line's end": CLEAN.replace("\n", ",\n"),
    "files joined": written([*ROWS[:2], HEADER, *ROWS[2:]]),
    "R's row names": written([[str(i + 1), *row] for i, row in enumerate(ROWS)]),
    "a note of two lines": written([[*row, 'said "wet",\nlater'] for row in ROWS], [*HEADER, "remark"]),
    "columns reversed": written([row[::-1] for row in ROWS], HEADER[::-1]),
    "capitals": written(header=[name.upper().replace("_", " ") for name in HEADER]),
    "aliases": written(
        header=[
            "Model",
            "Parameter",
            "Unit",
            "SID",
            "valid",
            "lead_h",
            "Observation",
            "mbr000",
            "ens1",
            "P(>0.5)",
        ]
    ),
    "names in another case": CLEAN.replace("EPS,t2m,°C,NA,2025-02", "eps,T2M,°C,na,2025-02"),
    "percent": written(PERCENT),
    "percent signs": written(changed([PROBABILITY], lambda cell: cell + "%", PERCENT)),
    "trace": CLEAN.replace(",24,0,", ",24,T,"),
    "minus signs": re.sub(r",-(?=\d)", ",−", CLEAN),
    "exponents": written(changed(NUMBERS, lambda cell: cell and f"{float(cell):E}")),
    **{f"missing as {x}": missing_as(x) for x in ("M", "NA", "NaN", "n/a", "-", "#N/A", "-999", "-9999.0")},
    "missing as NetCDF's fill": missing_as("9.96921e36"),
    "ISO with Z": dated("%Y-%m-%dT%H:%M:%S.000Z"),
    "ISO with an offset": dated("%Y-%m-%dT%H:%M-07:00", -7),
    "ISO with a half-hour offset": dated("%Y-%m-%d %H:%M:%S+0530", 5.5),
    "named zone": dated("%Y-%m-%d %H:%M EST", -5),
    "YYYYMMDDHH": dated("%Y%m%d%H"),
    "YYYYMMDD_HHMMSS": dated("%Y%m%d_%H%M%S"),
    "day first": dated("%d/%m/%Y %H:%M"),
    "month first": dated("%m/%d/%y %I:%M %p"),
    "dots": dated("%d.%m.%Y %H:%M"),
    "month names": dated("%d-%b-%Y %H:%M"),
    "long dates": dated("%A, %B %d, %Y %H:%M"),
    "Unix time": written(changed([TIME], lambda cell: f"{pd.Timestamp(cell).timestamp():.0f}")),
    "date and hour apart": dated("%Y-%m-%d,%H").replace('"', "").replace("valid_time", "date,hour"),
    "year, month, day": dated("%Y,%m,%d,%H%M").replace('"', "").replace("valid_time", "year,month,day,time"),
    "leads with units": written(changed([LEAD], {"24": "1 day", "36": "PT36H", "48": "f048"}.get)),
    "leads in days": written(changed([LEAD], lambda cell: int(cell) / 24)).replace("lead", "lead (days)"),
    "gzip": gzip.compress(CLEAN.encode()),
    "Parquet": frame().to_parquet(),
    "Parquet of text": pd.DataFrame(ROWS, columns=HEADER).to_parquet(),
    "Excel": workbook(),
    "Excel with a title and a cover": workbook(
        [["Winter verification"], []], [["Made for the forecast desk"]]
    ),
}


@pytest.mark.parametrize("name", SAVED)
def test_saved_forms_give_the_same_cases(table, name):
    found = table(SAVED[name])
    assert found.cases == CASES
    assert not found.account.set_aside


@pytest.mark.parametrize("name", SAVED)
@pytest.mark.slow
def test_and_so_they_do_when_blocks_end_anywhere(table, name, monkeypatch):
    monkeypatch.setattr("scoring.readers.table.decoding.BLOCK_BYTES", 37)
    assert table(SAVED[name]).cases == CASES


def test_a_clean_table_needs_no_notes(table):
    assert table(CLEAN).notes == ""


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("Windows-1252", "--encoding"),
        ("trace", "1 trace (T) as 0"),
        ("percent", "as percentages"),
        ("missing as -999", "took -999 for missing: 2 values"),
        ("title rows", "2 lines above the header on line 4"),
        ("no last line break", "line 5 ends without a line break"),
        ("a note of two lines", "columns not used: 'remark'"),
        ("names in another case", "'eps' and 'EPS'"),
        ("Excel with a title and a cover", "--sheet"),
    ],
)
def test_what_was_assumed_is_said(table, name, note):
    assert note in table(SAVED[name]).notes


def test_doubled_quotes_between_spaces(table):
    assert table('station obs m1\n"the ""Rock"" light" 1 2\n').column("station") == ['the "Rock" light']


def test_another_code_page_is_named(table):
    assert table("station,obs,m1\nŁódź,1,2\n".encode("cp1250"), encoding="cp1250").column("station") == [
        "Łódź"
    ]


def test_a_sheet_is_named(table, refusal):
    both = workbook(first_sheet=[["obs", "forecast"], [1, 2]])
    assert table(both, sheet="sheet").values == [[2]]
    assert "'pairs'" in refusal(both, sheet="other").mend


FRAMES = {
    "plain": lambda own: own,
    "indexed": lambda own: own.set_index(["station", "valid_time"]),
    "zoned": lambda own: own.assign(
        valid_time=own.valid_time.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
    ),
    "timedelta": lambda own: own.assign(lead=pd.to_timedelta(own.lead, unit="h")),
    "nullable": lambda own: own.convert_dtypes(),
    "categories": lambda own: own.astype({"station": "category", "source": "category", "lead": "category"}),
    "float32": lambda own: own.astype({"obs": "float32", "m1": "float32", "lead": "float32"}),
    "mixed": lambda own: own.assign(obs=["T", 12.5, None, "-3.5"], extra=[[1], {}, None, object()]),
}


@pytest.mark.parametrize("name", FRAMES)
def test_dataframes_give_the_same_cases(name):
    account = Account()
    assert Read(list(read_frame(FRAMES[name](frame()), ReadOptions(), account)), account).cases == CASES
