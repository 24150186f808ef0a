"""The logarithmic score of an event's probability, as in Coelho's lecture."""

import numpy as np
from numpy.typing import ArrayLike

from scoring.arrays import Array, probabilities_and_outcomes
from scoring.events import Event
from scoring.scan.daily_sums import DailySums, Sums
from scoring.scan.selected import SelectedCases
from scoring.scores.score import Score, mean_score


def logarithmic(p: Array, o: Array) -> Array:
    """LS = -ln p if the event happened, else -ln(1 - p). 0 is perfect."""
    with np.errstate(divide="ignore"):
        return 0.0 - np.log(o * p + (1 - o) * (1 - p))


def log_score(probability: ArrayLike, outcome: ArrayLike) -> Array:
    """Each case's -ln of the probability given to what happened. Infinite if that was 0."""
    return logarithmic(*probabilities_and_outcomes(probability, outcome))


def daily_sums(cases: SelectedCases, event: Event) -> DailySums:
    """The sum of the finite scores, and the number that are `infinite`."""
    cases, p, o = cases.with_probability(event)
    scores = logarithmic(p.astype(float), o)
    return cases.sum_by_day(score=np.where(np.isinf(scores), 0, scores), infinite=np.isinf(scores))


def value(sums: Sums) -> Array:
    """The mean score."""
    return np.where(sums["infinite"] > 0, np.inf, mean_score(sums))


_INFINITE = "It is infinite: something happened that had been given a probability of 0"
SCORES = {"log_score": Score("Logarithmic score", daily_sums, value, undefined=_INFINITE)}
