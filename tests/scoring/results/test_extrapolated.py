"""Probabilities beyond a source's outermost percentile are ours, and the source is not judged by them."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from tests.scoring.results.made import codes, days, row_of

LEVELS = (10, 25, 50, 75, 90)


def world(shape=np.exp, *, signal=0.2, shift=0.0, levels=LEVELS, stations=20, length=500):
    """`shape` of a normal variable, and its percentiles, which are true unless shifted."""
    random = np.random.default_rng(4)
    centre = signal * random.normal(size=stations * length)
    issued = {f"p{level}": shape(centre + shift + norm.ppf(level / 100)) for level in levels}
    cases = {
        "station": np.repeat([f"S{number}" for number in range(stations)], length),
        "valid_time": np.tile(days(length), stations),
        "obs": shape(centre + random.normal(size=len(centre))),
    }
    return pd.DataFrame(cases | issued)


def rain(z):
    return 6 * np.maximum(z - 0.3, 0) ** 1.7


@pytest.mark.parametrize(
    ("shape", "event"),
    [
        (np.exp, ">10.7"),
        (np.exp, "<=10.7"),
        (lambda z: -np.exp(z), "<-10.7"),
        (lambda z: -np.exp(z), ">=-10.7"),
        (rain, ">=15"),
    ],
)
def test_a_rare_event_in_either_tail_is_cautioned_and_not_judged(shape, event):
    row = row_of(world(shape), event=event)
    assert "extrapolated" in codes(row)
    for name in ("reliability", "roc", "value"):
        assert row.finding(name).code == "cannot_tell"
        assert "our own guess" in row.finding(name).text


@pytest.mark.parametrize(("shape", "event"), [(np.exp, ">2"), (np.exp, "<0.5"), (rain, ">0"), (rain, ">=3")])
@pytest.mark.parametrize("signal", [0.2, 3.0])
def test_an_ordinary_event_is_not_cautioned(shape, event, signal):
    row = row_of(world(shape, signal=signal), event=event)
    assert "extrapolated" not in codes(row)
    assert row.finding("roc").code != "cannot_tell"


def test_a_level_further_out_ends_the_caution():
    assert "extrapolated" not in codes(row_of(world(levels=(*LEVELS, 99, 99.9)), event=">10.7"))


def test_a_level_that_most_cases_lack_does_not():
    frame = world(levels=(*LEVELS, 99.9))
    frame.loc[100:, "p99.9"] = np.nan
    assert "extrapolated" in codes(row_of(frame, event=">10.7"))


def test_an_issued_probability_is_not_extrapolated():
    assert "extrapolated" not in codes(row_of(world().assign(**{"prob>10.7": 0.01}), event=">10.7"))


def test_a_fault_that_the_percentiles_prove_is_still_found():
    # The threshold is above P90, so the source says under 10%. It happens in 25%.
    row = row_of(world(shift=-1.5), event=">2")
    assert "extrapolated" in codes(row)
    assert row.finding("reliability").code == "underforecast"


@pytest.mark.parametrize("levels", [(10, 90), (10, 50, 90), (5, 50, 95), (2.5, 25, 50, 75, 97.5)])
def test_our_curve_between_distant_percentiles_is_not_held_against_the_source(levels):
    assert not row_of(world(signal=0.3, levels=levels), event=">2.4").finding("reliability").adverse
    assert row_of(world(shift=-2.5, levels=levels), event=">1").finding("reliability").code == "underforecast"


def test_two_percentiles_give_no_crps_to_rank_by():
    assert "few_percentiles" in codes(row_of(world(levels=(10, 90))))
    assert "few_percentiles" not in codes(row_of(world(levels=(10, 50, 90))))
