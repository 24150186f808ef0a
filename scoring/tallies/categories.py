"""Tallies over ordered categories. Each edge is the event of being at or below it."""

import numpy as np

from scoring.compiled import kernel
from scoring.events import Event
from scoring.kinds.base import Array
from scoring.tallies.accuracy import with_distribution
from scoring.tallies.calibration import shared_out
from scoring.tallies.cut import Cut
from scoring.tallies.events import forecast_and_outcome
from scoring.tallies.references import reference_probability
from scoring.tallies.sheet import NO_OBS
from scoring.tallies.tally import Tally


def rps(cut: Cut, edges: tuple[Event, ...], reference: str | None) -> Tally:
    """The sum of RPS as `score`, and the reference's if one is named."""
    columns = {
        name: np.zeros(len(cut.sheet.block.obs)) for name in ["score"] + ["reference"] * bool(reference)
    }
    for edge in edges:
        cut, probability, outcome = forecast_and_outcome(cut, edge)
        columns["score"] += np.square(probability - outcome)
        if reference:
            columns["reference"] += np.square(reference_probability(cut, reference, edge) - outcome)
    return cut.summed(columns)


def multicategory(cut: Cut, edges: tuple[Event, ...], levels: tuple[float, ...]) -> Tally:
    """`counts` between levels, each case spread over the cumulative probability of its observed category."""
    low, high = np.zeros(len(cut.sheet.block.obs), np.float32), np.ones(len(cut.sheet.block.obs), np.float32)
    for edge in edges:
        cut, probability, at_or_below = forecast_and_outcome(cut, edge)
        high = np.where(at_or_below, np.minimum(high, probability), high)
        low = np.where(at_or_below, low, np.maximum(low, probability))
    return cut.tally(counts=shared_out(cut, low, np.maximum(low, high), levels))


@kernel
def _sort_out(rows: Array, slots: Array, obs: Array, edges: Array, grid: Array, marks: Array) -> Array:
    """Each case's slot and category as one number. Marks the first grid point at or above its observation."""
    own = np.empty(len(rows), np.int32)
    scale, top = (len(grid) - 1) / max(grid[-1] - grid[0], 1e-30), len(grid) - 1.0
    for case in range(len(rows)):
        seen, slot = obs[rows[case]], slots[case] * (len(edges) + 1)
        for edge in edges:
            slot += seen > edge
        nearest = int(min(max((seen - grid[0]) * scale + 0.5, 0.0), top))
        marks[slot, nearest + (seen > grid[nearest])] += 1.0
        own[case] = slot
    return own


def conditional_cdfs(cut: Cut, edges: tuple[float, ...], grid: tuple[float, ...]) -> Tally:
    """By observed category: `n`, and the sums of the `forecast` and the `observed` CDFs on the grid."""
    forecast = cut.sheet.answering(lambda forecast: forecast.crps(NO_OBS))
    cut, size = with_distribution(cut), len(edges) + 1
    marks, sums = cut.zeros(size, len(grid) + 1), cut.zeros(size, len(grid))
    limits = (np.array(values, np.float32) for values in (edges, grid))
    slots = _sort_out(cut.rows, cut.slots, cut.sheet.block.obs, *limits, marks.reshape(-1, len(grid) + 1))
    forecast.add_cdfs(cut.rows, slots, np.array(grid), sums.reshape(-1, len(grid)))
    observed = marks.cumsum(axis=-1)
    return cut.tally(n=observed[..., -1], forecast=sums, observed=observed[..., :-1])
