"""Answers worked by hand or printed in the lectures."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import scoring as arrays
from scoring.errors import InputError
from scoring.resources import data_path

LEVELS = [0.1, 0.25, 0.5, 0.75, 0.9]
PERCENTILES = [36, 38, 40, 41, 44]


@pytest.fixture(scope="module")
def peak_flow():
    table = pd.read_csv(next(data_path("").rglob("peak_flow.csv")))
    return table[["m1", "m2", "m3", "m4"]].to_numpy(), table["obs"].to_numpy()


def test_peak_flow_ranks_share_the_tie_of_1991(peak_flow):
    assert arrays.rank_histogram(*peak_flow) == approx([1, 1, 3.5, 2.5, 4])


def test_peak_flow_crps(peak_flow):
    assert arrays.crps_ensemble(*peak_flow).mean() == approx(35.020833, abs=1e-6)


def test_peak_flow_rps(peak_flow):
    scores = arrays.rps(*peak_flow, edges=[100, 200, 300, 400])
    assert scores[[0, 2, 5, 11]] == approx([1, 1.3125, 1.8125, 0.0625])
    assert scores.mean() == approx(0.536458, abs=1e-6)


@pytest.mark.parametrize(
    ("obs", "crps", "parts"),
    [(40, 0.6, (0.6, 0, 0)), (42.5, 1.7125, (0.6, 2.5, 1.3875)), (30, 8.4, (0.6, 10, 2.2))],
)
def test_percentile_crps_and_ungers_parts(obs, crps, parts):
    assert arrays.crps_percentiles(PERCENTILES, obs, levels=LEVELS) == approx(crps)
    assert arrays.unger_decomposition(PERCENTILES, obs, levels=LEVELS) == approx(parts)


def test_crossing_percentiles_and_shuffled_levels_are_sorted():
    assert arrays.crps_percentiles([38, 36, 40, 44, 41], 42.5, levels=LEVELS) == approx(1.7125)
    assert arrays.crps_percentiles(PERCENTILES[::-1], 42.5, levels=LEVELS[::-1]) == approx(1.7125)


def test_quantile_score_is_twice_the_mean_pinball_loss():
    pinball = [0.1 * 6.5, 0.25 * 4.5, 0.5 * 2.5, 0.75 * 1.5, 0.1 * 1.5]
    assert arrays.quantile_score(PERCENTILES, 42.5, levels=LEVELS) == approx(2 * np.mean(pinball))
    assert arrays.quantile_score([np.nan, 40], 42.5, levels=[0.1, 0.5]) == approx(2.5)


def test_normal_against_a_certain_and_an_uncertain_observation():
    assert arrays.crps_normal(0, 2, 1) == approx(0.662807, abs=1e-6)
    assert arrays.crps_normal(0, 2, 1, obs_sd=0.5) == approx(0.424216, abs=1e-6)
    assert arrays.crps_normal(1, 0.5, 1, obs_sd=0.5) == approx(0, abs=1e-12)


def test_scores_of_six_probabilities():
    given = [0.7, 0.6, 0.2, 0.8, 0.9, 0.3], [0, 1, 1, 0, 0, 0]
    assert arrays.brier_score(*given).mean() == approx(0.471667, abs=1e-6)
    assert arrays.mean_absolute_score(*given).mean() == approx(0.65)
    assert arrays.log_score(*given).mean() == approx(1.265489, abs=1e-6)
    assert arrays.log_score([0, 1, 0], [0, 1, 1]).tolist() == [0, 0, np.inf]


def test_brier_uses_the_issued_probability():
    assert arrays.brier_score(0.1, [1] + [0] * 9).mean() == approx(0.09)


def test_tied_members_share_the_rank():
    assert arrays.rank_histogram([0, 0, 0, 1, 2], 0) == approx([0.25] * 4 + [0, 0])
    assert arrays.rank_histogram([0.1, 0.2], np.float32(0.1)) == approx([0.5, 0.5, 0])
    assert arrays.rank_histogram(np.float32([0.1, 0.2]), 0.1) == approx([0.5, 0.5, 0])


def test_a_missing_member_shrinks_the_ensemble():
    members = [1, np.nan, 3]
    assert arrays.crps_ensemble(members, 2) == approx(0.5)
    assert arrays.crps_ensemble(members, 2, fair=True) == approx(0)
    assert arrays.crps_ensemble(np.ma.masked_equal([1, -999, 3], -999), 2) == approx(0.5)
    assert arrays.rps(members, 2, edges=[2]) == approx(0.25)
    assert arrays.rank_histogram(members, 2) == approx([0, 0.5, 0.5, 0])


def test_no_spread_is_a_single_value():
    assert arrays.crps_normal([3, 3], [0, 0], [1, 3]) == approx([2, 0])
    assert arrays.crps_gamma(0, 0, 4) == approx(4)
    assert arrays.crps_logistic(-2, 0, 1, at_zero="censored") == approx(1)
    assert arrays.crps_ensemble([3], 1) == approx(2)
    assert np.isnan(arrays.crps_ensemble([3], 1, fair=True))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("value", "obs"), [(np.nan, 1.0), (1.0, np.nan)])
def test_what_is_missing_scores_nan_and_never_zero(value, obs):
    pair, levels = [value, value], [0.25, 0.75]
    scores = [
        arrays.crps_ensemble(pair, obs),
        arrays.crps_ensemble(pair, obs, obs_sd=1),
        arrays.twcrps_ensemble(pair, obs, threshold=5),
        arrays.crps_percentiles(pair, obs, levels=levels),
        arrays.crps_percentiles(pair, obs, levels=levels, obs_sd=1),
        arrays.quantile_score(pair, obs, levels=levels),
        *arrays.unger_decomposition(pair, obs),
        arrays.rps(pair, obs, edges=[0]),
        arrays.crps_normal(value, 1, obs, at_zero="truncated"),
        arrays.crps_logistic(value, 1, obs),
        arrays.crps_gamma(value, 1, obs, obs_sd=1),
        arrays.crps_lognormal(value, 1, obs),
        arrays.brier_score(value, obs),
        arrays.log_score(value, obs),
    ]
    assert np.isnan(scores).all()
    assert arrays.rank_histogram(pair, obs).tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: arrays.crps_ensemble(np.ones((3, 5)), np.ones(5)), "last axis"),
        (lambda: arrays.crps_ensemble(np.ones((3, 0)), 1), "no members"),
        (lambda: arrays.crps_ensemble([[1, 2], [3]], 1), "rectangular"),
        (lambda: arrays.crps_ensemble([1, 2], 1, obs_sd=-1), "negative"),
        (lambda: arrays.crps_ensemble([1, 2], 1, obs_sd=1, fair=True), "one or the other"),
        (lambda: arrays.crps_percentiles([1, 2], 1, levels=[10, 90]), "fractions"),
        (lambda: arrays.crps_percentiles([1, 2], 1, levels=[0.5]), "one level for each"),
        (lambda: arrays.crps_percentiles([1, 2], 1, levels=[0.5, 0.5]), "twice"),
        (lambda: arrays.crps_normal(0, -1, 1), "negative"),
        (lambda: arrays.crps_normal(0, 1, 1, at_zero="folded"), "not a known"),
        (lambda: arrays.crps_lognormal(-1, 1, 1), "not of its logarithm"),
        (lambda: arrays.brier_score(70, 1), "by 100"),
        (lambda: arrays.brier_score(0.7, 2), "neither 0 nor 1"),
        (lambda: arrays.rps([1, 2], 1, edges=[]), "edges"),
    ],
)
def test_bad_input_is_refused_with_a_mend(call, says):
    with pytest.raises(InputError, match=says):
        call()


def test_a_column_of_observations_is_not_crossed_with_every_forecast():
    frame = pd.DataFrame({"m1": [1, 2], "m2": [3, 4], "obs": [2, 3]})
    with pytest.raises(InputError, match="do not line up"):
        arrays.crps_ensemble(frame[["m1", "m2"]], frame[["obs"]])
    assert arrays.crps_ensemble(frame[["m1", "m2"]], frame["obs"]) == approx([0.5, 0.5])
    assert arrays.crps_normal([0, 1], 1, [[0], [1], [2]]).shape == (3, 2)
