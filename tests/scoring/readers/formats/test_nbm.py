import pandas as pd
import pytest

from scoring.cases import Period
from scoring.errors import InputError
from scoring.readers import NoForecasts
from tests.scoring.readers.formats.reading import reading
from tests.scoring.readers.formats.writing import NBP, VIEWER


@pytest.fixture
def path(tmp_path):
    return tmp_path / "KAAA.txt"


def test_the_00z_column_is_the_maximum_and_the_12z_column_the_minimum(path):
    cases = reading(path, NBP).cases.set_index(["element", "valid"])
    high, low = cases.loc["tmax", "2025-03-01T00:00"], cases.loc["tmin", "2025-02-28T12:00"]
    assert high.percentiles == {0.1: 98, 0.25: 100, 0.5: 101, 0.75: 103, 0.9: 105}
    assert (high.source, high.station, high.lead, high.units) == ("NBM", "KAAA", 35, "degF")
    assert list(low.percentiles.values()) == [-15, -13, -12, -10, -9]
    # 12Z to 06Z, and 00Z to 18Z.
    assert (high.period, low.period) == (Period("max", -12, 6), Period("min", -12, 6))


def test_amounts_are_scaled_and_blank_cells_do_not_shift_the_rest(path):
    cases = reading(path, NBP).cases.set_index(["element", "valid"])
    assert cases.loc["precip_24h"].index.tolist() == ["2025-03-01T12:00", "2025-03-02T12:00"]
    rain = cases.loc["precip_24h", "2025-03-02T12:00"]
    assert list(rain.percentiles.values()) == [0.12, 0.45, 1.1, 2.54, 9.98]
    assert (rain.units, rain.period) == ("in", Period("sum", -24))
    assert cases.loc["snow_24h", "2025-03-01T12:00"].percentiles == {0.5: 1.3}
    assert cases.loc["gust_24h", "2025-03-01T00:00"].station == "KBBB"
    assert cases.loc["wind", "2025-02-28T12:00"].period is None


def test_what_is_missing_capped_or_unknown_is_told(path):
    found = reading(path, NBP)
    assert list(found.cases.query("element == 'tmax'").percentiles.iloc[1]) == [0.1, 0.5, 0.75, 0.9]
    assert found.account.set_aside == {"no forecast": 1}
    assert "rows not read: TXNMN, SLPP*" in found.notes
    assert "capped" in found.notes


def test_guams_temperatures_are_not_given_the_mainlands_windows(path):
    found = reading(path, NBP.replace("KAAA", "PGUM"))
    assert not {"tmax", "tmin"} & set(found.cases.element)
    assert found.account.set_aside.total() == 5


def test_a_bulletin_without_its_margin(path):
    trimmed = "\n".join(line[1:] for line in NBP.splitlines())
    assert reading(path, trimmed).cases.equals(reading(path, NBP).cases)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" Q24P5    |      1|    110", " Q24P5 | 1| 110", "line 13, column 'Q24P5'"),
        ("|    254", "|    25", "line 14, column 'Q24P7'"),
        ("1300 UTC", "0700 UTC", "line 4, column 'FHR'"),
        ("2/27/2025", "27/2/2025", "line 1: .*month first"),
        (" KBBB    NBM V4.3 NBP GUIDANCE    2/27/2025  1300 UTC", "", "line 20: UTC appears twice"),
    ],
)
def test_a_damaged_bulletin_is_refused(path, old, new, message):
    with pytest.raises(InputError, match=message):
        reading(path, NBP.replace(old, new))


def test_other_bulletins_hold_no_forecasts(path):
    with pytest.raises(NoForecasts, match="blend_nbptx"):
        reading(path, NBP.replace("NBP", "NBS"))


def test_viewer(path):
    found = reading(path, VIEWER)
    rain, first, _, high = (case for _, case in found.cases.iterrows())
    assert (rain.source, rain.station, rain.element, rain.units) == ("NBM", "KAAA", "APCP6hr", "mm")
    assert (rain.valid, rain.lead, rain.period) == ("2025-03-01T18:00", 5, Period("sum", -6))
    assert (rain.percentiles, rain.probabilities) == ({0.1: 0.25, 0.9: 6.5}, {">0.254": 0.85})
    assert (first.element, first.lead, list(first.parametric.values())) == ("TMP", 1, [281.5, 1.25])
    assert (high.element, high.period, high.percentiles) == ("TMP_Max", Period("max", -18), {0.5: 290.5})
    assert found.account.set_aside == {"valid no later than its time of issue": 1}
    assert "issued at 2025-03-01T13:00" in found.notes
    assert "columns not read: TMP_Max_2 m above ground_prob >299, SNOWLR_surface" in found.notes


def test_viewer_saved_again_by_pandas_or_a_spreadsheet(path):
    clean = reading(path, VIEWER).cases
    table = pd.read_csv(path).astype(float).iloc[:, ::-1]
    assert reading(path, table.to_csv()).cases.equals(clean)
    assert reading(path, table.to_csv(sep=";", decimal=",", index=False)).cases.equals(clean)


def test_viewer_with_its_cycle_and_station_given(path):
    found = reading(path, VIEWER, set={"issue_time": "2025-03-01T06:00", "station": "KZZZ"})
    assert found.cases.query("element == 'APCP6hr'").lead.tolist() == [6, 12]
    assert set(found.cases.station) == {"KZZZ"}


def test_viewer_without_hourly_temperatures_asks_for_the_cycle(path):
    with pytest.raises(InputError, match="--set issue_time"):
        reading(path, VIEWER.replace("TMP_2 m", "DPT_2 m"))
