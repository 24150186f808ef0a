"""Sums and counts for each day, which MET calls partial sums. Every score is a formula of their totals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from scoring.arrays import Array


class Sums:
    """Totals over days, by name, each added up when it is first read.

    They may have leading axes, for weightings or stations, so a formula indexes and sums from the last axis.
    """

    def __init__(self, add: Callable[[str], Array]) -> None:
        self._add = add
        self._known: dict[str, Array] = {}

    def __getitem__(self, name: str) -> Array:
        if name not in self._known:
            self._known[name] = self._add(name)
        return self._known[name]


Formula = Callable[[Sums], Array]


def apply(formula: Callable[..., Array], *sums: Sums) -> Array:
    """The formula's value, NaN where it is undefined."""
    with np.errstate(all="ignore"):
        value = np.asarray(formula(*sums), float)
    return np.where(np.isfinite(value), value, np.nan)


@dataclass(frozen=True, eq=False)
class DailySums:
    """Each array of `sums` has one entry on its first axis for each of the ascending `days`."""

    days: Array
    sums: dict[str, Array]

    def total(self) -> Sums:
        """The sums over all days."""
        return Sums(lambda name: self.sums[name].sum(axis=0))

    def on(self, days: Array, name: str) -> Array:
        """One sum on other ascending days: zero on those that it lacks."""
        own = self.sums[name]
        if len(days) == len(self.days) and (days == self.days).all():
            return own
        _, there, here = np.intersect1d(days, self.days, assume_unique=True, return_indices=True)
        moved = np.zeros((len(days), *own.shape[1:]))
        moved[there] = own[here]
        return moved


def add(parts: Sequence[DailySums]) -> DailySums:
    """The daily sums of all the parts' cases together."""
    if len(parts) == 1:
        return parts[0]
    days = np.concatenate([part.days for part in parts])
    if (days[1:] > days[:-1]).all():
        return DailySums(
            days, {name: np.concatenate([p.sums[name] for p in parts]) for name in parts[0].sums}
        )
    days = np.unique(days)
    sums = {name: np.zeros((len(days), *own.shape[1:])) for name, own in parts[0].sums.items()}
    for part in parts:
        places = np.searchsorted(days, part.days)
        for name, total in sums.items():
            total[places] += part.sums[name]
    return DailySums(days, sums)
