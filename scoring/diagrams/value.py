"""Relative economic value (Richardson 2000): what a user saves by acting on the forecast."""

import numpy as np
import pandas as pd

from scoring.arrays import Array
from scoring.diagrams.contingency import by_trigger
from scoring.events import Event
from scoring.results.cautions import has_few_events
from scoring.results.estimate import CANNOT_TELL, Finding
from scoring.results.intervals import CLEAR, ValueWithError
from scoring.results.sample import Sample
from scoring.scan.daily_sums import Sums, apply
from scoring.scores import contingency, roc
from scoring.scores.probability_bins import Bins
from scoring.scores.score import SKILL

COST_LOSS = np.array([0.01, 0.02, 0.03, *np.arange(2, 39) / 40, 0.97, 0.99])


def economic_value(sums: Sums, cost_loss: Array) -> Array:
    """V = (min(r, ō) - E) / (min(r, ō) - rō) for the cost/loss ratio r and the base rate ō.

    E = (r (hits + false alarms) + misses) / n is the user's mean expense. 1 is the saving of a perfect
    forecast, and 0 is that of always or never acting.
    """
    rate = contingency.observed(sums) / sums["n"]
    climate = np.minimum(cost_loss, rate)
    expense = (contingency.forecast(sums) * cost_loss + sums["misses"]) / sums["n"]
    return (climate - expense) / (climate - rate * cost_loss)


def _at_best_triggers(sample: Sample, event: Event) -> tuple[Array, ValueWithError]:
    """For each cost/loss ratio, the class of probability from which acting paid best, and its value."""
    classes = sample.daily_sums(roc.daily_sums, event=event)
    roc.check_both_outcomes(classes.total())
    every = by_trigger(classes, np.arange(roc.CLASSES + 1)).total()
    best = apply(lambda sums: economic_value(sums, COST_LOSS[:, None]), every).argmax(axis=1)
    return best, sample.with_error(by_trigger(classes, best), lambda sums: economic_value(sums, COST_LOSS))


def table(sample: Sample, event: Event) -> pd.DataFrame:
    """The value by cost/loss ratio, and the `probability` to act from: NaN where it is best never to."""
    best, found = _at_best_triggers(sample, event)
    trigger = np.where(best < roc.CLASSES, best / 100, np.nan)
    return pd.DataFrame({"cost_loss": COST_LOSS, **found.columns(SKILL), "probability": trigger})


def finding(sample: Sample, event: Event, bins: Bins) -> Finding:
    """For whom the forecast clearly pays."""
    _, found = _at_best_triggers(sample, event)
    low, high = found.interval(SKILL, CLEAR)
    if np.isnan(low).all() or has_few_events(sample, event, bins):
        return CANNOT_TELL
    paying = COST_LOSS[(low > 0) & (found.value > 0.05)]
    if not len(paying):
        return (
            CANNOT_TELL
            if sample.small or np.nanmax(high) > 0.3
            else Finding("no_value", "No clear value shows at any cost/loss ratio.")
        )
    return Finding(
        "valuable",
        f"It pays at cost/loss ratios from {paying[0]:.2f} to {paying[-1]:.2f}, "
        f"and saves up to {np.nanmax(found.value):.0%} of what a perfect forecast would.",
    )
