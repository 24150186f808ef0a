"""Matching sources on station, issue time and valid time, within each lead."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from scoring.archive.catalog import Block, Series
from scoring.arrays import Array
from scoring.errors import Unavailable
from scoring.kinds import Forecast, for_crps
from scoring.scan.chunk import SeriesChunk
from scoring.scan.snapshot import DayRange, Snapshot, name_of, observed_cases

_STATIONS = 2**24


@dataclass(frozen=True, eq=False)
class ComparedSeries:
    """The series of one element and lead, one for each source, that are scored on the same cases."""

    snapshot: Snapshot
    series: tuple[Series, ...]

    @cached_property
    def key(self) -> Hashable:
        """Tells these series from others of their commit."""
        return tuple(map(name_of, self.series))

    @cached_property
    def climate_series(self) -> Series:
        """The series with the most observations. They make one climatology for all the sources."""
        return max(self.series, key=observed_cases)

    @cached_property
    def distributions(self) -> list[Forecast]:
        """The forecast that CRPS scores, without cases, for each source that has a CRPS."""
        found = []
        for series in self.series:
            with suppress(Unavailable):
                found.append(for_crps(self.snapshot.empty_forecasts(series)))
        return found

    @cached_property
    def issued_levels(self) -> set[tuple[float, ...]]:
        """The distinct sets of levels among the sources of percentiles."""
        return {forecast.issued_levels for forecast in self.distributions} - {()}

    @cached_property
    def levels(self) -> tuple[float, ...]:
        """The levels that those sources share, if they are enough to make a distribution."""
        shared = set.intersection(*map(set, self.issued_levels)) if self.issued_levels else set()
        return tuple(sorted(shared)) if len(shared) > 1 else ()

    @cached_property
    def day_ranges(self) -> list[DayRange]:
        """The ranges of days in which every series has cases."""
        return sorted(set.intersection(*(set(self.snapshot.day_ranges(series)) for series in self.series)))

    def of(self, source: str) -> Series:
        """A source's series."""
        return next(series for series in self.series if series.source == source)

    def chunk(self, series: Series, day_range: DayRange) -> SeriesChunk:
        """One of the series over a range of days."""
        return SeriesChunk(self.snapshot, series, day_range, self.climate_series, self.levels)


def compared_series(
    snapshot: Snapshot, candidates: Sequence[Series], sources: Sequence[str], reference: str, *, matched: bool
) -> dict[str, list[ComparedSeries]]:
    """For each source and each lead at which it is scored, the series that it is matched with.

    A reference source is among them always. Pooled leads are only those that all the sources have, if there
    are any: otherwise a source that stops at short leads would look the best.
    """
    by_lead: dict[Hashable, list[Series]] = {}
    for series in candidates:
        if series.source in sources or series.source == reference:
            by_lead.setdefault((series.lead, series.dated), []).append(series)

    def together(some: Sequence[Series]) -> ComparedSeries:
        return snapshot.cached(
            ("compared", *map(name_of, some)), lambda: ComparedSeries(snapshot, tuple(some))
        )

    found: dict[str, list[ComparedSeries]] = {}
    everyone = len({series.source for at_lead in by_lead.values() for series in at_lead})
    complete = [at_lead for at_lead in by_lead.values() if len(at_lead) == everyone]
    for at_lead in complete if matched and complete else by_lead.values():
        for series in at_lead:
            if series.source in sources:
                some = at_lead if matched else [s for s in at_lead if s is series or s.source == reference]
                found.setdefault(series.source, []).append(together(some))
    return {source: found[source] for source in sources if source in found}


def _shared_rows(blocks: list[Block]) -> list[Array | None]:
    """The rows of each block that hold the shared cases. None means all of them."""
    first = blocks[0]
    if all(
        np.array_equal(b.station, first.station) and np.array_equal(b.time, first.time) for b in blocks[1:]
    ):
        return [None] * len(blocks)
    keys = [block.time * _STATIONS + block.station for block in blocks]
    shared = reduce(lambda some, more: np.intersect1d(some, more, assume_unique=True), keys)
    return [
        None if len(own) == len(shared) else np.searchsorted(own, shared).astype(np.int32) for own in keys
    ]


class MatchedCases:
    """The cases that compared series share over a range of days.

    A case has one *position* among the shared cases, and a *row* in each source's chunk.
    """

    def __init__(self, compared: ComparedSeries, day_range: DayRange) -> None:
        self.snapshot = compared.snapshot
        self.key = (compared.key, day_range)
        self.chunks = {series.source: compared.chunk(series, day_range) for series in compared.series}
        self.first = next(iter(self.chunks.values()))
        rows = self.snapshot.cached(self.key, lambda: _shared_rows([c.block for c in self.chunks.values()]))
        self._rows = dict(zip(self.chunks, rows, strict=True))

    def rows(self, chunk: SeriesChunk, positions: Array) -> Array:
        """The rows of a chunk at some positions."""
        rows = self._rows[chunk.series.source]
        return positions if rows is None else rows[positions]

    def shared(self, chunk: SeriesChunk, column: Array) -> Array:
        """A chunk's column at every position."""
        rows = self._rows[chunk.series.source]
        return column if rows is None else column[rows]

    def aligned(self, source: str, column: Callable[[SeriesChunk], Array], target: SeriesChunk) -> Array:
        """Another source's column in the rows of `target`, NaN where they share no case."""
        if source not in self.chunks:
            raise Unavailable(f"{source} has no forecasts at this lead")
        shared = self.shared(self.chunks[source], column(self.chunks[source]))
        rows = self._rows[target.series.source]
        if rows is None:
            return shared
        moved = np.full(len(target.obs), np.nan, np.float32)
        moved[rows] = shared
        return moved

    def columns(self, column: Callable[[SeriesChunk], Array]) -> list[Array]:
        """A column at every position, from each source that can give it."""
        found = []
        for chunk in self.chunks.values():
            with suppress(Unavailable):
                found.append(self.shared(chunk, column(chunk)))
        return found

    def gaps(self, name: Hashable, column: Callable[[SeriesChunk], Array]) -> Array | None:
        """Whether some source lacks, at each position, a column that it usually has. None if none does."""

        def find() -> Array | None:
            holed = [np.isnan(some) for some in self.columns(column) if len(some) and np.isnan(some.min())]
            return reduce(np.logical_or, holed) if holed else None

        return self.snapshot.cached((self.key, "gaps", name), find)

    def disagreements(self) -> Array:
        """The positions at which the sources came with different observations."""

        def find() -> Array:
            first, *others = self.columns(lambda chunk: chunk.obs)
            unlike = [other for other in others if not np.array_equal(other, first)]
            differ = [~np.isclose(other, first, rtol=1e-4, atol=1e-3) for other in unlike]
            return np.flatnonzero(reduce(np.logical_or, differ, np.zeros(1, bool)))

        return self.snapshot.cached((self.key, "disagreements"), find)
