import numpy as np
import pytest

from scoring.errors import InputError
from scoring.readers import NoForecasts, Source
from scoring.readers.formats import variables, verif_text
from tests.scoring.readers.formats.reading import reading
from tests.scoring.readers.formats.writing import VERIF, verif_variables, write_netcdf


def test_text(tmp_path):
    found = reading(tmp_path / "raw.txt", VERIF)
    case = found.cases.iloc[0]
    assert (case.source, case.element, case.units, case.station) == ("raw", "Air temperature", "°C", "18700")
    assert (case.valid, case.lead, case.obs) == ("2025-02-01T06:00", 18, 3.4)
    assert case.probabilities == {"<=-5": 0.05, "<=10": 0.9}
    assert case.percentiles == {0.1: -1.5, 0.9: 6}
    assert found.values("ensemble") == [[1, 4], [8], [2, 5]]
    assert found.values("deterministic") == [[2.5], [6.5], [3.5]]
    assert np.isnan(found.cases.obs[2])
    assert found.places.loc["50540", ["lat", "lon", "elevation"]].tolist() == [60.38, 5.33, 12]


def test_text_with_old_names_and_unix_time(tmp_path):
    found = reading(tmp_path / "a", "unixtime offset id elev obs fcst\n1740787200 1.5 7.0 10 1 2\n")
    assert found.cases.loc[0, ["valid", "lead", "station"]].tolist() == ["2025-03-01T01:30", 1.5, "7"]


def test_text_saved_as_csv_keeps_its_meaning(tmp_path):
    lines = [line if "#" in line else line.replace(" ", ",") + ",x" for line in VERIF.splitlines()]
    assert reading(tmp_path / "a", "\n".join(lines)).cases.equals(reading(tmp_path / "a", VERIF).cases)


def test_text_in_pieces(tmp_path, monkeypatch):
    whole = reading(tmp_path / "a", VERIF).cases
    monkeypatch.setattr(verif_text, "_CELLS_AT_ONCE", 20)
    assert reading(tmp_path / "a").cases.equals(whole)


@pytest.mark.parametrize(
    "header",
    ["date,leadtime,obs,p10,p90", "station date leadtime obs p10 p90", "obs p10 p90", "# units: K\nobs,p10"],
)
def test_a_table_of_percentiles_is_not_taken_for_verif(tmp_path, header):
    (tmp_path / "a").write_text(header + "\n")
    assert not verif_text.recognises(Source(tmp_path / "a"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.05 0.9", "0.05 12.5", r"line 4, column 'p10'.*P\(X <= 10\).*q0.1"),
        ("20250201", "20250231", "line 6, column 'date'"),
        (" 7.1 ", " 7,1 ", "line 6, column 'obs'"),
        (" 7.1 ", " ", "line 6: the line has 15 values"),
        ("q0.9", "q0.10", "line 3, column 'q0.10': the column appears twice"),
    ],
)
def test_bad_text_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        reading(tmp_path / "a", VERIF.replace(old, new))


def test_sentinels_and_the_users_marks_are_missing(tmp_path):
    text = VERIF.replace(" 7.1 ", " -9999 ").replace(" 3.4 ", " 88 ")
    found = reading(tmp_path / "a", text, missing=("88",))
    assert found.cases.obs.isna().all()
    assert "-9999 was read as missing" in found.notes
    assert reading(tmp_path / "a", missing=("none",)).cases.obs[1] == -9999


def test_a_possible_sentinel_is_not_scored_silently(tmp_path):
    with pytest.raises(InputError, match="Give --missing -99 if it is"):
        reading(tmp_path / "a", VERIF.replace(" 7.1 ", " -99 "))
    assert reading(tmp_path / "a", missing=("none",)).cases.obs[1] == -99
    assert np.isnan(reading(tmp_path / "a", missing=("-99",)).cases.obs[1])
    two_marks = VERIF.replace(" 7.1 ", " -99 ").replace(" 3.4 ", " -99.9 ")
    assert "give --missing -99.9" in reading(tmp_path / "a", two_marks).notes
    assert not reading(tmp_path / "a", VERIF.replace(" 7.1 ", " 999 ").replace(" 3.4 ", " 990 ")).notes


def test_a_sentinel_that_unpacking_has_nudged_is_missing(tmp_path):
    assert -9999 * 0.1 != -999.9
    found = reading(tmp_path / "a", VERIF.replace(" 7.1 ", f" {-9999 * 0.1!r} "))
    assert np.isnan(found.cases.obs[1]) and "-999.9 was read as missing" in found.notes


def test_observations_alone(tmp_path):
    text = "# variable: T\ndate leadtime location obs\n20250301 6 1 2.5\n"
    with pytest.raises(NoForecasts, match="--obs"):
        reading(tmp_path / "a", text)
    assert reading(tmp_path / "a", observations=True).reports == [("T", "1", "2025-03-01T06:00", 2.5)]


@pytest.mark.parametrize("at_once", [variables.VALUES_AT_ONCE, 30, 1])
@pytest.mark.parametrize("model", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf(tmp_path, monkeypatch, model, at_once):
    monkeypatch.setattr(variables, "VALUES_AT_ONCE", at_once)
    path = write_netcdf(tmp_path / "cal.nc", verif_variables(), model=model, long_name="Rain", units="mm")
    cases = reading(path).cases.set_index(["valid", "lead", "station"])
    case = cases.loc["2025-03-03T06:00", 30, "18700"]
    assert (len(cases), case.source, case.element, case.units, case.obs) == (8, "cal", "Rain", "mm", 110.5)
    assert case.probabilities == {"<=0.2": 0.25, "<=10": 0.75}
    assert case.percentiles == {0.1: 109, 0.9: 111}
    assert list(case.ensemble.values()) == [110, 111, 112]
    assert list(cases.loc["2025-03-02T06:00", 6, "50540"].deterministic.values()) == [101]


@pytest.mark.parametrize("gap", [9.969209968386869e36, -999, np.nan, 1e31])
def test_netcdf_gaps_that_are_not_declared(tmp_path, gap):
    content = verif_variables()
    for name in ("fcst", "cdf", "x", "ensemble"):
        content[name][1][0, 0, 0] = gap
    content["obs"][1][1, 1, 1] = gap
    found = reading(write_netcdf(tmp_path / "a.nc", content))
    assert found.account.set_aside == {"no forecast": 1}
    assert sorted(found.cases.obs.dropna()) == [1.5, 10.5, 11.5, 100.5, 101.5, 110.5]


def test_netcdf_time_with_units(tmp_path):
    content = verif_variables() | {"time": ("time", [0, 24], {"units": "hours since 2020-01-01 03:00"})}
    assert reading(write_netcdf(tmp_path / "a.nc", content)).cases.valid[0] == "2020-01-01T09:00"


def test_a_classic_file_that_is_cut_short_is_not_read_as_zeros(tmp_path):
    path = write_netcdf(tmp_path / "a.nc", verif_variables(), model="NETCDF3_CLASSIC", long_name="Rain")
    with pytest.raises(InputError, match="cut short"):
        reading(path, path.read_bytes()[:-4])
