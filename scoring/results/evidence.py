"""How much a sample's days can tell: the standard error of any formula of daily sums.

Stations share a day's weather, and so do neighbouring days, so the day is the unit of evidence. The formula
is worked out again with the days weighted a little by each of some slow cosines, and `swings.py` turns the
changes in its value into a standard error.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from scoring.arrays import Array
from scoring.kernels.compiled import kernel
from scoring.results.intervals import ValueWithError
from scoring.results.swings import Swings
from scoring.scan.cache import Cache
from scoring.scan.daily_sums import DailySums, Sums, apply

#: With fewer days there is no interval.
FEWEST_DAYS = 8
_FEWEST_WEIGHTY_DAYS = 4
# A day's weight is 1 plus this times the cosine: small enough for a formula to answer in proportion.
_NUDGE = 0.1
# A value that is undefined without one of this many groups of days rests on too few for an interval.
_GROUPS = 5
# The variance of a normal error's size, over the square of its mean.
_SIZE_VARIANCE = np.pi / 2 - 1


@kernel(fastmath={"contract"})
def _weighted_sums(weights: Array, daily: Array) -> Array:
    """`weights @ daily`. A matrix product's threads would stall on a busy server."""
    sums = np.zeros((len(weights), daily.shape[1]))
    for day in range(len(daily)):
        for row in range(len(weights)):
            weight, total, own = weights[row, day], sums[row], daily[day]
            for column in range(len(own)):
                total[column] += weight * own[column]
    return sums


@dataclass(frozen=True, eq=False)
class Evidence:
    """The days on which a sample has cases."""

    days: Array
    dated: bool
    #: (Σ n)² / Σ n² for n cases a day: days that hold few of the cases count for less.
    weighty_days: float
    cache: Cache
    #: How many days are worth one independent day.
    inflation: float = 1.0

    @classmethod
    def of(cls, days: Array, cases: Array, cache: Cache, *, dated: bool) -> "Evidence":
        """From each day's number of cases, with the days taken as independent."""
        return cls(days, dated, float(cases.sum() ** 2 / (cases**2).sum()) if len(days) else 0.0, cache)

    def with_memory_of(self, errors: Array, sizes: Array, cases: Array) -> "Evidence":
        """With the memory of the daily sums of errors, or of their sizes if that is longer."""
        if not self.dated or len(self.days) < 2:
            return self
        swings = self._weights[0]
        error, size = (sums - cases * (sums.sum() / max(cases.sum(), 1)) for sums in (errors, sizes))
        varying = error @ error > 1e-18 * (errors @ errors)
        of_errors = swings.inflation(error) if varying else float(np.median(swings.inflations[:3]))
        # A gentle drift in the errors' size, as with the season, leaves little doubt. Floods leave much.
        swing = min(size @ size * len(size) / max(sizes.sum() ** 2, 1e-300) / _SIZE_VARIANCE, 1.0)
        return replace(self, inflation=max(of_errors, swings.inflation(size) * swing))

    def joined(self, other: "Evidence") -> "Evidence":
        """The days of two samples together, for a paired difference."""
        days = self.days if np.array_equal(self.days, other.days) else np.union1d(self.days, other.days)
        return replace(self, days=days, weighty_days=min(self.weighty_days, other.weighty_days))

    @property
    def effective_days(self) -> float:
        """The number of effectively independent days."""
        return max(self.weighty_days / self.inflation, min(len(self.days), 1.0))

    @property
    def has_interval(self) -> bool:
        """Whether there are days enough for an interval."""
        return len(self.days) >= FEWEST_DAYS and self.weighty_days >= _FEWEST_WEIGHTY_DAYS

    @property
    def _weights(self) -> tuple[Swings, Array]:
        """The swings, and rows of weights for the days: one for each cosine, then one without each group."""
        from_first = self.days - self.days[0]

        def make() -> tuple[Swings, Array]:
            swings = Swings.of(from_first, dated=self.dated)
            kept = np.arange(len(from_first)) % _GROUPS != np.arange(_GROUPS)[:, None]
            return swings, np.vstack([1 + _NUDGE * swings.cosines, kept])

        return self.cache.get(("weights", from_first.tobytes(), self.dated), make)

    def _reweighted(self, daily: DailySums, weights: Array) -> Sums:
        def add(name: str) -> Array:
            own = daily.on(self.days, name)
            sums = _weighted_sums(weights, np.ascontiguousarray(own).reshape(len(own), -1))
            return sums.reshape(len(weights), *own.shape[1:])

        return Sums(add)

    def with_error(self, formula: Callable[..., Array], *dailies: DailySums) -> ValueWithError:
        """`formula` of the totals of each of the daily sums, with its standard error."""
        value = apply(formula, *(daily.total() for daily in dailies))
        if not self.has_interval:
            return ValueWithError(value, np.full(value.shape, np.nan), np.ones(value.shape))
        swings, weights = self._weights
        again = apply(formula, *(self._reweighted(daily, weights) for daily in dailies))
        changes = (again - value).reshape(len(weights), -1) / _NUDGE
        error, freedom = swings.error(changes[:-_GROUPS])
        error[np.isnan(changes).any(axis=0)] = np.nan
        freedom = np.fmin(freedom, self.weighty_days - 1)
        return ValueWithError(value, error.reshape(value.shape), freedom.reshape(value.shape))
