"""The selected cases of one source over a range of days: what a score sums by day."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from scoring.arrays import Array
from scoring.events import Event
from scoring.kernels.compiled import kernel
from scoring.scan.chunk import SeriesChunk
from scoring.scan.daily_sums import DailySums
from scoring.scan.filter import Filter
from scoring.scan.matching import MatchedCases


@kernel
def _add_column(rows: Array, slots: Array, column: Array, guard: Array, counts: Array, sums: Array) -> None:
    # Cases of one day are neighbours, so a run is summed in registers.
    slot, count, total = 0, 0.0, 0.0
    for case in range(len(rows)):
        if slots[case] != slot:
            counts[slot] += count
            sums[slot] += total
            slot, count, total = slots[case], 0.0, 0.0
        if not np.isnan(guard[rows[case]]):
            count += 1.0
            total += column[rows[case]]
    if len(rows):
        counts[slot] += count
        sums[slot] += total


def _nan_without_distribution(chunk: SeriesChunk) -> Array:
    if len(chunk.series.forms) == 1:
        return chunk.crps()
    # The stored CRPS may come from a less direct kind, where the case lacks the most direct.
    return np.where(chunk.distribution().present(), np.float32(0), np.float32(np.nan))


@dataclass(frozen=True, eq=False)
class SelectedCases:
    """The matched cases that pass the filters.

    Columns come from `chunk`, with a row for each of its cases, and `sum_by_day` adds up the selected rows.
    A kernel does the same by adding row `rows[i]` to `slots[i]`: the case's day, or its day and station.

    The `with_` methods drop, for every source, the cases in which any source lacks what a score needs, so
    that gaps do not undo the matching.
    """

    matched: MatchedCases
    chunk: SeriesChunk
    positions: Array
    slots: Array
    days: Array
    #: The axes that the slots count through.
    shape: tuple[int, ...]

    @classmethod
    def of(cls, matched: MatchedCases, source: str, chosen: Filter, by_station: bool) -> "SelectedCases":
        """A source's cases that pass the filter."""
        positions, slots = chosen.select(matched)
        days = matched.first.days()[0]
        cases = cls(matched, matched.chunks[source], positions, slots, days, (len(days),))
        if not by_station:
            return cases
        stations = len(matched.snapshot.station_ids)
        slots = slots * np.int32(stations) + cases.chunk.block.station[cases.rows]
        return replace(cases, slots=slots, shape=(len(days), stations))

    @property
    def rows(self) -> Array:
        """The cases' rows in the source's chunk."""
        return self.matched.rows(self.chunk, self.positions)

    def _with(self, name: Hashable, column: Callable[[SeriesChunk], Array]) -> "SelectedCases":
        gaps = self.matched.gaps(name, column)
        if gaps is None:
            return self
        kept = ~gaps[self.positions]
        return replace(self, positions=self.positions[kept], slots=self.slots[kept])

    def with_crps(self) -> "SelectedCases":
        """The cases in which every source has a CRPS."""
        return self._with("crps", SeriesChunk.crps)

    def with_median(self) -> "SelectedCases":
        """The cases in which every source has a median."""
        return self._with("median", SeriesChunk.median)

    def with_distribution(self) -> "SelectedCases":
        """The cases in which every source has its most direct kind of distribution."""
        return self._with("distribution", _nan_without_distribution)

    def with_obs_sd(self, given: float | None) -> "SelectedCases":
        """The cases whose observation has a standard deviation."""
        return self._with(("obs_sd", given), lambda chunk: chunk.obs_sd(given))

    def with_probability(self, event: Event) -> tuple["SelectedCases", Array, Array]:
        """The cases in which every source has a probability, the probabilities p, and the outcomes o."""
        p = self.chunk.probability(event)
        return (
            self._with(event, lambda chunk: chunk.probability(event)),
            p,
            self.chunk.meets(self.chunk.obs, event),
        )

    def zeros(self, *more: int) -> Array:
        """Sums for a kernel to fill: one row a slot."""
        return np.zeros((int(np.prod(self.shape)), *more))

    def as_daily_sums(self, **sums: Array) -> DailySums:
        """The daily sums, from sums that have one row a slot."""
        return DailySums(self.days, {name: s.reshape(self.shape + s.shape[1:]) for name, s in sums.items()})

    def sum_by_day(self, **columns: Array) -> DailySums:
        """Each column's sum for each day, and the count `n`, over the cases in which no column is NaN.

        A column may be a table with one row a case.
        """
        tables = {name: np.asarray(column, np.float32) for name, column in columns.items()}
        guard = reduce(np.add, (own if own.ndim == 1 else own.sum(axis=1) for own in tables.values()))
        rows, sums, counts = self.rows, {}, self.zeros()
        for name, table in tables.items():
            parts = [table] if table.ndim == 1 else list(np.ascontiguousarray(table.T))
            totals = [self.zeros() for _ in parts]
            for part, total in zip(parts, totals, strict=True):
                counts = self.zeros()
                _add_column(rows, self.slots, np.ascontiguousarray(part), guard, counts, total)
            sums[name] = totals[0] if table.ndim == 1 else np.stack(totals, axis=1)
        return self.as_daily_sums(n=counts, **sums)
