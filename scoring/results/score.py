"""A score: a tally, and a formula of its sums."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from scoring.errors import Unavailable
from scoring.kinds.base import Array
from scoring.results.estimate import Estimate, number
from scoring.results.resampling import ANY, FEWEST_DAYS, POSITIVE, Bounds, Formula, Measured, Sums, totals
from scoring.results.sample import Sample
from scoring.tallies.tally import Tally


def mean_score(sums: Sums) -> Array:
    """The mean of a per-case score."""
    return sums["score"] / sums["n"]


def skill(sums: Sums) -> Array:
    """1 - mean score / mean reference score. A mean of per-case ratios would be unsound."""
    return 1 - sums["score"] / sums["reference"]


def _count(sums: Sums) -> Array:
    return sums["n"]


@dataclass(frozen=True)
class Score:
    """What a score is called and how it is read.

    `better` is "lower", "higher", "nearer" (to `perfect`), or "" for a figure that describes and does not
    judge. A `dimensional` score is in the element's units. One that is `by_station` can be mapped.
    """

    label: str
    _tally: Callable[[Sample], Tally] = field(repr=False)
    _formula: Formula = field(default=mean_score, repr=False)
    perfect: float | None = 0.0
    better: str = "lower"
    dimensional: bool = False
    needs_event: bool = False
    by_station: bool = True
    _bounds: Bounds = field(default=POSITIVE, repr=False)
    _undefined: str = field(default="No selected case has what this score needs", repr=False)
    _cases: Formula = field(default=_count, repr=False)
    #: Whether its value for a source of percentiles depends on their levels.
    _on_levels: bool = field(default=False, repr=False)
    #: Gives the formula, where it depends on the forecasts' form.
    _formula_for: Callable[[Sample], Formula] | None = field(default=None, repr=False)
    #: Gives the value where daily sums only approximate it.
    _exact: Callable[[Sample], float] | None = field(default=None, repr=False)


def formula_of(score: Score, sample: Sample) -> Formula:
    """The score's formula, in the shown units."""
    scale = sample.units.scale if score.dimensional else 1.0
    formula = score._formula_for(sample) if score._formula_for else score._formula
    return lambda sums: formula(sums) * scale


def measured(score: Score, sample: Sample) -> Measured:
    """The score with its standard error."""
    found = sample.measure(score._tally(sample), formula_of(score, sample))
    if score._exact and not np.isnan(found.value):
        return Measured(np.asarray(score._exact(sample)), found.error, found.freedom)
    return found


def estimate(score: Score, sample: Sample) -> Estimate:
    """The score with its interval, or the reason why there is none."""
    try:
        found = measured(score, sample)
        cases = round(float(np.max(score._cases(totals(score._tally(sample))))))
    except Unavailable as reason:
        return Estimate(None, reason=str(reason))
    if np.isnan(found.value):
        return Estimate(None, cases=cases, reason=score._undefined)
    low, high = (number(float(end)) for end in found.interval(score._bounds))
    if low is not None and high is not None:
        return Estimate(float(found.value), low, high, cases)
    if sample.calendar.has_interval:
        why = "No interval: the value is on its bound, or rests on very few days"
    else:
        why = f"No interval from fewer than {FEWEST_DAYS} {'days' if sample.dated else 'cases'}"
    return Estimate(float(found.value), cases=cases, reason=why)


def columns(found: Measured, bounds: Bounds = ANY, name: str = "") -> dict[str, Array]:
    """Table columns for values and their intervals: value, low and high, or NAME, NAME_low and NAME_high."""
    names = (name, f"{name}_low", f"{name}_high") if name else ("value", "low", "high")
    return dict(zip(names, (found.value, *found.interval(bounds)), strict=True))


def table(content: dict[str, Array], **facts: object) -> pd.DataFrame:
    """A diagram's numbers, with facts about it in `attrs`."""
    frame = pd.DataFrame(content, copy=False)
    frame.attrs.update(facts)
    return frame
