"""The reliability curve with no bins to choose (Dimitriadis, Gneiting and Jordan 2021)."""

import numpy as np
import pandas as pd

from scoring.arrays import Array
from scoring.diagrams.roc import issued_classes
from scoring.errors import Unavailable
from scoring.events import Event
from scoring.results.intervals import ValueWithError
from scoring.results.sample import Sample
from scoring.scan.daily_sums import Sums
from scoring.scores.roc import counts_by_probability
from scoring.scores.score import SHARE

_MOST_POINTS = 200


def isotonic_rates(events: Array, cases: Array) -> Array:
    """The event rates that never fall as probability rises and fit the counts best, by pooling neighbours."""
    from scipy.optimize import isotonic_regression

    held = np.flatnonzero(cases)
    if not len(held):
        return np.full(len(cases), np.nan)
    fitted = isotonic_regression(events[held] / cases[held], weights=cases[held]).x
    return np.interp(np.arange(len(cases)), held, fitted)


def _refitted(sums: Sums) -> Array:
    rows = zip(np.atleast_2d(sums["events"]), np.atleast_2d(sums["events"] + sums["non_events"]), strict=True)
    return np.reshape([isotonic_rates(*row) for row in rows], sums["events"].shape)


def table(sample: Sample, event: Event) -> pd.DataFrame:
    """The fitted event rate at each step of `probability`. Its error is that of a fit to hundredths."""
    probability, events, non_events = counts_by_probability(sample.scan, event)
    if not len(probability):
        raise Unavailable("No selected case has a probability of this event")
    fitted = isotonic_rates(events, events + non_events)
    drawn = np.arange(len(fitted))
    if len(drawn) > _MOST_POINTS:
        steps = np.flatnonzero(np.diff(fitted))
        drawn = np.unique([0, *steps, *(steps + 1), len(fitted) - 1])
        if len(drawn) > _MOST_POINTS:
            marks = np.linspace(probability[0], probability[-1], _MOST_POINTS)
            drawn = np.unique(np.minimum(probability.searchsorted(marks), len(fitted) - 1))
    held, daily = issued_classes(sample, event)
    coarse = sample.with_error(daily, _refitted)
    error, freedom = (
        np.interp(probability[drawn], held / 100, own) for own in (coarse.error, coarse.freedom)
    )
    found = ValueWithError(fitted[drawn], error, freedom)
    return pd.DataFrame({"probability": probability[drawn], **found.columns(SHARE)})
