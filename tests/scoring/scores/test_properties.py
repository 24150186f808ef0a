"""What must hold for any input, tried on seeded random ones."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtri

import scoring as arrays
from scoring.kernels.compiled import RUN

LEVELS = np.arange(1, 10) / 10


@pytest.fixture
def random():
    return np.random.default_rng(11)


def test_runs_on_several_threads_join_up(random):
    members, obs = random.normal(size=(2 * RUN + 5, 2)), random.normal(size=2 * RUN + 5)
    expected = np.abs(members - obs[:, None]).mean(axis=1) - np.abs(members[:, 0] - members[:, 1]) / 4
    np.testing.assert_allclose(arrays.crps_ensemble(members, obs), expected, atol=1e-12)


def test_layout_and_order_change_nothing_and_the_input_is_left_alone(random):
    members, obs = random.normal(size=(100, 20)), random.normal(size=100)
    kept, expected = members.copy(), arrays.crps_ensemble(members, obs)
    assert arrays.crps_ensemble(random.permuted(members, axis=1), obs) == approx(expected, abs=1e-14)
    assert arrays.crps_ensemble(np.asfortranarray(members), obs) == approx(expected, abs=1e-14)
    assert arrays.crps_ensemble(members[::-2], obs[::-2]) == approx(expected[::-2], abs=1e-14)
    arrays.crps_percentiles(members[:, :9], obs, levels=LEVELS)
    np.testing.assert_array_equal(members, kept)


def test_cases_broadcast(random):
    members, obs = random.normal(size=(3, 1, 9)), random.normal(size=4)
    for score in (arrays.crps_ensemble, lambda x, y: arrays.crps_percentiles(x, y, levels=LEVELS)):
        expected = [[score(members[i, 0], y) for y in obs] for i in range(3)]
        assert score(members, obs) == approx(np.array(expected))
    assert arrays.crps_normal(members[..., 0], 1, obs).shape == (3, 4)
    assert arrays.crps_ensemble(np.empty((0, 5)), []).shape == (0,)


def test_fair_crps_does_not_depend_on_the_number_of_members(random):
    obs = random.normal(size=40_000)
    for size in (2, 20):
        fair = arrays.crps_ensemble(random.normal(size=(len(obs), size)), obs, fair=True)
        assert fair.mean() == approx(1 / np.sqrt(np.pi), abs=0.01)


@pytest.mark.parametrize(("shift", "stretch"), [(0.3, 1), (0, 0.7), (0, 1.4)])
def test_the_true_distribution_beats_a_distorted_one(random, shift, stretch):
    obs, draws = random.normal(size=40_000), random.normal(size=(40_000, 9))
    for score in (
        lambda mean, sd: arrays.crps_normal(mean, sd, obs),
        lambda mean, sd: arrays.crps_ensemble(mean + sd * draws, obs, fair=True),
        lambda mean, sd: arrays.twcrps_ensemble(mean + sd * draws, obs, threshold=0.5, fair=True),
        lambda mean, sd: arrays.quantile_score(mean + sd * ndtri(LEVELS), obs, levels=LEVELS),
    ):
        assert score(0, 1).mean() < score(shift, stretch).mean()


def test_a_calibrated_ensemble_with_dry_days_has_flat_ranks(random):
    wetness = random.normal(-0.3, 0.7, (40_000, 1))
    rain = np.maximum(wetness + random.normal(size=(40_000, 11)), 0).round(1)
    assert (rain == 0).mean() == approx(0.6, abs=0.03)
    assert arrays.rank_histogram(rain[:, 1:], rain[:, 0]) * 11 / 40_000 == approx(1, abs=0.04)
