"""Tallies over ordered categories. Each edge is the event of being at or below it."""

import numpy as np

from scoring.events import Event
from scoring.kinds import Deterministic
from scoring.kinds.base import Array
from scoring.tallies.accuracy import with_distribution
from scoring.tallies.calibration import shared_out
from scoring.tallies.cut import Cut
from scoring.tallies.events import forecast_and_outcome
from scoring.tallies.references import reference_probability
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


def conditional_cdfs(cut: Cut, edges: tuple[float, ...], grid: tuple[float, ...]) -> Tally:
    """By observed category: `n`, and the sums of the `forecast` and the `observed` CDFs on the grid."""
    forecast = cut.sheet.answering(lambda forecast: forecast.crps(np.empty(0, np.float32)))
    cut, obs, size = with_distribution(cut), cut.sheet.block.obs, len(edges) + 1
    rows, slots = cut.rows, cut.slots * np.int32(size)
    chosen = obs.take(rows)
    for edge in edges:
        slots += chosen > np.float32(edge)
    sums: dict[str, Array] = {
        "n": np.bincount(slots, minlength=len(cut.zeros()) * size).reshape(-1, size) * 1.0
    }
    observed = Deterministic.restore(Deterministic(obs[:0]).form, obs[:, None])
    for name, values in (("forecast", forecast), ("observed", observed)):
        sums[name] = cut.zeros(size, len(grid))
        values.add_cdfs(rows, slots, np.array(grid), sums[name].reshape(-1, len(grid)))
    return cut.tally(**sums)
