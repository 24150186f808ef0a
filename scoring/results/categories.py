"""The ranked probability score, and Hamill's (1997) multi-category reliability diagram."""

from dataclasses import replace

import numpy as np
import pandas as pd

from scoring.events import Event
from scoring.results.calibration import TWENTIETHS, share_below
from scoring.results.resampling import SHARE, SKILL, Formula
from scoring.results.sample import Sample
from scoring.results.score import Score, columns, mean_score, skill, table
from scoring.tallies import categories

TERCILES = (Event("<=", 100 / 3, percentile=True), Event("<=", 200 / 3, percentile=True))
# A sharp forecast is nearly always sure of the tercile, which would leave the diagram little to show.
_DECILES = tuple(Event("<=", percent, percentile=True) for percent in range(10, 100, 10))


def _edges(sample: Sample) -> tuple[Event, ...]:
    return sample.edges or TERCILES


def _divided(divisor: int) -> Formula:
    return lambda sums: mean_score(sums) / divisor


_RPS = Score("RPS", lambda s: s.tally(categories.rps, _edges(s), None))

SCORES = {
    "rps": _RPS,
    # The primer's "bins" are the edges, so this is also the RPS over K - 1 for K categories.
    "rps_per_bin": replace(_RPS, label="RPS / (K - 1)", _formula_for=lambda s: _divided(len(_edges(s)))),
    "rps_per_category": replace(_RPS, label="RPS / K", _formula_for=lambda s: _divided(len(_edges(s)) + 1)),
    "rpss": Score(
        "RPS skill",
        lambda s: s.tally(categories.rps, _edges(s), s.reference),
        skill,
        perfect=1.0,
        better="higher",
        _bounds=SKILL,
        _undefined="The reference is perfect here, or has no forecast",
    ),
}


def multicategory(sample: Sample) -> pd.DataFrame:
    """How often the observed category lay below each quantile of the forecast over categories."""
    levels = np.array(TWENTIETHS[1::2])
    tally = sample.tally(categories.multicategory, sample.edges or _DECILES, TWENTIETHS)
    found = sample.measure(tally, lambda sums: share_below(sums["counts"], TWENTIETHS, levels))
    return table({"level": levels, **columns(found, SHARE)})
