"""Finding a case's observation among a station's reports: the nearest, or a statistic over a window."""

import numpy as np

from scoring.archive.rows import Rows, blank
from scoring.kinds.base import Array

_STEPS = tuple(60 * minutes for minutes in (1, 5, 6, 10, 15, 20, 30, 60, 120, 180, 360, 720, 1440))
_SAMPLE = 20_000
#: Seconds kept for each station on the common time line: far more than the years 1 to 9999.
_LANE = 1 << 40
_COMBINE = {"max": np.maximum, "min": np.minimum, "sum": np.add, "mean": np.add}


def station_times(station: Array, time: Array) -> Array:
    """Station and time as one number, so that one sorted search serves all stations."""
    return station.astype(np.int64) * _LANE + time


def _among(wanted: Array, ascending: Array) -> Array:
    return ascending[np.minimum(np.searchsorted(ascending, wanted), len(ascending) - 1)] == wanted


def usual_step(reports: Rows) -> int:
    """The seconds between routine reports, or 0 if none shows. Special reports in between do not count."""
    when = np.sort(station_times(reports.station, reports.time))[:_SAMPLE]
    followed = np.array([_among(when + step, when).sum() for step in _STEPS])
    return _STEPS[int(np.argmax(followed >= followed.max() / 2))] if followed.any() else 0


class Reports:
    """Observations sorted by station and time. Methods take and return arrays with one entry a case."""

    def __init__(self, rows: Rows) -> None:
        when = station_times(rows.station, rows.time)
        order = np.argsort(when)
        self.rows, self.when = rows.take(order), when[order]

    def nearest(self, when: Array, tolerance: int) -> Array:
        """The row of the nearest report within the tolerance, the earlier of two as near, or -1."""
        after = np.minimum(np.searchsorted(self.when, when), len(self.when) - 1)
        before = np.maximum(after - 1, 0)
        row = np.where(np.abs(when - self.when[before]) <= np.abs(self.when[after] - when), before, after)
        return np.where(np.abs(self.when[row] - when) <= tolerance, row, -1)

    def any_within(self, start: Array, end: Array) -> Array:
        """Whether there is a report after `start` and up to `end`."""
        return np.searchsorted(self.when, end, "right") > np.searchsorted(self.when, start, "right")

    def routine(self, step: int) -> "Reports":
        """Only the routine reports, which come every `step` seconds.

        A special report's running total is repeated by the next routine one, and would be counted twice. A
        report is routine if it has more others a whole number of steps away than its neighbours have.
        """
        support = np.sum([_among(self.when + k * step, self.when) for k in (-3, -2, -1, 1, 2, 3)], axis=0)
        best = support.copy()
        for apart in range(1, len(self.when)):
            close = self.when[apart:] - self.when[:-apart] < step
            if not close.any():
                break
            best[apart:] = np.maximum(best[apart:], support[:-apart] * close)
            best[:-apart] = np.maximum(best[:-apart], support[apart:] * close)
        # Nor does a special report stand in for a routine one that is missing.
        first, last = (np.searchsorted(self.when[support > 0], self.when + k * step) for k in (-2, 2))
        return Reports(self.rows.take((support == best) & ((support > 0) | (first == last))))

    def tiled(self, end: Array, count: int, step: int, statistic: str, tolerance: int) -> Array:
        """The statistic of `count` reports that each cover `step` seconds, the last up to `end`.

        NaN unless every one is there, each following on from the one before.
        """
        tolerance = min(tolerance, (step - 1) // 2)
        row = self.nearest(end, tolerance)
        complete, last = row >= 0, self.when[row]
        total = self.rows.obs[row].astype(np.float64)
        for back in range(1, count):
            row = self.nearest(last - back * step, min(tolerance, step // 20))
            complete &= row >= 0
            total = _COMBINE[statistic](total, self.rows.obs[row])
        return _finished(total, complete, count, statistic)

    def sampled(self, end: Array, count: int, step: float, statistic: str) -> Array:
        """The statistic of instantaneous reports in `count` intervals of `step` s. NaN if one is empty."""
        values = np.r_[self.rows.obs, 0].astype(np.float64)
        running = np.r_[0, np.cumsum(values)]
        complete, total = np.ones(len(end), bool), None
        stop = np.searchsorted(self.when, end, "right")
        for back in range(1, count + 1):
            start = np.searchsorted(self.when, end - round(back * step), "right")
            complete &= stop > start
            if statistic == "mean":
                value = (running[stop] - running[start]) / np.maximum(stop - start, 1)
            else:
                value, last = values[start], np.maximum(stop - 1, start)
                for offset in range(1, int((stop - start).max())):
                    value = _COMBINE[statistic](value, values[np.minimum(start + offset, last)])
            total, stop = value if total is None else _COMBINE[statistic](total, value), start
        return blank(len(end)) if total is None else _finished(total, complete, count, statistic)


def _finished(total: Array, complete: Array, count: int, statistic: str) -> Array:
    if statistic == "mean":
        total = total / count
    elif statistic == "sum" and count > 1:
        # Ten float32 reports of 0.01 must add up to exactly the threshold 0.1.
        power = 10.0 ** (5 - np.floor(np.log10(np.maximum(np.abs(total), 1e-20))))
        total = np.rint(total * power) / power
    return np.where(complete, total, np.nan).astype(np.float32)
