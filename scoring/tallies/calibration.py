"""Tallies for rank and PIT histograms, spread and the width of central ranges."""

import numpy as np

from scoring.compiled import kernel
from scoring.errors import Unavailable
from scoring.kinds.base import Array
from scoring.tallies.accuracy import observation_sd, with_distribution, with_median, with_observation_sd
from scoring.tallies.cut import Cut
from scoring.tallies.tally import Tally

# Stretches arrive as float32, so an end this near an edge is on it.
_NEAR = 1e-6
_GUIDE = 2048


@kernel
def _add_stretches(rows: Array, slots: Array, low: Array, high: Array, edges: Array, counts: Array) -> None:
    last = len(edges) - 2
    guide = np.minimum(np.searchsorted(edges, np.arange(_GUIDE + 1) / _GUIDE, side="right") - 1, last)
    for case in range(len(rows)):
        start, end = np.float64(low[rows[case]]), np.float64(high[rows[case]])
        if np.isnan(start):
            continue
        first = guide[min(max(int((start + _NEAR) * _GUIDE), 0), _GUIDE)]
        while first < last and edges[first + 1] <= start + _NEAR:
            first += 1
        if first == last or end <= edges[first + 1] + _NEAR:
            counts[slots[case], first] += 1.0
            continue
        final = first + 1
        while final < last and edges[final + 1] + _NEAR < end:
            final += 1
        start = edges[first] if start - edges[first] < _NEAR else start
        end = edges[final + 1] if edges[final + 1] - end < _NEAR else end
        for bin_ in range(first, final + 1):
            counts[slots[case], bin_] += (min(end, edges[bin_ + 1]) - max(start, edges[bin_])) / (end - start)


def shared_out(cut: Cut, low: Array, high: Array, edges: tuple[float, ...]) -> Array:
    """Counts by bin, with each case's weight spread evenly over its stretch."""
    counts = cut.zeros(len(edges) - 1)
    _add_stretches(
        cut.rows, cut.slots, np.asarray(low, "f4"), np.asarray(high, "f4"), np.array(edges), counts
    )
    return counts


@kernel
def _add_dry(rows: Array, slots: Array, dry: Array, obs: Array, bound: float, counts: Array) -> None:
    for case in range(len(rows)):
        row = rows[case]
        counts[slots[case], dry[row], 0] += 1.0
        counts[slots[case], dry[row], 1] += obs[row] <= bound


def histogram(cut: Cut, edges: tuple[float, ...]) -> Tally:
    """`counts` by bin, and the cases that cannot be placed until they are pooled.

    Those have percentiles on the element's lower bound and were observed there. `dry[j]` holds how many cases
    had j percentiles on the bound, and how many of them were observed on it.
    """
    sheet, cut = cut.sheet, with_distribution(cut)
    forecast, low, high, dry = sheet.pit()
    pending = cut.zeros(len(edges) - 1, 2)
    if dry is not None and np.isfinite(sheet.domain.lower):
        unplaced = (dry > 0) & (sheet.block.obs <= sheet.domain.lower)
        own_edges = np.asarray(forecast.pit_edges())
        if tuple(own_edges) == edges:
            _add_dry(cut.rows, cut.slots, dry, sheet.block.obs, sheet.domain.lower, pending)
            pending[:, 0] = 0
            low = np.where(unplaced, np.float32(np.nan), low)
        else:  # this lead has other levels than the rest
            high = np.where(unplaced, (own_edges[dry] + high) / 2, high)
    return cut.tally(counts=shared_out(cut, low, high, edges), dry=pending)


def observation_pit(cut: Cut, obs_sd: float | None, edges: tuple[float, ...]) -> Tally:
    """`counts` of where the median falls in the normal distribution of the observation."""
    from scipy.special import ndtr

    sheet = cut.sheet
    miss, sd = sheet.median() - sheet.block.obs, observation_sd(sheet, obs_sd)
    with np.errstate(divide="ignore", invalid="ignore"):
        place = ndtr(miss / sd)
    tied = (miss == 0) & (sd == 0)
    cut = with_observation_sd(with_median(cut), obs_sd)
    counts = shared_out(cut, np.where(tied, 0, place), np.where(tied, 1, place), edges)
    return cut.tally(counts=counts, dry=cut.zeros(len(edges) - 1, 2))


def quartile_spread(cut: Cut) -> Tally:
    """The sums of P75 - P25 and of the median's absolute error."""
    levels = (0.25, 0.5, 0.75)
    lower, median, upper = cut.sheet.answering(lambda forecast: forecast.quantile(levels)).quantile(levels).T
    return with_distribution(cut).summed(
        {"spread": upper - lower, "absolute": np.abs(median - cut.sheet.block.obs)}
    )


def variance(cut: Cut) -> Tally:
    """The sums of the squared error of the mean, as expected and as found."""
    forecast = cut.sheet.answering(lambda forecast: forecast.variance())
    squared = (forecast.mean() - cut.sheet.block.obs) ** 2
    return with_distribution(cut).summed({"variance": forecast.variance(), "squared": squared})


def widths(cut: Cut, nominal: tuple[float, ...]) -> Tally:
    """The sums of the `width` of central ranges."""
    if not nominal:
        raise Unavailable("These forecasts have no central range")
    levels = [round(0.5 + side * share / 2, 9) for side in (-1, 1) for share in nominal]
    ends = cut.sheet.answering(lambda forecast: forecast.pit_edges()).range_ends(levels)
    return with_distribution(cut).summed({"width": ends[:, len(nominal) :] - ends[:, : len(nominal)]})
