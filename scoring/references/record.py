"""Observations laid out by site. A site is a station at one hour of the day, which has its own climate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scoring.arrays import Array
from scoring.kernels.compiled import kernel
from scoring.kernels.numba_internals import inlined

#: The times, stations and values of observations, in order of time, as a `Block` holds them.
Reports = tuple[Array, Array, Array]

YEAR = 365.2425
#: An hour of the day with fewer observations than this joins the station's nearest hour that has them.
FEWEST_OBSERVATIONS = 5
# Undated cases are numbered. A "year" of this length scatters them, in case their file was sorted.
_UNDATED_YEAR = (1 + 5**0.5) / 2
_DAY, _HOURS, _HALF_MONTHS = 86400, 24, 24


def half_month(days: Array) -> Array:
    """Each day number's half month, from 0 to 23."""
    return np.floor(days / YEAR * _HALF_MONTHS).astype(np.int64) % _HALF_MONTHS


@inlined
def time_of_year(day: int, year: float) -> float:
    """The share of its year that has passed at a day number."""
    years = day * (1 / year)
    return years - np.floor(years)


@kernel
def _days_and_hours(time: Array) -> tuple[Array, Array]:
    day, hour = np.empty(len(time), np.int32), np.empty(len(time), np.uint8)
    first = 0
    while first < len(time):
        end = first + np.searchsorted(time[first:], time[first], side="right")
        day[first:end], hour[first:end] = time[first] // _DAY, time[first] % _DAY // 3600
        first = end
    return day, hour


def days_and_hours(time: Array, dated: bool) -> tuple[Array, Array]:
    """The day number and the hour of ascending times. An undated case's day is its number."""
    return _days_and_hours(time) if dated else (time.astype(np.int32), np.zeros(len(time), np.uint8))


@kernel
def _count(station: Array, hour: Array, counts: Array) -> None:
    for case in range(len(station)):
        counts[hour[case], np.uint32(station[case])] += 1


@kernel
def _number_sites(counts: Array) -> tuple[Array, Array]:
    """The site of each hour and station (-1 if the station has no observation), and each site's size."""
    site_at, sizes, sites = np.full(counts.shape, -1, np.int32), np.zeros(counts.size, np.int64), 0
    for station in range(counts.shape[1]):
        own = counts[:, station]
        if not own.any():
            continue
        hours = np.flatnonzero(own >= FEWEST_OBSERVATIONS)
        if not len(hours):
            hours = np.zeros(1, np.int64)
        for hour in range(_HOURS):
            nearest, least = 0, _HOURS
            for place in range(len(hours)):
                apart = min(abs(hours[place] - hour), _HOURS - abs(hours[place] - hour))
                if apart < least:
                    nearest, least = place, apart
            site_at[hour, station] = sites + nearest
            sizes[sites + nearest] += own[hour]
        sites += len(hours)
    return site_at, sizes[:sites]


@kernel
def _file(
    station: Array,
    hour: Array,
    day: Array,
    obs: Array,
    site_at: Array,
    free: Array,
    days: Array,
    values: Array,
) -> None:
    for case in range(len(obs)):
        site = np.uint32(site_at[hour[case], np.uint32(station[case])])
        row = free[site]
        days[np.uint64(row)], values[np.uint64(row)], free[site] = day[case], obs[case], row + 1


class Calendars(NamedTuple):
    """Each site's observations in order of the time of year, from `starts[site]` for `sizes[site]` rows.

    A site that was observed on the same days as the one before shares its rows.
    """

    starts: Array
    sizes: Array
    #: Each observation's place in its site's record, its day, and its `time_of_year`.
    places: Array
    days: Array
    seasons: Array


@kernel
def _order_by_season(starts: Array, days: Array, year: float) -> tuple[Array, Array, Array, Array]:
    places, ordered, seasons = np.empty_like(days), np.empty_like(days), np.empty(len(days), np.float32)
    firsts, used = np.zeros(len(starts) - 1, np.int64), 0
    for site in range(len(firsts)):
        own, before = days[starts[site] : starts[site + 1]], days[starts[max(site - 1, 0)] : starts[site]]
        if len(own) == len(before) and not (own != before).sum():
            firsts[site] = firsts[site - 1]
            continue
        firsts[site], shares = used, np.empty(len(own), np.float32)
        for place in range(len(own)):
            shares[place] = time_of_year(own[place], year)
        for place in np.argsort(shares, kind="mergesort"):
            places[used], ordered[used], seasons[used] = place, own[place], shares[place]
            used += 1
    return firsts, places[:used].copy(), ordered[:used].copy(), seasons[:used].copy()


@dataclass(frozen=True, eq=False)
class Record:
    """A site's observations are `values[starts[site] : starts[site + 1]]`, on those ascending `days`."""

    dated: bool
    #: The site of each hour and station, or -1.
    site_at: Array
    starts: Array
    days: Array
    values: Array
    calendars: Calendars

    @classmethod
    def of(cls, reports: Sequence[Reports], stations: int, dated: bool) -> "Record":
        """The record of some runs of reports, which follow each other in time."""
        counts = np.zeros((_HOURS, stations), np.int64)
        when = [days_and_hours(time, dated) for time, _, _ in reports]
        for (_, station, _), (_, hour) in zip(reports, when, strict=True):
            _count(station, hour, counts)
        site_at, sizes = _number_sites(counts)
        starts = np.append(0, np.cumsum(sizes))
        days, values, free = np.empty(starts[-1], np.int32), np.empty(starts[-1], np.float32), starts.copy()
        for (_, station, obs), (day, hour) in zip(reports, when, strict=True):
            _file(station, hour, day, obs, site_at, free, days, values)
        firsts, *columns = _order_by_season(starts, days, YEAR if dated else _UNDATED_YEAR)
        return cls(dated, site_at, starts, days, values, Calendars(firsts, sizes, *columns))

    @property
    def year(self) -> float:
        """The days after which the seasons come round."""
        return YEAR if self.dated else _UNDATED_YEAR

    @property
    def sizes(self) -> Array:
        """Each site's number of observations."""
        return np.diff(self.starts)

    @property
    def spans(self) -> Array:
        """The days from each site's first observation to its last, counting both."""
        return self.days[self.starts[1:] - 1] - self.days[self.starts[:-1]] + 1

    def covered(self) -> Array:
        """Sites by half months: whether the site has an observation in that half month, or one beside it."""
        held = np.zeros((len(self.sizes), _HALF_MONTHS), bool)
        held[np.repeat(np.arange(len(held)), self.sizes), half_month(self.days)] = True
        return held | np.roll(held, 1, axis=1) | np.roll(held, -1, axis=1)

    def locate(self, time: Array, station: Array) -> tuple[Array, Array]:
        """The site and the day of cases that are in order of time."""
        day, hour = days_and_hours(time, self.dated)
        return _sites(self.site_at, hour, station), day


@kernel
def _sites(site_at: Array, hour: Array, station: Array) -> Array:
    sites = np.empty(len(station), np.int32)
    for case in range(len(station)):
        sites[case] = site_at[hour[case], np.uint32(station[case])]
    return sites
