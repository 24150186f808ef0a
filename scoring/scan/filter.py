"""Picking cases by station, date, hour of issue, and observed or forecast value."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from scoring.arrays import Array
from scoring.dates import chosen_days
from scoring.events import Event
from scoring.kernels.compiled import kernel
from scoring.scan.cache import PER_CASE
from scoring.scan.chunk import is_date
from scoring.scan.matching import MatchedCases
from scoring.scan.snapshot import DAY


@kernel
def _pick(station: Array, day: Array, station_chosen: Array, day_chosen: Array) -> Array:
    positions = np.empty(len(day) + 1, np.int32)
    count = 0
    for case in range(len(day)):
        positions[count] = case
        count += station_chosen[station[case]] & day_chosen[day[case]]
    return positions[:count].copy()


def _one_run(day: Array, day_chosen: Array, dated: bool) -> slice | None:
    """The positions of the chosen days, if they lie together and so need no search."""
    if day_chosen.all():
        return slice(len(day))
    places = np.flatnonzero(day_chosen).astype(np.int32)
    if not dated or not len(places) or places[-1] - places[0] >= len(places):
        return None
    return slice(day.searchsorted(places[0]), day.searchsorted(places[-1], "right"))


@dataclass(frozen=True)
class Filter:
    """The part of a selection that picks cases, with thresholds in the stored units."""

    regions: tuple[str, ...] = ()
    stations: tuple[str, ...] = ()
    cycles: tuple[int, ...] = ()
    dates: str = ""
    #: The day that presets such as `last30` count back from.
    newest: int = 0
    observed: Event | None = None
    forecast: Event | None = None
    #: The source whose median must meet `forecast`. If empty, that of any source will do.
    picked_by: str = ""

    def days(self, days: Array) -> Array:
        """Whether each day is chosen. Any choice of dates leaves the undated out."""
        chosen = chosen_days(self.dates, days, self.newest)
        return chosen & is_date(days) if self.dates else chosen

    def select(self, matched: MatchedCases) -> tuple[Array, Array]:
        """The positions of the cases that pass, and the place of each among the chunk's days."""
        first, snapshot = matched.first, matched.snapshot
        days, day = first.days()
        day = matched.shared(first, day)
        day_chosen = self.days(days)
        narrowed = self.regions or self.stations or self.cycles or self.observed or self.forecast
        if not narrowed and (run := _one_run(day, day_chosen, first.series.dated)):
            size = 1 << len(day).bit_length()
            return snapshot.cached(("counting", size), lambda: np.arange(size, dtype=np.int32))[run], day[run]

        def pick() -> tuple[Array, Array]:
            stations = snapshot.station_mask(self.regions, self.stations)
            positions = _pick(matched.shared(first, first.block.station), day, stations, day_chosen)
            for met in self._conditions(matched):
                positions = positions[met[positions]]
            return positions, day[positions]

        return snapshot.cached((matched.key, self), pick, PER_CASE)

    def _conditions(self, matched: MatchedCases) -> list[Array]:
        first = matched.first
        met = []
        if self.cycles:
            time, lead = matched.shared(first, first.block.time), first.series.lead
            known = first.series.dated and lead is not None
            met.append(np.isin((time - round((lead or 0) * 3600)) % DAY // 3600, self.cycles) & known)
        if self.observed:
            met.append(matched.shared(first, first.meets(first.obs, self.observed)))
        if event := self.forecast:
            # Any source's forecast keeps the case for all, so that they stay matched.
            forecast = matched.columns(
                lambda chunk: (
                    chunk.meets(chunk.median(), event) & (self.picked_by in ("", chunk.series.source))
                )
            )
            met.append(reduce(np.logical_or, forecast, np.zeros(len(matched.shared(first, first.obs)), bool)))
        return met
