"""Hamill's (1997) multi-category reliability diagram, as the CBRFC primer gives it."""

import numpy as np
import pandas as pd

from scoring.events import Event
from scoring.results.sample import Sample
from scoring.scan.daily_sums import DailySums
from scoring.scan.selected import SelectedCases
from scoring.scores.pit_counts import TWENTIETHS, count_ranges, share_below
from scoring.scores.score import SHARE

# A sharp forecast is nearly always sure of the tercile, which would leave the diagram little to show.
_DECILES = tuple(Event("<=", percent, percentile=True) for percent in range(10, 100, 10))


def _daily_sums(cases: SelectedCases, edges: tuple[Event, ...]) -> DailySums:
    """`counts` between levels, each case spread over the cumulative probability of its observed category."""
    low, high = np.zeros(len(cases.chunk.obs), np.float32), np.ones(len(cases.chunk.obs), np.float32)
    for edge in edges:
        cases, p, at_or_below = cases.with_probability(edge)
        high = np.where(at_or_below, np.minimum(high, p), high)
        low = np.where(at_or_below, low, np.maximum(low, p))
    return cases.as_daily_sums(counts=count_ranges(cases, low, np.maximum(low, high), TWENTIETHS))


def table(sample: Sample, edges: tuple[Event, ...]) -> pd.DataFrame:
    """How often the observed category lay below each `level` of the forecast. Reliable is that level."""
    levels, daily = np.array(TWENTIETHS[1::2]), sample.daily_sums(_daily_sums, edges=edges or _DECILES)
    found = sample.with_error(daily, lambda sums: share_below(sums["counts"], TWENTIETHS, levels))
    return pd.DataFrame({"level": levels, **found.columns(SHARE)})
