"""Uncertainty from resampling blocks of days.

Stations share a day's weather, and so do neighbouring days, so the day is the unit of evidence. A circular
block bootstrap gives the standard error, and Student's t on the number of blocks turns it into an interval.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scoring.compiled import kernel
from scoring.kinds.base import Array
from scoring.tallies.library import Library
from scoring.tallies.tally import Tally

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

Bounds = tuple[float, float]
ANY: Bounds = (-math.inf, math.inf)
POSITIVE: Bounds = (0.0, math.inf)
SHARE: Bounds = (0.0, 1.0)
SKILL: Bounds = (-math.inf, 1.0)


class Sums:
    """A tally's sums over days. A formula reads the sample's and, with one more axis, resamples'."""

    def __init__(self, add: Callable[[str], Array]) -> None:
        self._add = add
        self._known: dict[str, Array] = {}

    def __getitem__(self, name: str) -> Array:
        if name not in self._known:
            self._known[name] = self._add(name)
        return self._known[name]


Formula = Callable[[Sums], Array]


def totals(tally: Tally) -> Sums:
    """The sums over all days."""
    return Sums(lambda name: tally.sums[name].sum(axis=0))


def apply(formula: Formula, sums: Sums) -> Array:
    """The formula's value, NaN where it is undefined."""
    with np.errstate(all="ignore"):
        value = np.asarray(formula(sums), float)
    return np.where(np.isfinite(value), value, np.nan)


def student(freedom: float | Array, confidence: float = 0.95) -> Array:
    """The half-width of a central interval, in standard errors."""
    from scipy.special import stdtrit

    return stdtrit(freedom, 0.5 + confidence / 2)


@dataclass(frozen=True, eq=False)
class Measured:
    """Values with their standard errors, which are NaN where there can be no interval."""

    value: Array
    error: Array
    freedom: float | Array

    def interval(self, bounds: Bounds = ANY, confidence: float = 0.95) -> tuple[Array, Array]:
        """The interval. For a bounded score it is taken on a log or logit scale, to lean away from the bound.

        A value on its bound has none: resampling cannot show how far from the bound the truth may lie.
        """
        value, (lowest, highest) = self.value, bounds
        half = self.error * student(self.freedom, confidence)
        with np.errstate(all="ignore"):
            under, over = value - lowest, highest - value
            if bounds == ANY:
                return value - half, value + half
            if highest == math.inf:
                low, high = (lowest + under * np.exp(np.minimum(side * half / under, 5)) for side in (-1, 1))
            elif lowest == -math.inf:
                low, high = (highest - over * np.exp(np.minimum(side * half / over, 5)) for side in (1, -1))
            else:
                stretch = np.exp(half * (highest - lowest) / (under * over))
                low, high = (
                    lowest + (highest - lowest) / (1 + over / under * s) for s in (stretch, 1 / stretch)
                )
        inside = (under > 1e-12) & (over > 1e-12)
        return np.where(inside, low, np.nan), np.where(inside, high, np.nan)

    def p_value(self) -> Array:
        """The two-sided probability of so large a value, were the truth zero."""
        from scipy.special import stdtr

        with np.errstate(all="ignore"):
            distance = np.where(self.value == 0, self.error * 0, np.abs(self.value) / self.error)
        return 2 * stdtr(self.freedom, -distance)


@dataclass(frozen=True, eq=False)
class Calendar:
    """The days of a sample, and the lag-one correlation between neighbouring ones."""

    days: Array
    correlation: float
    #: Days that hold few of the cases count for less (Kish).
    weighty_days: float

    @classmethod
    def of(
        cls, days: Array, cases: Array, series: Sequence[tuple[Array, Array]], *, dated: bool
    ) -> "Calendar":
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

    def joined(self, other: "Calendar") -> "Calendar":
        """The calendar on which two samples are resampled together."""
        days = self.days if np.array_equal(self.days, other.days) else np.union1d(self.days, other.days)
        return Calendar(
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

    def resampled(self, tally: Tally, library: Library) -> Sums:
        """The sums over each resample of these days."""
        size, block = len(self.days), self.block
        # The same number of days always gives the same draws, and so the same selection the same interval.
        starts = library.cache.get(
            ("resamples", size, block),
            lambda: np.random.default_rng(1985).integers(
                size, size=(RESAMPLES, -(-size // block)), dtype="i4"
            ),
        )

        def add(name: str) -> Array:
            daily = tally.on(self.days, name)
            drawn = _add_blocks(np.ascontiguousarray(daily).reshape(size, -1), starts, block)
            return drawn.reshape(RESAMPLES, *daily.shape[1:])

        return Sums(add)

    def measure(self, value: Array, resamples: Callable[[], Array]) -> Measured:
        """A value with the standard error that its resamples show."""
        if not self.has_interval:
            return Measured(value, np.full(np.shape(value), np.nan), 1.0)
        blocks = min(len(self.days) / self.block, self.weighty_days)
        drawn = np.ascontiguousarray(resamples()).reshape(RESAMPLES, -1)
        variance = _variance(drawn, np.array(value).ravel()).reshape(np.shape(value))
        return Measured(value, np.sqrt(variance * blocks / (blocks - 1)), blocks - 1)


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
    """Of each column, leaving out NaN."""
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


def discoveries(p_values: Array, rate: float = 0.05) -> Array:
    """Which tests stand when the false discovery rate is held to `rate` (Benjamini and Hochberg 1995)."""
    p_values = np.asarray(p_values, float)
    tested = np.sort(p_values[~np.isnan(p_values)])
    passing = tested[tested <= rate * np.arange(1, len(tested) + 1) / max(len(tested), 1)]
    return p_values <= (passing[-1] if len(passing) else -1)
