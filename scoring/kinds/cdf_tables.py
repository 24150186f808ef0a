"""Adding many parametric CDFs on a grid, by looking up a standardised curve.

The sums are for drawing. Each CDF is right to 1e-4, or to 1e-3 for the gamma.
"""

from functools import lru_cache

import numpy as np

from scoring.arrays import Array
from scoring.kernels.compiled import kernel
from scoring.kernels.crps_parametric import DISTRIBUTIONS
from scoring.kernels.distributions import Gamma, Lognormal, Normal, Symmetric, special
from scoring.kinds.cdf_sums import add_steps

#: Standard deviations either side of the mean that a curve covers, and its entries for each.
_SPAN, _FINENESS = 12, 128
_Z = np.arange(-_SPAN * _FINENESS, _SPAN * _FINENESS + 1) / _FINENESS
#: Gamma curves for each factor of e in the shape.
_SHAPES = 25
#: A truncation that magnifies the parent's tail more than this would magnify the table's error too.
_MOST_GAIN = 20


@kernel
def _add_looked_up(
    curves: Array, which: Array, mean: Array, sd: Array, gain: Array, slots: Array, axis: Array, sums: Array
) -> None:
    """`curves` hold the chance of exceeding each of `_Z`, and `axis` is the grid on the curves' scale."""
    last = len(_Z) - 1.001
    for case in range(len(slots)):
        curve, total = curves[which[case]], sums[slots[case]]
        per_unit = _FINENESS / sd[case]
        origin, magnify = _SPAN * _FINENESS - mean[case] * per_unit, gain[case]
        for j in range(len(axis)):
            place = min(max(origin + axis[j] * per_unit, 0.0), last)
            entry = np.uint32(place)
            low = curve[entry]
            total[j] += 1 - magnify * (low + (place - entry) * (curve[entry + np.uint32(1)] - low))


def _log_moments(shape: Array) -> tuple[Array, Array]:
    """The mean and sd of the logarithm of a gamma variable. So scaled, its CDF varies slowly with shape."""
    return special().digamma(shape), np.sqrt(special().zeta(2, shape))


@lru_cache(1024)
def _gamma_curve(number: int) -> Array:
    shape = np.exp(number / _SHAPES)
    mean, sd = _log_moments(shape)
    log_x = mean + sd * _Z
    # For a tiny shape x itself underflows, while the CDF there, x^shape / shape!, is still large.
    near_zero = -np.expm1(shape * np.minimum(log_x, 0) - special().gammaln(shape + 1))
    return np.where(log_x < -30, near_zero, special().gammaincc(shape, np.exp(np.minimum(log_x, 700))))


def add_curves(distribution: str, mean: Array, sd: Array, slots: Array, grid: Array, sums: Array) -> None:
    """Add each case's P(X <= x), for each x of the even grid, to `sums[slots]`."""
    point = sd == 0
    family = DISTRIBUTIONS[distribution](mean[~point].astype(np.float64), sd[~point].astype(np.float64))
    if point.any():
        values = np.maximum(mean[point], family.floor).reshape(-1, 1)
        add_steps(values, np.arange(len(values), dtype=np.int32), slots[point], grid, sums)
    slots = slots[~point]
    first = int(np.searchsorted(grid, family.floor, "left" if isinstance(family, Symmetric) else "right"))
    axis, which, gain = grid[first:], np.zeros(len(slots), np.intp), np.ones(len(slots))
    if not len(slots) or not len(axis):
        return
    added = np.zeros((len(sums), len(axis)))
    if isinstance(family, Symmetric):
        steep = np.flatnonzero(family.gain > _MOST_GAIN)
        for start in range(0, len(steep), 4096):
            rows = steep[start : start + 4096]
            np.add.at(added, slots[rows], family.take(rows).cdf(axis[:, None]).T)
        usual = np.flatnonzero(family.gain <= _MOST_GAIN)
        curves = family.standard_cdf(-_Z / family.unit)[None]
        centre, width = family.location[usual], family.scale[usual] / family.unit
        gain, slots = family.gain[usual], slots[usual]
    elif isinstance(family, Lognormal):
        curves, centre, width, axis = (
            Normal.standard_cdf(-_Z)[None],
            family.location,
            family.scale,
            np.log(axis),
        )
    elif isinstance(family, Gamma):
        numbers, which = np.unique(np.rint(np.log(family.shape) * _SHAPES).astype(int), return_inverse=True)
        curves = np.array([_gamma_curve(number) for number in numbers])
        centre, width = _log_moments(family.shape)
        centre, axis = centre + np.log(family.scale), np.log(axis)
    _add_looked_up(curves, which, centre, width, gain, slots, axis, added)
    sums[:, first:] += added
