import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path

from scoring.outlines import locate, outlines


@pytest.mark.parametrize(
    ("lat", "lon", "country"),
    [
        pytest.param(67.506, 12.076, "Norway", id="Røst, far off Lofoten"),
        pytest.param(59.307, 4.872, "Norway", id="Utsira"),
        pytest.param(70.371, 31.096, "Norway", id="Vardø"),
        pytest.param(70.939, -8.669, "Norway", id="Jan Mayen"),
        pytest.param(59.442, 19.502, "Sweden", id="Svenska Högarna"),
        pytest.param(56.031, 12.705, "Sweden", id="Helsingborg"),
        pytest.param(55.618, 12.656, "Denmark", id="Kastrup"),
        pytest.param(57.736, 10.632, "Denmark", id="Skagen"),
        pytest.param(59.779, 21.375, "Finland", id="Utö"),
        pytest.param(56.5, 3.2, "", id="Ekofisk oil field"),
        pytest.param(-29.5, 28.2, "Lesotho", id="a hole in South Africa"),
        pytest.param(66.5, -175.5, "Russia", id="east of the date line"),
        pytest.param(-17.8, 178.0, "Fiji", id="Viti Levu"),
        pytest.param(-89.9, 139.3, "Antarctica", id="South Pole"),
        pytest.param(39.8, 255.3, "United States of America", id="longitude from 0 to 360"),
    ],
)
def test_countries(lat, lon, country):
    assert locate([lat], [lon], "countries") == [country]


def test_states_reach_over_the_sea_but_not_over_a_border():
    key_west, shemya, denver, vancouver = (24.556, -81.76), (52.712, 174.114), (39.86, -104.67), (49.25, -123)
    lat, lon = zip(key_west, shemya, denver, vancouver, strict=True)
    assert locate(lat, lon, "states") == ["Florida", "Alaska", "Colorado", ""]


def test_missing_and_impossible_coordinates_are_nowhere():
    assert locate([np.nan, 95, 48.85, 10], [0, 0, 2.35, np.inf], "countries") == ["", "", "France", ""]
    assert locate([], [], "states") == []


def test_containment_agrees_with_matplotlib():
    points = np.random.default_rng(1).uniform((-125, 25), (-67, 49), (3000, 2))
    expected = np.full(len(points), "", object)
    for name, rings in outlines("states").items():
        expected[sum(Path(ring).contains_points(points) for ring in rings) % 2 == 1] = name
    assert len(set(expected)) > 45
    assert locate(points[:, 1], points[:, 0], "states", reach_km=0) == list(expected)


@pytest.mark.parametrize("layer", ["countries", "states"])
def test_rings_are_closed_and_do_not_jump_at_the_date_line(layer):
    for name, rings in outlines(layer).items():
        for ring in rings:
            assert (ring[0] == ring[-1]).all()
            assert name == "Antarctica" or np.abs(np.diff(ring[:, 0])).max() < 30


def test_real_nordic_stations_are_in_the_country_of_their_wmo_number(samples):
    stations = pd.read_csv(samples / "meps" / "MEPS_prod_pairs.csv").drop_duplicates("SID").set_index("SID")
    found = pd.Series(locate(stations["lat"], stations["lon"], "countries"), stations.index).sort_index()
    # 1300 and 1400 are oil platforms. 2055 and 2825 are on the banks of border rivers.
    found = found.drop([1300, 1400, 2055, 2825])
    assert set(found.loc[1000:1499]) == {"Norway"}
    assert set(found.loc[2000:2699]) == {"Sweden"}
    assert set(found.loc[2700:2999]) == {"Finland", "Åland"}
    assert set(found.loc[6020:6199]) == {"Denmark"}


@pytest.mark.slow
def test_locating_does_not_import_matplotlib():
    code = (
        "import sys, scoring.outlines as o; o.locate([60], [5], 'states'); print('matplotlib' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
