"""Agreement with scores, scoringrules, xskillscore and properscoring, and else with the integral."""

import numpy as np
import properscoring
import pytest
import scores.probability
import scoringrules
import xarray as xr
import xskillscore
from pytest import approx

import scoring as arrays
from tests.scoring.scores.integrals import (
    crps_integral,
    ensemble_cdf,
    integral,
    parametric_cdf,
    percentile_cdf,
)

RANDOM = np.random.default_rng(3)
MEMBERS, OBS = RANDOM.gamma(2, 2, (200, 11)), RANDOM.gamma(2, 2, 200)
MEAN, SD = RANDOM.uniform(0.5, 8, 200), RANDOM.uniform(0.5, 4, 200)
LEVELS = np.array([0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])
LABELLED = xr.DataArray(MEMBERS, dims=["case", "member"]), xr.DataArray(OBS, dims="case")
NUMPY = {"backend": "numpy"}


def same(expected):
    return approx(np.asarray(expected), abs=1e-9, rel=0)


def test_ensemble_crps():
    ours = arrays.crps_ensemble(MEMBERS, OBS)
    assert ours == same(scoringrules.crps_ensemble(OBS, MEMBERS, estimator="nrg", **NUMPY))
    assert ours == same(xskillscore.crps_ensemble(*LABELLED[::-1], dim=[]))
    assert ours == same(scores.probability.crps_for_ensemble(*LABELLED, "member", preserve_dims="case"))


def test_fair_crps():
    ours = arrays.crps_ensemble(MEMBERS, OBS, fair=True)
    assert ours == same(scoringrules.crps_ensemble(OBS, MEMBERS, estimator="fair", **NUMPY))
    assert ours == same(
        scores.probability.crps_for_ensemble(*LABELLED, "member", method="fair", preserve_dims="case")
    )


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("size", [2, 7, 8, 9, 31, 50, 300])
def test_missing_members_at_every_size(size, dtype):
    random = np.random.default_rng(size)
    members, obs = random.normal(280, 3, (150, size)).astype(dtype), random.normal(280, 3, 150).astype(dtype)
    members[70:, 1:][random.random((80, size - 1)) < 0.2] = np.nan
    expected = properscoring.crps_ensemble(obs.astype(float), members.astype(float))
    assert arrays.crps_ensemble(members, obs) == same(expected)


@pytest.mark.parametrize(("above", "tail", "end"), [(True, "upper", "a"), (False, "lower", "b")])
def test_threshold_weighted_crps(above, tail, end):
    ours = arrays.twcrps_ensemble(MEMBERS, OBS, threshold=5, above=above)
    assert ours == same(scoringrules.twcrps_ensemble(OBS, MEMBERS, **{end: 5.0}, estimator="nrg", **NUMPY))
    assert ours == same(
        scores.probability.tail_tw_crps_for_ensemble(*LABELLED, "member", 5, tail=tail, preserve_dims="case")
    )


def test_normal_and_logistic():
    assert arrays.crps_normal(MEAN, SD, OBS) == same(scoringrules.crps_normal(OBS, MEAN, SD, **NUMPY))
    assert arrays.crps_normal(MEAN, SD, OBS) == same(properscoring.crps_gaussian(OBS, MEAN, SD))
    assert arrays.crps_logistic(MEAN, SD, OBS) == same(
        scoringrules.crps_logistic(OBS, MEAN, SD * np.sqrt(3) / np.pi, **NUMPY)
    )


def test_lognormal_and_gamma_from_their_own_parameters():
    mu, sigma = np.log(MEAN), SD / 4
    mean = np.exp(mu + sigma**2 / 2)
    assert arrays.crps_lognormal(mean, mean * np.sqrt(np.expm1(sigma**2)), OBS) == same(
        scoringrules.crps_lognormal(OBS, mu, sigma, **NUMPY)
    )
    assert arrays.crps_gamma(MEAN * SD, np.sqrt(MEAN) * SD, OBS) == same(
        scoringrules.crps_gamma(OBS, MEAN, scale=SD, **NUMPY)
    )


