"""The reasons to be careful with a sample's results, each with what would help."""

import math
from collections.abc import Iterator

import numpy as np

from scoring.errors import Unavailable
from scoring.results import brier
from scoring.results.estimate import Caution, counted
from scoring.results.sample import Sample
from scoring.tallies import accuracy, census
from scoring.tallies.climatology import OWN, POOLED, SEASONAL, STATION_DAYS, climatology_of
from scoring.tallies.references import CLIMATOLOGY

_CLIMATOLOGIES = {
    SEASONAL: "each station's climatology for the season",
    OWN: "each station's climatology",
    POOLED: "one climatology pooled over stations",
}


def _grains(sample: Sample) -> np.ndarray:
    """For each selected station, how coarse a climatology it has."""
    grains = [climatology_of(sample.scope.library, team.record).grain for team in sample.scope.teams]
    return np.max(grains, axis=0)[sample.stations]


def reference_name(sample: Sample) -> str:
    """What skill is measured against, in words."""
    if sample.reference != CLIMATOLOGY:
        return sample.reference
    grains = _grains(sample)
    if grains.min() < POOLED == grains.max():
        return f"{_CLIMATOLOGIES[OWN]}, or a pooled one where its record is short"
    return _CLIMATOLOGIES[int(grains.max())]


def _small_sample(sample: Sample) -> Iterator[Caution]:
    if not sample.small:
        return
    limit, calendar = sample.limits.days, sample.calendar
    days = len(calendar.days)
    if not sample.dated:
        text = f"{counted(sample.cases, 'case')}, where about {limit:g} are needed. More cases would help."
    elif not calendar.has_interval:
        text = (
            f"only {counted(days, 'day')}, too few for an interval, where about {limit:g} independent days "
            "are needed. More dates would help; more stations would not."
        )
    else:
        enough = math.ceil(days * limit / calendar.effective_days / 5) * 5
        text = (
            f"{counted(days, 'day')} amount to about {int(calendar.effective_days)} independent ones, "
            f"where {limit:g} are needed. About {enough} dates would do; more stations would not help."
        )
    yield Caution("small_sample", f"Small sample: {text}")


def _few_events(sample: Sample) -> Iterator[Caution]:
    if brier.few_events(sample):
        with_it, without = brier.event_days(sample)
        fewest = min(with_it, without)
        on = f"on {counted(fewest, 'day')}" if sample.dated else f"in {counted(fewest, 'case')}"
        verb, other = ("happened", "commoner") if with_it <= without else ("failed to happen", "rarer")
        too_short = sample.dated and len(sample.calendar.days) < sample.limits.events
        mend = ("More dates" if sample.dated else "More cases") + f" or a {other} event" * (not too_short)
        yield Caution(
            "few_events",
            f"Few {'events' if with_it <= without else 'non-events'}: the event {verb} {on}, where about "
            f"{sample.limits.events:g} are needed. {mend} would help.",
        )


def _filters(sample: Sample) -> Iterator[Caution]:
    if sample.selection.observed:
        yield Caution(
            "observed_filter",
            "Cases were picked by what was observed. That rewards over-forecasting and bends the histogram "
            "and reliability of even a calibrated source. Pick by the forecast, or use threshold-weighted "
            "CRPS.",
        )


def _climatology(sample: Sample) -> Iterator[Caution]:
    if sample.reference == CLIMATOLOGY and (short := int((_grains(sample) == POOLED).sum())):
        yield Caution(
            "pooled_climatology",
            f"Skill may be overstated: {counted(short, 'station')} with under {STATION_DAYS} days of record "
            f"{'takes' if short == 1 else 'take'} a climatology pooled over all stations.",
        )


def _comparability(sample: Sample) -> Iterator[Caution]:
    teams = sample.scope.teams
    if any(
        team.issued_levels and {f.kind for f in team.distributions.values()} & {"ensemble", "parametric"}
        for team in teams
    ):
        yield Caution(
            "mixed_kinds",
            "CRPS from percentiles is an estimate, and not strictly comparable with that of an ensemble or a "
            "distribution. Compare them by the quantile score.",
        )
    if unlike := next((team for team in teams if len(team.issued_levels) > 1), None):
        if unlike.levels:
            levels = ", ".join(f"{level * 100:g}" for level in unlike.levels)
            yield Caution(
                "shared_levels", f"CRPS uses only the percentiles that the sources share: {levels}."
            )
        else:
            yield Caution(
                "unlike_levels", "The sources share too few percentiles for their CRPS to be compared."
            )
    if differing := sample.scope.remember(
        "disagreements", lambda: sum(sample.scope.map(census.disagreements))
    ):
        yield Caution(
            "unlike_observations",
            f"The sources came with different observations for {counted(differing, 'case')}. Each is scored "
            "against its own.",
        )


def _gaps(sample: Sample) -> Iterator[Caution]:
    tallies = {
        "a CRPS": lambda: sample.tally(accuracy.crps).sums["n"],
        "a probability of the event": lambda: brier.binned(sample).sums["cases"],
    }
    for what, counts in tallies.items():
        try:
            lacking = sample.cases - round(counts().sum())
        except Unavailable:
            continue
        if lacking:
            yield Caution(
                "incomplete",
                f"In {lacking:,} of {counted(sample.cases, 'case')} a source lacks {what}. Those scores "
                "leave them out for every source.",
            )


def cautions(sample: Sample) -> list[Caution]:
    """The cautions that follow from the sample itself, the weightiest first."""
    found: list[Caution] = []
    for check in (_small_sample, _few_events, _filters, _climatology, _comparability, _gaps):
        try:
            found.extend(check(sample))
        except Unavailable:
            continue
    return found
