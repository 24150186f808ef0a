"""The ROC curve and its area, and what else follows from ordering the cases by probability."""

from dataclasses import replace

import numpy as np
import pandas as pd

from scoring.errors import Unavailable
from scoring.kinds.base import Array
from scoring.results.accuracy import CLEAR
from scoring.results.brier import TOO_RARE, binned, few_events
from scoring.results.contingency import ONE_OUTCOME, both_outcomes, by_trigger, classes, pod, pofd
from scoring.results.estimate import CANNOT_TELL, Finding
from scoring.results.resampling import SHARE, Measured, Sums
from scoring.results.sample import Sample
from scoring.results.score import Score, columns, measured, table
from scoring.tallies import events
from scoring.tallies.tally import Tally

#: Up to this many cases every distinct probability is kept apart; above it, about 12,000 classes are.
MOST_EXACT = 200_000
_MOST_POINTS = 200


def area(happened: Array, quiet: Array) -> Array:
    """The chance that an event got a higher probability than a non-event, ties counting half.

    The counts are by ascending probability. This equals the trapezoids under the curve.
    """
    lower = np.cumsum(quiet, axis=-1) - quiet / 2
    return (happened * lower).sum(axis=-1) / (happened.sum(axis=-1) * quiet.sum(axis=-1))


def _area(sums: Sums) -> Array:
    return area(sums["events"], sums["non_events"])


def ordered(sample: Sample) -> tuple[Array, Array, Array]:
    """The ascending probabilities of the whole sample, with the events and the non-events at each."""

    def count() -> tuple[Array, Array, Array]:
        if sample.cases > MOST_EXACT:
            counts = np.sum(sample.scope.map(events.fine_counts, sample.event), axis=0)
            quiet, happened, total = counts[counts[:, 0] + counts[:, 1] > 0].T
            return total / (quiet + happened), happened, quiet
        sides = zip(*sample.scope.map(events.pairs, sample.event), strict=True)
        quiet, happened = (np.sort(np.concatenate(side)) for side in sides)
        values = np.unique(np.concatenate([quiet, happened]))
        happened, quiet = (
            np.diff(s.searchsorted(values, "right"), prepend=0) * 1.0 for s in (happened, quiet)
        )
        return values.astype(float), happened, quiet

    return sample.scope.remember(("ordered", sample.event), count)


def _occupied(sample: Sample) -> tuple[Array, Tally]:
    """The classes that hold cases, and the tally of those alone, which is quicker to resample."""
    tally = classes(sample)
    held = np.flatnonzero(tally.sums["events"].any(axis=0) | tally.sums["non_events"].any(axis=0))
    return held, Tally(tally.days, {name: counts[:, held] for name, counts in tally.sums.items()})


_AREA = Score(
    "ROC area",
    lambda s: both_outcomes(_occupied(s)[1]),
    _area,
    perfect=1.0,
    better="higher",
    needs_event=True,
    by_station=False,
    _bounds=SHARE,
    _undefined=ONE_OUTCOME,
    _cases=lambda t: (t["events"] + t["non_events"]).sum(axis=-1),
    _exact=lambda s: float(area(*ordered(s)[1:])),
)
SCORES = {
    "roc_area": _AREA,
    "roc_skill": replace(
        _AREA,
        label="ROC skill",
        _formula=lambda t: 2 * _area(t) - 1,
        _bounds=(-1.0, 1.0),
        _exact=lambda s: 2 * float(area(*ordered(s)[1:])) - 1,
    ),
}


def _points(sample: Sample, tally: Tally) -> dict[str, Array]:
    found = sample.measure(tally, lambda sums: np.stack([pofd(sums), pod(sums)], axis=-2))
    content: dict[str, Array] = {}
    for index, name in enumerate(("pofd", "pod")):
        content |= columns(Measured(found.value[index], found.error[index], found.freedom), SHARE, name)
    return content


def curve(sample: Sample) -> pd.DataFrame:
    """One point for each hundredth of probability that was issued. The first, (0, 0), is never to act."""
    held, tally = _occupied(sample)
    points = _points(sample, by_trigger(both_outcomes(tally), np.arange(len(held), -1, -1)))
    return table({"probability": np.array([np.nan, *held[::-1] / 100]), **points})


def by_percentile(sample: Sample) -> pd.DataFrame:
    """As MDL draws it: one point for each percentile, taken as a single-valued forecast."""
    tally = sample.tally(events.percentile_contingency, sample.event, sample.levels)
    points = _points(sample, tally)
    if np.isnan(points["pod"] + points["pofd"]).all():
        raise Unavailable(ONE_OUTCOME)
    return table({"level": np.array(sample.levels), **points})


