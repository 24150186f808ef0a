"""Event scores from a table of counts, as textbooks print them."""

import numpy as np
from numpy.typing import ArrayLike

from scoring.arrays import Array
from scoring.errors import InputError
from scoring.results.estimate import number
from scoring.scan.daily_sums import Sums, apply
from scoring.scores import SCORES, contingency, roc
from scoring.scores.base_rate import base_rate
from scoring.scores.brier import brier
from scoring.scores.logarithmic import logarithmic

_BINNED = ("base_rate", "brier_reliability", "brier_resolution", "brier_uncertainty", "mean_absolute_score")


def event_scores(
    probability: ArrayLike, forecasts: ArrayLike, events: ArrayLike, *, trigger: float = 0.5
) -> dict[str, float | None]:
    """Scores by name, from how often each probability was forecast and how often the event then happened.

    Skill is against the table's base rate, and a probability from `trigger` counts as yes. What is undefined
    is None. There are no intervals, because a table does not say which cases shared a day.
    """
    issued, cases, happened = (np.asarray(column, float) for column in (probability, forecasts, events))
    if issued.ndim != 1 or not issued.shape == cases.shape == happened.shape:
        raise InputError("the three columns differ in length", mend="Give one of each for every probability.")
    if not ((issued >= 0) & (issued <= 1) & (happened >= 0) & (happened <= cases)).all():
        raise InputError(
            "the table holds an impossible row",
            mend="Give probabilities from 0 to 1, and no more events than forecasts.",
        )
    p, row = np.unique(issued, return_inverse=True)
    cases, happened = np.bincount(row, cases, len(p)), np.bincount(row, happened, len(p))
    counts, o, yes = (
        np.stack([happened, cases - happened]),
        np.array([[1.0], [0.0]]),
        contingency.says_yes(p, trigger),
    )

    def total(scores: Array) -> Array:
        return (counts * np.where(counts > 0, scores, 0)).sum()

    table = {"cases": cases, "events": happened, "non_events": counts[1], "p": p * cases, "po": p * happened}
    table |= {
        "hits": total(yes * o),
        "false_alarms": total(yes * (1 - o)),
        "misses": total(~yes * o),
        "n": cases.sum(),
    }
    formulas = {
        "brier": lambda sums: total(brier(p, o)) / sums["n"],
        "bss": lambda sums: 1 - total(brier(p, o)) / total(brier(base_rate(sums), o)),
        "log_score": lambda sums: total(logarithmic(p, o)) / sums["n"],
        **{name: SCORES[name].value for name in _BINNED},
        **{
            name: s.value
            for name, s in SCORES.items()
            if s.daily_sums in (roc.daily_sums, contingency.daily_sums)
        },
    }
    return {
        name: number(apply(formula, Sums(table.__getitem__)).item()) for name, formula in formulas.items()
    }
