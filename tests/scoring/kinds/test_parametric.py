"""Every distribution against SciPy's, integrated numerically."""

import numpy as np
import pytest
from pytest import approx

from scoring.kinds import Domain, Parametric
from tests.scoring.scores.integrals import DISTRIBUTIONS, crps_integral, integral, parametric_cdf

CASES = [(name, mean, sd) for name in DISTRIBUTIONS for mean, sd in [(2, 1), (1, 2), (40, 0.5)]] + [
    (name, mean, 1) for name in DISTRIBUTIONS[4:] for mean in (-1, -4)
]
every_case = pytest.mark.parametrize(("name", "mean", "sd"), CASES)


@every_case
@pytest.mark.slow
def test_crps_plain_weighted_and_uncertain(name, mean, sd):
    forecast, cdf = Parametric([mean], [sd], name), parametric_cdf(name, mean, sd)
    breaks, limit = [mean - 3 * sd, mean, mean + 3 * sd], abs(mean) + 0.25
    for y in (-1, 0, abs(mean) + 1):
        obs = np.float32([y])
        found = [
            forecast.crps(obs),
            forecast.crps_weighted(obs, limit, True),
            forecast.crps_weighted(obs, limit, False),
            *(forecast.crps_uncertain(obs, np.float32([error])) for error in (0, 0.125, 4)),
        ]
        options = [{}, {"low": limit}, {"high": limit}, {}, {"obs_sd": 0.125}, {"obs_sd": 4}]
        expected = [crps_integral(cdf, y, breaks, **option) for option in options]
        assert np.concatenate(found) == approx(expected, abs=1e-6)


@every_case
def test_probabilities_quantiles_and_moments(name, mean, sd):
    forecast, cdf = Parametric([mean], [sd], name), parametric_cdf(name, mean, sd)
    for x in (-1, 0, abs(mean) + 0.5):
        below = cdf(x - 1e-12)
        found = [forecast.probability(operator, x, Domain())[0] for operator in ("<", "<=", ">", ">=")]
        assert found == approx([below, cdf(x), 1 - cdf(x), 1 - below], abs=1e-6)
        assert np.concatenate(forecast.pit(np.float32([x]), Domain())[:2]) == approx(
            [below, cdf(x)], abs=1e-9
        )
    levels = np.array([0.05, 0.5, 0.95])
    at_zero = cdf(0) if name.startswith("censored") else 0
    assert cdf(forecast.quantile(levels)[0]) == approx(np.maximum(levels, at_zero), abs=1e-5)
    breaks = [mean - 3 * sd, mean, mean + 3 * sd]
    first, second = (
        integral(lambda x, n=n: n * x ** (n - 1) * ((x > 0) - cdf(x)), breaks, -1e2, 1e5) for n in (1, 2)
    )
    assert forecast.mean()[0] == approx(first, abs=1e-6)
    assert forecast.variance()[0] == approx(second - first**2, abs=1e-4)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_added_cdfs(name):
    parameters = [(mean, sd) for each, mean, sd in CASES if each == name] + [(0.125, 2)]
    forecast = Parametric(*np.transpose([*parameters, (3, 0)]), name)
    grid, rows = np.linspace(-5, 45, 401), np.arange(len(forecast), dtype=np.int32)
    sums = np.zeros((len(rows), len(grid)))
    forecast.add_cdfs(rows, rows, grid, sums)
    expected = [*(parametric_cdf(name, *each)(grid) for each in parameters), grid >= 3]
    np.testing.assert_allclose(sums, expected, atol=1e-3 if name == "gamma" else 1e-4)


def test_no_spread_is_an_atom():
    forecast = Parametric([2.54] * 3, [0] * 3)
    low, high, _ = forecast.pit(np.float32([1, 2.54, 3]), Domain())
    assert (low.tolist(), high.tolist()) == ([0, 0, 1], [0, 1, 1])
    assert [forecast.probability(operator, 2.54, Domain())[0] for operator in (">", ">=")] == [0, 1]


def test_whole_reports_stand_for_half_a_unit_either_side():
    forecast, whole, cdf = Parametric([89], [2]), Domain(whole=True), parametric_cdf("normal", 89, 2)
    assert forecast.probability(">=", 90, whole)[0] == approx(1 - cdf(89.5))
    assert forecast.probability(">", 90, whole)[0] == approx(1 - cdf(90.5))
    assert np.concatenate(forecast.pit(np.float32([90]), whole)[:2]) == approx([cdf(89.5), cdf(90.5)])
