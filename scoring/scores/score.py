"""What every score declares: what is summed for each day, how the sums give its value, and how it is read."""

import inspect
import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from functools import cache, cached_property
from typing import Any

from scoring.arrays import Array
from scoring.scan.daily_sums import DailySums, Formula, Sums

#: The least and the greatest value that a score can take. Its interval stays between them.
Bounds = tuple[float, float]
ANY: Bounds = (-math.inf, math.inf)
POSITIVE: Bounds = (0.0, math.inf)
SHARE: Bounds = (0.0, 1.0)
SKILL: Bounds = (-math.inf, 1.0)


@cache
def settings_of(function: Callable[..., Any]) -> tuple[str, ...]:
    """The settings that a function names: its parameters after the first, less any that `partial` fixed."""
    fixed = getattr(function, "keywords", {})
    return tuple(name for name in list(inspect.signature(function).parameters)[1:] if name not in fixed)


def mean_score(sums: Sums) -> Array:
    """The mean over cases of the column `score`."""
    return sums["score"] / sums["n"]


@dataclass(frozen=True, eq=False)
class Score:
    """One entry of `SCORES`."""

    # The functions take the settings that they name (scoring/results/settings.py), and get no others.
    #: Its name on charts.
    label: str
    # `daily_sums(cases, settings...)` sums a `SelectedCases` by day.
    daily_sums: Callable[..., DailySums] = field(repr=False)
    # `value(sums, settings...)` is the score from the totals.
    value: Callable[..., Array] = field(default=mean_score, repr=False)
    _: KW_ONLY
    #: The value of a perfect forecast, or None if there is no such value.
    perfect: float | None = 0.0
    #: "lower", "higher", "nearer" (to `perfect`), or "" for a figure that describes and does not judge.
    better: str = "lower"
    #: Whether it is in the element's units.
    dimensional: bool = False
    #: Whether one station has cases enough for it, so that it can be mapped.
    by_station: bool = True
    bounds: Bounds = field(default=POSITIVE, repr=False)
    # The reason that is shown when `value` is NaN or infinite.
    undefined: str = field(default="No selected case has what this score needs", repr=False)
    # The number of cases, from the totals.
    cases: Formula = field(default=lambda sums: sums["n"], repr=False)
    # Whether its value for a source of percentiles depends on their levels.
    on_levels: bool = field(default=False, repr=False)
    # `check(sums, settings...)` raises `Unavailable` for a sample that cannot have this score.
    check: Callable[..., None] | None = field(default=None, repr=False)
    # `exact(scan, settings...)` gives the value, where the daily sums are fit only for its interval.
    exact: Callable[..., float] | None = field(default=None, repr=False)

    @cached_property
    def uses(self) -> tuple[str, ...]:
        # The settings that any of its functions names. They are its cache key.
        functions = filter(None, (self.daily_sums, self.value, self.check, self.exact))
        return tuple(dict.fromkeys(name for function in functions for name in settings_of(function)))

    @property
    def needs_event(self) -> bool:
        """Whether it is the score of an event."""
        return "event" in self.uses


def skill_score(
    label: str, daily_sums: Callable[..., DailySums], value: Callable[..., Array], **more: Any
) -> Score:
    """A score that is 1 when perfect, and 0 when no better than the reference."""
    undefined = "The reference is perfect here, or has no forecast"
    return Score(
        label, daily_sums, value, perfect=1.0, better="higher", bounds=SKILL, undefined=undefined, **more
    )
