"""Paired differences between two sources: the same resample of days is applied to both."""

from dataclasses import dataclass

import numpy as np

from scoring.errors import Unavailable
from scoring.kinds.base import Array
from scoring.results.resampling import Calendar, Measured, apply, totals
from scoring.results.sample import Sample
from scoring.results.score import Score, formula_of

#: A clear difference smaller than this share is not reported as a finding.
DIFFERENCE_THAT_MATTERS = 0.02


@dataclass(frozen=True, eq=False)
class Difference:
    """One source's score minus another's."""

    found: Measured
    #: As a share of the other's distance from the perfect value.
    relative: Array
    p_value: Array
    better: Array

    def columns(self) -> dict[str, Array]:
        """The columns that tables of differences share."""
        low, high = self.found.interval()
        return {"value": self.found.value, "low": low, "high": high} | {
            name: getattr(self, name) for name in ("relative", "p_value", "better")
        }


def difference(score: Score, one: Sample, other: Sample, calendar: Calendar) -> Difference:
    """The difference in a score. For one that should be near a value, the test is of who is nearer."""
    if score._on_levels and one.unlike_levels and other.unlike_levels:
        raise Unavailable(f"The sources share too few percentiles for their {score.label} to be compared")
    sides = [(sample, score._tally(sample), formula_of(score, sample)) for sample in (one, other)]
    own, rival = (apply(formula, totals(tally)) for _, tally, formula in sides)
    perfect = score.perfect or 0.0

    def gaps(first: Array, second: Array) -> Array:
        return np.stack([first - second, np.abs(first - perfect) - np.abs(second - perfect)], axis=-1)

    def resamples() -> Array:
        return gaps(*(apply(formula, calendar.resampled(t, s.scope.library)) for s, t, formula in sides))

    both = calendar.measure(gaps(own, rival), resamples)
    if score._exact and not np.isnan(own - rival):
        own, rival = np.asarray(score._exact(one)), np.asarray(score._exact(other))
    plain, nearness = (Measured(gaps(own, rival)[..., i], both.error[..., i], both.freedom) for i in (0, 1))
    with np.errstate(all="ignore"):
        if score.better == "nearer":
            # The larger distance is the yardstick, as the rival's may be next to nothing.
            relative = nearness.value / np.maximum(np.abs(own - perfect), np.abs(rival - perfect))
            p_value, better = np.maximum(plain.p_value(), nearness.p_value()), nearness.value < 0
        else:
            relative, p_value = plain.value / np.abs(rival - perfect), plain.p_value()
            better = {"lower": plain.value < 0, "higher": plain.value > 0}.get(
                score.better, plain.value > np.inf
            )
    return Difference(plain, np.where(np.isfinite(relative), relative, np.nan), p_value, better)
