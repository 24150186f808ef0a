"""SEDI against a written-out answer and the package scores."""

from math import log

import numpy as np
import pytest
import xarray as xr
from pytest import approx
from scores.categorical import BinaryContingencyManager

from tests.scoring.results.made import days, members_of, row_of, weather


def sedi_of(hits, misses, false_alarms, correct_negatives):
    counts = [hits, misses, false_alarms, correct_negatives]
    p, obs = np.repeat([0.9, 0.1, 0.9, 0.1], counts), np.repeat([1.0, 1.0, -1.0, -1.0], counts)
    return row_of({"valid_time": days(len(obs)), "obs": obs, "prob>0": p}, event=">0").score("sedi")


def test_written_out_answer():
    # H = 3/4 and F = 1/10, so F (1 - H) = 1/40 and H (1 - F) = 27/40.
    assert sedi_of(3, 1, 1, 9).value == approx(log(1 / 27) / log(27 / 1600))


def test_opposite_forecasts_change_the_sign():
    assert sedi_of(1, 3, 9, 1).value == approx(-log(1 / 27) / log(27 / 1600))


def test_equal_rates_are_no_skill():
    assert sedi_of(1, 3, 2, 6).value == 0


@pytest.mark.parametrize("trigger", [0.25, 0.5, 0.75])
def test_agrees_with_scores(trigger):
    frame = weather()
    yes, happened = (members_of(frame) >= 14).mean(axis=1) >= trigger, frame["obs"].to_numpy() >= 14
    peer = BinaryContingencyManager(xr.DataArray(yes * 1.0), xr.DataArray(happened * 1.0))
    ours = row_of(frame, event=">=14", trigger=trigger).score("sedi")
    assert ours.value == approx(float(peer.symmetric_extremal_dependence_index()), abs=1e-9)
    assert -1 < ours.low < ours.value < ours.high < 1


@pytest.mark.parametrize(
    "table",
    [(0, 4, 2, 8), (4, 0, 2, 8), (3, 1, 0, 10), (3, 1, 10, 0), (4, 0, 0, 10), (0, 0, 2, 8)],
    ids=["H=0", "H=1", "F=0", "F=1", "perfect", "no events"],
)
def test_undefined_when_a_cell_of_the_table_is_empty(table):
    found = sedi_of(*table)
    assert found.value is None
    assert "at least one hit" in found.reason
