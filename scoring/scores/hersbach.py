"""Hersbach's (2000) decomposition, CRPS = reliability - resolution + uncertainty.

m sorted members leave m + 1 gaps, counting the two outside. In gap i the forecast CDF is i/m. Of its width,
alpha lies below the observation and beta above it.
"""

from functools import partial

import numpy as np

from scoring.arrays import Array
from scoring.kernels.compiled import kernel
from scoring.references.distribution import Distribution
from scoring.scan.daily_sums import DailySums, Sums
from scoring.scan.selected import SelectedCases
from scoring.scores.score import ANY, Score, mean_score


@kernel
def _add_gaps(rows: Array, slots: Array, members: Array, obs: Array, sums: Array) -> None:
    """Add alpha, beta and the outliers to `sums[slot, 0]`, `[slot, 1]` and `[slot, 2]`, by gap."""
    gaps = sums.shape[2] - 1
    for case in range(len(rows)):
        own, seen, out = members[rows[case]], np.float64(obs[rows[case]]), sums[slots[case]]
        size = len(own)
        while size and np.isnan(own[size - 1]):
            size -= 1
        if not size:
            continue
        if seen < own[0]:
            out[1, 0] += own[0] - seen
            out[2, 0] += 1
        if seen > own[size - 1]:
            out[0, gaps] += seen - own[size - 1]
            out[2, gaps] += 1
        for rank in range(1, size):
            # A case with missing members goes to the gap with the nearest probability.
            gap = rank if size == gaps else min(max(round(rank * gaps / size), 1), gaps - 1)
            split = min(max(seen, own[rank - 1]), own[rank])
            out[0, gap] += split - own[rank - 1]
            out[1, gap] += own[rank] - split


def daily_sums(cases: SelectedCases, ensemble_size: int, observations: Distribution) -> DailySums:
    """`alpha`, `beta` and `outliers` by gap, with the sums of CRPS and of the uncertainty term."""
    cases, obs = cases.with_distribution(), cases.chunk.obs
    sums = cases.zeros(3, ensemble_size + 1)
    _add_gaps(cases.rows, cases.slots, cases.chunk.distribution().as_members(), obs, sums)
    gaps = cases.as_daily_sums(alpha=sums[:, 0], beta=sums[:, 1], outliers=sums[:, 2])
    of_sample = observations.crps(obs)
    return DailySums(
        cases.days, gaps.sums | cases.sum_by_day(score=cases.chunk.crps(), uncertainty=of_sample).sums
    )


def reliability(sums: Sums) -> Array:
    """Σ g_i (o_i - i/m)², where g_i is gap i's mean width and o_i the share of it above y. 0 is perfect."""
    alpha, beta, n = sums["alpha"], sums["beta"], sums["n"][..., None]
    gaps = alpha.shape[-1] - 1
    width, observed = (alpha + beta) / n, beta / (alpha + beta)
    inner = np.nan_to_num(width * (observed - np.arange(gaps + 1) / gaps) ** 2)[..., 1:-1].sum(axis=-1)
    # Beyond the ensemble, o is the share of outliers and g their mean distance.
    outer = (width * sums["outliers"] / n)[..., [0, -1]].sum(axis=-1)
    return inner + outer


def uncertainty(sums: Sums) -> Array:
    """The CRPS of always forecasting the distribution of the selected observations."""
    return sums["uncertainty"] / sums["n"]


def resolution(sums: Sums) -> Array:
    """Reliability + uncertainty - CRPS: what the forecast would gain on that, were it reliable."""
    return reliability(sums) + uncertainty(sums) - mean_score(sums)


_part = partial(Score, dimensional=True, by_station=False)

SCORES = {
    "crps_reliability": _part("CRPS reliability", daily_sums, reliability),
    "crps_resolution": _part(
        "CRPS resolution", daily_sums, resolution, perfect=None, better="higher", bounds=ANY
    ),
    "crps_uncertainty": _part("CRPS uncertainty", daily_sums, uncertainty, perfect=None, better=""),
}
