"""Unger's decomposition of the CRPS."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from scoring.crps import ensemble, percentiles
from scoring.crps.layout import Array, as_table, shaped
from scoring.crps.sorting import sorted_rows


def unger_decomposition(
    values: ArrayLike, obs: ArrayLike, *, levels: ArrayLike | None = None
) -> tuple[Array, Array, Array]:
    """(S0, A, W) in CRPS = S0 + A - W (Unger 1985), for percentiles at `levels`, or else for members.

    With K the median and Q(x) = min(F(x), 1 - F(x)):

        S0 = integral of Q^2                   the CRPS had the median been observed
        A  = |y - K|                           the error of the median
        W  = 2 |integral of Q from y to K|     the credit for having allowed for that error
    """
    shape, table, (observed,) = as_table(values, "members" if levels is None else "percentiles", obs=obs)
    if levels is None:
        table = sorted_rows(table)
        count, cases = (~np.isnan(table)).sum(axis=1), np.arange(len(table))
        median = (table[cases, (count - 1) // 2].astype(np.float64) + table[cases, count // 2]) / 2
        crps = partial(ensemble.table_crps, table, ordered=True)
    else:
        table, fractions, _ = percentiles.in_order(table.astype(np.float64), levels)
        median = percentiles.table_quantiles(table, fractions, [0.5], everywhere=True)[:, 0]
        crps = partial(percentiles.table_crps, table, fractions)
    s0, a = crps(np.where(np.isnan(observed), np.nan, median)), np.abs(observed - median)
    return shaped(s0, shape), shaped(a, shape), shaped(s0 + a - crps(observed), shape)
