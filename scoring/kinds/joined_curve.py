"""One CDF through a case's percentiles and its probabilities at thresholds.

Between two points z = ln(F / (1 - F)) is linear in x. A straight F would spread the last tenth of the
probability evenly out to a threshold that lies far from the forecast. Where a percentile is exactly 0 and no
point is below it, as for rain, z is linear in the square root of x.

In these kernels `table` is cases by `levels`, and `below` is cases by ascending `thresholds`: the issued
probability of being below each. A case's points are (`x[:count]`, `p[:count]`), ascending in both.
"""

import math

import numpy as np

from scoring.arrays import Array
from scoring.kernels.compiled import kernel
from scoring.kernels.crps_percentiles import gather
from scoring.kinds.interpolation import unround

#: An issued 0 or 1 may be a rounded one. The curve comes at least this near to it, and then steps.
_CERTAIN = math.log(0.998 / 0.002)


@kernel
def _insert(ascending: Array, count: int, value: float) -> None:
    while count and ascending[count - 1] > value:
        ascending[count] = ascending[count - 1]
        count -= 1
    ascending[count] = value


@kernel
def _add_thresholds(x: Array, p: Array, count: int, thresholds: Array, below: Array) -> int:
    """Add a case's threshold points to its percentiles. Sorting x and p apart settles any conflict."""
    for j in range(len(thresholds)):
        if not np.isnan(below[j]):
            _insert(x, count, thresholds[j])
            _insert(p, count, below[j])
            count += 1
    return count


@kernel
def _logits(u: Array, p: Array, count: int, z: Array) -> None:
    """z at each point. Towards a probability of 0 or 1 it keeps at least the slope of the gap before."""
    first, last = count, -1
    for j in range(count):
        if 0 < p[j] < 1:
            z[j] = math.log(p[j] / (1 - p[j]))
            first, last = min(first, j), j
        else:
            z[j] = _CERTAIN if p[j] else -_CERTAIN
    for end, outward, start in ((last, 1, first), (first, -1, last)):
        if last >= 0 and 0 <= end + outward < count:
            inner = end
            while inner != start and (u[inner] == u[end] or p[inner] == p[end]):
                inner -= outward
            slope = (z[end] - z[inner]) / (u[end] - u[inner]) if u[inner] != u[end] else 0.0
            reach = outward * z[end] + max(slope * abs(u[end + outward] - u[end]), 1.0)
            z[end + outward] = outward * max(reach, _CERTAIN)


@kernel
def _settle_dry(u: Array, p: Array, z: Array, count: int) -> None:
    """Percentiles of 0 give only the least chance of a dry day. The next two points point back to it."""
    wet = 0
    while wet < count and u[wet] == 0:
        wet += 1
    if wet < count and p[wet - 1] < 1:
        dry = (p[wet - 1] + p[wet]) / 2
        if wet + 1 < count and u[wet + 1] > u[wet] and p[wet + 1] < 1:
            back = z[wet] - u[wet] * (z[wet + 1] - z[wet]) / (u[wet + 1] - u[wet])
            dry = (max(1 / (1 + math.exp(-back)), p[wet - 1]) + dry) / 2
        if dry > 0:
            p[wet - 1], z[wet - 1] = dry, min(math.log(dry / (1 - dry)), z[wet])


@kernel
def _curve(x: Array, p: Array, z: Array, count: int, has_zero: bool, knows_dry: bool) -> bool:
    """Fill `z`, and say whether `x` was replaced by its root."""
    rooted = has_zero and x[0] == 0
    if rooted:
        for j in range(count):
            x[j] = math.sqrt(x[j])
    _logits(x, p, count, z)
    if rooted and not knows_dry:
        _settle_dry(x, p, z, count)
    return rooted


@kernel
def quantiles(
    table: Array, below: Array, found: Array, levels: Array, thresholds: Array, zero: int, wanted: Array
) -> None:
    """The quantiles at the ascending levels `wanted`, with each tail's mass on the outermost point.

    `zero` is the column of P(X <= 0), or -1. A case with nothing to join is linear between its percentiles.
    """
    x, p, z = np.empty((3, len(levels) + len(thresholds)))
    inside = np.minimum(np.maximum(wanted, 1e-9), 1 - 1e-9)
    logits = np.log(inside / (1 - inside))
    for case in range(len(table)):
        issued = gather(table, case, levels, x, p)
        if issued == 0:
            found[case] = np.nan
            continue
        has_zero = x[0] == 0
        count = _add_thresholds(x, p, issued, thresholds, below[case]) if issued > 1 else issued
        joined = count > issued
        rooted = joined and _curve(x, p, z, count, has_zero, zero >= 0 and below[case, zero] >= 0)
        j = 0
        for k in range(len(wanted)):
            while j < count and p[j] < wanted[k]:
                j += 1
            if j == 0 or j == count:
                value = x[min(j, count - 1)]
            else:
                share = (wanted[k] - p[j - 1]) / (p[j] - p[j - 1])
                if joined and z[j] > z[j - 1]:
                    share = min(max((logits[k] - z[j - 1]) / (z[j] - z[j - 1]), 0.0), 1.0)
                value = x[j - 1] + share * (x[j] - x[j - 1])
            found[case, k] = value * value if rooted else value


@kernel
def cdf(
    table: Array,
    below: Array,
    limits: Array,
    found: Array,
    ends: Array,
    levels: Array,
    thresholds: Array,
    zero: int,
    inclusive: bool,
    whole: bool,
) -> None:
    """P(X <= t) if `inclusive`, else P(X < t), or NaN for a case with nothing to join.

    Beyond the outermost point it gives that point's F, and puts its x in `ends`, which is otherwise NaN.
    With `whole`, the limits and thresholds come corrected by half a unit.
    """
    x, p, z = np.empty((3, len(levels) + len(thresholds)))
    for case in range(len(table)):
        found[case] = ends[case] = np.nan
        issued, t = gather(table, case, levels, x, p), limits[case]
        if issued < 2 or np.isnan(t):
            continue
        has_zero = x[0] == 0
        if whole and not has_zero:
            unround(x, issued, 0.5)
        count = _add_thresholds(x, p, issued, thresholds, below[case])
        if count == issued:
            continue
        j = 0
        while j < count and (x[j] < t or (inclusive and x[j] == t)):
            j += 1
        if j == 0 or j == count:
            found[case], ends[case] = p[min(j, count - 1)], x[min(j, count - 1)]
            continue
        if _curve(x, p, z, count, has_zero, zero >= 0 and below[case, zero] >= 0):
            t = math.sqrt(t)
        if t == x[j - 1] or t == x[j] or p[j] == p[j - 1]:
            found[case] = p[j] if t == x[j] else p[j - 1]
        else:
            logit = z[j - 1] + (z[j] - z[j - 1]) * (t - x[j - 1]) / (x[j] - x[j - 1])
            found[case] = min(max(1 / (1 + math.exp(-logit)), p[j - 1]), p[j])
