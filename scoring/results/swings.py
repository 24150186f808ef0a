"""The standard error of a mean over days, from the slow swings of the daily values.

The days are weighted by slow cosines (Lazarus, Lewis, Stock and Watson 2018). If the values forget each other
within days, every cosine's sum has the variance of the plain sum, and their mean square gives it. If they
last for weeks, only the slowest cosines come near it. So several memories are tried, and each counts by how
well it fits the cosines' sums. Doubt about the memory lowers the degrees of freedom, and widens the interval.
"""

from dataclasses import dataclass

import numpy as np

from scoring.arrays import Array

_YEAR = 365.25
_COSINES, _COSINES_UNDATED = 32, 128
# The memories. The weather's own has one of these correlations from day to day, with these prior weights.
_WEATHER = {0.0: 0.25, 0.35: 0.35, 0.6: 0.33, 0.8: 0.07}
# With this prior weight, one of these shares of the variance fades slowly, as soil moisture or a flood does.
_SLOW_WEIGHT, _SLOW_SHARES = 0.3, (0.05, 0.15, 0.4, 0.8, 0.98)
# It fades by 1/e in 10 to 250 days, and in at most a sixth of the record, which can show nothing slower.
_FADING_DAYS, _FADINGS_A_RECORD = (10.0, 250.0), 6
# With fewer, Student's t has far longer tails than any of the memories, and would hide glaring faults.
_LEAST_FREEDOM = 4


def _cosines(count: int, days: int) -> Array:
    return np.sqrt(2) * np.cos(np.pi * np.arange(1, count + 1)[:, None] * (np.arange(days) + 0.5) / days)


def _without_seasons(cosines: Array, days: Array) -> Array:
    """The cosines less the yearly cycle, which a longer record would only repeat, so it is no uncertainty."""
    years = (days[-1] - days[0]) / _YEAR
    if years < 0.95 or len(days) < 24:
        return cosines
    angles = 2 * np.pi * days / _YEAR * np.arange(1 + (1 if years < 1.95 else 3))[:, None]
    _, sizes, cycle = np.linalg.svd(np.vstack([np.cos(angles), np.sin(angles)]), full_matrices=False)
    known = cycle = cycle[sizes > 0.05 * sizes[0]]
    for cosine in cosines:
        rest = cosine - (known @ cosine) @ known
        if rest @ rest > len(days) / 4:
            known = np.vstack([known, rest / np.sqrt(rest @ rest)])
    return known[len(cycle) :] * np.sqrt(len(days))


def _variances(weights: Array, correlations: Array) -> Array:
    """By correlation and row of weights: the variance of the weighted sum, over that for independent days."""
    days = weights.shape[1]
    lagged = np.fft.irfft(np.abs(np.fft.rfft(weights, 2 * days)) ** 2)[:, :days] / days
    return 2 * np.einsum("cl,wl->cw", correlations[:, None] ** np.arange(days), lagged) - 1


@dataclass(frozen=True, eq=False)
class Swings:
    """The cosines for some days, and what each memory expects of their sums."""

    #: Cosines by days. Each has a mean of 0 and a mean square of 1.
    cosines: Array
    #: By memory: how many days are worth one independent day.
    inflations: Array
    #: By memory and cosine: 1 / the variance of its sum, in units of that for independent days.
    precisions: Array
    #: By memory: the log of its weight before the sums are seen.
    log_weights: Array

    @classmethod
    def of(cls, days: Array, *, dated: bool) -> "Swings":
        """For ascending day numbers. Undated cases are independent, and shuffled, as files are sorted."""
        count = len(days)
        if not dated:
            order = np.random.default_rng(0).permutation(count)
            cosines = _cosines(min(count - 1, _COSINES_UNDATED), count)[:, order]
            return cls(cosines, np.ones(1), np.ones((1, len(cosines))), np.zeros(1))
        cosines = _without_seasons(_cosines(min(count - 1, _COSINES), count), days)
        step = float(np.median(np.diff(days)))
        slowest = min(count * step / _FADINGS_A_RECORD, _FADING_DAYS[1])
        fadings = np.geomspace(min(_FADING_DAYS[0], slowest), slowest, 3)
        correlations = np.array([*_WEATHER, *np.exp(-1 / fadings)]) ** step
        weather, slow = np.split(
            _variances(np.vstack([np.ones(count), cosines]), correlations), [len(_WEATHER)]
        )
        mixed = [
            share * one + (1 - share) * quick
            for one in slow
            for share in _SLOW_SHARES
            for quick in weather[::2]
        ]
        variances = np.vstack([weather, mixed])
        prior = [(1 - _SLOW_WEIGHT) * weight for weight in _WEATHER.values()] + [
            _SLOW_WEIGHT / len(mixed)
        ] * len(mixed)
        log_weights = np.log(prior) - np.log(variances[:, 1:]).sum(axis=1) / 2
        return cls(cosines, variances[:, 0], 1 / variances[:, 1:], log_weights)

    def _fit(self, sums: Array) -> tuple[Array, Array]:
        """By memory and column: its weight given the cosines' sums, and the log of its fitted scale."""
        count = len(sums)
        log_scale = np.log(np.einsum("mc,cv->mv", self.precisions, sums * sums) / count + 1e-300)
        log_weights = self.log_weights[:, None] - count / 2 * log_scale
        weights = np.exp(log_weights - log_weights.max(axis=0))
        return weights / weights.sum(axis=0), log_scale

    def error(self, sums: Array) -> tuple[Array, Array]:
        """From cosines by columns of sums: each plain sum's standard error, and its degrees of freedom."""
        weights, log_scale = self._fit(sums)
        log_variance = log_scale + np.log(self.inflations)[:, None]
        mean = (weights * log_variance).sum(axis=0)
        doubt = (weights * (log_variance - mean) ** 2).sum(axis=0)
        # The log of a variance with n degrees of freedom has a variance of about 2/n.
        freedom = 1 / (1 / len(sums) + doubt / 2)
        # Doubt beyond the least freedom widens the error instead.
        error = np.exp(mean / 2 + np.maximum(1 / freedom - 1 / _LEAST_FREEDOM, 0))
        return np.where(sums.any(axis=0), error, 0.0), np.maximum(freedom, _LEAST_FREEDOM)

    def inflation(self, values: Array) -> float:
        """How many days of these daily values, whose mean is 0, are worth one independent day."""
        weights, _ = self._fit(np.einsum("cd,d->c", self.cosines, values)[:, None])
        return float(np.exp(weights[:, 0] @ np.log(self.inflations)))
