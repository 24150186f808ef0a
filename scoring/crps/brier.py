"""Scores of a probability against an outcome of 0 or 1."""

import numpy as np
from numpy.typing import ArrayLike

from scoring.crps.layout import Array, as_columns, shaped
from scoring.errors import InputError


def _checked(probability: ArrayLike, outcome: ArrayLike) -> tuple[Array, Array]:
    shape, (p, o) = as_columns(probability=probability, outcome=outcome)
    if ((p < 0) | (p > 1)).any():
        raise InputError("a probability is outside 0 to 1", mend="Divide percentages by 100.")
    if ((o != 0) & (o != 1) & ~np.isnan(o)).any():
        raise InputError("an outcome is neither 0 nor 1", mend="Give 1 where the event happened, else 0.")
    return shaped(p, shape), shaped(o, shape)


def brier_score(probability: ArrayLike, outcome: ArrayLike) -> Array:
    """(p - o)^2 (Brier 1950, for one of his two classes, so from 0 to 1)."""
    p, o = _checked(probability, outcome)
    return (p - o) ** 2


def log_score(probability: ArrayLike, outcome: ArrayLike) -> Array:
    """-ln of the probability given to what happened (Good 1952). Infinite if that was 0."""
    p, o = _checked(probability, outcome)
    with np.errstate(divide="ignore"):
        return 0.0 - np.log(o * p + (1 - o) * (1 - p))


def mean_absolute_score(probability: ArrayLike, outcome: ArrayLike) -> Array:
    """|p - o|. It is not proper: rounding every probability to 0 or 1 improves it."""
    p, o = _checked(probability, outcome)
    return np.abs(p - o)
