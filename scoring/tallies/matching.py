"""Matching sources on station, issue time and valid time, within each lead."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from scoring import kinds
from scoring.archive.catalog import Block, Series
from scoring.errors import Unavailable
from scoring.kinds.base import Array, Forecast
from scoring.tallies.library import Library, Span, name_of, observed_cases
from scoring.tallies.sheet import Sheet, for_crps

_STATIONS = 2**24


@dataclass(frozen=True, eq=False)
class Team:
    """The series of one element and lead that are scored on the same cases."""

    library: Library
    members: tuple[Series, ...]

    @cached_property
    def key(self) -> Hashable:
        """Tells the team from others of its commit."""
        return tuple(map(name_of, self.members))

    @cached_property
    def record(self) -> Series:
        """The member with the most observations."""
        return max(self.members, key=observed_cases)

    @cached_property
    def distributions(self) -> dict[str, Forecast]:
        """What CRPS scores, without cases, for each source that has a CRPS."""
        found = {}
        for series in self.members:
            try:
                found[series.source] = for_crps(self.library.abilities(series))
            except Unavailable:
                continue
        return found

    @cached_property
    def issued_levels(self) -> set[tuple[float, ...]]:
        """The distinct sets of levels among the sources of percentiles."""
        return {own.own_levels() for own in self.distributions.values() if isinstance(own, kinds.Percentiles)}

    @cached_property
    def levels(self) -> tuple[float, ...]:
        """The levels that those sources share, if they are enough to make a distribution."""
        shared = set.intersection(*map(set, self.issued_levels)) if self.issued_levels else set()
        return tuple(sorted(shared)) if len(shared) > 1 else ()

    @cached_property
    def spans(self) -> list[Span]:
        """The stretches in which every member has cases."""
        return sorted(set.intersection(*(set(self.library.spans(series)) for series in self.members)))

    def member(self, source: str) -> Series | None:
        """A source's series."""
        return next((series for series in self.members if series.source == source), None)


def form_teams(
    library: Library, candidates: Sequence[Series], sources: Sequence[str], reference: str, *, matched: bool
) -> dict[str, list[Team]]:
    """Each source's teams, one for each lead at which it is scored. A reference source joins every team.

    Pooled leads are only those that all the sources have, if there are any: otherwise a source that stops at
    short leads would look the best.
    """
    by_lead: dict[Hashable, list[Series]] = {}
    for series in candidates:
        if series.source in sources or series.source == reference:
            by_lead.setdefault((series.lead, series.dated), []).append(series)

    def team(members: Sequence[Series]) -> Team:
        return library.remember(("team", *map(name_of, members)), lambda: Team(library, tuple(members)))

    teams: dict[str, list[Team]] = {}
    everyone = len({series.source for members in by_lead.values() for series in members})
    complete = [members for members in by_lead.values() if len(members) == everyone]
    for members in complete if matched and complete else by_lead.values():
        for series in members:
            if series.source in sources:
                mates = members if matched else [s for s in members if s is series or s.source == reference]
                teams.setdefault(series.source, []).append(team(mates))
    return {source: teams[source] for source in sources if source in teams}


def _align(blocks: list[Block]) -> list[Array | None]:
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


class Match:
    """A team's shared cases in one stretch of days. Positions count among those, and rows in a sheet."""

    def __init__(self, team: Team, span: Span) -> None:
        self.team = team
        self.key = (team.key, span)
        self.sheets = {s.source: Sheet(team.library, s, span, team.record, team.levels) for s in team.members}
        self.first = self.sheets[team.members[0].source]
        takes = team.library.remember(self.key, lambda: _align([s.block for s in self.sheets.values()]))
        self._takes = dict(zip(self.sheets, takes, strict=True))

    def rows(self, sheet: Sheet, positions: Array) -> Array:
        """The rows of a sheet at some positions."""
        take = self._takes[sheet.series.source]
        return positions if take is None else take[positions]

    def shared(self, sheet: Sheet, column: Array) -> Array:
        """A sheet's column at every position."""
        take = self._takes[sheet.series.source]
        return column if take is None else column[take]

    def carried(self, column: Array, origin: Sheet, target: Sheet) -> Array:
        """One sheet's column in the rows of another, NaN where they share no case."""
        take = self._takes[target.series.source]
        if take is None:
            return self.shared(origin, column)
        moved = np.full(len(target.block.obs), np.nan, np.float32)
        moved[take] = self.shared(origin, column)
        return moved

    def columns(self, column: Callable[[Sheet], Array]) -> list[Array]:
        """A column at every position, from each source that can give it."""
        found = []
        for sheet in self.sheets.values():
            try:
                found.append(self.shared(sheet, column(sheet)))
            except Unavailable:
                continue
        return found

    def gaps(self, name: Hashable, column: Callable[[Sheet], Array]) -> Array | None:
        """The positions at which some source lacks a column that it usually has, if there are any."""

        def find() -> Array | None:
            holed = [np.isnan(some) for some in self.columns(column) if len(some) and np.isnan(some.min())]
            return reduce(np.logical_or, holed) if holed else None

        return self.team.library.remember((self.key, "gaps", name), find)

    def disagreements(self) -> Array:
        """The positions at which the sources came with different observations."""

        def find() -> Array:
            first, *others = self.columns(lambda sheet: sheet.block.obs)
            unlike = [other for other in others if not np.array_equal(other, first)]
            differ = [~np.isclose(other, first, rtol=1e-4, atol=1e-3) for other in unlike]
            return np.flatnonzero(reduce(np.logical_or, differ, np.zeros(1, bool)))

        return self.team.library.remember((self.key, "disagreements"), find)
