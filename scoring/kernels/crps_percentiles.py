"""CRPS and quantiles of a forecast given as percentiles.

Its CDF is taken as linear between the percentiles, with the mass of each tail on the outermost one. Tables
here are cases by levels, ascending, with NaN for a level that a case lacks.
"""

import numpy as np
from numpy.typing import ArrayLike

from scoring.arrays import Array, numbers
from scoring.errors import InputError
from scoring.kernels.compiled import in_runs, kernel
from scoring.kernels.crps_uncertain_obs import blur, blur_between, with_uncertainty
from scoring.kernels.numba_internals import inlined

#: A percentile is interpolated only this near to an issued level. Further off it would be a guess.
NEAR = 0.25 + 1e-9


def in_order(table: Array, levels: ArrayLike) -> tuple[Array, Array, int]:
    """A copy of the table with levels and values ascending, its levels, and how many cases had crossed."""
    given = numbers(levels, "levels")
    # By their shortest spelling, so that a float32 0.1 and 1 - 0.9 are both the level 0.1.
    fractions = np.array([round(float(str(level)), 9) for level in given.ravel()])
    if given.shape != table.shape[1:]:
        raise InputError(
            f"there are {table.shape[1]} percentiles a case and {given.size} levels",
            mend="Give a list with one level for each.",
        )
    if not ((fractions >= 0) & (fractions <= 1)).all():
        raise InputError(
            "a percentile's level is outside 0 to 1", mend="Give fractions, such as 0.9 for P90."
        )
    if len(np.unique(fractions)) < len(fractions):
        raise InputError("a percentile's level is given twice", mend="Give each level once.")
    order = np.argsort(fractions)
    ordered = np.ascontiguousarray(table.take(order, axis=1))
    return ordered, fractions[order], _uncross(ordered)


@kernel
def _uncross(table: Array) -> int:
    crossed = 0
    for case in range(len(table)):
        moved = False
        for j in range(1, table.shape[1]):
            at = j
            for before in range(j - 1, -1, -1):
                if table[case, before] > table[case, at]:
                    table[case, before], table[case, at] = table[case, at], table[case, before]
                    at, moved = before, True
                elif not np.isnan(table[case, before]):
                    break
        crossed += moved
    return crossed


@inlined
def gather(table: Array, case: int, levels: Array, x: Array, p: Array) -> int:
    """Put the values that a case has in `x` and their levels in `p`, and return how many there are."""
    count = 0
    for j in range(len(levels)):
        value = table[np.uintp(case), j]
        if not np.isnan(value):
            x[np.uintp(count)], p[np.uintp(count)] = value, levels[j]
            count += 1
    return count


@kernel
def _square_integral(a: float, b: float, at_a: float, at_b: float, low: float, high: float) -> float:
    """The integral from `low` to `high` of the square of a line that exists from `a` to `b`."""
    low, high = max(a, low), min(b, high)
    if not low < high:
        return 0.0
    slope = (at_b - at_a) / (b - a)
    first, last = at_a + slope * (low - a), at_a + slope * (high - a)
    return (high - low) * (first * first + first * last + last * last) / 3


@kernel
def _crps(table: Array, obs: Array, lows: Array, highs: Array, scores: Array, levels: Array) -> None:
    x, p = np.empty(len(levels)), np.empty(len(levels))
    for case in range(len(table)):
        count = gather(table, case, levels, x, p)
        low, high = lows[case], highs[case]
        if count == 0 or np.isnan(obs[case]) or not low <= high:
            scores[case] = np.nan
            continue
        y = min(max(obs[case], low), high)
        total = max(min(x[0], high) - y, 0.0) + max(y - max(x[count - 1], low), 0.0)
        for j in range(count - 1):
            total += _square_integral(x[j], x[j + 1], p[j], p[j + 1], low, y)
            total += _square_integral(x[j], x[j + 1], 1 - p[j], 1 - p[j + 1], y, high)
        scores[case] = total


@kernel
def _mean_blur(table: Array, obs: Array, obs_sd: Array, means: Array, levels: Array) -> None:
    x, p = np.empty(len(levels)), np.empty(len(levels))
    for case in range(len(table)):
        last = gather(table, case, levels, x, p) - 1
        y, sd = obs[case], obs_sd[case]
        total = p[0] * blur(x[0] - y, sd) + (1 - p[last]) * blur(x[last] - y, sd)
        for j in range(last):
            total += (p[j + 1] - p[j]) * blur_between(x[j] - y, x[j + 1] - y, sd)
        means[case] = total


@kernel
def _quantiles(table: Array, found: Array, levels: Array, wanted: Array, everywhere: bool) -> None:
    x, p = np.empty(len(levels)), np.empty(len(levels))
    for case in range(len(table)):
        count = gather(table, case, levels, x, p)
        for column, level in enumerate(wanted):
            j = 0
            while j < count and p[j] < level:
                j += 1
            value = np.nan
            if j < count and p[j] == level:
                value = x[j]
            elif 0 < j < count:
                if everywhere or min(level - p[j - 1], p[j] - level) <= NEAR:
                    value = x[j - 1] + (x[j] - x[j - 1]) * (level - p[j - 1]) / (p[j] - p[j - 1])
            elif everywhere and count:
                value = x[min(j, count - 1)]
            found[case, column] = value


def table_quantiles(table: Array, levels: Array, wanted: ArrayLike, *, everywhere: bool = False) -> Array:
    """Cases by wanted levels. Unless `everywhere`, NaN outside a case's levels or far from all of them."""
    rounded = np.round(np.asarray(wanted, np.float64), 9)
    found = np.empty((len(table), len(rounded)), table.dtype)
    in_runs(_quantiles, (table, found), levels, rounded, everywhere)
    return found


def table_crps(
    table: Array, levels: Array, obs: Array, low: Array | None = None, high: Array | None = None
) -> Array:
    """CRPS, integrated from each case's `low` to its `high`."""
    scores = np.empty(len(table))
    low = np.full(len(table), -np.inf) if low is None else low
    high = np.full(len(table), np.inf) if high is None else high
    in_runs(_crps, (table, obs, low, high, scores), levels)
    return scores


def table_crps_uncertain(table: Array, levels: Array, obs: Array, obs_sd: Array) -> Array:
    """CRPS against Normal(obs, obs_sd)."""
    means = np.empty(len(table))
    in_runs(_mean_blur, (table, obs, obs_sd, means), levels)
    return with_uncertainty(table_crps(table, levels, obs), means, obs_sd)
