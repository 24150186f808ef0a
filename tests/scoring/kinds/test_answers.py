"""What ensembles, percentiles, single values and issued probabilities answer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from scoring.errors import Unavailable
from scoring.events import Event
from scoring.kinds import Deterministic, Domain, Ensemble, Percentiles, Probabilities
from tests.scoring.scores.integrals import crps_integral, ensemble_cdf, integral, percentile_cdf

NAN, ANY, RAIN = np.nan, Domain(), Domain(lower=0, amount=2.5)
LEVELS = [0.1, 0.25, 0.5, 0.75, 0.9]
OPERATORS = ("<", "<=", ">", ">=")


def chances(forecast, threshold, domain=ANY):
    return [forecast.probability(operator, threshold, domain)[0] for operator in OPERATORS]


def five(*values):
    return Percentiles([values], LEVELS)


@pytest.fixture
def ragged():
    random = np.random.default_rng(5)
    values = np.sort(np.maximum(random.normal(1, 2, (60, 5)), 0).round(1), axis=1)
    values[:, 1:][random.random((60, 4)) < 0.15] = NAN
    return values


def test_ensemble_probability_counts_the_members_present():
    assert chances(Ensemble([[1, NAN, 3]]), 2) == [0.5] * 4
    assert chances(Ensemble([[1, 2.54, 2.54, 3]]), 0.1 * 25.4) == [0.25, 0.75, 0.25, 0.75]
    assert chances(Ensemble([[0, 0, 0, 1]]), 0) == [0, 0.75, 0.25, 1]
    each = Ensemble([[1, 2]] * 3).probability(">", np.array([0, 1, NAN]), ANY)
    assert_allclose(each, [1, 0.5, NAN])


def test_ensemble_summaries_are_numpys(ragged):
    forecast, size = Ensemble(ragged), (~np.isnan(ragged)).sum(axis=1)
    levels = [0, 0.1, 0.5, 0.75, 1]
    assert_allclose(forecast.quantile(levels), np.nanquantile(ragged, levels, axis=1).T, atol=1e-6)
    assert_allclose(forecast.mean(), np.nanmean(ragged, axis=1), atol=1e-6)
    assert_allclose(forecast.variance(), np.nanvar(ragged, axis=1, ddof=1) * (size + 1) / size, atol=1e-5)


def test_the_kth_of_m_members_ends_a_range_at_k_over_m_plus_one():
    forecast = Ensemble([np.arange(1, 10), [*range(1, 5), *[NAN] * 5]])
    assert_allclose(forecast.range_ends([0.1, 0.25, 0.9]), [[1, 2.5, 9], [NAN, 1.25, NAN]])
    with pytest.raises(Unavailable, match="9 members span only the central 80%"):
        forecast.range_ends([0.05])


def test_ensemble_pit_covers_the_tied_ranks():
    low, high, dry = Ensemble([[0, 0, 0, 1, 2], [1, 3, NAN, NAN, NAN]]).pit(np.float32([0, 2]), RAIN)
    assert low == approx([0, 1 / 3]) and high == approx([4 / 6, 2 / 3]) and dry is None


def test_a_deterministic_forecast_is_certain():
    forecast = Deterministic([0.254])
    assert chances(forecast, 0.01 * 25.4) == [0, 1, 0, 1]
    assert forecast.crps(np.float32([1])) == approx([0.746])


def test_issued_probabilities_answer_for_their_event_and_its_opposite_only():
    forecast = Probabilities([[0.85, 0.9]], [Event(">=", 2.54), Event(">", 0)])
    assert forecast.probability(">=", 0.1 * 25.4, ANY)[0] == np.float32(0.85)
    assert forecast.probability("<", 2.54, ANY)[0] == np.float32(0.15)
    for operator, threshold in [(">", 2.54), (">=", 1), (">", np.zeros(1))]:
        with pytest.raises(Unavailable, match=r"only for >0, >=2\.54"):
            forecast.probability(operator, threshold, ANY)


def test_percentiles_interpolate_but_do_not_guess():
    assert five(36, 38, 40, 41, 44).quantile([0.1, 0.375, 0.5])[0] == approx([36, 39, 40])
    assert Percentiles([[1, 3]], [0.25, 0.75]).median() == approx([2])
    assert np.isnan(five(36, NAN, NAN, NAN, 44).median()).all()
    with pytest.raises(Unavailable, match="P95 cannot"):
        five(36, 38, 40, 41, 44).quantile([0.95])
    with pytest.raises(Unavailable, match="median cannot be had from P10, P90"):
        Percentiles([[1, 3]], [0.1, 0.9]).median()
    with pytest.raises(Unavailable, match="P20 was not issued"):
        five(36, 38, 40, 41, 44).range_ends([0.2])
    with pytest.raises(Unavailable, match="CRPS cannot be had from P90"):
        Percentiles([[1]], [0.9]).crps(np.float32([1]))


def test_percentiles_on_fewer_levels():
    fewer = five(36, 38, 40, 41, 44).on_levels([0.9, 0.1])
    assert fewer.own_levels() == (0.1, 0.9) and fewer.values.tolist() == [[36, 44]]


def test_percentile_probability_is_linear_inside_and_exponential_beyond():
    forecast = five(36, 38, 40, 41, 44)
    assert chances(forecast, 39) == approx([0.375, 0.375, 0.625, 0.625])
    assert chances(forecast, 44) == approx([0.9, 0.9, 0.1, 0.1])
    assert chances(forecast, 46)[2] == approx(0.1 * np.exp(-2 * 0.05 / 0.1))
    assert chances(forecast, 35)[0] == approx(0.1 * np.exp(-0.075 / 0.1))


def test_tied_percentiles_are_an_atom():
    assert chances(five(1, 2, 2, 2, 3), 2) == approx([0.25, 0.75, 0.25, 0.75])
    assert chances(five(2, 2, 2, 2, 2), 2) == [0, 1, 0, 1]


def test_whole_numbers_stand_for_half_a_unit_either_side():
    forecast, whole = five(36, 38, 40, 41, 44), Domain(whole=True)
    assert chances(forecast, 40, whole) == approx([0.4375, 0.625, 0.375, 0.5625])
    assert chances(forecast, 39.2, whole) == approx([0.4375, 0.4375, 0.5625, 0.5625])


def test_the_chance_of_a_dry_day_lies_between_the_levels_around_it():
    assert chances(five(0, 0, 0, 0, 4), 0, RAIN) == approx([0, 0.825, 0.175, 1])
    barely, well = (chances(five(0, 0, 0, amount, 8), 0, RAIN)[1] for amount in (0.01, 4))
    assert 0.5 < well < 0.55 and 0.7 < barely < 0.75
    assert 0.09 < chances(five(0.01, 2, 5, 9, 15), 0, RAIN)[1] < 0.1
    assert 0.9 < chances(five(0, 0, 0, 0, 0), 0, RAIN)[1] < 1


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("levels", [LEVELS, [0, 0.25, 0.5, 0.75, 1]])
@pytest.mark.parametrize(("lower", "upper"), [(-np.inf, np.inf), (0, np.inf), (0, 8)])
def test_percentile_probabilities_form_a_cdf_within_the_domain(lower, upper, levels, whole):
    random = np.random.default_rng(2)
    values = np.sort(random.normal(random.uniform(-4, 12, (3000, 1)), 4, (3000, 5)), axis=1).round()
    values[:, 1:][random.random((3000, 4)) < 0.15] = NAN
    forecast, domain = Percentiles(values.clip(lower, upper), levels), Domain(lower, upper, whole, 2.5)
    grid = np.arange(-2, 12, 0.25)
    cdf = np.array([forecast.probability(operator, t, domain) for t in grid for operator in ("<", "<=")])
    assert (np.diff(cdf, axis=0) >= -1e-6).all() and cdf.min() >= 0 and cdf.max() <= 1
    assert (cdf[::2][grid <= lower] == 0).all() and (cdf[1::2][grid >= upper] == 1).all()


@pytest.mark.parametrize(
    ("values", "obs", "stretch", "dry"),
    [
        ((1, 2, 3, 4, 5), 2.5, (0.25, 0.5), 0),
        ((1, 2, 3, 4, 5), 9, (0.9, 1), 0),
        ((1, 2, 3, 4, 5), 0, (0, 0.1), 0),
        ((1, 2, 2, 4, 5), 2, (0.175, 0.625), 0),
        ((1, 2, 3, 4, 5), 5, (0.825, 0.95), 0),
        ((1, NAN, 3, 4, 5), 2, (0.1, 0.5), 0),
        ((0, 0, 3, 4, 5), 0, (0, 0.5), 2),
        ((0, 0, 3, 4, 5), 1, (0.25, 0.5), 2),
        ((NAN, 0, NAN, 4, 5), 0, (0, 0.75), 2),
        ((0, 0, 0, 0, 0), 0, (0, 1), 5),
    ],
)
def test_percentile_pit(values, obs, stretch, dry):
    assert np.concatenate(five(*values).pit(np.float32([obs]), RAIN)) == approx([*stretch, dry])


def test_percentile_mean_and_members_are_of_the_distribution_that_crps_scores(ragged):
    forecast = Percentiles(ragged[:8], LEVELS)
    for row, mean, members in zip(forecast.values, forecast.mean(), forecast.as_members(), strict=True):
        cdf, kept = percentile_cdf(row, LEVELS), ~np.isnan(row)
        assert mean == approx(integral(lambda x, cdf=cdf: 1 - cdf(x), row, low=0))
        assert members == approx(np.interp(np.arange(0.5, 20) / 20, np.array(LEVELS)[kept], row[kept]))


@pytest.mark.parametrize("above", [True, False])
def test_weighted_crps_is_the_integral_on_one_side(ragged, above):
    obs, limits = np.float32([0, 1, 2, 3, 9, 0.5]), np.array([1, 1, 0, 2.5, 7, -1])
    for forecast, cdf in [
        (Ensemble(ragged[:6]), ensemble_cdf),
        (Percentiles(ragged[:6], LEVELS), lambda row: percentile_cdf(row, LEVELS)),
        (Deterministic(ragged[:6, 0]), ensemble_cdf),
    ]:
        expected = [
            crps_integral(cdf(row), y, row, **{"low" if above else "high": limit})
            for row, y, limit in zip(forecast.values, obs, limits, strict=True)
        ]
        assert forecast.crps_weighted(obs, limits, above) == approx(expected, abs=1e-9)


@pytest.mark.parametrize("grid", [np.linspace(0, 4, 41), np.linspace(-9, 30, 8), np.linspace(1, 2, 90)])
def test_added_cdfs_are_the_sum_of_each_cases_own(ragged, grid):
    ragged[0] = [0, 1e-30, 1e-20, 2, 2]
    rows = np.arange(0, 60, 2, dtype=np.int32)
    for forecast, cdf in [
        (Ensemble(ragged), ensemble_cdf),
        (Percentiles(ragged, LEVELS), lambda row: percentile_cdf(row, LEVELS)),
        (Deterministic(ragged[:, 0]), ensemble_cdf),
    ]:
        sums, expected = np.ones((2, 3, len(grid)))
        forecast.add_cdfs(rows, rows % 3, grid, sums)
        for row in rows:
            expected[row % 3] += cdf(forecast.values[row])(grid.astype(np.float32))
        assert_allclose(sums, expected, atol=1e-5)
