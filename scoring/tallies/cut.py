"""The selected cases of one source in one stretch of days: what a tally is taken over."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from scoring.compiled import kernel
from scoring.dates import chosen_days
from scoring.errors import Unavailable
from scoring.events import Event
from scoring.kinds.base import Array
from scoring.tallies.cache import PASSING
from scoring.tallies.library import DAY
from scoring.tallies.matching import Match
from scoring.tallies.sheet import Sheet, is_date
from scoring.tallies.tally import Tally


@dataclass(frozen=True)
class Filter:
    """The part of a selection that picks cases, with thresholds in the stored units."""

    regions: tuple[str, ...] = ()
    stations: tuple[str, ...] = ()
    cycles: tuple[int, ...] = ()
    dates: str = ""
    #: The day that presets count back from.
    newest: int = 0
    observed: Event | None = None
    forecast: Event | None = None

    def days(self, days: Array) -> Array:
        """Whether each day is chosen. Any choice of dates leaves the undated out."""
        chosen = chosen_days(self.dates, days, self.newest)
        return chosen & is_date(days) if self.dates else chosen


@kernel
def _pick(station: Array, day: Array, station_chosen: Array, day_chosen: Array) -> Array:
    positions = np.empty(len(day) + 1, np.int32)
    count = 0
    for case in range(len(day)):
        positions[count] = case
        count += station_chosen[station[case]] & day_chosen[day[case]]
    return positions[:count].copy()


def _conditions(match: Match, chosen: Filter) -> list[Array]:
    first = match.first
    met = []
    if chosen.cycles:
        time, lead = match.shared(first, first.block.time), first.series.lead
        known = first.series.dated and lead is not None
        met.append(np.isin((time - round((lead or 0) * 3600)) % DAY // 3600, chosen.cycles) & known)
    if chosen.observed:
        met.append(match.shared(first, first.meets(first.block.obs, chosen.observed)))
    if event := chosen.forecast:
        # Any source's forecast keeps the case for all, so that they stay matched.
        forecast = match.columns(lambda sheet: sheet.meets(sheet.median(), event))
        met.append(reduce(np.logical_or, forecast, np.zeros(len(match.shared(first, first.block.obs)), bool)))
    return met


def _one_run(day: Array, day_chosen: Array, dated: bool) -> slice | None:
    """The positions of the chosen days, if they lie together and so need no search."""
    if day_chosen.all():
        return slice(len(day))
    places = np.flatnonzero(day_chosen).astype(np.int32)
    if not dated or not len(places) or places[-1] - places[0] >= len(places):
        return None
    return slice(day.searchsorted(places[0]), day.searchsorted(places[-1], "right"))


def _select(match: Match, chosen: Filter) -> tuple[Array, Array]:
    first, library = match.first, match.team.library
    days, day = first.calendar()
    day = match.shared(first, day)
    day_chosen = chosen.days(days)
    narrowed = chosen.regions or chosen.stations or chosen.cycles or chosen.observed or chosen.forecast
    if not narrowed and (run := _one_run(day, day_chosen, first.series.dated)):
        size = 1 << len(day).bit_length()
        return library.remember(("counting", size), lambda: np.arange(size, dtype=np.int32))[run], day[run]

    def pick() -> tuple[Array, Array]:
        stations = library.station_mask(chosen.regions, chosen.stations)
        positions = _pick(match.shared(first, first.block.station), day, stations, day_chosen)
        for met in _conditions(match, chosen):
            positions = positions[met[positions]]
        return positions, day[positions]

    return library.remember((match.key, chosen), pick, PASSING)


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


@dataclass(frozen=True, eq=False)
class Cut:
    """Case i is at `positions[i]` of the match and adds to `slots[i]`: its day, or its day and station."""

    match: Match
    sheet: Sheet
    positions: Array
    slots: Array
    days: Array
    #: The axes that the slots count through.
    shape: tuple[int, ...]

    @classmethod
    def of(cls, match: Match, source: str, chosen: Filter, *, by_station: bool = False) -> "Cut":
        """A source's cases that pass the filter."""
        positions, slots = _select(match, chosen)
        days = match.first.calendar()[0]
        cut = cls(match, match.sheets[source], positions, slots, days, (len(days),))
        if not by_station:
            return cut
        stations = len(match.team.library.station_ids)
        slots = slots * np.int32(stations) + cut.sheet.block.station[cut.rows]
        return replace(cut, slots=slots, shape=(len(days), stations))

    @property
    def rows(self) -> Array:
        """The cases' rows in the source's sheet."""
        return self.match.rows(self.sheet, self.positions)

    def having(self, name: Hashable, column: Callable[[Sheet], Array]) -> "Cut":
        """Only the cases in which no source lacks this column, so that gaps do not undo the matching."""
        gaps = self.match.gaps(name, column)
        if gaps is None:
            return self
        kept = ~gaps[self.positions]
        return replace(self, positions=self.positions[kept], slots=self.slots[kept])

    def mate(self, source: str) -> Sheet:
        """Another source's sheet."""
        if source not in self.match.sheets:
            raise Unavailable(f"{source} has no forecasts at this lead")
        return self.match.sheets[source]

    def zeros(self, *more: int) -> Array:
        """Sums to be filled: one row a slot."""
        return np.zeros((int(np.prod(self.shape)), *more))

    def tally(self, **sums: Array) -> Tally:
        """The tally of sums that have one row a slot."""
        return Tally(self.days, {name: own.reshape(self.shape + own.shape[1:]) for name, own in sums.items()})

    def summed(self, columns: Mapping[str, Array]) -> Tally:
        """The sum of each of the sheet's columns, and the count `n`, over the cases that have them all.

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
        return self.tally(n=counts, **sums)
