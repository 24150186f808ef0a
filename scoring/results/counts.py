"""Event scores from a table of counts, as textbooks print them."""

import numpy as np
from numpy.typing import ArrayLike

from scoring.errors import InputError
from scoring.results import brier, contingency, roc
from scoring.results.estimate import number
from scoring.results.resampling import Formula, apply, totals
from scoring.tallies.events import NEAR
from scoring.tallies.tally import Tally

_BINNED = ("base_rate", "brier_reliability", "brier_resolution", "brier_uncertainty", "mean_absolute_score")


def event_scores(
    probability: ArrayLike, forecasts: ArrayLike, events: ArrayLike, *, trigger: float = 0.5
) -> dict[str, float | None]:
    """Scores by name, from how often each probability was forecast and how often the event then happened.

    Skill is against the table's base rate, and a probability from `trigger` counts as yes. What is undefined
    is None. There are no intervals, because a table does not say which cases shared a day.
    """
    issued, count, happened = (np.asarray(column, float) for column in (probability, forecasts, events))
    if issued.ndim != 1 or not issued.shape == count.shape == happened.shape:
        raise InputError("the three columns differ in length", mend="Give one of each for every probability.")
    if not ((issued >= 0) & (issued <= 1) & (happened >= 0) & (happened <= count)).all():
        raise InputError(
            "the table holds an impossible row",
            mend="Give probabilities from 0 to 1, and no more events than forecasts.",
        )
    p, row = np.unique(issued, return_inverse=True)
    count, happened = np.bincount(row, count, len(p)), np.bincount(row, happened, len(p))
    quiet = count - happened
    sums = {"cases": count, "events": happened, "non_events": quiet, "p": p * count, "pp": p * p * count}
    tally = Tally(np.zeros(1), {name: own[None] for name, own in (sums | {"po": p * happened}).items()})
    with np.errstate(all="ignore"):
        surprise = np.where(happened > 0, happened * np.log(p), 0) + np.where(
            quiet > 0, quiet * np.log1p(-p), 0
        )
    formulas: dict[str, Formula] = {
        "brier": brier.brier,
        "bss": lambda t: 1 - brier.brier(t) / brier.uncertainty(t),
        "log_score": lambda t: -surprise.sum() / brier.cases(t),
        **{name: brier.SCORES[name]._formula for name in _BINNED},
        **{name: score._formula for name, score in roc.SCORES.items()},
    }
    acted = totals(contingency.by_trigger(tally, p.searchsorted([trigger - NEAR])))
    found = {name: apply(formula, totals(tally)) for name, formula in formulas.items()}
    found |= {name: apply(score._formula, acted) for name, score in contingency.SCORES.items()}
    return {name: number(value.item()) for name, value in found.items()}
