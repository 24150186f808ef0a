"""Unger's (1985) decomposition, CRPS = S0 + A - W, as MDL's lecture gives it."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from scoring.arrays import Array, as_table, shaped
from scoring.kernels import crps_ensemble, crps_percentiles
from scoring.kernels.sorting import sorted_rows
from scoring.scan.daily_sums import DailySums
from scoring.scan.selected import SelectedCases
from scoring.scores.score import Score


def s0_and_a(crps_against: Callable[[Array], Array], median: Array, obs: Array) -> tuple[Array, Array]:
    """S0, the CRPS had the median been observed, and A, the absolute error of the median."""
    return crps_against(median), np.abs(median - obs)


def w(s0: Array, a: Array, crps: Array) -> Array:
    """W, the credit for having allowed for the error: what makes CRPS = S0 + A - W."""
    return s0 + a - crps


def unger_decomposition(
    values: ArrayLike, obs: ArrayLike, *, levels: ArrayLike | None = None
) -> tuple[Array, Array, Array]:
    """Three arrays, (S0, A, W) in CRPS = S0 + A - W, for percentiles at `levels`, or else for members.

    With K the median and Q(x) = min(F(x), 1 - F(x)), after Unger (1985):

        S0 = integral of Q²                    the CRPS had the median been observed
        A  = |y - K|                           the error of the median
        W  = 2 |integral of Q from y to K|     the credit for having allowed for that error
    """
    shape, table, (observed,) = as_table(values, "members" if levels is None else "percentiles", obs=obs)
    if levels is None:
        table = sorted_rows(table)
        count, cases = (~np.isnan(table)).sum(axis=1), np.arange(len(table))
        median = (table[cases, (count - 1) // 2].astype(np.float64) + table[cases, count // 2]) / 2
        crps = partial(crps_ensemble.table_crps, table, ordered=True)
    else:
        table, fractions, _ = crps_percentiles.in_order(table.astype(np.float64), levels)
        median = crps_percentiles.table_quantiles(table, fractions, [0.5], everywhere=True)[:, 0]
        crps = partial(crps_percentiles.table_crps, table, fractions)
    s0, a = s0_and_a(crps, np.where(np.isnan(observed), np.nan, median), observed)
    return shaped(s0, shape), shaped(a, shape), shaped(w(s0, a, crps(observed)), shape)


def daily_sums(cases: SelectedCases) -> DailySums:
    """The sums of S0, A and CRPS."""
    forecast = cases.chunk.distribution()
    s0, a = s0_and_a(forecast.crps, np.ascontiguousarray(forecast.median(), np.float32), cases.chunk.obs)
    return cases.with_distribution().sum_by_day(s0=s0, a=a, crps=cases.chunk.crps())


_part = partial(Score, perfect=None, better="", dimensional=True)

SCORES = {
    "unger_s0": _part("Unger's S0", daily_sums, lambda sums: sums["s0"] / sums["n"]),
    "unger_a": _part(
        "Unger's A", daily_sums, lambda sums: sums["a"] / sums["n"], perfect=0.0, better="lower"
    ),
    "unger_w": _part(
        "Unger's W", daily_sums, lambda sums: w(sums["s0"], sums["a"], sums["crps"]) / sums["n"]
    ),
}
