"""Event probabilities and PIT from a few percentiles, such that a calibrated forecast looks calibrated.

In these kernels a case's percentiles are `x[:count]`, ascending, at the levels `p[:count]`.
"""

import math

import numpy as np

from scoring.compiled import kernel
from scoring.crps.percentiles import gather
from scoring.kinds.base import Array

#: The share of the last tail that is off the bound when every percentile is on it. It is under a half
#: because such forecasts are more often nearly certain than nearly at the last level.
_OFF_BOUND = 0.4


@kernel(inline="always")
def _unround(x: Array, count: int) -> None:
    """Spread each run of equal whole numbers evenly over the unit that rounds to them."""
    first = 0
    for j in range(1, count + 1):
        if j == count or x[j] != x[first]:
            if j - first > 1:
                for k in range(first, j):
                    x[k] += (k - first + 0.5) / (j - first) - 0.5
            first = j


@kernel(inline="always")
def _along(x: Array, p: Array, first: int, last: int, t: float, inclusive: bool) -> float:
    """The CDF through points `first` to `last`: linear, with exponential tails of matching density."""
    j = first
    for k in range(first, last + 1):
        j += (x[k] < t) | (inclusive & (x[k] == t))
    if first < j <= last:
        return p[j - 1] + (p[j] - p[j - 1]) * (t - x[j - 1]) / (x[j] - x[j - 1])
    if x[first] == x[last]:
        return 0.0 if j == first else 1.0
    end, inward = (first, 1) if j == first else (last, -1)
    inner = end + inward
    while x[inner] == x[end]:
        inner += inward
    density = (p[inner] - p[inner - inward]) / (x[inner] - x[end])
    mass = p[first] if j == first else 1 - p[last]
    tail = mass * math.exp(-abs(t - x[end]) * density / mass) if mass > 0 else 0.0
    return tail if j == first else 1 - tail


@kernel
def probabilities(
    table: Array,
    thresholds: Array,
    found: Array,
    levels: Array,
    inclusive: bool,
    above: bool,
    lower: float,
    upper: float,
    whole: bool,
) -> None:
    """P(X <= t) if `inclusive`, else P(X < t), or with `above` the rest. Whole thresholds come corrected."""
    x, p = np.empty(len(levels)), np.empty(len(levels))
    floor, ceiling = (lower + 0.5, upper - 0.5) if whole else (lower, upper)
    for case in range(len(table)):
        count, t = gather(table, case, levels, x, p), thresholds[case]
        dry = full = 0
        for j in range(count):
            dry += x[j] <= lower
            full += x[j] >= upper
        if count == 0 or np.isnan(t):
            below = np.nan
        elif t < floor or (t == lower and not inclusive):
            below = 0.0
        elif t > ceiling or (t == upper and inclusive):
            below = 1.0
        elif dry == count:
            # Nothing says how large the other amounts are, so they count only for leaving the bound at all.
            below = 1 - _OFF_BOUND * (1 - p[count - 1]) if t == floor else 1.0
        elif full == count:
            below = _OFF_BOUND * p[0] if t == ceiling else 0.0
        else:
            if whole:
                _unround(x, count)
            first, last = max(dry - 1, 0), min(count - full, count - 1)
            if full:
                x[last], p[last] = ceiling, (p[last - 1] + p[last]) / 2
            # Amounts that crowd against the bound are strongly skewed, and nearer to linear in their root.
            if not full and (dry or (count > 1 and x[0] - floor < x[1] - x[0])):
                t = math.sqrt(t - floor)
                for j in range(dry, count):
                    x[j] = math.sqrt(x[j] - floor)
                origin = 0.0
            else:
                origin = floor
            if dry:
                # The bound's own probability lies between two levels. The next percentiles point back to it.
                at_bound = (p[first] + p[dry]) / 2
                if dry < last and x[dry + 1] > x[dry]:
                    slope = (p[dry + 1] - p[dry]) / (x[dry + 1] - x[dry])
                    at_bound = max(p[dry] - slope * (x[dry] - origin), p[first])
                x[first], p[first] = origin, at_bound
            below = _along(x, p, first, last, t, (inclusive or t == origin) and not (full and t == ceiling))
        found[case] = 1 - below if above else below


@kernel
def stretches(
    table: Array, obs: Array, low: Array, high: Array, dry: Array, levels: Array, lower: float
) -> None:
    """Each case's PIT stretch, and how many levels reach up to its last percentile on the lower bound."""
    x, p = np.empty(len(levels)), np.zeros(len(levels) + 2)
    inner = p[1:]
    for case in range(len(table)):
        count, y = gather(table, case, levels, x, inner), obs[case]
        p[count + 1] = 1.0
        on_bound = 0
        for j in range(len(levels)):
            on_bound = j + 1 if table[case, j] <= lower else on_bound
        dry[case] = on_bound
        under = not_over = 0
        for j in range(count):
            under += x[j] < y
            not_over += x[j] <= max(y, lower)
        if count == 0 or np.isnan(y):
            low[case] = high[case] = np.nan
        elif y <= lower:
            low[case], high[case] = 0.0, p[not_over + 1]
        elif under == not_over:
            low[case], high[case] = p[under], p[under + 1]
        else:
            low[case], high[case] = (p[under] + p[under + 1]) / 2, (p[not_over] + p[not_over + 1]) / 2


@kernel
def moments(table: Array, means: Array, variances: Array, levels: Array) -> None:
    """The mean of the distribution that CRPS scores, and the squared error that the forecast expects of it.

    The second has exponential tails. Without them a calibrated forecast would seem to have too little spread.
    """
    x, p = np.empty(len(levels)), np.empty(len(levels))
    for case in range(len(table)):
        last = gather(table, case, levels, x, p) - 1
        if last < 0:
            means[case] = variances[case] = np.nan
            continue
        mean = x[0] + (1 - p[last]) * (x[last] - x[0])
        for j in range(last):
            mean += (p[j + 1] - p[j]) * ((x[j] + x[j + 1]) / 2 - x[0])
        square = 0.0 if last else np.nan
        for j in range(last):
            a, b = x[j] - mean, x[j + 1] - mean
            square += (p[j + 1] - p[j]) * (a * a + a * b + b * b) / 3
        if last:
            for end, inner, mass in ((0, 1, p[0]), (last, last - 1, 1 - p[last])):
                reach = mass * (x[end] - x[inner]) / abs(p[end] - p[inner])
                square += mass * ((x[end] - mean + reach) ** 2 + reach**2)
        means[case], variances[case] = mean, square
