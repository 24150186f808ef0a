"""Counting the selected cases, and sampling their observations."""

import numpy as np

from scoring.arrays import Array
from scoring.kernels.compiled import kernel
from scoring.scan.daily_sums import DailySums
from scoring.scan.scan import Scan
from scoring.scan.selected import SelectedCases


def daily_sums(cases: SelectedCases) -> DailySums:
    """`n` cases a day."""
    if cases.chunk.series.dated and len(cases.shape) == 1:  # slots ascend, so none need be visited
        return cases.as_daily_sums(
            n=np.diff(cases.slots.searchsorted(np.arange(len(cases.days) + 1, dtype=np.int32))) * 1.0
        )
    return cases.as_daily_sums(n=np.bincount(cases.slots, minlength=len(cases.zeros())) * 1.0)


def total(scan: Scan) -> int:
    """The number of cases."""
    return scan.cached("cases", lambda: int(scan.daily_sums(daily_sums).sums["n"].sum()) if scan.tasks else 0)


@kernel
def _mark(rows: Array, station: Array, seen: Array) -> None:
    for row in rows:
        seen[station[row]] = True


def stations(cases: SelectedCases) -> Array:
    """Whether each station has a case."""
    seen = np.zeros(len(cases.chunk.snapshot.station_ids), bool)
    _mark(cases.rows, cases.chunk.block.station, seen)
    return seen


def has_cases(scan: Scan) -> Array:
    """Whether each station has a case anywhere in the scan."""
    return scan.cached("stations", lambda: np.logical_or.reduce(scan.map(stations)))


def disagreements(cases: SelectedCases) -> int:
    """The number of cases for which the sources came with different observations."""
    differing = cases.matched.disagreements()
    return int(np.isin(differing, cases.positions).sum()) if len(differing) else 0


def observations(cases: SelectedCases, share: float) -> Array:
    """About this share of the observations, evenly spread."""
    rows = cases.rows
    if share < 1:
        # A fixed stride could fall in step with the stations and meet the same ones every day.
        steps = np.arange(int(len(rows) * share))
        rows = rows[((steps + steps * 0.6180339887 % 1) / share).astype(np.int64)]
    return cases.chunk.obs[rows]
