"""Each stated limit is refused by name, and damaged files give a result or a clear error."""

import gzip
import io
import random
import zipfile

import pandas as pd
import pytest

from scoring.errors import InputError
from scoring.readers import Source, limits, read_stations
from tests.scoring.readers.table.test_saved_as import CASES, CLEAN, SAVED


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


def damaged(content, rng):
    lines, place = content.splitlines(keepends=True), rng.randrange(len(content))
    match rng.randrange(6):
        case 0:
            return content[:place]
        case 1:
            return b"".join(rng.sample(lines, len(lines)))
        case 2:
            return content[:place] + content[place + rng.randrange(1, 30) :]
        case 3:
            cells = content.split(b",")
            first, second = rng.randrange(len(cells)), rng.randrange(len(cells))
            cells[first], cells[second] = cells[second], cells[first]
            return b",".join(cells)
        case 4:
            return content[:place] + rng.randbytes(1) + content[place + 1 :]
    extra = rng.choice(
        [b'"', b"\n", b"\r", b",", b"#", b"e999", b"9" * 30, b"-", b"%", b" ", b"\0", "²".encode()]
    )
    return content[:place] + extra + content[place:]


SMALL = {
    **{name: SAVED[name] for name in ("clean", "UTF-16", "spaces", "decimal commas", "title rows", "gzip")},
    **{name: SAVED[name] for name in ("month first", "year, month, day", "Excel", "Parquet", "percent")},
    "long": "station,date,quantile,value,obs\nA,2025-01-01,0.1,1,2\nA,2025-01-01,0.9,3,2\n",
    "counts": "table,probability,forecasts,events\na,0.1,10,1\na,0.5,4,2\nb,1,3,3\n",
    "sources": "date,A,B,obs\n2025-01-01,0.1,0.8,0\n2025-01-02,0.3,0.2,1\n",
    "places": "id,lat,lon,elev,region,init,lt,obs,obs_sd,mean,sd,P1,P2,P3\n"
    + "7,40.5,-105,1600,West,2025010112,24,1,0.5,2,1,3,2,1\n" * 2,
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", SMALL)
def test_damage_gives_a_result_or_a_clear_error(table, tmp_path, name, rounds=60):
    rng, content = random.Random(name), SMALL[name]
    content = content.encode() if isinstance(content, str) else content
    for turn in range(rounds):
        own = damaged(content, rng)
        try:
            found = table(own, observations=turn % 5 == 4)
            assert all(len(case[3]) <= limits.LONGEST_NAME for case in found.cases[:5])
            if turn % 5 == 3:
                assert read_stations(tmp_path / "t.csv").places.index.is_unique
        except InputError as error:
            assert error.file and error.mend, own
