"""The ROC curve: the hit rate against the false alarm rate, for each probability from which one could act."""

import numpy as np
import pandas as pd

from scoring.arrays import Array
from scoring.diagrams.contingency import by_trigger
from scoring.errors import Unavailable
from scoring.events import Event
from scoring.results.applied_score import AppliedScore
from scoring.results.cautions import has_few_events
from scoring.results.estimate import CANNOT_TELL, TOO_RARE, Finding
from scoring.results.intervals import CLEAR
from scoring.results.sample import Sample
from scoring.results.unlike_climates import judged_within
from scoring.scan.daily_sums import DailySums
from scoring.scan.selected import SelectedCases
from scoring.scores import contingency, roc
from scoring.scores.probability_bins import Bins
from scoring.scores.score import SHARE


def issued_classes(sample: Sample, event: Event) -> tuple[Array, DailySums]:
    """The hundredths of probability that were issued, and the daily counts in those alone."""
    daily = sample.daily_sums(roc.daily_sums, event=event)
    held = np.flatnonzero(daily.sums["events"].any(axis=0) | daily.sums["non_events"].any(axis=0))
    return held, DailySums(daily.days, {name: counts[:, held] for name, counts in daily.sums.items()})


def _points(sample: Sample, daily: DailySums) -> dict[str, Array]:
    pofd, pod = (sample.with_error(daily, rate) for rate in (contingency.pofd, contingency.pod))
    return pofd.columns(SHARE, "pofd") | pod.columns(SHARE, "pod")


def table(sample: Sample, event: Event) -> pd.DataFrame:
    """One point for each hundredth of probability that was issued. The first, (0, 0), is never to act."""
    held, daily = issued_classes(sample, event)
    roc.check_both_outcomes(daily.total())
    points = _points(sample, by_trigger(daily, np.arange(len(held), -1, -1)))
    return pd.DataFrame({"probability": np.array([np.nan, *held[::-1] / 100]), **points})


def _percentile_sums(cases: SelectedCases, event: Event, levels: tuple[float, ...]) -> DailySums:
    """A contingency table for each level, on the last axis, when that percentile is taken as the forecast."""
    chunk = cases.chunk
    yes = np.stack([chunk.meets(column, event) for column in chunk.quantiles(levels).astype("f4").T], axis=1)
    daily = contingency.counts(cases.with_distribution(), yes, chunk.meets(chunk.obs, event)[:, None])
    return DailySums(daily.days, daily.sums | {"n": daily.sums["n"][..., None]})


def percentile_table(sample: Sample, event: Event) -> pd.DataFrame:
    """As MDL draws it: one point for each percentile, taken as a single-valued forecast."""
    points = _points(sample, sample.daily_sums(_percentile_sums, event=event, levels=sample.own_levels))
    if np.isnan(points["pod"] + points["pofd"]).all():
        raise Unavailable(roc.ONE_OUTCOME)
    return pd.DataFrame({"level": np.array(sample.own_levels), **points})


def finding(sample: Sample, event: Event, bins: Bins) -> Finding:
    """Whether the probabilities tell events from non-events: within climates, where pooling flatters."""
    pooled = AppliedScore(roc.SCORES["roc_area"], sample, event=event).with_error()
    within = judged_within(sample, event, pooled)
    found = within or pooled
    low, high = found.interval(SHARE, CLEAR)
    if has_few_events(sample, event, bins) and sample.evidence.has_interval:
        return TOO_RARE
    if found.value == 1 and sample.evidence.has_interval:
        rivals = "the non-events of its station and season" if within else "every non-event"
        return Finding("discriminates", f"Every event had a higher probability than {rivals}.")
    if np.isnan(low):
        return CANNOT_TELL
    first, last = found.interval(SHARE)
    digits = 3 if last > 0.98 or last - first < 0.03 else 2
    area = "within a station and season, the area" if within else "the area"
    numbers = f"{area} is {found.value:.{digits}f} ({first:.{digits}f} to {last:.{digits}f})"
    if first > 0.5 and found.value > 0.55:
        how = "well" if first > 0.8 else "usefully" if first > 0.65 else "weakly"
        return Finding("discriminates", f"Tells events from non-events {how}: {numbers}.")
    if high < 0.5 and found.value < 0.45:
        return Finding("reversed", f"Points the wrong way: {numbers}.", adverse=True)
    if sample.small:
        return CANNOT_TELL
    if last > 0.65:
        rival = "the climate alone" if within else "chance"
        return Finding("cannot_tell", f"Not clearly better than {rival}: {numbers}.")
    return Finding("no_discrimination", f"Little better than chance: {numbers}.")
