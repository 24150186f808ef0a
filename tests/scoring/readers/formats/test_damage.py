"""Whatever has happened to a file, a reader gives a result or a clear error."""

import gzip
import random
import subprocess
import sys

import pytest
from hypothesis import given, note, settings
from hypothesis import strategies as st

from scoring import open_paths
from scoring.cases import Cases
from scoring.errors import InputError
from scoring.readers import read_stations
from scoring.readers.limits import LONGEST_LINE, LONGEST_NAME
from tests.fuzzing import mutate, time_limit
from tests.scoring.readers.formats import writing
from tests.scoring.readers.formats.reading import reading, station_list
from tests.scoring.readers.table.test_saved_as import SAVED

pytestmark = pytest.mark.slow

TEXTS = {name: getattr(writing, name) for name in ("MET", "VERIF", "NBP", "VIEWER", "PI_XML")}
TEXTS["MET probabilities"] = writing.mpr(forecast=0.25, variable="PROB(APCP>0.254)", level="A24")
TEXTS["PI-XML totals"] = writing.pi_xml(
    writing.pi_series({"2025-03-30 06:00": 1.5, "2025-03-30 12:00": 0}, more="<type>accumulative</type>"),
    zone="<daylightSavingObservingTimeZone>Europe/Oslo</daylightSavingObservingTimeZone>",
)
TABLES = {
    **{name: SAVED[name] for name in ("clean", "UTF-16", "spaces", "decimal commas", "title rows", "gzip")},
    **{name: SAVED[name] for name in ("month first", "year, month, day", "Unix time", "Excel", "Parquet")},
    "long": "station,date,quantile,value,obs\nA,2025-01-01,0.1,1,2\nA,2025-01-01,0.9,3,2\n",
    "long members": "init,lead,member,value (mm)\n2025010112,6,1,0.5\n2025010112,6,2,3\n2025010112,6,obs,2\n",
    "counts": "table,probability,forecasts,events\na,0.1,10,1\na,0.5,4,2\nb,1,3,3\n",
    "sources": "date,A,B,obs\n2025-01-01,0.1,0.8,0\n2025-01-02,0.3,0.2,1\n",
    "units": "obs (mm),p10 (in),p50 (in),q0.9,prob>0.1 in,forecast\n3,0.1,0.2,9,40,2\n0,0,0.1,4,15,1\n",
    "distributions": "model,obs,mean,sd,dist\nA,3,2,1,gamma\nB,0.5,1.5,2,lognormal\nC,-1,0,3,logistic\n",
    "places": "id,lat,lon,elev,region,init,lt,obs,obs_sd,mean,sd,P1,P2,P3\n"
    + "7,40.5,-105,1600,West,2025010112,24,1,0.5,2,1,3,2,1\n" * 2,
}
BINARIES = ("verif classic", "verif HDF5", "CF classic", "CF HDF5", "GRIB")
STATIONS = station_list(A=(39.55, -109.95))


def content(name, folder):
    if data := (TEXTS | TABLES).get(name):
        return data.encode() if isinstance(data, str) else data
    if name == "GRIB":
        return b"".join(writing.grib_message(writing.RAMP + p, 6, percentileValue=p) for p in (10, 50, 90))
    variables = writing.verif_variables() if "verif" in name else writing.cf_variables()
    model = "NETCDF3_CLASSIC" if "classic" in name else "NETCDF4"
    return writing.write_netcdf(folder / "whole", variables, model=model).read_bytes()


def attempt(action, path=None):
    """What the action gives, or None if it is refused with a mend and the name of the file at `path`."""
    try:
        with time_limit():
            return action()
    except InputError as error:
        assert path is None or error.file == str(path), error
        assert error.mend, error
        return None


def outcome(path, data, **options):
    found = attempt(lambda: reading(path, data, stations=STATIONS, **options), path)
    for batch in found.of(Cases) if found else ():
        assert {len(part) for part in (batch.station, batch.valid_time, *batch.forecasts)} == {len(batch)}
    return found


def check_every_use(path, data, use):
    if use == "observations":
        outcome(path, data, observations=True)
    elif use == "stations":
        path.write_bytes(data)
        stations = attempt(lambda: read_stations(path), path)
        assert stations is None or stations.places.index.is_unique
    elif outcome(path, data) and (archive := attempt(lambda: open_paths(path))):
        account, catalog = archive.account, archive.catalog()
        assert account.read == account.stored + account.set_aside.total()
        parts = [part for series in catalog.series for part in series.parts]
        assert account.stored == sum(part.cases + part.unobserved for part in parts)
        assert all(len(station) <= LONGEST_NAME for station in catalog.stations.places.index)


# A warning from NumPy means that a value has overflowed or become NaN unannounced.
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", [*TEXTS, *TABLES])
@settings(max_examples=25)
@given(chance=st.randoms(use_true_random=True))
def test_a_damaged_file_gives_an_archive_or_a_clear_error(tmp_path_factory, name, chance):
    folder = tmp_path_factory.getbasetemp()
    use = chance.choice(["forecasts"] * 4 + ["observations", "stations"])
    note(data := mutate(content(name, folder), chance))
    check_every_use(folder / "damaged", data, use)


LONG_ID = "A" * (LONGEST_NAME + 1)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("MET", " B ", f" {LONG_ID} ", "line 3, column 'OBS_SID': the station id is over the limit"),
        ("VERIF", "50540", LONG_ID, "line 6, column 'location': the station id is over the limit"),
        ("NBP", "KBBB", LONG_ID, "line 18: the station id is over the limit"),
        ("PI_XML", "RIV1", LONG_ID, "line 4, column 'locationId': the station id is over the limit"),
        ("VERIF", "p10", "p" + "9" * 40, "line 3, column 'p9+': the threshold 1e.40 is out of range"),
        ("VIEWER", "90% level", "10% level", "line 1, column '.*10% level': the column appears twice"),
    ],
    ids=range(6),
)
def test_the_place_of_the_damage_is_named(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=message):
        reading(tmp_path / "file", TEXTS[name].replace(old, new))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("date hour leadtime obs fcst\n20250101 1e308 6 1 2\n20250101 0 6 1 2\n", "no valid time"),
        ("# variable: T\nleadtime obs fcst\n1e308 1 2\n6 1 2\n", "lead out of range"),
        (
            writing.mpr(variable=f"PROB(APCP>{'1' * 400_000}x)") + writing.mpr(),
            "a probability of something other than passing one threshold",
        ),
    ],
    ids=["hour", "lead", "threshold"],
)
def test_a_case_with_an_absurd_number_is_counted(tmp_path, text, reason):
    (tmp_path / "file").write_text(text)
    with time_limit():
        account = open_paths(tmp_path / "file").account
    assert (account.stored, account.set_aside) == (1, {reason: 1})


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


@pytest.mark.parametrize("name", BINARIES)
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
