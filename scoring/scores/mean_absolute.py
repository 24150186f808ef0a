"""The mean absolute score of an event's probability, which Coelho's lecture gives as an improper score."""

import numpy as np
from numpy.typing import ArrayLike

from scoring.arrays import Array, probabilities_and_outcomes
from scoring.scan.daily_sums import Sums
from scoring.scores import probability_bins


def absolute(p: Array, o: Array, po: Array) -> Array:
    """|p - o|, written as p + o - 2po, which holds for sums over cases as it does for one. 0 is perfect."""
    return p - 2 * po + o


def mean_absolute_score(probability: ArrayLike, outcome: ArrayLike) -> Array:
    """Each case's |p - o|. It is not proper: rounding every probability to 0 or 1 improves it."""
    p, o = probabilities_and_outcomes(probability, outcome)
    return absolute(p, o, p * o)


def value(sums: Sums) -> Array:
    """The mean of |p - o|."""
    totals = (np.sum(sums[name], axis=-1) for name in ("p", "events", "po"))
    return absolute(*totals) / probability_bins.cases_in_bins(sums)


SCORES = {"mean_absolute_score": probability_bins.score("Mean absolute score", value)}
