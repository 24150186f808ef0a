"""The generator's characters, measured with plain NumPy on the cases themselves."""

from collections import defaultdict
from functools import cache

import numpy as np
import pytest

from scoring.cases import Cases
from scoring.demo import BIASED, BIASED_REGION, CALIBRATED, ELEMENTS, SOURCES, UNDERDISPERSED
from scoring.demo.forecasts import demo_batches
from scoring.demo.stations import station_table
from scoring.outlines import locate

pytestmark = pytest.mark.slow

TEMPERATURE, GUST, PRECIPITATION = ELEMENTS
LEVELS = np.array([5, 10, 25, 50, 75, 90, 95]) / 100
STATIONS = station_table(300)


@cache
def generated(element, stations=300, days=365, leads=3, seed=2025):
    """(obs, values) by source and lead, each shaped days by stations by values."""
    pieces = defaultdict(list)
    for batch in demo_batches(stations, days, leads, [element], seed):
        if isinstance(batch, Cases):
            pieces[batch.source, batch.lead[0]].append(
                np.column_stack([batch.obs, batch.forecasts[0].values])
            )
    tables = {key: np.vstack(rows).reshape(days, stations, -1) for key, rows in pieces.items()}
    return {key: (table[..., :1], table[..., 1:]) for key, table in tables.items()}


@pytest.fixture(scope="module", autouse=True)
def _free_the_cases():
    yield
    generated.cache_clear()


def error(element, lead, **size):
    obs, values = generated(element, **size)[CALIBRATED, lead]
    return values[..., 3] - obs[..., 0]


def correlation(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


@pytest.mark.parametrize("element", ELEMENTS)
@pytest.mark.parametrize("lead", [24, 72])
def test_observations_exceed_each_calibrated_percentile_as_often_as_it_says(element, lead):
    obs, values = generated(element)[CALIBRATED, lead]
    wet = values > 0  # a percentile at 0 only bounds the chance of a dry day
    below = ((obs < values) + 0.5 * (obs == values)).sum(axis=(0, 1), where=wet) / wet.sum(axis=(0, 1))
    np.testing.assert_allclose(below, LEVELS, atol=0.02)


@pytest.mark.parametrize("element", ELEMENTS)
def test_the_ensemble_is_too_narrow_but_not_biased(element):
    obs, members = generated(element)[UNDERDISPERSED, 48]
    assert members.shape[-1] == 30
    wet = members[..., :1] > 0
    under, over = (obs < members[..., :1])[wet].mean(), (obs > members[..., -1:])[wet].mean()
    assert min(under, over) > 3 / 31
    assert under == pytest.approx(over, abs=0.03)


@pytest.mark.parametrize("element", ELEMENTS)
def test_the_biased_source_is_too_high_in_one_region_only(element):
    obs, values = generated(element)[BIASED, 48]
    median = values[..., 3:4]
    for region in ("Eastern", "Southern", "Central", "Western"):
        here = (STATIONS["region"] == region).to_numpy()
        too_high = (median > obs)[:, here][median[:, here] > 0].mean()
        assert too_high > 0.75 if region == BIASED_REGION else abs(too_high - 0.5) < 0.08


@pytest.mark.parametrize("element", ELEMENTS)
def test_errors_grow_with_lead(element):
    maes = [np.abs(error(element, 24 * day, stations=40, leads=7)).mean() for day in (1, 3, 5, 7)]
    assert (np.diff(maes) > 0).all()
    assert maes[-1] > 1.5 * maes[0]


def test_errors_are_shared_by_neighbours_and_by_successive_days():
    errors = error(TEMPERATURE, 72)
    dallas, oklahoma, seattle = (errors[:, STATIONS.index.get_loc(id)] for id in ("KDFW", "KOKC", "KSEA"))
    assert correlation(dallas, oklahoma) > 0.35
    assert abs(correlation(dallas, seattle)) < 0.2
    assert 0.15 < correlation(errors[1:], errors[:-1]) < 0.5
    assert abs(correlation(errors[10:], errors[:-10])) < 0.05


def test_the_climate_is_plausible():
    def at(element, station):
        return generated(element)[CALIBRATED, 24][0][:, STATIONS.index.get_loc(station), 0]

    january, july = slice(0, 31), slice(181, 212)
    assert at(TEMPERATURE, "PAFA")[january].mean() < 20 < at(TEMPERATURE, "KORD")[january].mean() < 50
    assert 70 < at(TEMPERATURE, "KORD")[july].mean() < 90 < at(TEMPERATURE, "KPHX")[july].mean()
    assert 70 < at(TEMPERATURE, "PHNL").min() < at(TEMPERATURE, "PHNL").max() < 100
    assert at(PRECIPITATION, "KPHX").sum() < 18 < 25 < at(PRECIPITATION, "KATL").sum() < 70
    assert 12 < at(GUST, "KDEN").mean() < 30
    rain = generated(PRECIPITATION)[CALIBRATED, 24][0]
    assert rain.min() == 0
    assert (rain == 0).mean() == pytest.approx(0.6, abs=0.04)


def test_every_source_and_lead_has_the_same_observations():
    tables = generated(GUST)
    assert set(tables) == {(source, lead) for source in SOURCES for lead in (24, 48, 72)}
    assert all(np.array_equal(obs, tables[CALIBRATED, 24][0]) for obs, _ in tables.values())


@pytest.mark.parametrize("element", ELEMENTS)
def test_a_case_depends_on_the_seed_and_not_on_the_size_of_the_archive(element):
    small, large = generated(element, stations=7, days=40, leads=2), generated(element)
    for key, (obs, values) in small.items():
        np.testing.assert_array_equal(obs, large[key][0][-40:, :7])
        np.testing.assert_array_equal(values, large[key][1][-40:, :7])
    other = generated(element, stations=7, days=40, leads=2, seed=1)
    assert not np.array_equal(other[CALIBRATED, 24][0], small[CALIBRATED, 24][0])


def test_batches_do_not_grow_with_the_length_of_the_record():
    sizes = [len(batch) for batch in demo_batches(5, 1461, 1, [GUST], 0) if isinstance(batch, Cases)]
    assert sum(sizes) == 5 * 1461 * 3
    assert max(sizes) <= 5 * 32


def test_extra_stations_are_called_synthetic_and_lie_in_their_state():
    table = station_table(2000)
    assert table.index.is_unique
    assert table.iloc[:500].equals(station_table(500))
    assert table["name"].str.contains("Synthetic").tolist() == [False] * 300 + [True] * 1700
    names = table.assign(outline=locate(table["lat"], table["lon"], "states")).groupby("state")["outline"]
    assert (names.nunique() == 1).all()
    assert names.first()[["AK", "HI", "TX"]].tolist() == ["Alaska", "Hawaii", "Texas"]
    assert set(table["region"][:6]) == {"Eastern", "Southern", "Central", "Western", "Alaska", "Pacific"}
