"""One source's selected cases, with the questions that the selection asks of them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from scoring.errors import Unavailable
from scoring.events import Event
from scoring.kinds.base import Array, Forecast
from scoring.results.estimate import Limits
from scoring.results.measure import Measure
from scoring.results.resampling import Calendar, Formula, Measured, apply, totals
from scoring.selection import Selection
from scoring.tallies import accuracy, census, events
from scoring.tallies.climatology import Climatology
from scoring.tallies.scope import Scope
from scoring.tallies.sheet import most_direct
from scoring.tallies.tally import Tally

Answer = TypeVar("Answer")

# Above this many cases, terciles and the sample's own distribution come from this many, evenly spread.
MOST_SAMPLED = 50_000


@dataclass(frozen=True, eq=False)
class Sample:
    """`chosen_event` is in the stored units, or is the reason why there is none."""

    scope: Scope
    selection: Selection
    units: Measure
    chosen_event: Event | str
    limits: Limits = field(default_factory=Limits)

    def tally(self, family: Callable[..., Tally], *arguments: Hashable) -> Tally:
        """A family's daily tally of these cases."""
        return self.scope.tally(family, *arguments)

    def remember(self, name: Hashable, make: Callable[[], Answer], *, needs_event: bool = True) -> Answer:
        """A result of these cases. One that needs no event is kept when only the event changes."""
        asked = self.selection
        event = (self.chosen_event, asked.bins, asked.trigger) if needs_event else None
        question = (self.units.shown, asked.reference, asked.edges, asked.obs_sd, self.limits, event)
        return self.scope.remember((name, question), make)

    def measure(self, tally: Tally, formula: Formula) -> Measured:
        """A formula of a tally, with its standard error."""
        return self.calendar.measure(
            apply(formula, totals(tally)),
            lambda: apply(formula, self.calendar.resampled(tally, self.scope.library)),
        )

    @property
    def event(self) -> Event:
        """The event, in the stored units."""
        if isinstance(self.chosen_event, str):
            raise Unavailable(self.chosen_event)
        return self.chosen_event

    @property
    def reference(self) -> str:
        """What skill is measured against."""
        return self.selection.reference

    @property
    def obs_sd(self) -> float | None:
        """The selection's uncertainty of every observation, in the stored units."""
        return None if self.selection.obs_sd is None else self.selection.obs_sd / self.units.scale

    @cached_property
    def edges(self) -> tuple[Event, ...]:
        """The selection's category edges, each as the event of being at or below it."""
        return tuple(self.units.store(Event("<=", edge)) for edge in self.selection.edges)

    @cached_property
    def dated(self) -> bool:
        """Whether the cases have valid times."""
        return any(series.dated for series in self.scope.series)

    @cached_property
    def cases(self) -> int:
        """The number of cases."""
        return self.scope.remember(
            "cases", lambda: int(self.tally(census.cases).sums["n"].sum()) if self.scope.stretches else 0
        )

    @cached_property
    def stations(self) -> Array:
        """Whether each station has a case."""
        return self.scope.remember("stations", lambda: np.logical_or.reduce(self.scope.map(census.stations)))

    @cached_property
    def calendar(self) -> Calendar:
        """The days with cases. Their persistence is that of the error and of its size, whichever is more."""
        return self.scope.remember("calendar", self._calendar)

    def _calendar(self) -> Calendar:
        counts = self.tally(census.cases)
        held = counts.sums["n"] > 0
        days = counts.days[held]
        try:
            errors, names = self.tally(accuracy.median_errors), ("error", "absolute")
        except Unavailable:
            issued = [event for forecast in self._abilities[0] for event in forecast.events()]
            try:
                errors = self.tally(events.brier, issued[0]) if issued else self.tally(accuracy.crps)
                names = ("score", "error" if issued else "score")
            except Unavailable:
                return Calendar.of(days, counts.sums["n"][held], [], dated=self.dated)
        series = [(errors.on(days, name), errors.on(days, "n")) for name in names]
        return Calendar.of(days, counts.sums["n"][held], series, dated=self.dated)

    @property
    def small(self) -> bool:
        """Whether there are too few independent days."""
        return (self.calendar.effective_days if self.dated else self.cases) < self.limits.days

    @cached_property
    def _abilities(self) -> list[list[Forecast]]:
        return [self.scope.library.abilities(series) for series in self.scope.series]

    def form(self, question: Callable[[Forecast], Any]) -> Forecast:
        """A forecast without cases, of the kind that answers: the widest, where leads differ."""
        return max((most_direct(own, question) for own in self._abilities), key=lambda f: len(f.form.labels))

    @property
    def kind(self) -> str:
        """The most direct kind of forecast."""
        return self._abilities[0][0].kind

    @property
    def levels(self) -> tuple[float, ...]:
        """The percentile levels that are scored one by one."""
        return tuple(self.form(lambda forecast: forecast.own_levels()).own_levels())

    @property
    def shared_levels(self) -> tuple[float, ...]:
        """The levels on which sources are compared: those that the percentile sources share."""
        issued = [set(levels) for team in self.scope.teams for levels in team.issued_levels]
        if issued and not set.intersection(*issued):
            raise Unavailable("The sources share no percentile")
        return tuple(sorted(set.intersection(*issued))) if issued else self.levels

    @property
    def unlike_levels(self) -> bool:
        """Whether its CRPS rests on percentiles that another source does not share."""
        return self.kind == "percentiles" and any(
            len(t.issued_levels) > 1 and not t.levels for t in self.scope.teams
        )

    @property
    def observations(self) -> Climatology:
        """The distribution of the selected observations."""

        def collect() -> Climatology:
            parts = self.scope.map(census.observations, min(MOST_SAMPLED / self.cases, 1.0))
            return Climatology.of_sample(np.concatenate(parts))

        return self.scope.remember("observations", collect)
