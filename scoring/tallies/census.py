"""Counting the selected cases, and sampling their observations."""

import numpy as np

from scoring.compiled import kernel
from scoring.kinds.base import Array
from scoring.tallies.cut import Cut
from scoring.tallies.tally import Tally


def cases(cut: Cut) -> Tally:
    """`n` cases a day."""
    if cut.sheet.series.dated and len(cut.shape) == 1:  # slots ascend, so none need be visited
        return cut.tally(
            n=np.diff(cut.slots.searchsorted(np.arange(len(cut.days) + 1, dtype=np.int32))) * 1.0
        )
    return cut.tally(n=np.bincount(cut.slots, minlength=len(cut.zeros())) * 1.0)


@kernel
def _mark(rows: Array, station: Array, seen: Array) -> None:
    for row in rows:
        seen[station[row]] = True


def stations(cut: Cut) -> Array:
    """Whether each station has a case."""
    seen = np.zeros(len(cut.sheet.library.station_ids), bool)
    _mark(cut.rows, cut.sheet.block.station, seen)
    return seen


def disagreements(cut: Cut) -> int:
    """The number of cases for which the sources came with different observations."""
    differing = cut.match.disagreements()
    return int(np.isin(differing, cut.positions).sum()) if len(differing) else 0


def observations(cut: Cut, share: float) -> Array:
    """About this share of the observations, evenly spread."""
    rows = cut.rows
    if share < 1:
        # A fixed stride could fall in step with the stations and meet the same ones every day.
        steps = np.arange(int(len(rows) * share))
        rows = rows[((steps + steps * 0.6180339887 % 1) / share).astype(np.int64)]
    return cut.sheet.block.obs[rows]
