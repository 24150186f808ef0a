"""The forecast probabilities that went with events, beside those that went with non-events."""

import numpy as np
import pandas as pd

from scoring.arrays import Array
from scoring.events import Event
from scoring.results.sample import Sample
from scoring.scan.daily_sums import Sums
from scoring.scores import probability_bins
from scoring.scores.roc import counts_by_probability
from scoring.scores.score import SHARE

_PERCENTS = np.array([5, 25, 50, 75, 95])


def _percentiles(values: Array, counts: Array) -> Array:
    """As `numpy.percentile` gives for each value repeated by its count."""
    if not counts.any():
        return _PERCENTS * np.nan
    ends, place = np.cumsum(counts), (counts.sum() - 1) * (_PERCENTS / 100)
    below, above = (values[ends.searchsorted(rank, "right")] for rank in (np.floor(place), np.ceil(place)))
    return below + (above - below) * (place % 1)


def _means(sums: Sums) -> Array:
    p, po, cases, events = (sums[name].sum(axis=-1) for name in ("p", "po", "cases", "events"))
    return np.stack([po / events, (p - po) / (cases - events)], axis=-1)


def table(sample: Sample, event: Event, bins: probability_bins.Bins) -> pd.DataFrame:
    """The mean and percentiles of the probability, for each `outcome`. The further apart, the better."""
    probability, *counts = counts_by_probability(sample.scan, event)
    found = sample.with_error(sample.daily_sums(probability_bins.daily_sums, event=event, bins=bins), _means)
    boxes = np.array([_percentiles(probability, side) for side in counts])
    low, high = found.interval(SHARE)
    return pd.DataFrame(
        {
            "outcome": np.array(["event", "no event"]),
            "cases": np.array([round(side.sum()) for side in counts]),
            "mean": found.value,
            "low": low,
            "high": high,
            **{f"p{percent}": column for percent, column in zip(_PERCENTS, boxes.T, strict=True)},
        }
    )
