"""Uncertainty from resampling blocks of days.

Stations share a day's weather, and so do neighbouring days, so the day is the unit of evidence. A circular
block bootstrap gives the standard error, and Student's t on the number of blocks turns it into an interval.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scoring.arrays import Array
from scoring.kernels.compiled import kernel
from scoring.results.intervals import ValueWithError
from scoring.scan.cache import Cache
from scoring.scan.daily_sums import DailySums, Sums

RESAMPLES = 500
#: With fewer days there is no interval.
FEWEST_DAYS = 8
_FEWEST_BLOCKS = 4
# Few lengths, so that selections share their resamples.
_LENGTHS = (1, 2, 3, 4, 6, 8, 11, 16, 22, 32, 45, 64, 90, 128)
# A short record cannot measure its own persistence, so it is drawn towards that of ordinary weather.
_USUAL_CORRELATION, _USUAL_WEIGHT = 0.5, 20
# An interval is withheld when the score is undefined in more of the resamples than this.
_MOST_UNDEFINED = 0.2


@dataclass(frozen=True, eq=False)
class BlockBootstrap:
    """The days of a sample, and the lag-one correlation between neighbouring ones."""

    days: Array
    correlation: float
    #: (Σ n)² / Σ n² for n cases a day: days that hold few of the cases count for less.
    weighty_days: float

    @classmethod
    def of(
        cls, days: Array, cases: Array, series: Sequence[tuple[Array, Array]], *, dated: bool
    ) -> "BlockBootstrap":
        """From each day's number of cases, and some (sum, count) series whose persistence sets the blocks."""
        weighty = float(cases.sum() ** 2 / (cases**2).sum()) if len(days) else 0.0
        if not dated or len(days) < 2:
            return cls(days, 0.0, weighty)
        found = 0.0
        for sums, counts in series:
            anomaly = sums - counts * (sums.sum() / max(counts.sum(), 1))
            if (power := anomaly @ anomaly) > 1e-18 * (sums @ sums):
                lagged = anomaly[1:] @ anomaly[:-1] / power
                found = max(found, lagged + (1 + 3 * lagged) / len(days))
        usual = _USUAL_CORRELATION ** float(np.sort(np.diff(days))[(len(days) - 1) // 2])
        blended = (found * len(days) + usual * _USUAL_WEIGHT) / (len(days) + _USUAL_WEIGHT)
        return cls(days, min(float(blended), 0.98), weighty)

    def joined(self, other: "BlockBootstrap") -> "BlockBootstrap":
        """The bootstrap that resamples the days of two samples together."""
        days = self.days if np.array_equal(self.days, other.days) else np.union1d(self.days, other.days)
        return BlockBootstrap(
            days, max(self.correlation, other.correlation), min(self.weighty_days, other.weighty_days)
        )

    @property
    def inflation(self) -> float:
        """How many days are worth one independent day."""
        return (1 + self.correlation) / (1 - self.correlation)

    @property
    def effective_days(self) -> float:
        """The number of effectively independent days."""
        return max(self.weighty_days / self.inflation, min(len(self.days), 1.0))

    @cached_property
    def block(self) -> int:
        """Days in a block: half as many again as is best for the variance alone, which covers too seldom."""
        bias = 2 * self.correlation / (1 - self.correlation**2)
        wanted = 1.5 * (1.5 * len(self.days) * bias**2) ** (1 / 3)
        allowed = [length for length in _LENGTHS if length * _FEWEST_BLOCKS <= len(self.days)] or [1]
        return min(allowed, key=lambda length: abs(length - wanted))

    @property
    def has_interval(self) -> bool:
        """Whether there are days enough to resample."""
        return len(self.days) >= FEWEST_DAYS and self.weighty_days >= _FEWEST_BLOCKS

    def resampled(self, daily: DailySums, cache: Cache) -> Sums:
        """The sums over each resample of these days."""
        size, block = len(self.days), self.block
        # The same number of days always gives the same draws, and so the same selection the same interval.
        starts = cache.get(
            ("resamples", size, block),
            lambda: np.random.default_rng(1985).integers(
                size, size=(RESAMPLES, -(-size // block)), dtype="i4"
            ),
        )

        def add(name: str) -> Array:
            own = daily.on(self.days, name)
            drawn = _add_blocks(np.ascontiguousarray(own).reshape(size, -1), starts, block)
            return drawn.reshape(RESAMPLES, *own.shape[1:])

        return Sums(add)

    def with_error(self, value: Array, resamples: Callable[[], Array]) -> ValueWithError:
        """A value with the standard error that its resamples show."""
        if not self.has_interval:
            return ValueWithError(value, np.full(np.shape(value), np.nan), 1.0)
        blocks = min(len(self.days) / self.block, self.weighty_days)
        drawn = np.ascontiguousarray(resamples()).reshape(RESAMPLES, -1)
        variance = _variance(drawn, np.array(value).ravel()).reshape(np.shape(value))
        return ValueWithError(value, np.sqrt(variance * blocks / (blocks - 1)), blocks - 1)


@kernel
def _add_blocks(daily: Array, starts: Array, block: int) -> Array:
    """Each resample's sums. Its blocks wrap round the end, and the last is cut short to make up the days.

    A matrix product would do, but it is more work, and its threads stall on a busy server.
    """
    days, width = daily.shape
    running = np.zeros((days + block, width))
    for day in range(days + block - 1):
        for column in range(width):
            running[day + 1, column] = running[day, column] + daily[day % days, column]
    whole, sums = running[block:] - running[:days], np.empty((len(starts), width))
    rest = days - (starts.shape[1] - 1) * block
    for resample in range(len(starts)):
        own, last = sums[resample], starts[resample, -1]
        for column in range(width):
            own[column] = running[last + rest, column] - running[last, column]
        for start in starts[resample, :-1]:
            drawn = whole[start]
            for column in range(width):
                own[column] += drawn[column]
    return sums


@kernel
def _variance(drawn: Array, value: Array) -> Array:
    """The variance of each column over the resamples, leaving out NaN."""
    count, total, squares = np.zeros(len(value)), np.zeros(len(value)), np.zeros(len(value))
    for row in drawn:
        for column in range(len(value)):
            departure = row[column] - value[column]
            defined = not np.isnan(departure)
            departure = departure if defined else 0.0
            count[column] += defined
            total[column] += departure
            squares[column] += departure * departure
    variance = np.maximum(squares / count - (total / count) ** 2, 0.0)
    return np.where(count >= len(drawn) * (1 - _MOST_UNDEFINED), variance, np.nan)
