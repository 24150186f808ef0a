"""Paired differences between two sources: the same days are weighted alike in both."""

from dataclasses import dataclass, replace

import numpy as np

from scoring.arrays import Array
from scoring.errors import Unavailable
from scoring.results.applied_score import AppliedScore
from scoring.results.intervals import ValueWithError

#: A clear difference smaller than this share is not reported as a finding.
DIFFERENCE_THAT_MATTERS = 0.02


@dataclass(frozen=True, eq=False)
class Difference:
    """One source's score minus another's."""

    found: ValueWithError
    #: As a share of the other's distance from the perfect value.
    relative: Array
    p_value: Array
    better: Array

    def columns(self) -> dict[str, Array]:
        """The columns that tables of differences share."""
        return self.found.columns() | {
            "relative": self.relative,
            "p_value": self.p_value,
            "better": self.better,
        }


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
    return Difference(plain, np.where(np.isfinite(relative), relative, np.nan), p_value, better)
