"""The reliability diagram: how often the event happened, against the probability that was forecast."""

import numpy as np
import pandas as pd

from scoring.errors import Unavailable
from scoring.events import Event
from scoring.results.intervals import ValueWithError, student
from scoring.results.sample import Sample
from scoring.scores import probability_bins
from scoring.scores.probability_bins import Bins
from scoring.scores.score import SHARE

# A bin is thin below this many cases, or days with cases.
_THIN_CASES, _THIN_DAYS = 30, 10


def table(sample: Sample, event: Event, bins: Bins) -> pd.DataFrame:
    """By bin: the mean `probability`, the event's rate as `value`, and the bin's `share` of cases."""
    daily, edges = sample.daily_sums(probability_bins.daily_sums, event=event, bins=bins), bins.edges
    whole = daily.total()
    count, happened = whole["cases"], whole["events"]
    if not count.sum():
        raise Unavailable("No selected case has a probability of this event")
    found = sample.with_error(
        daily, lambda t: np.stack([t["events"], t["events"] - t["p"]], -2) / t["cases"][..., None, :]
    )
    days = np.count_nonzero(daily.sums["cases"], axis=0) if sample.dated else count
    with np.errstate(all="ignore"):
        rate, probability = happened / count, np.clip(whole["p"] / count, 0, 1)
        # A bin that holds few days understates its own error. That of independent cases is the floor.
        freedom = np.minimum(found.freedom[0], days - 1)
        independent = np.sqrt(rate * (1 - rate) / count)
        low, high = ValueWithError(rate, np.maximum(found.error[0], independent), freedom).interval(SHARE)
        # A bin with one outcome only: the exact bound for that many days.
        unseen = np.where(np.isnan(found.error[0]), np.nan, 1 - 0.025 ** (1 / days))
        low = np.select([rate == 0, rate == 1], [unseen * 0, 1 - unseen], low)
        high = np.select([rate == 0, rate == 1], [unseen, 1 + unseen * 0], high)
        # The band is for a reliable forecast: the binomial error at p, inflated as the bin's own error is.
        inflation = np.where(
            independent > 0, np.maximum(found.error[1] / independent, 1), 1 + found.error[1] * 0
        )
        half = student(freedom) * inflation * np.sqrt(probability * (1 - probability) / count)
    return pd.DataFrame(
        {
            "left": edges[:-1],
            "right": edges[1:],
            "probability": probability,
            "value": rate,
            "low": low,
            "high": high,
            "band_low": np.maximum(probability - half, 0),
            "band_high": np.minimum(probability + half, 1),
            "cases": count.astype(np.int64),
            "events": happened.astype(np.int64),
            "share": count / count.sum(),
            "thin": (count < _THIN_CASES) | (days < _THIN_DAYS),
        }
    )
