"""Event probabilities and PIT from a few percentiles, such that a calibrated forecast looks calibrated.

In these kernels a case's percentiles are `x[:count]`, ascending, at the levels `p[:count]`.
"""

import math

import numpy as np

from scoring.arrays import Array
from scoring.kernels.compiled import kernel
from scoring.kernels.crps_percentiles import gather
from scoring.kernels.numba_internals import inlined

#: The share of the last tail that is off the bound when every percentile is on it. It is under a half
#: because such forecasts are more often nearly certain than nearly at the last level.
_OFF_BOUND = 0.45


@inlined
def unround(x: Array, count: int, margin: float) -> None:
    """Spread each run of equal whole numbers evenly over the unit that rounds to them.

    `margin` is the room left at each end, in spacings. Callers use what calibrates best in simulation.
    """
    first = 0
    for j in range(1, count + 1):
        if j == count or x[j] != x[first]:
            if j - first > 1:
                for k in range(first, j):
                    x[k] += (k - first + margin) / (j - first - 1 + 2 * margin) - 0.5
            first = j


@inlined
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


@inlined
def _root(amount: float) -> float:
    """The power 3/4, in which the log of the chance of exceeding an amount of rain is nearly linear."""
    return math.sqrt(amount * math.sqrt(amount))


@inlined
def _exceeding(x: Array, p: Array, logs: Array, dry: int, count: int, t: float, inclusive: bool) -> float:
    """P(X > t), or P(X >= t), for skewed amounts measured from their bound. `logs` holds ln(1 - p)."""
    j = dry
    for k in range(dry, count):
        j += (x[k] < t) | (inclusive & (x[k] == t))
    upper = min(j, count - 1)
    lower = upper - 1
    while lower >= dry and x[lower] == x[upper]:
        lower -= 1
    if lower >= dry:
        start, at_start = _root(x[lower]), logs[lower]
    else:
        # The bound's own probability lies between two levels. The next two percentiles point back to it, and
        # the middle of that range steadies what they say.
        least, most = (p[dry - 1], logs[dry - 1]) if dry else (0.0, 0.0)
        start, at_start = 0.0, math.log(1 - (least + p[dry]) / 2)
        if dry + 1 < count and x[dry + 1] > x[dry]:
            back = logs[dry] + (logs[dry] - logs[dry + 1]) / (_root(x[dry + 1] / x[dry]) - 1)
            at_start = 0.75 * min(back, most) + 0.25 * at_start if dry else min(back, most)
    end = _root(x[upper])
    slope = (logs[lower + 1] - at_start) / (end - start)
    return math.exp(logs[upper] + slope * (_root(t) - end))


@inlined
def _plain(table: Array, case: int, levels: Array, t: float, floor: float, ceiling: float) -> float:
    """The CDF straight from the table in the commonest case, else NaN: no gap, tie or bound is in play."""
    x, last = table[case], len(levels) - 1
    rising = True
    for j in range(last):
        rising &= x[j] < x[j + 1]
    if last and rising and x[1] - x[0] <= x[0] - floor and floor < t < ceiling and x[last] < ceiling:
        return _along(x, levels, 0, last, t, True) if t != x[0] and t != x[last] else np.nan
    return np.nan


def log_tails(levels: Array) -> Array:
    """ln(1 - level). It must be finite, so a 100th percentile leaves a twentieth of the tail before it."""
    return np.log(np.where(levels < 1, 1 - levels, (1 - levels[len(levels) - 2]) / 20))


@kernel
def probabilities(
    table: Array,
    thresholds: Array,
    found: Array,
    levels: Array,
    all_logs: Array,
    inclusive: bool,
    above: bool,
    lower: float,
    upper: float,
    whole: bool,
    amount: float,
) -> None:
    """P(X <= t) if `inclusive`, else P(X < t), or with `above` the rest. Whole thresholds come corrected."""
    size = len(levels)
    x, p, logs, spare = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    floor, ceiling = (lower + 0.5, upper - 0.5) if whole else (lower, upper)
    for case in range(len(table)):
        t = thresholds[case]
        below = _plain(table, case, levels, t, floor, ceiling)
        if not np.isnan(below):
            found[case] = 1 - below if above else below
            continue
        count = gather(table, case, levels, x, p)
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
            reach = 1.0 if t == floor else math.exp(-_root((t - floor) / amount))
            below = 1 - _OFF_BOUND * (1 - p[count - 1]) * reach
        elif full == count:
            below = _OFF_BOUND * p[0] if t == ceiling else 0.0
        else:
            if whole:
                unround(x, count, 0.5)
            if not full and (dry or (count > 1 and x[0] - floor < x[1] - x[0])):
                gather(table, case, all_logs, spare, logs)
                for j in range(dry, count):
                    x[j] = max(x[j] - floor, 1e-45)
                below = 1 - _exceeding(x, p, logs, dry, count, t - floor, inclusive)
            else:
                first, last = max(dry - 1, 0), min(count - full, count - 1)
                if full:  # as for a sky that is often clear or overcast
                    half_gap = (p[last] - p[last - 1]) / 2
                    if dry:
                        x[first], p[first] = floor, (p[first] + p[dry]) / 2
                    x[last], p[last] = ceiling, p[last] - half_gap
                below = _along(x, p, first, last, t, (inclusive or t == floor) and t != ceiling)
        found[case] = 1 - below if above else below


@kernel
def pit_ranges(
    table: Array,
    obs: Array,
    low: Array,
    high: Array,
    dry: Array,
    levels: Array,
    lower: float,
    upper: float,
    whole: bool,
) -> None:
    """Each case's PIT range, and how many levels reach up to its last percentile on the lower bound."""
    x, edges = np.empty(len(levels)), np.zeros(len(levels) + 2)
    p = edges[1:]
    for case in range(len(table)):
        count, y = gather(table, case, levels, x, p), np.float64(obs[case])
        p[count] = 1.0
        on_bound = 0
        for j in range(len(levels)):
            on_bound = j + 1 if table[case, j] <= lower else on_bound
        dry[case] = on_bound
        under = not_over = 0
        for j in range(count):
            under += x[j] < y
            not_over += x[j] <= max(y, lower)
        if count == 0 or np.isnan(y):
            start = end = np.nan
        elif y <= lower:
            start, end = 0.0, p[not_over]
        elif under == not_over:
            start, end = edges[under], p[under]
        else:
            if whole and count > 1:
                unround(x, count, 1.0)
                start, end = (
                    _along(x, p, 0, count - 1, y - 0.5, True),
                    _along(x, p, 0, count - 1, y + 0.5, True),
                )
            else:
                start, end = (edges[under] + p[under]) / 2, (edges[not_over] + p[not_over]) / 2
            end = 1.0 if y >= upper else end
        low[case], high[case] = start, end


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
