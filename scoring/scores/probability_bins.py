"""Daily sums by bin of forecast probability, for the reliability diagram and the parts of the Brier score."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scoring.arrays import Array
from scoring.events import Event
from scoring.kernels.compiled import kernel
from scoring.scan.daily_sums import DailySums, Formula, Sums
from scoring.scan.selected import SelectedCases
from scoring.scores.score import SHARE, Score

#: A probability typed on a bin's edge may have been stored this much under it.
NEAR = 1e-6


@dataclass(frozen=True)
class Bins:
    """`steps` equal bins from 0 to 1, or with `centred`, one bin around each multiple of 1/steps."""

    steps: int
    centred: bool

    @property
    def edges(self) -> Array:
        """A bin includes its lower edge."""
        return np.clip((np.arange(self.steps + 1 + self.centred) - self.centred / 2) / self.steps, 0, 1)


@kernel
def _add_bins(
    rows: Array, slots: Array, probability: Array, outcome: Array, steps: int, shift: float, sums: Array
) -> None:
    last = sums.shape[1] - 1
    for case in range(len(rows)):
        p = np.float64(probability[rows[case]])
        slot, bin_ = slots[case], min(int((p + NEAR) * steps + shift), last)
        side = np.int64(outcome[rows[case]])
        sums[slot, bin_, side, 0] += 1.0
        sums[slot, bin_, side, 1] += p
        sums[slot, bin_, side, 2] += p * p


def sum_by_bin(cases: SelectedCases, p: Array, o: Array, bins: Bins) -> DailySums:
    """By bin, on the last axis: the `cases`, the `events`, and the sums `p`, `pp` (p²) and `po` (p o)."""
    sums = cases.zeros(len(bins.edges) - 1, 2, 3)
    _add_bins(cases.rows, cases.slots, p, o, bins.steps, bins.centred / 2, sums)
    both = sums[:, :, 0] + sums[:, :, 1]
    return cases.as_daily_sums(
        cases=both[..., 0], events=sums[:, :, 1, 0], p=both[..., 1], pp=both[..., 2], po=sums[:, :, 1, 1]
    )


def daily_sums(cases: SelectedCases, event: Event, bins: Bins) -> DailySums:
    """Those sums for the source's probabilities of an event."""
    return sum_by_bin(*cases.with_probability(event), bins)


def cases_in_bins(sums: Sums) -> Array:
    """The number of cases in all bins."""
    return sums["cases"].sum(axis=-1)


def score(label: str, value: Formula, **more: Any) -> Score:
    """A score from 0 to 1 that is a formula of these sums."""
    return Score(label, daily_sums, value, **{"bounds": SHARE, **more}, by_station=False, cases=cases_in_bins)
