"""Whatever has happened to a file, a reader gives a result or a clear error."""

import gzip
import random
import subprocess
import sys

import pytest

from scoring.cases import Cases
from scoring.errors import InputError
from scoring.readers.limits import LONGEST_LINE
from tests.scoring.readers.formats import writing
from tests.scoring.readers.formats.reading import reading, station_list

TEXTS = {name: getattr(writing, name) for name in ("MET", "VERIF", "NBP", "VIEWER", "PI_XML")}
BINARIES = ("verif classic", "verif HDF5", "CF classic", "CF HDF5", "GRIB")
STATIONS = station_list(A=(39.55, -109.95))


def content(name, folder):
    if name in TEXTS:
        return TEXTS[name].encode()
    if name == "GRIB":
        return b"".join(writing.grib_message(writing.RAMP + p, 6, percentileValue=p) for p in (10, 50, 90))
    variables = writing.verif_variables() if "verif" in name else writing.cf_variables()
    model = "NETCDF3_CLASSIC" if "classic" in name else "NETCDF4"
    return writing.write_netcdf(folder / "whole", variables, model=model).read_bytes()


def outcome(path, data):
    try:
        found = reading(path, data, stations=STATIONS)
    except InputError as error:
        assert error.file == str(path)
        assert error.mend
        return None
    for batch in found.of(Cases):
        assert {len(part) for part in (batch.station, batch.valid_time, *batch.forecasts)} == {len(batch)}
    return found


def shuffled(data, chance):
    """Lines, words or runs of bytes change places."""
    separator = chance.choice([b"\n", b" ", b",", b""])
    size = chance.choice([1, 4, 64])
    pieces = data.split(separator) if separator else [data[k : k + size] for k in range(0, len(data), size)]
    for _ in range(chance.choice([1, 2, 10])):
        a, b = chance.randrange(len(pieces)), chance.randrange(len(pieces))
        pieces[a], pieces[b] = pieces[b], pieces[a]
    return separator.join(pieces)


@pytest.mark.parametrize("name", [*TEXTS, *BINARIES])
def test_truncated(tmp_path, name):
    data, chance = content(name, tmp_path), random.Random(name)
    whole = outcome(tmp_path / "file", data).cases
    for k in range(40):
        found = outcome(tmp_path / f"file.{k}", data[: chance.randrange(len(data))])
        if found and found.of(Cases):
            assert len(found.cases) <= len(whole)


@pytest.mark.parametrize("name", [*TEXTS, *BINARIES])
def test_shuffled(tmp_path, name):
    data, chance = content(name, tmp_path), random.Random(name)
    outcomes = [outcome(tmp_path / f"file.{k}", shuffled(data, chance)) for k in range(60)]
    assert any(outcomes)
    assert not all(outcomes)


SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
    "code page": lambda text: text.replace("UTF-8", "windows-1252").encode("cp1252"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "blank lines": lambda text: text.replace("\n", "\n\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "no-break spaces": lambda text: (text if "<" in text[:1] else text.replace(" ", "\xa0")).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("how", SAVED_AS)
@pytest.mark.parametrize("name", TEXTS)
def test_saved_another_way(tmp_path, name, how):
    clean = reading(tmp_path / "file", TEXTS[name])
    assert reading(tmp_path / "file", SAVED_AS[how](TEXTS[name])).cases.equals(clean.cases)


def test_the_limit_on_a_line(tmp_path):
    with pytest.raises(InputError, match="line 5: the line is over the limit"):
        reading(tmp_path / "file", writing.MET + "1 " * LONGEST_LINE)


def test_a_format_loads_no_library_that_it_does_not_need(tmp_path):
    path = writing.write_netcdf(tmp_path / "a.nc", writing.verif_variables(), units="mm")
    script = (
        "import sys; from scoring.cases import Account; from scoring.readers import ReadOptions, read;"
        "list(read(sys.argv[1], ReadOptions(), Account()));"
        "print(sorted({'netCDF4', 'xarray', 'eccodes', 'pyproj', 'pint'} & sys.modules.keys()))"
    )
    done = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "['netCDF4']"
