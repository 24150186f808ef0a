"""The Brier score (Brier 1950), its skill, and its decomposition (Murphy 1973)."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from scoring.arrays import Array, probabilities_and_outcomes
from scoring.errors import Unavailable
from scoring.events import Event
from scoring.references import CLIMATOLOGY, SAMPLE
from scoring.references.climatology import climatology_brier
from scoring.references.forecasts import rival_probability
from scoring.scan.daily_sums import DailySums, Sums
from scoring.scan.selected import SelectedCases
from scoring.scores import probability_bins
from scoring.scores.base_rate import base_rate
from scoring.scores.probability_bins import cases_in_bins
from scoring.scores.score import ANY, SHARE, Score, skill_score


def brier(p: Array, o: Array) -> Array:
    """BS = (p - o)² for the probability p, where o is 1 if the event happened, else 0."""
    return (p - o) ** 2


def brier_score(probability: ArrayLike, outcome: ArrayLike) -> Array:
    """Each case's Brier score, (p - o)², from 0 (perfect) to 1. Brier (1950) counted it twice, to 2."""
    return brier(*probabilities_and_outcomes(probability, outcome))


def daily_sums(cases: SelectedCases, event: Event) -> DailySums:
    """The sum of the Brier score."""
    cases, p, o = cases.with_probability(event)
    return cases.sum_by_day(score=brier(p, o))


def fair_sums(cases: SelectedCases, event: Event) -> DailySums:
    """The sum of BS - p (1 - p) / (m - 1) for m members: what endless members would score (Ferro 2013)."""
    cases, p, o = cases.with_probability(event)
    forecast = cases.chunk.forecast_of(event)
    if (forecast.members or 0) < 2:
        raise Unavailable("The fair Brier score needs an ensemble of two or more members")
    members = np.count_nonzero(~np.isnan(forecast.as_members()), axis=1)
    return cases.sum_by_day(score=brier(p, o) - p * (1 - p) / np.where(members > 1, members - 1, np.nan))


def reference_brier(cases: SelectedCases, reference: str, event: Event, o: Array) -> Array:
    """The reference's Brier score for each case, NaN where it has no forecast."""
    if reference == CLIMATOLOGY:
        return climatology_brier(cases.chunk, event, o)
    return brier(rival_probability(cases, reference, event), o)


def skill_sums(cases: SelectedCases, event: Event, reference: str) -> DailySums:
    """The sums of the source's Brier score and the reference's, over the cases that have both."""
    cases, p, o = cases.with_probability(event)
    if reference == SAMPLE:  # its score follows from the number of events
        return cases.sum_by_day(score=brier(p, o), events=o)
    return cases.sum_by_day(
        score=brier(p, o), reference=reference_brier(cases, reference, event, o), events=o
    )


def of_base_rate(events: Array, n: Array) -> Array:
    """n ō (1 - ō), the summed Brier score of always forecasting the base rate ō of n cases."""
    return events * (1 - events / n)


def skill(sums: Sums, reference: str) -> Array:
    """BSS = 1 - mean BS / mean BS of the reference. 1 is perfect, 0 is no gain, and below 0 is worse."""
    of_reference = of_base_rate(sums["events"], sums["n"]) if reference == SAMPLE else sums["reference"]
    return 1 - sums["score"] / of_reference


def _check_both_outcomes(sums: Sums) -> None:
    events, cases = sums["events"].sum(), sums["n"].sum()
    if cases and events in (0, cases):
        raise Unavailable(f"The event {'always' if events else 'never'} happened in this sample")


# BS = reliability - resolution + uncertainty + remainder. Bin k holds n_k of the n cases. Its mean
# probability is p_k and its event rate o_k, and the base rate is ō.


def _mean_square(departures: Array, sums: Sums) -> Array:
    """Σ n_k d_k² / n, from each bin's n_k d_k."""
    return (departures**2 / np.maximum(sums["cases"], 1)).sum(axis=-1) / cases_in_bins(sums)


def reliability(sums: Sums) -> Array:
    """REL = Σ n_k (p_k - o_k)² / n. It is 0 when events happen as often as forecast."""
    return _mean_square(sums["p"] - sums["events"], sums)


def resolution(sums: Sums) -> Array:
    """RES = Σ n_k (o_k - ō)² / n. Higher is better: the bins sort likely cases from unlikely ones."""
    return _mean_square(sums["events"] - sums["cases"] * base_rate(sums)[..., None], sums)


def uncertainty(sums: Sums) -> Array:
    """UNC = ō (1 - ō), the Brier score of always forecasting the base rate."""
    return base_rate(sums) * (1 - base_rate(sums))


def remainder(sums: Sums) -> Array:
    """The mean over cases of var(p) - 2 cov(p, o) within their bin. It is 0 if each bin holds one p."""
    within = (
        sums["pp"]
        - 2 * sums["po"]
        - sums["p"] * (sums["p"] - 2 * sums["events"]) / np.maximum(sums["cases"], 1)
    )
    return within.sum(axis=-1) / cases_in_bins(sums)


_part = partial(probability_bins.score, perfect=None)

SCORES = {
    "brier": Score("Brier score", daily_sums, bounds=SHARE),
    "brier_fair": Score("Fair Brier score", fair_sums, bounds=SHARE),
    "bss": skill_score("Brier skill", skill_sums, skill, check=_check_both_outcomes),
    "brier_reliability": _part("Brier reliability", reliability, perfect=0.0),
    "brier_resolution": _part("Brier resolution", resolution, better="higher"),
    "brier_uncertainty": _part("Brier uncertainty", uncertainty, better=""),
    "brier_remainder": _part("Brier remainder", remainder, better="", bounds=ANY),
}
