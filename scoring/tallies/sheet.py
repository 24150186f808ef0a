"""The cases of one series over one stretch of days, and the columns derived from them."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from scoring import kinds
from scoring.archive.catalog import Block, Series
from scoring.errors import Unavailable
from scoring.events import Event, compare
from scoring.kinds.base import Array, Domain, Forecast
from scoring.tallies.cache import PASSING
from scoring.tallies.climatology import Climatology, climatology_of
from scoring.tallies.library import DAY, Library, Span, name_of

Value = TypeVar("Value")

#: Undated cases get made-up day numbers from here, long before any real date.
UNDATED = -10_000_000
_MOST_UNDATED_DAYS = 2000
NO_OBS = np.empty(0, np.float32)


def is_date(days: Array) -> Array:
    """Whether each day number is a real date."""
    return days > UNDATED // 2


def most_direct(forecasts: list[Forecast], question: Callable[[Forecast], Any]) -> Forecast:
    """The first of the forecasts that can answer. Otherwise the first one's reason is raised."""
    reasons = []
    for forecast in forecasts:
        try:
            question(forecast.take(slice(0)))
        except Unavailable as reason:
            reasons.append(reason)
        else:
            return forecast
    raise reasons[0]


def for_crps(forecasts: list[Forecast]) -> Forecast:
    """The forecast that stands for the whole distribution."""
    return most_direct(forecasts, lambda forecast: forecast.crps(NO_OBS))


def for_event(forecasts: list[Forecast], event: Event, domain: Domain) -> Forecast:
    """The forecast that gives an event's probability. One that was issued for that event comes first."""
    threshold = NO_OBS if event.percentile else event.threshold
    issued_first = sorted(forecasts, key=lambda forecast: not forecast.events())
    return most_direct(issued_first, lambda forecast: forecast.probability(event.operator, threshold, domain))


class Sheet:
    """A handle that holds no data of its own: all of it is in the shared cache.

    `record` is the series whose observations make the climatology, and `levels` are the percentile levels
    that the compared sources share.
    """

    def __init__(
        self, library: Library, series: Series, span: Span, record: Series, levels: tuple[float, ...] = ()
    ) -> None:
        self.library = library
        self.series = series
        self.span = span
        self.record = record
        self.levels = levels
        self.key = (name_of(series), span)

    def remember(self, name: Hashable, make: Callable[[], Value]) -> Value:
        """Something derived from these cases alone."""
        return self.library.remember((self.key, name), make)

    @cached_property
    def block(self) -> Block:
        """The light columns."""
        return self.library.block(self.series, self.span)

    @cached_property
    def forecasts(self) -> list[Forecast]:
        """The forecasts, the most direct first."""
        return self.library.forecasts(self.series, self.span)

    @property
    def domain(self) -> Domain:
        """The element's bounds and rounding."""
        return self.library.domain(self.series.element)

    def calendar(self) -> tuple[Array, Array]:
        """The distinct days, and each case's place among them."""
        return self.remember("calendar", self._calendar)

    def _calendar(self) -> tuple[Array, Array]:
        time, station = self.block.time, self.block.station
        if self.series.dated:
            days = np.arange(time[0] // DAY, time[-1] // DAY + 2) if len(time) else np.zeros(1, np.int64)
            counts = np.diff(np.searchsorted(time, days * DAY))
            held = counts > 0
            return days[:-1][held], np.repeat(np.arange(held.sum(), dtype=np.int32), counts[held])
        if len(time) <= _MOST_UNDATED_DAYS:
            return UNDATED + np.arange(len(time)), np.arange(len(time), dtype=np.int32)
        # Independent cases may be resampled in groups, but only in random ones: files are often sorted.
        groups = np.random.default_rng(0).permutation(len(station)) % _MOST_UNDATED_DAYS
        return UNDATED + np.arange(_MOST_UNDATED_DAYS), groups.astype(np.int32)

    def answering(self, question: Callable[[Forecast], Any]) -> Forecast:
        """The most direct forecast that can answer."""
        most_direct(self.library.abilities(self.series), question)  # refuses before anything is decoded
        return most_direct(self.forecasts, question)

    def _cut_to_levels(self) -> bool:
        own = for_crps(self.library.abilities(self.series))
        return bool(self.levels) and isinstance(own, kinds.Percentiles) and own.own_levels() != self.levels

    def distribution(self) -> Forecast:
        """The forecast that CRPS scores, on the shared levels."""
        cut = self._cut_to_levels()
        whole: Any = for_crps(self.forecasts)
        return (
            self.remember(("on levels", self.levels), lambda: whole.on_levels(self.levels)) if cut else whole
        )

    def crps(self) -> Array:
        """Each case's CRPS. It was stored at ingest, unless fewer levels are shared than were issued."""
        if not self._cut_to_levels():
            return self.block.crps
        return self.remember(
            ("crps", self.levels), lambda: self.distribution().crps(self.block.obs).astype("f4")
        )

    def median(self) -> Array:
        """Each case's median."""
        most_direct(self.library.abilities(self.series), lambda forecast: forecast.median())
        return self.block.median

    def pit(self) -> tuple[Forecast, Array, Array, Array | None]:
        """The forecast that has a histogram, and each case's stretch of it."""
        forecast = self.answering(lambda forecast: forecast.pit_edges())

        def compute() -> tuple[Array, Array, Array | None]:
            low, high, dry = forecast.pit(self.block.obs, self.domain)
            return low.astype(np.float32), high.astype(np.float32), dry

        return forecast, *self.library.remember((self.key, "pit"), compute, PASSING)

    def climatology(self) -> tuple[Climatology, Array]:
        """The climatology, and the group in it of each case."""
        climatology = climatology_of(self.library, self.record)
        return climatology, self.remember(
            ("groups", self.record.source), lambda: climatology.groups(self.block)
        )

    def threshold(self, event: Event) -> float | Array:
        """The event's threshold: one for each case, if it is climatological."""
        if not event.percentile:
            return event.threshold
        climatology, groups = self.climatology()
        return climatology.thresholds(event)[groups]

    def meets(self, values: Array, event: Event) -> Array:
        """Whether each case's value meets the event."""
        return compare(values, event.operator, self.threshold(event))

    def probability(self, event: Event) -> Array:
        """Each case's forecast probability of the event."""

        def compute() -> Array:
            for_event(self.library.abilities(self.series), event, self.domain)
            forecast = for_event(self.forecasts, event, self.domain)
            return forecast.probability(event.operator, self.threshold(event), self.domain)

        key = (self.key, event, self.record.source if event.percentile else "")
        return self.library.remember(key, compute, PASSING)
