"""Percentiles joined with the same source's probabilities at thresholds, into one distribution."""

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from scoring.arrays import Array, each_case
from scoring.events import Event
from scoring.kernels.compiled import in_runs
from scoring.kinds import joined_curve
from scoring.kinds.base import Domain, Form, ProbabilityRange
from scoring.kinds.percentiles import Percentiles, range_below
from scoring.kinds.probabilities import Probabilities
from scoring.kinds.storage import half_unit, includes_threshold

#: The curve is scored as its quantiles at these levels, which is right to about 0.1% of the CRPS.
_FINE_LEVELS = (0.0001, 0.001, 0.005, *(step / 100 for step in range(1, 100)), 0.995, 0.999, 0.9999)
#: Cases whose fine quantiles are held at once.
_AT_ONCE = 2**15


class Joined(Percentiles):
    """Answers as percentiles do, from a CDF that also passes through the `issued` probabilities.

    It is never stored: its form and `values` are those of the percentiles.
    """

    issued: Probabilities

    @classmethod
    def of(cls, percentiles: Percentiles, issued: Probabilities) -> Self:
        """The two forecasts of the same cases as one."""
        joined = cls.restore(percentiles.form, percentiles.values)
        joined.issued = issued
        return joined

    def take(self, rows: Array | slice) -> Self:
        return self.of(super().take(rows), self.issued.take(rows))

    def converted(self, convert: Callable[[Array], Array]) -> Self:
        return self.of(super().converted(convert), self.issued.converted(convert))

    def on_levels(self, levels: Sequence[float]) -> Self:
        return self.of(super().on_levels(levels), self.issued)

    @property
    def issued_thresholds(self) -> tuple[Event, ...]:
        """The issued events, each as that of being below its threshold, ascending."""
        below = {event.opposite() if event.above else event for event in self.issued.events()}
        return tuple(sorted(below, key=lambda event: (event.threshold, event.operator)))

    @property
    def _percentiles(self) -> Percentiles:
        return Percentiles.restore(self.form, self.values)

    def _below(self) -> Array:
        """Cases by `issued_thresholds`: the probability of each, in float64 so that 0.9 is the level 0.9."""
        columns = [self.issued.probability(e.operator, e.threshold, Domain()) for e in self.issued_thresholds]
        return np.round(np.stack(columns, axis=1).astype(np.float64), 7)

    def _thresholds(self, whole: bool = False) -> Array:
        stored = np.array([event.threshold for event in self.issued_thresholds], np.float32).astype(float)
        inclusive = [includes_threshold(event.operator) for event in self.issued_thresholds]
        return np.where(inclusive, half_unit(stored, True), half_unit(stored, False)) if whole else stored

    def _column_at(self, bound: float) -> int:
        """The column of P(X <= bound), or -1."""
        at = [(event.operator, event.threshold) == ("<=", bound) for event in self.issued_thresholds]
        return at.index(True) if any(at) else -1

    def _points(self) -> tuple[Array, Array]:
        """Cases by points, (x, p), ascending in both with NaN last."""
        below = self._below()
        x = np.hstack([self.values, np.where(np.isnan(below), np.nan, self._thresholds())])
        p = np.hstack([np.where(np.isnan(self.values), np.nan, self.levels), below])
        return np.sort(x, axis=1), np.sort(p, axis=1)

    def _fine(self) -> Percentiles:
        """The curve as many percentiles."""
        levels = np.union1d(_FINE_LEVELS, self.levels)
        found = np.empty((len(self), len(levels)), np.float32)
        shared = self.levels, self._thresholds(), self._column_at(0), levels
        in_runs(joined_curve.quantiles, (self.values, self._below(), found), *shared)
        return Percentiles.restore(Form(self.kind, tuple(levels.tolist())), found)

    def _ask(self, question: Callable[..., Array], *by_case: float | Array) -> Array:
        """`question(fine percentiles, *by_case)`, of a slice of the cases at a time."""
        columns = [each_case(column, len(self)) for column in by_case]
        if not len(self):  # asked only what it can answer, which is asked often
            return question(self._percentiles, *columns)
        slices = (slice(start, start + _AT_ONCE) for start in range(0, len(self), _AT_ONCE))
        return np.concatenate([question(self.take(s)._fine(), *(c[s] for c in columns)) for s in slices])

    def mean(self) -> Array:
        return self._ask(Percentiles.mean)

    def crps(self, obs: Array) -> Array:
        return self._ask(Percentiles.crps, obs)

    def crps_weighted(self, obs: Array, threshold: float | Array, above: bool) -> Array:
        return self._ask(lambda fine, y, limit: fine.crps_weighted(y, limit, above), obs, threshold)

    def crps_uncertain(self, obs: Array, obs_sd: Array) -> Array:
        return self._ask(Percentiles.crps_uncertain, obs, obs_sd)

    def as_members(self) -> Array:
        return self._ask(Percentiles.as_members)

    def add_cdfs(self, rows: Array, slots: Array, grid: Array, sums: Array) -> None:
        for start in range(0, len(rows), _AT_ONCE):
            fine = self.take(rows[start : start + _AT_ONCE])._fine()
            fine.add_cdfs(np.arange(len(fine), dtype=np.int32), slots[start : start + _AT_ONCE], grid, sums)

    def _tail(self, rows: Array, operator: str, limit: Array, end: Array, domain: Domain) -> Array:
        """The share of the percentiles' own tail past `end` that is past `limit` too."""
        some = self._percentiles.take(rows)
        past_end = some.probability(operator[0], end[rows], domain)
        return np.minimum(some.probability(operator, limit[rows], domain) / np.maximum(past_end, 1e-30), 1)

    def probability(self, operator: str, threshold: float | Array, domain: Domain) -> Array:
        """From the curve. Beyond its outermost point, the percentiles' tail is scaled to the mass left."""
        inclusive, limit = includes_threshold(operator), each_case(np.asarray(threshold, "f4"), len(self))
        limits, closed = (half_unit(limit, inclusive), True) if domain.whole else (limit, inclusive)
        below, end = np.empty((2, len(self)))
        shared = self.levels, self._thresholds(domain.whole), self._column_at(0), closed, domain.whole
        in_runs(joined_curve.cdf, (self.values, self._below(), limits, below, end), *shared)
        over, under = limits > end, (limits < end) | ((limits == end) & (not closed))
        below[over] = 1 - (1 - below[over]) * self._tail(over, ">" if inclusive else ">=", limit, end, domain)
        below[under] *= self._tail(under, "<=" if inclusive else "<", limit, end, domain)
        found = np.round(1 - below if ">" in operator else below, 12).astype(np.float32)
        alone = np.isnan(found)
        found[alone] = self._percentiles.take(alone).probability(operator, limit[alone], domain)
        return found

    def probability_range(self, operator: str, threshold: float | Array) -> ProbabilityRange:
        below = range_below(*self._points(), threshold, includes_threshold(operator))
        return below.opposite() if ">" in operator else below

    def pit(self, obs: Array, domain: Domain) -> tuple[Array, Array, Array]:
        """That of the percentiles, but an issued chance of a dry day says where a dry day's range ends."""
        low, high, dry = super().pit(obs, domain)
        if (column := self._column_at(domain.lower)) >= 0:
            chance = self._below()[:, column]
            known = ~np.isnan(chance + low)
            settled = np.clip(chance, self.pit_edges()[dry], high)
            high, dry[known] = np.where(known & (obs <= domain.lower), settled, high), 0
        return low, high, dry

    def left_open(self) -> Array:
        """Σ Δx Δp² over the gaps between a case's points, which is the scale of our freedom in its CRPS."""
        x, p = self._points()
        return np.asarray(np.nansum(np.diff(x, axis=1) * np.diff(p, axis=1) ** 2, axis=1))

    def conflict(self) -> Array:
        """The most by which one of a case's probabilities lies outside what its other points allow."""
        below = self._below()
        worst = np.nan_to_num(np.fmax.reduce(np.fmax.accumulate(below, axis=1) - below, axis=1))
        for event, issued in zip(self.issued_thresholds, below.T, strict=True):
            least, most, _, _ = self._percentiles.probability_range(event.operator, event.threshold)
            worst = np.fmax(worst, np.fmax(least - issued, issued - most))
        return np.where(self.present(), worst, np.nan)
