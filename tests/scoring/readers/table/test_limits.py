"""Each stated limit is refused by name, and a table that is cut short says so."""

import gzip
import io
import zipfile

import pandas as pd
import pytest

from scoring.errors import InputError
from scoring.readers import Source, limits
from tests.scoring.readers.table.test_saved_as import CASES, CLEAN, SAVED

pytestmark = pytest.mark.slow


def wide(names):
    return f"obs,{','.join(names)}\n" + "1," * len(names) + "1\n"


def rezipped(content, part, change):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(new := io.BytesIO(), "w", 8) as parts:
        for name in old.namelist():
            parts.writestr(name, change(old.read(name)) if part in name else old.read(name))
    return new.getvalue()


def test_members(table, refusal):
    assert len(table(wide([f"m{i}" for i in range(1000)])).values[0]) == 1000
    assert "limit of 1,000" in refusal(wide([f"m{i}" for i in range(1001)])).cause
    assert "limit of 1,000" in refusal("member,value\n" + "".join(f"{i},1\n" for i in range(1001))).cause


def test_columns(refusal):
    names = [f"c{i}" for i in range(5000)]
    assert "limit of 5,000" in refusal(wide(names)).cause
    assert "limit of 5,000" in refusal(pd.DataFrame(columns=["obs", *names], dtype=float).to_parquet()).cause


def test_line_length(refusal):
    assert "limit of 1 MB" in refusal("obs,m1\n" + "1," * 10**6).cause


def test_sources_and_counts(refusal):
    assert "limit of 2,000" in refusal("source,obs,m1\n" + "".join(f"s{i},1,2\n" for i in range(2001))).cause
    assert "limit of 20,000,000" in refusal("probability,forecasts,events\n0.5,1e15,3\n").cause


@pytest.mark.parametrize("name", ["gzip", "Excel", "Parquet"])
def test_decompressed_size(refusal, name):
    assert "decompressed size is over the limit of 100 bytes" in refusal(SAVED[name], size_limit=100).cause


def test_a_gzip_bomb_is_refused_before_its_first_row(tmp_path):
    path = tmp_path / "bomb.gz"
    with gzip.open(path, "wb") as file:
        for _ in range(limits.ALWAYS_ALLOWED // 10**7 + 1):
            file.write(b"1,2\n" * (10**7 // 4))
    with pytest.raises(InputError, match="limit of 100 MB"):
        Source(path).open()


def test_a_gzip_of_many_members_is_stopped_as_it_unpacks(refusal):
    content = gzip.compress(b"obs,m1\n") + gzip.compress(b"1,2\n" * 100) * 10
    assert "decompressed size" in refusal(content, size_limit=1000).cause


def test_a_workbook_s_entities_are_not_expanded(refusal):
    def with_entity(xml):
        return b'<!DOCTYPE x [<!ENTITY e "EPS">]>' + xml.replace(b">EPS<", b">&e;<")

    assert "damaged" in refusal(rezipped(SAVED["Excel"], "sheet2.xml", with_entity)).cause


def test_a_table_cut_anywhere_keeps_whole_rows_or_says_so(table):
    content = CLEAN.encode()
    for end in range(len(content)):
        try:
            found = table(content[:end])
        except InputError:
            continue
        if content[end - 1 : end] == b"\n":
            assert len(found.cases) == content[:end].count(b"\n") - 1
            assert all(case[:-1] in [own[:-1] for own in CASES] for case in found.cases)
        else:
            assert "cut short" in found.notes
