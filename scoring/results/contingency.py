"""Scores of yes-or-no forecasts, and the economic value of acting on a probability."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from scoring.errors import Unavailable
from scoring.kinds.base import Array
from scoring.results.accuracy import CLEAR
from scoring.results.brier import few_events
from scoring.results.estimate import CANNOT_TELL, Finding
from scoring.results.resampling import POSITIVE, SHARE, SKILL, Bounds, Measured, Sums, apply, totals
from scoring.results.sample import Sample
from scoring.results.score import Score, columns, table
from scoring.tallies import events
from scoring.tallies.tally import Tally

COST_LOSS = np.array([0.01, 0.02, 0.03, *np.arange(2, 39) / 40, 0.97, 0.99])
ONE_OUTCOME = "The event never happened in this sample, or always did"


def _observed(sums: Sums) -> Array:
    return sums["hits"] + sums["misses"]


def _forecast(sums: Sums) -> Array:
    return sums["hits"] + sums["false_alarms"]


def pod(sums: Sums) -> Array:
    """The probability of detection, or hit rate."""
    return sums["hits"] / _observed(sums)


def far(sums: Sums) -> Array:
    """The false alarm ratio: the share of warnings that were false."""
    return sums["false_alarms"] / _forecast(sums)


def pofd(sums: Sums) -> Array:
    """The probability of false detection, or false alarm rate: the share of non-events warned of."""
    return sums["false_alarms"] / (sums["n"] - _observed(sums))


def csi(sums: Sums) -> Array:
    """The critical success index, or threat score."""
    return sums["hits"] / (_forecast(sums) + sums["misses"])


def gss(sums: Sums) -> Array:
    """The Gilbert skill score: the critical success index less the hits that chance would bring."""
    chance = _forecast(sums) * _observed(sums) / sums["n"]
    return (sums["hits"] - chance) / (_forecast(sums) + sums["misses"] - chance)


def pc(sums: Sums) -> Array:
    """The proportion correct."""
    return 1 - (sums["false_alarms"] + sums["misses"]) / sums["n"]


def frequency_bias(sums: Sums) -> Array:
    """How often the event was forecast, over how often it happened."""
    return _forecast(sums) / _observed(sums)


def _score(
    label: str, formula: Callable[[Sums], Array], perfect: float, undefined: str, bounds: Bounds = SHARE
) -> Score:
    return Score(
        label,
        lambda s: s.tally(events.contingency, s.event, s.selection.trigger),
        formula,
        perfect=perfect,
        better="nearer" if bounds == POSITIVE else "higher" if perfect else "lower",
        needs_event=True,
        _bounds=bounds,
        _undefined=f"The event {undefined} in this sample",
    )


SCORES = {
    "pod": _score("POD", pod, 1.0, "never happened"),
    "far": _score("FAR", far, 0.0, "was never forecast"),
    "pofd": _score("POFD", pofd, 0.0, "always happened"),
    "csi": _score("CSI", csi, 1.0, "was neither forecast nor observed"),
    "gss": _score("GSS", gss, 1.0, "never varied, as forecast or observed,", SKILL),
    "pc": _score("Proportion correct", pc, 1.0, "has no probability"),
    "frequency_bias": _score("Frequency bias", frequency_bias, 1.0, "never happened", POSITIVE),
}


def by_trigger(classes: Tally, triggers: Array) -> Tally:
    """The contingency tables, on the last axis, for acting from each of some classes of probability."""

    def from_each(counts: Array) -> Array:
        beyond = np.zeros((*counts.shape[:-1], counts.shape[-1] + 1))
        np.cumsum(counts[..., ::-1], axis=-1, out=beyond[..., -2::-1])
        return beyond

    happened, quiet = from_each(classes.sums["events"]), from_each(classes.sums["non_events"])
    hits, everything = happened[..., triggers], happened[..., :1] + quiet[..., :1]
    sums = {
        "hits": hits,
        "misses": happened[..., :1] - hits,
        "false_alarms": quiet[..., triggers],
        "n": everything,
    }
    return Tally(classes.days, sums)


def classes(sample: Sample) -> Tally:
    """The tally by hundredths of probability."""
    return sample.tally(events.classes, sample.event)


def both_outcomes(tally: Tally) -> Tally:
    """The tally, if it holds both events and non-events."""
    if not (tally.sums["events"].any() and tally.sums["non_events"].any()):
        raise Unavailable(ONE_OUTCOME)
    return tally


def by_probability(sample: Sample) -> pd.DataFrame:
    """The contingency scores for acting from each twentieth of probability."""
    triggers = np.arange(5, events.CLASSES, 5)
    tally, content = by_trigger(classes(sample), triggers), {"probability": triggers / 100}
    for name, score in SCORES.items():
        content |= columns(sample.measure(tally, score._formula), score._bounds, name)
    return table(content)


def economic_value(sums: Sums, cost_loss: Array) -> Array:
    """The share of a perfect forecast's saving over always or never acting (Richardson 2000)."""
    rate = _observed(sums) / sums["n"]
    climate = np.minimum(cost_loss, rate)
    expense = (_forecast(sums) * cost_loss + sums["misses"]) / sums["n"]
    return (climate - expense) / (climate - rate * cost_loss)


def best_triggers(counts: Tally) -> tuple[Array, Tally]:
    """For each cost/loss ratio, the class of probability from which acting paid best, and its tables."""
    every = totals(by_trigger(counts, np.arange(counts.sums["events"].shape[-1] + 1)))
    best = apply(lambda sums: economic_value(sums, COST_LOSS[:, None]), every).argmax(axis=1)
    return best, by_trigger(counts, best)


def _value(sample: Sample) -> tuple[Array, Measured]:
    best, tally = best_triggers(both_outcomes(classes(sample)))
    return best, sample.measure(tally, lambda sums: economic_value(sums, COST_LOSS))


def value(sample: Sample) -> pd.DataFrame:
    """Relative economic value by cost/loss ratio, at the best trigger: NaN where it is never to act."""
    best, found = _value(sample)
    trigger = np.where(best < events.CLASSES, best / 100, np.nan)
    return table({"cost_loss": COST_LOSS, **columns(found, SKILL), "probability": trigger})


def value_finding(sample: Sample) -> Finding:
    """For whom the forecast clearly pays."""
    _, found = _value(sample)
    low, _ = found.interval(SKILL, CLEAR)
    if np.isnan(low).all() or few_events(sample):
        return CANNOT_TELL
    paying = COST_LOSS[(low > 0) & (found.value > 0.05)]
    if not len(paying):
        return (
            CANNOT_TELL
            if sample.small
            else Finding("no_value", "No clear value shows at any cost/loss ratio.")
        )
    peak = int(np.nanargmax(found.value))
    return Finding(
        "valuable",
        f"It pays at cost/loss ratios from {paying[0]:.2f} to {paying[-1]:.2f}, "
        f"and saves up to {found.value[peak]:.0%} of what a perfect forecast would.",
    )