def rising(happened: Array, count: Array) -> Array:
    """The event rates that never fall as probability rises and fit the counts best, by pooling neighbours."""
    from scipy.optimize import isotonic_regression

    held = np.flatnonzero(count)
    if not len(held):
        return np.full(len(count), np.nan)
    fitted = isotonic_regression(happened[held] / count[held], weights=count[held]).x
    return np.interp(np.arange(len(count)), held, fitted)


def isotonic(sample: Sample) -> pd.DataFrame:
    """The reliability curve with no bins to choose (Dimitriadis, Gneiting and Jordan 2021)."""
    probability, happened, quiet = ordered(sample)
    if not len(probability):
        raise Unavailable("No selected case has a probability of this event")
    fitted = rising(happened, happened + quiet)
    drawn = np.arange(len(fitted))
    if len(drawn) > _MOST_POINTS:
        steps = np.flatnonzero(np.diff(fitted))
        drawn = np.unique([0, *steps, *(steps + 1), len(fitted) - 1])
        if len(drawn) > _MOST_POINTS:
            marks = np.linspace(probability[0], probability[-1], _MOST_POINTS)
            drawn = np.unique(np.minimum(probability.searchsorted(marks), len(fitted) - 1))

    def refit(sums: Sums) -> Array:
        rows = zip(
            np.atleast_2d(sums["events"]), np.atleast_2d(sums["events"] + sums["non_events"]), strict=True
        )
        return np.reshape([rising(*row) for row in rows], sums["events"].shape)

    held, tally = _occupied(sample)
    coarse = sample.measure(tally, refit)
    found = Measured(fitted[drawn], np.interp(probability[drawn], held / 100, coarse.error), coarse.freedom)
    return table({"probability": probability[drawn], **columns(found, SHARE)})


def _quantiles(values: Array, counts: Array, levels: Array) -> Array:
    """As `numpy.quantile` gives for each value repeated by its count."""
    ends, place = np.cumsum(counts), (counts.sum() - 1) * levels
    below, above = (values[ends.searchsorted(rank, "right")] for rank in (np.floor(place), np.ceil(place)))
    return below + (above - below) * (place % 1)


def outcomes(sample: Sample) -> pd.DataFrame:
    """The distribution of the probability when the event happened, and when it did not."""

    def means(sums: Sums) -> Array:
        p, po, count, happened = (sums[name].sum(axis=-1) for name in ("p", "po", "cases", "events"))
        return np.stack([po / happened, (p - po) / (count - happened)], axis=-1)

    probability, *counts = ordered(sample)
    found, percents = sample.measure(binned(sample), means), np.array([5, 25, 50, 75, 95])
    boxes = np.array(
        [_quantiles(probability, c, percents / 100) if c.any() else percents * np.nan for c in counts]
    )
    low, high = found.interval(SHARE)
    return table(
        {
            "outcome": np.array(["event", "no event"]),
            "cases": np.array([round(side.sum()) for side in counts]),
            "mean": found.value,
            "low": low,
            "high": high,
            **{f"p{percent}": column for percent, column in zip(percents, boxes.T, strict=True)},
        }
    )


def finding(sample: Sample) -> Finding:
    """Whether the probabilities tell events from non-events."""
    found = measured(_AREA, sample)
    low, high = found.interval(SHARE, CLEAR)
    if few_events(sample) and sample.calendar.has_interval:
        return TOO_RARE
    if found.value == 1 and sample.calendar.has_interval:
        return Finding("discriminates", "Every event had a higher probability than every non-event.")
    if np.isnan(low):
        return CANNOT_TELL
    first, last = found.interval(SHARE)
    digits = 3 if last > 0.98 or last - first < 0.03 else 2
    numbers = f"the area is {found.value:.{digits}f} ({first:.{digits}f} to {last:.{digits}f})"
    if low > 0.5 and found.value > 0.55:
        how = "well" if first > 0.8 else "usefully" if first > 0.65 else "weakly"
        return Finding("discriminates", f"Tells events from non-events {how}: {numbers}.")
    if high < 0.5 and found.value < 0.45:
        return Finding("reversed", f"Points the wrong way: {numbers}.", adverse=True)
    return (
        CANNOT_TELL
        if sample.small
        else Finding("no_discrimination", f"Little better than chance: {numbers}.")
    )
