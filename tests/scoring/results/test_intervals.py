"""The quick form of benchmarks/intervals.py: the same simulation, with fewer trials."""

import numpy as np
import pytest
from pytest import approx

from benchmarks import intervals

pytestmark = pytest.mark.slow


def test_the_simulated_errors_have_the_stated_correlations():
    errors = intervals.weather(np.random.default_rng(0), 200, 120).reshape(200, intervals.STATIONS, 120)
    assert (errors**2).mean() == approx(1, abs=0.02)
    assert (errors[:, 1:] * errors[:, :-1]).mean() == approx(0.5, abs=0.02)
    assert (errors[..., 1:] * errors[..., :-1]).mean() == approx(0.5, abs=0.02)


@pytest.mark.parametrize("days", [49, 120, 365])
def test_intervals_hold_the_truth(days):
    held = intervals.coverage(days, trials=200)
    # In 200 trials one score's share has a standard error of 2%, so the target is put to their mean.
    assert 0.90 <= np.mean(list(held.values())) <= 0.99
    assert min(held.values()) >= 0.86, held


@pytest.mark.parametrize("name", intervals.SOURCES)
def test_a_calibrated_source_is_seldom_accused(name):
    assert (
        np.mean([intervals.accused(intervals.SOURCES[name], days, trials=25) for days in (49, 120, 365)])
        <= 0.1
    )


def test_one_of_three_equal_sources_is_seldom_called_best():
    assert intervals.false_winners(120, trials=75) <= 0.1


@pytest.mark.parametrize("fault", intervals.FAULTS)
@pytest.mark.parametrize(
    "name", ["Normal distribution", "30 members", "Whole degrees, 5 percentiles", "60% dry, 30 members"]
)
def test_a_real_fault_is_found(name, fault):
    assert intervals.caught(intervals.SOURCES[name], fault, 120, trials=25) >= 0.9
