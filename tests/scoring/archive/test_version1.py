"""`version1/` is a synthetic archive in format version 1, which every release must open. Never rewrite it.

Three cases (station 007 and Ås on 1 January 2025, and 007 on the 2nd) were observed as 2, 0 and 5 °C.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from scoring import Selection, Verifier
from scoring.archive import Archive, store
from scoring.cases import Period
from scoring.events import Event
from scoring.kinds import Probabilities
from tests.scoring.archive.made import NAN, cases, manifest_of, only, reports

FOLDER = Path(__file__).with_name("version1")
OBS = np.array([2, 0, 5])


def block_of(source, element="t", folder=FOLDER):
    keys = [(series.source, series.element) for series in Archive(folder).catalog().series]
    return only(folder, keys.index((source, element)))


def score(name, **selection):
    (row,) = Verifier(Archive(FOLDER)).evaluate(Selection(**selection)).rows
    return row.score(name).value


def test_the_catalog():
    archive = Archive(FOLDER)
    catalog = archive.catalog()
    assert manifest_of(FOLDER)["format_version"] == 1 and catalog.synthetic and not archive.notes
    assert {name: own.units for name, own in catalog.elements.items()} == {
        "t": "degC",
        "thunder": "",
        "rain": "mm",
    }
    assert catalog.stations.places.loc["007"].tolist() == ["Synthetic one", 40, -105, 1600]
    regions = set(map(tuple, catalog.stations.regions.to_numpy()))
    assert {("007", "basin", "West"), ("007", "state", "Colorado"), ("Ås", "country", "Norway")} <= regions


@pytest.mark.parametrize(
    ("source", "values", "medians"),
    [
        ("ensemble", [[[1, 2, 3], [1, 4, NAN], [5, 5, 5]]], [2, 2.5, 5]),
        ("percentiles", [[[1, 2, 4], [-2, 1, 3], [3, 4, 7]], [[0.5], [0.25], [1]]], [2, 1, 4]),
        ("normal", [[[2, 1], [1, 2], [3, 0.5]]], [2, 1, 3]),
        ("single", [[[3], [-2], [5]]], [3, -2, 5]),
    ],
)
def test_every_kind_has_its_values(source, values, medians):
    block = block_of(source)
    assert block.time.tolist() == [1735732800, 1735732800, 1735819200] and block.station.tolist() == [0, 1, 0]
    np.testing.assert_equal([block.obs, block.median], [OBS, np.array(medians)])
    np.testing.assert_equal([own.values for own in block.forecasts], values)


def test_levels_events_and_uncertainties():
    assert [own.form.labels for own in block_of("percentiles").forecasts] == [(0.025, 0.5, 0.9), (">=2",)]
    np.testing.assert_equal(block_of("ensemble").obs_sd, [0.5, NAN, 1])


def test_scores():
    # The mean distance to the observation, less half the mean distance between members.
    ensemble = [2 / 3 - 4 / 9, 5 / 2 - 3 / 4, 0]
    sd = np.array([1, 2, 0.5])
    z = (OBS - [2, 1, 3]) / sd
    normal = sd * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5)
    for source, each in (("ensemble", ensemble), ("normal", normal), ("single", [1, 2, 0])):
        assert score("crps", elements="t", sources=source) == pytest.approx(np.mean(each))
    brier = score("brier", elements="t", sources="percentiles", event=">=2")
    assert brier == pytest.approx((0.5**2 + 0.25**2 + 0) / 3)
    assert score("brier", elements="thunder", event=">=1") == pytest.approx((0.25**2 + 0.5**2) / 2)
    assert score("bias", elements="rain") == pytest.approx(4 - (1 + 2))


def test_it_can_be_added_to(tmp_path):
    folder = shutil.copytree(FOLDER, tmp_path / "copy")
    late = reports(
        ["2025-01-02T12"], 16, station="007", element="gauge", units="mm", period=Period("sum", -6)
    )
    issued = Probabilities(np.array([[0.75], [0.5]]), [Event(">=", 1)])
    known = cases(["NaT"] * 2, issued, obs=[1, 0], source="undated", element="thunder", lead=NAN, station="")
    account = store([late, known], folder)
    assert account.set_aside == {"already in the archive": 2}
    assert block_of("single", "rain", folder).obs.tolist() == [1 + 2, 8 + 16]
