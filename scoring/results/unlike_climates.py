"""Whether a sample pools climates so unlike that knowing them apart passes for skill (Hamill and Juras 2006).

The measure is how much better each case's own climatology scores than one climate for the whole sample.
"""

from contextlib import suppress
from dataclasses import replace

from scoring.arrays import Array
from scoring.errors import Unavailable
from scoring.events import Event
from scoring.kinds import NO_OBS
from scoring.references import CLIMATOLOGY
from scoring.references.climatology import climatology_brier, climatology_crps
from scoring.results.applied_score import AppliedScore
from scoring.results.estimate import Caution
from scoring.results.intervals import ValueWithError
from scoring.results.reference import POOLED, doubt, grades
from scoring.results.sample import Sample
from scoring.scan.daily_sums import DailySums, Sums
from scoring.scan.scan import Scan
from scoring.scan.selected import SelectedCases
from scoring.scores import SCORES, brier

#: The variance of the event's log-odds between climates, at which they alone give a ROC area near 0.63.
LOG_ODDS_VARIANCE = 0.25
#: The CRPS skill of the climatology against the pooled observations.
CLIMATE_SKILL = 0.1
# Where stations have no climatology of their own, the pooled ROC area may exceed that within by this much.
_AREA = 0.05
_WEAK_AREA, _WEAK_DISCRIMINATION = (0.55, 0.72), (0.1, 0.3)


def _brier_sums(cases: SelectedCases, event: Event) -> DailySums:
    o = cases.chunk.meets(cases.chunk.obs, event)
    return cases.sum_by_day(reference=climatology_brier(cases.chunk, event, o), events=o)


def _crps_sums(cases: SelectedCases) -> DailySums:
    return cases.sum_by_day(reference=climatology_crps(cases.chunk))


def _of_any_source(sample: Sample) -> Scan:
    """The same cases as the first of the matched sources has them, so that one scan serves all."""
    first = {compared.series[0].source for compared in sample.scan.comparisons}
    return replace(sample.scan, source=first.pop()) if len(first) == 1 else sample.scan


def _log_odds_variance(sums: Sums) -> Array:
    """var(q) / (ō (1 - ō))², for climatological probabilities q whose Brier score is ō (1 - ō) - var(q)."""
    uncertainty = brier.of_base_rate(sums["events"], sums["n"]) / sums["n"]
    return (uncertainty - sums["reference"] / sums["n"]) / uncertainty**2


def _flatters_event(sample: Sample, event: Event, sure: bool) -> bool:
    if event.percentile:  # as likely in one climate as in another, unless dry days tie with it
        values = sample.observations.values
        if values[0] < values[len(values) // 10]:
            return False
    if (grades(sample) == POOLED).mean() > 0.5:
        pooled, within = (
            AppliedScore(SCORES[name], sample, event=event).with_error().value
            for name in ("roc_area", "roc_area_within")
        )
        return bool(pooled > 0.5 + _AREA and not within > pooled - _AREA)
    daily = _of_any_source(sample).daily_sums(_brier_sums, event=event)
    found = sample.with_error(daily, _log_odds_variance)
    least = LOG_ODDS_VARIANCE + 4 * doubt(sample, CLIMATOLOGY) * sure
    return bool(found.value > least and not (sure and found.value - 2 * found.error < least / 2))


def _flatters_distribution(sample: Sample, sure: bool) -> bool:
    sample.forecast_giving(lambda forecast: forecast.crps(NO_OBS))  # or it has nothing to be flattered
    daily = _of_any_source(sample).daily_sums(_crps_sums).total()
    least = CLIMATE_SKILL + doubt(sample, CLIMATOLOGY) / 2 * sure
    return bool(daily["reference"] < (1 - least) * sample.observations.uncertainty() * daily["n"])


def _flatters(sample: Sample, event: Event | None, sure: bool) -> bool:
    def judge() -> bool:
        with suppress(Unavailable):
            return _flatters_event(sample, event, sure) if event else _flatters_distribution(sample, sure)
        return False

    return sample.cached((_flatters, event, sure), judge)


def pooling_flatters(sample: Sample, event: Event | None) -> bool:
    """Whether a forecast of the climate alone would seem to tell the event, or with None, high from low.

    The climatology's gain must stand clear of chance, and of what a short record gains by following the
    weather.
    """
    return _flatters(sample, event, sure=True)


def judged_within(sample: Sample, event: Event | None, pooled: ValueWithError) -> ValueWithError | None:
    """The ROC area within climates, or with no event the discrimination, if a finding should rest on it.

    It should where pooling may flatter, where the record is too short to tell, and where the pooled figure is
    so weak that climates which differ too little for the caution could have made all of it.
    """
    low, high = _WEAK_AREA if event else _WEAK_DISCRIMINATION
    several = sample.stations.sum() > 1
    weak = low < pooled.value < high and (several or sample.dated) and not sample.small
    if not (weak or (several and doubt(sample, CLIMATOLOGY))) and not _flatters(sample, event, sure=False):
        return None
    score = SCORES["roc_area_within" if event else "discrimination_within"]
    return AppliedScore(score, sample, event=event).with_error()


def unlike_climates(sample: Sample, event_if_any: Event | None) -> Caution | None:
    """Pooling flatters the scores that ask whether forecasts tell outcomes apart."""
    of_event = event_if_any is not None and pooling_flatters(sample, event_if_any)
    if not of_event and not pooling_flatters(sample, None):
        return None
    flattered, instead = (
        ("the ROC area, resolution and discrimination", "the ROC area")
        if of_event
        else ("CRPS resolution and discrimination", "discrimination")
    )
    return Caution(
        "unlike_climates",
        f"Unlike stations or seasons are pooled, which flatters {flattered}: the climate alone would score "
        f"well. Judge by skill against climatology, or by {instead} within climates.",
    )
