"""The ranked probability score and its skill, as in the CBRFC primer.

    RPS = Σ (F(e) - [y <= e])² over the K - 1 edges e of K ordered categories

So it is the sum of the Brier scores of being at or below each edge. 0 is perfect.
"""

import numpy as np
from numpy.typing import ArrayLike

from scoring.arrays import Array, as_table, numbers, shaped
from scoring.errors import InputError
from scoring.events import Event, compare
from scoring.references.forecasts import reference_probability
from scoring.scan.daily_sums import DailySums, Sums
from scoring.scan.selected import SelectedCases
from scoring.scores.brier import brier
from scoring.scores.score import Score, mean_score, skill_score

#: The edges when none are chosen: each station's own climatological terciles.
TERCILES = (Event("<=", 100 / 3, percentile=True), Event("<=", 200 / 3, percentile=True))
Edges = tuple[Event, ...]


def rps(members: ArrayLike, obs: ArrayLike, *, edges: ArrayLike) -> Array:
    """The ranked probability score of an ensemble, not divided by anything.

        RPS = sum over edges e of (share of members <= e  -  [y <= e])²

    K - 1 `edges` make K categories, and a value on an edge belongs to the lower one.
    """
    limits = np.unique(numbers(edges, "edges"))
    if not len(limits) or np.isnan(limits).any():
        raise InputError("the categories have no usable edges", mend="Give one or more numbers.")
    observed = numbers(obs, "obs")
    shape, table, (flat,) = as_table(members, "members", obs=observed)
    flat = flat.astype(observed.dtype)
    present = (~np.isnan(table)).sum(axis=1)
    scores = np.where(np.isnan(flat), np.nan, 0.0)
    with np.errstate(invalid="ignore"):
        for edge in limits:
            scores += brier(compare(table, "<=", edge).sum(axis=1) / present, compare(flat, "<=", edge))
    return shaped(scores, shape)


def daily_sums(cases: SelectedCases, edges: Edges) -> DailySums:
    """The sum of RPS."""
    return skill_sums(cases, edges, reference="")


def skill_sums(cases: SelectedCases, edges: Edges, reference: str) -> DailySums:
    """The sums of the source's RPS and the reference's, over the cases that have both."""
    of_source, of_reference = np.zeros((2, len(cases.chunk.obs)))
    for edge in edges or TERCILES:
        cases, p, o = cases.with_probability(edge)
        of_source += brier(p, o)
        if reference:
            of_reference += brier(reference_probability(cases, reference, edge), o)
    return cases.sum_by_day(score=of_source, reference=of_reference)


def skill(sums: Sums) -> Array:
    """1 - mean RPS / mean RPS of the reference. 1 is perfect, 0 is no gain, and below 0 is worse."""
    return 1 - sums["score"] / sums["reference"]


SCORES = {
    "rps": Score("RPS", daily_sums),
    # The primer's "bins" are the edges, so this is also the RPS over K - 1.
    "rps_per_bin": Score(
        "RPS / (K - 1)", daily_sums, lambda sums, edges: mean_score(sums) / len(edges or TERCILES)
    ),
    "rps_per_category": Score(
        "RPS / K", daily_sums, lambda sums, edges: mean_score(sums) / (len(edges or TERCILES) + 1)
    ),
    "rpss": skill_score("RPS skill", skill_sums, skill),
}
