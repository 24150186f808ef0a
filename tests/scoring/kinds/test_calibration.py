"""Percentiles of the true distribution must look calibrated, though a few of them do not fix it."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import expit, gammaincc, gammaincinv, ndtr, ndtri

from scoring.kinds import Domain, Percentiles

CASES = 30_000
FIVE, SEVEN = np.array([0.1, 0.25, 0.5, 0.75, 0.9]), np.array([0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])
either = pytest.mark.parametrize("levels", [FIVE, SEVEN], ids=["five", "seven"])


def off_diagonal(issued, true):
    """The worst of the eleven bins. The true probability stands for the outcome, without its noise."""
    bins = (issued * 10 + 0.5).astype(int)
    return max(abs((true - issued)[bins == each].mean()) for each in set(bins) if (bins == each).sum() > 200)


def temperatures(levels, typical_sd):
    random = np.random.default_rng(1)
    mean, sd = random.normal(70, 8, CASES), typical_sd * random.lognormal(0, 0.2, CASES)
    return mean, sd, mean[:, None] + sd[:, None] * ndtri(levels), random.normal(mean, sd)


def rain(levels, family):
    """Percentiles in mm with 60% of days dry, and the true chance of exceeding an amount."""
    random = np.random.default_rng(2)
    signal = random.normal(size=CASES)
    if family == "gamma":
        wet, scale = expit(1.6 * signal - 0.6), np.exp(1.5 + 0.4 * signal + random.normal(0, 0.3, CASES))
        within = np.clip(1 - (1 - levels) / wet[:, None], 0, 1)
        return scale[:, None] * gammaincinv(0.8, within), lambda mm: wet * gammaincc(0.8, mm / scale)
    centre = 0.8 * signal - 0.25
    values = 6 * np.maximum(centre[:, None] + 0.6 * ndtri(levels), 0) ** family
    return values, lambda mm: ndtr((centre - (mm / 6) ** (1 / family)) / 0.6)


@either
def test_normal_percentiles_lie_on_the_diagonal_and_expect_their_own_error(levels):
    mean, sd, values, _ = temperatures(levels, 3)
    forecast = Percentiles(values, levels)
    assert off_diagonal(forecast.probability(">=", 75, Domain()), ndtr((mean - 75) / sd)) < 0.015
    assert np.sqrt(forecast.variance()) == approx(sd, rel=0.03)


@either
@pytest.mark.parametrize(("typical_sd", "within"), [(1, 0.04), (2, 0.03), (4, 0.015)])
def test_whole_degrees_lie_on_the_diagonal(levels, typical_sd, within):
    mean, sd, values, _ = temperatures(levels, typical_sd)
    forecast = Percentiles(values.round(), levels)
    for operator, edge in [(">=", 74.5), (">", 75.5)]:
        issued = forecast.probability(operator, 75, Domain(whole=True))
        assert off_diagonal(issued, ndtr((mean - edge) / sd)) < within


@either
@pytest.mark.parametrize("typical_sd", [1, 2, 4])
def test_whole_degrees_have_a_near_flat_pit(levels, typical_sd):
    *_, values, obs = temperatures(levels, typical_sd)
    forecast = Percentiles(values.round(), levels)
    low, high, _ = forecast.pit(obs.round(), Domain(whole=True))
    below = np.clip((levels - low[:, None]) / (high - low)[:, None], 0, 1).mean(axis=0)
    assert below == approx(levels, abs=0.015)
    assert np.diff([0, *below, 1]) / np.diff(forecast.pit_edges()) == approx(1, abs=0.15)


@either
@pytest.mark.parametrize("family", ["gamma", 1.5, 2])
def test_mostly_dry_percentiles_lie_on_the_diagonal(levels, family):
    values, exceeding = rain(levels, family)
    forecast, domain = Percentiles(values, levels), Domain(lower=0, amount=2.5)
    assert exceeding(0).mean() == approx(0.4, abs=0.01)
    for mm in (0.254, 1, 2.54, 12.7, 25.4):
        assert off_diagonal(forecast.probability(">=", mm, domain), exceeding(mm)) < 0.03
    # The chance of any trace depends on a shape that the percentiles do not show.
    assert off_diagonal(forecast.probability(">", 0, domain), exceeding(0)) < 0.07
