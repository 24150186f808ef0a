"""Sums and counts for each day. Pooling is addition."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from scoring.kinds.base import Array


@dataclass(frozen=True, eq=False)
class Tally:
    """Each array of `sums` has one entry on its first axis for each of the ascending `days`."""

    days: Array
    sums: dict[str, Array] = field(default_factory=dict)

    def on(self, days: Array, name: str) -> Array:
        """One sum on other ascending days: zero on those that it lacks."""
        own = self.sums[name]
        if len(days) == len(self.days) and (days == self.days).all():
            return own
        _, there, here = np.intersect1d(days, self.days, assume_unique=True, return_indices=True)
        moved = np.zeros((len(days), *own.shape[1:]))
        moved[there] = own[here]
        return moved


def add(tallies: Sequence[Tally]) -> Tally:
    """The tally of all the parts' cases together."""
    if len(tallies) == 1:
        return tallies[0]
    days = np.concatenate([tally.days for tally in tallies])
    if (days[1:] > days[:-1]).all():
        return Tally(
            days, {name: np.concatenate([t.sums[name] for t in tallies]) for name in tallies[0].sums}
        )
    days = np.unique(days)
    sums = {name: np.zeros((len(days), *own.shape[1:])) for name, own in tallies[0].sums.items()}
    for tally in tallies:
        places = np.searchsorted(days, tally.days)
        for name, total in sums.items():
            total[places] += tally.sums[name]
    return Tally(days, sums)
