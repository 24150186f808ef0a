"""Places and regions."""

import pandas as pd

from scoring.archive import Archive, ingest, store
from scoring.cases import Stations
from tests.scoring.archive.made import NAN, cases, noted


def stations(places, regions=()):
    frame = pd.DataFrame.from_dict(places, orient="index", columns=["name", "lat", "lon", "elevation"])
    return Stations(frame, pd.DataFrame(list(regions), columns=["station", "grouping", "name"]))


def regions_of(path):
    return [tuple(row) for row in Archive(path).catalog().stations.regions.to_numpy()]


PLACES = {
    "DEN": ("Denver", 39.85, -104.66, 1650),
    "OSL": ("Oslo", 59.94, 10.72, 94),
    "X": ("", NAN, NAN, NAN),
}


def test_the_users_groupings_come_before_those_derived_from_coordinates(tmp_path):
    store([stations(PLACES, [("X", "basin", "Upper"), ("X", "basin", "Lower")])], tmp_path)
    found = regions_of(tmp_path)
    assert found[:2] == [("X", "basin", "Upper"), ("X", "basin", "Lower")]
    assert {
        ("OSL", "country", "Norway"),
        ("DEN", "state", "Colorado"),
        ("DEN", "elevation", "1000 to 2000 m"),
        ("OSL", "elevation", "below 200 m"),
    } <= set(found)
    assert not [row for row in found[2:] if row[0] == "X"]


def test_a_given_grouping_replaces_the_derived_one(tmp_path):
    store([stations(PLACES, [("DEN", "State", "CO")])], tmp_path)
    assert [row for row in regions_of(tmp_path) if row[1].lower() == "state"] == [("DEN", "State", "CO")]


def test_drifting_coordinates_keep_the_first_until_a_list_overrules_them(tmp_path):
    first = stations({"A": ("", 40, -100, NAN)}, [("A", "region", "Old")])
    account = store(
        [first, stations({"A": ("Alpha", 40.1, -100, 5)}), cases(["2025-01-01"], obs=1)], tmp_path
    )
    assert noted(account, "coordinates of some stations vary (A)")
    assert Archive(tmp_path).catalog().stations.places.loc["A"].tolist() == ["Alpha", 40, -100, 5]
    ingest([], tmp_path, stations=stations({"A": PLACES["OSL"]}, [("A", "region", "New")]))
    assert [name for _, _, name in regions_of(tmp_path)] == ["New", "Norway", "below 200 m"]
