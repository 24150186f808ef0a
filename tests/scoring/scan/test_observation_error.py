"""Forecasts dressed with the observation's error, against closed forms and simulated truth."""

import numpy as np
import properscoring
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.stats import norm

from tests.scoring.results.made import row_of

CASES = 20_000


def forecast(kind, centre, random, shown=np.asarray):
    if kind == "normal":
        return {"mean": centre, "sd": 1}
    if kind == "percentiles":
        return {f"p{p}": shown(centre + norm.ppf(p / 100)) for p in (5, 10, 25, 50, 75, 90, 95)}
    return {f"m{i + 1}": shown(random.normal(centre)) for i in range(kind)}


@pytest.mark.parametrize("sd", [0.3, 1.5])
@pytest.mark.parametrize("kind", ["normal", "percentiles", 4, 15])
def test_a_calibrated_source_has_a_flat_histogram(kind, sd):
    random = np.random.default_rng(0)
    centre = random.normal(0, 2, CASES)
    obs = random.normal(random.normal(centre), sd)
    row = row_of({"obs": obs, **forecast(kind, centre, random)}, obs_sd=sd, event=">1")
    assert row.table("histogram")["value"].to_numpy() == approx(1, abs=0.1)
    assert row.verdicts == [] and not row.finding("spread").adverse


@pytest.mark.parametrize("noisy_when_dry", [False, True])
@pytest.mark.parametrize("kind", ["percentiles", 10])
def test_so_has_rain_whether_or_not_a_dry_gauge_is_exact(kind, noisy_when_dry):
    def rain(x):
        return 5 * np.maximum(x, 0) ** 1.5

    random = np.random.default_rng(1)
    centre = random.normal(0, 1, CASES)
    truth = rain(random.normal(centre))
    obs = np.maximum(truth + random.normal(0, 0.5, CASES) * (noisy_when_dry | (truth > 0)), 0)
    row = row_of({"obs": obs, "units": "mm", **forecast(kind, centre, random, rain)}, obs_sd=0.5)
    assert row.table("histogram")["value"].to_numpy() == approx(1, abs=0.15) and row.verdicts == []


def test_the_dressed_crps_of_a_normal_forecast_is_that_of_a_wider_one():
    obs = np.array([-1.0, 0.3, 2.5])
    found = row_of({"obs": obs, "mean": 0.5, "sd": 2, "obs_sd": [0, 0.5, 3]}).score("crps_dressed")
    assert found.value == approx(
        properscoring.crps_gaussian(obs, 0.5, np.hypot(2, [0, 0.5, 3])).mean(), rel=3e-3
    )


def test_that_of_an_ensemble_is_the_integral_over_its_dressed_members():
    def cdf(x):
        return norm.cdf(x, [0, 1, 4], 0.7).mean()

    expected = quad(lambda x: cdf(x) ** 2, -20, 2)[0] + quad(lambda x: (1 - cdf(x)) ** 2, 2, 20)[0]
    row = row_of({"obs": [2, 2], "m1": 0, "m2": 1, "m3": 4, "m4": [np.nan, 7]}, obs_sd=0.7)
    other = row_of({"obs": [2], "m1": 0, "m2": 1, "m3": 4, "m4": 7}, obs_sd=0.7).score("crps_dressed").value
    assert 2 * row.score("crps_dressed").value - other == approx(expected, rel=1e-5)


def test_the_dressed_crps_is_proper_where_mdls_is_not():
    random = np.random.default_rng(2)
    obs = random.normal(random.normal(size=CASES), 1)
    true, wide = (row_of({"obs": obs, "mean": 0, "sd": sd}, obs_sd=1) for sd in (1, 1.6))
    assert true.score("crps_dressed").value < wide.score("crps_dressed").value
    assert true.score("crps_uncertain_obs").value > wide.score("crps_uncertain_obs").value
