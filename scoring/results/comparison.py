"""Paired differences between two sources: the same days are weighted alike in both."""

from dataclasses import dataclass, replace

import numpy as np

from scoring.arrays import Array
from scoring.errors import Unavailable
from scoring.results.applied_score import AppliedScore
from scoring.results.estimated import crps_allowance, is_extrapolated
from scoring.results.intervals import ValueWithError, benjamini_hochberg
from scoring.results.settings import Settings
from scoring.scores import SCORES
from scoring.scores.score import Score

# For a calibrated ensemble of m members it is 1/m, and a little more for one that is too wide.
_PENALTY = 1.2


@dataclass(frozen=True, eq=False)
class Difference:
    """One source's score minus another's."""

    found: ValueWithError
    #: As a share of the other's distance from the perfect value.
    relative: Array
    p_value: Array
    better: Array
    #: The one verdict on this comparison, wherever it is shown: whether its 95% interval excludes zero.
    clear: Array
    #: Why no verdict is given, whatever the interval. Empty if one is.
    withheld: Array

    def columns(self) -> dict[str, Array]:
        """The columns that tables of differences share."""
        names = ("relative", "p_value", "better", "clear", "withheld")
        return self.found.columns() | {name: getattr(self, name) for name in names}


def stands(p_values: Array, clear: Array) -> Array:
    """The clear differences that pass the stricter test for many at once, so that at most 5% are chance."""
    return benjamini_hochberg(p_values) & clear


def _withheld(one: AppliedScore, other: AppliedScore, relative: Array) -> Array:
    score, samples = one.score, (one.sample, other.sample)
    if len({tuple(compared.key for compared in sample.scan.comparisons) for sample in samples}) > 1:
        return np.full(relative.shape, "they are not scored on the same cases")
    if score.needs_event and not score.dimensional:
        ours = any(
            is_extrapolated(replace(sample, by_station=False), one.settings["event"]) for sample in samples
        )
        return np.full(relative.shape, "the probabilities are largely our extrapolation" * ours)
    allowances = [crps_allowance(sample) for sample in samples] if score.on_levels else [0.0]
    if np.inf in allowances:
        return np.full(relative.shape, "too few percentiles were issued")
    # Two sources of percentiles are estimated alike, on the levels that they share.
    too_close = np.abs(relative) < max(allowances) * (min(allowances) == 0)
    return np.where(too_close, "the gap is within the error of our estimate from percentiles", "")


def difference(one: AppliedScore, other: AppliedScore) -> Difference:
    """The difference in a score. For one that should be near a value, the test is of who is nearer."""
    score, perfect = one.score, one.score.perfect or 0.0
    if score.on_levels and one.sample.unlike_levels and other.sample.unlike_levels:
        raise Unavailable(f"The sources share too few percentiles for their {score.label} to be compared")

    def gaps(first: Array, second: Array) -> Array:
        return np.stack([first - second, np.abs(first - perfect) - np.abs(second - perfect)], axis=-1)

    both = one.sample.evidence.joined(other.sample.evidence).with_error(
        lambda first, second: gaps(one.formula(first), other.formula(second)),
        one.daily_sums(),
        other.daily_sums(),
    )
    own, rival = one.with_error().value, other.with_error().value
    both = replace(both, value=gaps(own, rival))
    plain, nearness = both[..., 0], both[..., 1]
    with np.errstate(all="ignore"):
        if score.better == "nearer":
            # The larger distance is the yardstick, as the rival's may be next to nothing.
            relative = nearness.value / np.maximum(np.abs(own - perfect), np.abs(rival - perfect))
            p_value, better = np.maximum(plain.p_value(), nearness.p_value()), nearness.value < 0
        else:
            relative, p_value = plain.value / np.abs(rival - perfect), plain.p_value()
            better = plain.value * {"lower": -1, "higher": 1}.get(score.better, 0) > 0
    relative = np.where(np.isfinite(relative), relative, np.nan)
    withheld = _withheld(one, other, relative)
    # Sums that are equal but for rounding can differ in the same direction every day.
    clear = (p_value < 0.05) & (withheld == "") & (np.abs(plain.value) > 1e-12)
    return Difference(plain, relative, p_value, better, clear, withheld)


def paired(score: Score, one: Settings, other: Settings, of_other: Score | None = None) -> Difference:
    """One source's score minus another's, from the cache if it is there."""
    own, rival = one.apply(score), other.apply(of_other or score)
    return own.cached(("minus", rival.score, rival.sample.scan.key), lambda: difference(own, rival))


def unequal_ensembles(score: Score, one: Settings, other: Settings, gap: Difference) -> tuple[str, str]:
    """Where ensembles differ in size: their members, such as "50 and 10", and the fair score's verdict.

    That is "better", "worse" or "unclear", of the first source. A distribution stands for endless members,
    but is brought in only where the penalty for m members, about 1/m of the score, could decide the verdict.
    """
    name = "brier" if score.needs_event and not score.dimensional else "crps"
    plain, fair = SCORES[name], SCORES[f"{name}_fair"]
    if score.better not in ("lower", "higher") or score is fair or gap.withheld.item():
        return "", ""
    try:
        sizes = [
            own.sample.members(own.event) if plain.needs_event else own.sample.most_direct.members
            for own in (one, other)
        ]
        if sizes[0] == sizes[1] or 1 in sizes:
            return "", ""
        loser = sizes[int(gap.better)]
        if None in sizes and not (gap.clear and loser and abs(gap.relative) < _PENALTY / loser):
            return "", ""
        first, second = (fair if size else plain for size in sizes)
        fairly = paired(first, one, other, second)
    except Unavailable:
        return "", ""
    verdict = "unclear" if not fairly.clear else "better" if fairly.better else "worse"
    return " and ".join(str(size or "endless") for size in sizes), verdict
