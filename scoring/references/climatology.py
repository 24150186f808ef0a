"""Each station's own climatology, from the archive's whole record of observations at one lead.

One climatology pooled over unlike stations, seasons or hours of the day would credit a forecast for knowing
them apart (Hamill and Juras 2006).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scoring.archive.catalog import Block, Series
from scoring.arrays import Array
from scoring.dates import season_of
from scoring.events import Event
from scoring.kernels.compiled import kernel
from scoring.scan.snapshot import DAY, Snapshot, name_of

SEASON_DAYS = 30
STATION_DAYS = 20
SEASONAL, OWN, POOLED = 0, 1, 2
_HOURS, _SEASONS = 24, 4


@kernel
def _cells(time: Array, station: Array, first_day: int, seasons: Array) -> Array:
    cells = np.empty(len(time), np.int32)
    latest, when = time[0] - 1, 0
    for case in range(len(time)):
        if time[case] != latest:
            latest = time[case]
            when = latest % DAY // 3600 * _SEASONS + seasons[latest // DAY - first_day]
        cells[case] = station[case] * _HOURS * _SEASONS + when
    return cells


def _cells_of(block: Block, dated: bool) -> Array:
    """A number for each case's station, valid hour and season."""
    if not dated or not len(block.time):
        return block.station * np.int32(_HOURS * _SEASONS)
    days = np.arange(block.time[0] // DAY, block.time[-1] // DAY + 1)
    return _cells(block.time, block.station, days[0], season_of(days))


@kernel
def _count_below(values: Array, starts: Array, limits: Array, inclusive: bool) -> Array:
    counts = np.empty(len(limits))
    for group in range(len(limits)):
        record = values[starts[group] : starts[group + 1]]
        if inclusive:
            counts[group] = np.searchsorted(record, limits[group], side="right")
        else:
            counts[group] = np.searchsorted(record, limits[group], side="left")
    return counts


@kernel
def _crps_at_values(values: Array, starts: Array) -> Array:
    """The CRPS of each group's empirical CDF against each of its own values."""
    scores = np.empty(len(values), np.float32)
    for group in range(len(starts) - 1):
        first, size = starts[group], starts[group + 1] - starts[group]
        score = 0.0
        for rank in range(1, size):
            score += (1 - rank / size) ** 2 * (np.float64(values[first + rank]) - values[first + rank - 1])
        scores[first] = score
        for rank in range(1, size):
            score += (2 * rank / size - 1) * (np.float64(values[first + rank]) - values[first + rank - 1])
            scores[first + rank] = score
    return scores


@kernel
def _crps(values: Array, starts: Array, at_values: Array, groups: Array, obs: Array) -> Array:
    """CRPS is linear in the observation between two values of the record, with slope 2F - 1."""
    scores = np.empty(len(obs), np.float32)
    for case in range(len(obs)):
        first = starts[groups[case]]
        size = starts[groups[case] + 1] - first
        at, length = first, size
        while length > 1:
            half = length // 2
            at += half * (values[at + half] <= obs[case])
            length -= half
        below = at - first + (values[at] <= obs[case])
        scores[case] = at_values[at] + (2 * below / size - 1) * (np.float64(obs[case]) - values[at])
    return scores


@dataclass(frozen=True, eq=False)
class Climatology:
    """Groups of observations, each ascending in `values` from its entry in `starts`."""

    values: Array
    starts: Array
    crps_at_values: Array
    group_of_cell: Array
    #: For each station, the coarsest of SEASONAL, OWN and POOLED that it needs.
    grain: Array
    dated: bool = False

    @classmethod
    def of_sample(cls, values: Array) -> "Climatology":
        """One group."""
        ordered, starts = np.sort(values), np.array([0, len(values)])
        return cls(ordered, starts, _crps_at_values(ordered, starts), np.empty(0), np.empty(0))

    def groups(self, block: Block) -> Array:
        """Each case's group."""
        return self.group_of_cell[_cells_of(block, self.dated)]

    def thresholds(self, event: Event) -> Array:
        """The event's threshold in each group."""
        first, last = self.starts[:-1], self.starts[1:] - 1
        if not event.percentile:
            return np.full(len(first), event.threshold, np.float32)
        place = np.round((last - first) * event.threshold / 100, 6)
        lower = first + place.astype(np.int64)
        below, above = self.values[lower].astype(float), self.values[np.minimum(lower + 1, last)]
        return (below + (above - below) * (place % 1)).astype(np.float32)

    def probability(self, event: Event) -> Array:
        """How often the event happened in each group."""
        below = _count_below(self.values, self.starts, self.thresholds(event), event.operator in ("<=", ">"))
        share = below / np.diff(self.starts)
        return (1 - share if event.above else share).astype(np.float32)

    def crps(self, groups: Array, obs: Array) -> Array:
        """The CRPS of each case's group, taken as an ensemble."""
        return _crps(self.values, self.starts, self.crps_at_values, groups, obs)


@kernel
def _gather(cells: Array, obs: Array, group_of_cell: Array, filled: Array, values: Array) -> None:
    for case in range(len(obs)):
        group = group_of_cell[cells[case]]
        if group >= 0:
            values[filled[group]] = obs[case]
            filled[group] += 1


def _build(blocks: list[Block], dated: bool, stations: int) -> Climatology:
    cells = [_cells_of(block, dated) for block in blocks]
    size = stations * _HOURS * _SEASONS
    counts: Any = sum(np.bincount(some, minlength=size) for some in cells)
    held = np.flatnonzero(counts)
    station = held // (_HOURS * _SEASONS)
    hours = np.bincount(np.unique(held // _SEASONS) // _HOURS, minlength=stations)
    days = sum(int(b.time[-1] // DAY - b.time[0] // DAY) + 1 for b in blocks if len(b.time))
    enough_days = not dated or days >= STATION_DAYS
    # Finest first. A cell with too short a record takes all the observations of the next coarser key.
    keys = [
        (held, SEASON_DAYS, SEASONAL if dated else OWN),
        (held // _SEASONS, STATION_DAYS, OWN),
        (station, STATION_DAYS if enough_days else np.inf, OWN),
        (held * 0, 0, POOLED if np.count_nonzero(hours) > 1 else OWN),
    ]
    group_of_cell = np.full(size, -1, np.int32)
    grain = np.zeros(stations, np.int8)
    sizes, passes = [np.zeros(1, np.int64)], []
    for key, shortest, coarseness in keys:
        totals = np.bincount(key, counts[held], minlength=1).astype(np.int64)
        takes = (group_of_cell[held] < 0) & (totals[key] >= shortest)
        if used := np.unique(key[takes]).tolist():
            numbers = np.full(len(totals), -1, np.int32)
            numbers[used] = sum(map(len, sizes)) - 1 + np.arange(len(used))
            sizes.append(totals[used])
            passes.append(numbers[key])
            group_of_cell[held[takes]] = numbers[key[takes]]
            grain[station[takes]] = coarseness

    starts = np.cumsum(np.concatenate(sizes))
    values, filled, feeds = np.empty(starts[-1], np.float32), starts.copy(), np.full(size, -1, np.int32)
    for fed in passes:
        feeds[held] = fed
        for some, block in zip(cells, blocks, strict=True):
            _gather(some, block.obs, feeds, filled, values)
    for first, end in zip(starts[:-1].tolist(), starts[1:].tolist(), strict=True):
        values[first:end].sort()
    return Climatology(
        values, starts, _crps_at_values(values, starts), np.maximum(group_of_cell, 0), grain, dated
    )


def climatology_of(snapshot: Snapshot, series: Series) -> Climatology:
    """The climatology of a series' observations, whatever dates are selected."""

    def build() -> Climatology:
        blocks = [snapshot.block(series, day_range) for day_range in snapshot.day_ranges(series)]
        return _build(blocks, series.dated, len(snapshot.station_ids))

    return snapshot.cached(("climatology", name_of(series)), build)
