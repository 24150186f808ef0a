"""One distribution from a source's percentiles and its probabilities at thresholds."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.special import expit, logit
from scipy.stats import norm

from scoring.events import Event
from scoring.kinds import Domain, Percentiles, Probabilities, answering

NAN = np.nan
ANY = Domain()
RAIN = Domain(lower=0, amount=2.5)
THRESHOLDS = np.array([0, 0.2, 0.5, 1, 2, 5, 10, 15])


def joined(values, levels, probabilities, events):
    issued = Probabilities(probabilities, [Event.parse(event) for event in events])
    return answering([issued, Percentiles(values, levels)])[0]


def below(forecast, threshold, domain=ANY):
    return forecast.probability("<=", threshold, domain)


@pytest.fixture(scope="module")
def rain():
    """Rain made from a normal variable, its true forecast, and the true chance of at most an amount."""
    random = np.random.default_rng(0)
    centre = random.normal(size=20_000)

    def amount(z):
        return 2 * np.maximum(centre[:, None] + z - 0.3, 0) ** 1.7

    def cdf(x):
        return norm.cdf((np.asarray(x) / 2) ** (1 / 1.7) + 0.3 - centre[:, None])

    events = [f">{x}" for x in THRESHOLDS]
    forecast = joined(amount(norm.ppf([0.1, 0.9])), [0.1, 0.9], 1 - cdf(THRESHOLDS), events)
    return forecast, amount(random.normal(size=(len(centre), 1)))[:, 0], amount, cdf


@pytest.mark.parametrize("obs", [-3, 1.5, 4, 7, 20])
def test_crps_is_the_integral_of_the_stated_curve(obs):
    forecast = joined([[2, 9]], [0.1, 0.9], [[0.97, 0.6, 0.04]], [">1", ">4", ">12"])
    x, p = [1, 2, 4, 9, 12], [0.03, 0.1, 0.4, 0.9, 0.96]

    def cdf(t):
        return 0.0 if t < 1 else 1.0 if t >= 12 else expit(np.interp(t, x, logit(p)))

    def integral(start):
        return quad(lambda t: (cdf(t) - (t >= obs)) ** 2, start, 25, points=[*x, obs], limit=200)[0]

    assert forecast.crps(np.array([obs])) == approx([integral(-5)], rel=1e-3)
    assert forecast.crps_weighted(np.array([obs]), 3.0, True) == approx([integral(3)], rel=1e-3)
    for t in (1, 1.5, 3, 4, 8, 11, 12 - 1e-4):
        assert below(forecast, t) == approx([cdf(t)], abs=1e-6)


def test_rain_comes_near_the_truth_where_two_percentiles_do_not(rain):
    forecast, obs, amount, cdf = rain
    levels = (np.arange(200) + 0.5) / 200
    errors = amount(norm.ppf(levels)) - obs[:, None]
    truth = np.mean(2 * ((errors > 0) - levels) * errors)
    assert forecast.crps(obs).mean() == approx(truth, rel=0.005)
    assert Percentiles(forecast.values, [0.1, 0.9]).crps(obs).mean() > 1.15 * truth
    for x in (0.1, 3, 7, 20):
        assert np.abs(below(forecast, x, RAIN) - cdf([x])[:, 0]).mean() < 0.005


def test_an_issued_chance_of_a_dry_day_makes_the_histogram_flat(rain):
    forecast, obs, *_ = rain
    low, high, dry = forecast.pit(obs.astype("f4"), RAIN)
    assert not dry.any()
    for level in (0.1, 0.9):
        assert np.clip((level - low) / (high - low), 0, 1).mean() == approx(level, abs=0.006)


@pytest.mark.parametrize("domain", [Domain(), RAIN, Domain(whole=True), Domain(0, 100, whole=True)])
def test_the_cdf_never_falls_whatever_is_issued(domain):
    random = np.random.default_rng(1)
    values = np.round(np.maximum(random.normal(3, 4, (500, 3)), domain.lower), 0 if domain.whole else 1)
    issued = np.round(random.random((500, 4)) * 1.4 - 0.2, 1).clip(0, 1)
    values[random.random(values.shape) < 0.1], issued[random.random(issued.shape) < 0.3] = NAN, NAN
    forecast = joined(values, [0.1, 0.5, 0.9], issued, ["<=0", ">=2", ">2", "<8"])
    asked = [(operator, t) for t in np.arange(-15, 30, 0.25) for operator in ("<", "<=")]
    cdf = np.array([forecast.probability(*event, domain) for event in asked])[:, forecast.present()]
    assert cdf.min() >= 0 and cdf.max() <= 1 and np.diff(cdf, axis=0).min() > -1e-6
    assert (forecast.crps(np.ones(500))[forecast.present()] >= 0).all()


def test_points_in_conflict_are_put_in_rising_order():
    forecast = joined([[2, 6], [2, 6]], [0.1, 0.9], [0.7, 0.95], ["<=8"])
    assert [below(forecast, t)[0] for t in (2, 6, 8)] == approx([0.1, 0.7, 0.9])
    assert forecast.conflict() == approx([0.2, 0])


def test_a_far_threshold_does_not_draw_the_tail_out_to_it():
    forecast = joined([norm.ppf([0.1, 0.5, 0.9])], [0.1, 0.5, 0.9], [[0, 1]], ["<=-30", "<=30"])
    assert 1 - below(forecast, 6) < 1e-3
    assert forecast.crps(np.array([0.5])) == approx([0.331404], rel=0.04)  # that of the normal


def test_a_case_with_no_probability_is_scored_by_its_percentiles():
    forecast = joined([[36, 38, 40, 41, 44], [NAN] * 5], [0.1, 0.25, 0.5, 0.75, 0.9], [NAN, 0.5], [">39"])
    assert forecast.crps(np.array([42.5, 1])) == approx([1.7125, NAN], nan_ok=True, abs=1e-5)
    assert below(forecast, 40.5) == approx([0.625, NAN], nan_ok=True)


def test_whole_numbers_make_two_spellings_one_event():
    forecast = joined([[5, 15]], [0.1, 0.9], [0.3], [">10"])
    assert forecast.probability(">=", 11, Domain(whole=True)) == approx([0.3])
