"""A score applied to one sample: its value in the shown units, its interval, or the reason for neither."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from scoring.arrays import Array
from scoring.results.estimate import Estimate, number
from scoring.results.evidence import FEWEST_DAYS
from scoring.results.intervals import ValueWithError
from scoring.results.sample import Sample
from scoring.scan.daily_sums import DailySums, Sums
from scoring.scores.score import Score, settings_of

Answer = TypeVar("Answer")


class AppliedScore:
    """`settings` must hold those that the score uses."""

    def __init__(self, score: Score, sample: Sample, **settings: Any) -> None:
        self.score = score
        self.sample = sample
        self.settings = {name: settings[name] for name in score.uses}

    def _settings_for(self, function: Callable[..., Any]) -> dict[str, Any]:
        return {name: self.settings[name] for name in settings_of(function)}

    def cached(self, name: Hashable, make: Callable[[], Answer]) -> Answer:
        """Something derived from this score of these cases."""
        return self.sample.cached((name, self.score, *self.settings.values()), make)

    def daily_sums(self) -> DailySums:
        """The score's daily sums. Raises `Unavailable` if the sample cannot have the score."""
        summed, check = self.score.daily_sums, self.score.check
        daily = self.sample.daily_sums(summed, **self._settings_for(summed))
        if check and not self.sample.by_station:
            check(daily.total(), **self._settings_for(check))
        return daily

    def formula(self, sums: Sums) -> Array:
        """The score from totals of its daily sums."""
        value = self.score.value(sums, **self._settings_for(self.score.value))
        return value * self.sample.units.scale if self.score.dimensional else value

    def with_error(self) -> ValueWithError:
        """The score with its standard error."""

        def compute() -> ValueWithError:
            found = self.sample.with_error(self.daily_sums(), self.formula)
            if (exact := self.score.exact) and not np.isnan(found.value):
                return replace(found, value=np.asarray(exact(self.sample.scan, **self._settings_for(exact))))
            return found

        return self.cached("with error", compute)

    def estimate(self) -> Estimate:
        """The score with its 95% interval."""
        return self.cached("estimate", self._estimate)

    def _estimate(self) -> Estimate:
        found, sample = self.with_error(), self.sample
        cases = round(float(np.max(self.score.cases(self.daily_sums().total()))))
        if np.isnan(found.value):
            return Estimate(None, cases=cases, reason=self.score.undefined)
        low, high = (number(float(end)) for end in found.interval(self.score.bounds))
        if low is not None and high is not None:
            return Estimate(float(found.value), low, high, cases)
        if sample.evidence.has_interval:
            why = "No interval: the value is on its bound, or rests on very few days"
        else:
            why = f"No interval from fewer than {FEWEST_DAYS} {'days' if sample.dated else 'cases'}"
        return Estimate(float(found.value), cases=cases, reason=why)
