"""The yes-or-no scores for each probability from which one could act."""

import numpy as np
import pandas as pd

from scoring.arrays import Array
from scoring.events import Event
from scoring.results.sample import Sample
from scoring.scan.daily_sums import DailySums
from scoring.scores import contingency, roc


def by_trigger(classes: DailySums, triggers: Array) -> DailySums:
    """From counts by class of probability to contingency tables: one for acting from each of some classes."""

    def from_each(counts: Array) -> Array:
        beyond = np.zeros((*counts.shape[:-1], counts.shape[-1] + 1))
        np.cumsum(counts[..., ::-1], axis=-1, out=beyond[..., -2::-1])
        return beyond

    events, non_events = from_each(classes.sums["events"]), from_each(classes.sums["non_events"])
    hits, everything = events[..., triggers], events[..., :1] + non_events[..., :1]
    sums = {"hits": hits, "misses": events[..., :1] - hits, "false_alarms": non_events[..., triggers]}
    return DailySums(classes.days, sums | {"n": everything})


def table(sample: Sample, event: Event) -> pd.DataFrame:
    """The scores for acting from each twentieth of `probability`."""
    triggers = np.arange(5, roc.CLASSES, 5)
    daily = by_trigger(sample.daily_sums(roc.daily_sums, event=event), triggers)
    content = {"probability": triggers / 100}
    for name, score in contingency.SCORES.items():
        content |= sample.with_error(daily, score.value).columns(score.bounds, name)
    return pd.DataFrame(content)