@pytest.mark.parametrize("at_zero", ["censored", "truncated"])
@pytest.mark.parametrize(("parent", "scale"), [("normal", 1), ("logistic", np.sqrt(3) / np.pi)])
def test_cut_at_zero(parent, scale, at_zero):
    mean, obs = MEAN - 2, np.maximum(OBS - 2, 0)
    # The peer's logistic is NaN without an upper bound, so it gets one that cuts nothing.
    bounds = {"lower": 0.0, "upper": mean + 34 * SD * scale + obs}
    peer = getattr(scoringrules, f"crps_{at_zero[0]}{parent}")(obs, mean, SD * scale, **bounds, **NUMPY)
    assert getattr(arrays, f"crps_{parent}")(mean, SD, obs, at_zero=at_zero) == same(peer)


@pytest.mark.parametrize(("parent", "mean"), [("normal", -12), ("logistic", -12), ("logistic", -60)])
def test_truncation_far_into_the_tail(parent, mean):
    expected = crps_integral(parametric_cdf(f"truncated_{parent}", mean, 1), 0.3)
    assert getattr(arrays, f"crps_{parent}")(mean, 1, 0.3, at_zero="truncated") == approx(expected, abs=1e-8)


def test_a_normal_truncated_beyond_underflow_is_still_near():
    expected = crps_integral(parametric_cdf("truncated_normal", -60, 1), 0.01)
    assert arrays.crps_normal(-60, 1, 0.01, at_zero="truncated") == approx(expected, rel=0.01)


def test_quantile_score():
    values = np.quantile(MEMBERS, LEVELS, axis=1).T
    assert arrays.quantile_score(values, OBS, levels=LEVELS) == same(
        scoringrules.crps_quantile(OBS, values, LEVELS, **NUMPY)
    )


def test_probability_scores():
    p, outcome = MEAN / 8.1, (OBS > 4).astype(float)
    assert arrays.brier_score(p, outcome) == same(scoringrules.brier_score(outcome, p, **NUMPY))
    assert arrays.log_score(p, outcome) == same(scoringrules.log_score(outcome, p, **NUMPY))


def test_ranks_and_rps():
    assert arrays.rank_histogram(MEMBERS, OBS) == same(xskillscore.rank_histogram(*LABELLED[::-1]))
    edges = np.array([2.0, 4, 7])
    assert arrays.rps(MEMBERS, OBS, edges=edges) == same(xskillscore.rps(*LABELLED[::-1], edges, dim=[]))


def test_tied_ranks():
    members, obs = (each.round() for each in LABELLED)
    shares = scores.probability.rank_histogram(members, obs, "member")
    assert arrays.rank_histogram(members, obs) / len(obs) == same(shares)


@pytest.mark.parametrize("obs_sd", [0, 0.05, 3])
def test_percentile_and_ensemble_crps_are_the_integral(obs_sd):
    values = np.sort(MEMBERS[:8, :7].round(), axis=1)
    values[0, 2] = values[1, 0] = values[2, -1] = np.nan
    for row, obs in zip(values, OBS.round(), strict=False):
        assert arrays.crps_percentiles(row, obs, levels=LEVELS, obs_sd=obs_sd) == same(
            crps_integral(percentile_cdf(row, LEVELS), obs, row, obs_sd=obs_sd)
        )
        assert arrays.crps_ensemble(row, obs, obs_sd=obs_sd) == same(
            crps_integral(ensemble_cdf(row), obs, row, obs_sd=obs_sd)
        )


@pytest.mark.parametrize("size", [4, 5])
def test_ungers_parts_of_an_ensemble_are_his_integrals(size):
    for members, obs in zip(MEMBERS[:4, :size], OBS, strict=False):
        cdf, median = ensemble_cdf(members), np.median(members)

        def q(x, cdf=cdf):
            return np.minimum(cdf(x), 1 - cdf(x))

        s0, w = integral(lambda x: q(x) ** 2, members), 2 * integral(q, members, *sorted([obs, median]))
        assert arrays.unger_decomposition(members, obs) == same([s0, abs(obs - median), w])
