"""What can be selected, and the nearest valid selection to one that is not."""

import datetime as dt
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np

from scoring import units as unit_names
from scoring.dates import date_of
from scoring.errors import InputError
from scoring.events import Event
from scoring.results.measure import Measure
from scoring.selection import Selection
from scoring.tallies.library import Library, observed_cases
from scoring.tallies.references import CLIMATOLOGY, PERSISTENCE

#: What a bare `probability` column is about.
BINARY = Event(">=", 1)
_MOST_LISTED = 12
_FREEZING = {"K": 273.15, "°C": 0.0, "°F": 32.0}


@dataclass(frozen=True)
class Choices:
    """What the archive holds for one element. `events` are those for which probabilities were issued."""

    sources: tuple[str, ...]
    leads: tuple[float, ...]
    cycles: tuple[int, ...]
    units: str
    first_date: dt.date | None
    last_date: dt.date | None
    groupings: dict[str, tuple[str, ...]]
    events: tuple[str, ...]
    has_coordinates: bool


def issued_events(library: Library, element: str) -> tuple[Event, ...]:
    """The events for which any source issued probabilities."""

    def collect() -> tuple[Event, ...]:
        forecasts = [forecast for series in library.series[element] for forecast in library.abilities(series)]
        return tuple(dict.fromkeys(event for forecast in forecasts for event in forecast.events()))

    return library.remember(("issued", element), collect)


def choices_of(library: Library, element: str) -> Choices:
    """What can be selected for an element."""

    def collect() -> Choices:
        series, facts, days = (
            library.series[element],
            library.catalog.elements[element],
            library.day_range(element),
        )
        return Choices(
            sources=tuple(dict.fromkeys(one.source for one in series)),
            leads=tuple(sorted({float(one.lead) for one in series if one.lead is not None})),
            cycles=tuple(facts.cycles),
            units=facts.units,
            first_date=date_of(days[0]) if days else None,
            last_date=date_of(days[1]) if days else None,
            groupings={grouping: tuple(regions) for grouping, regions in library.groupings.items()},
            events=tuple(map(str, issued_events(library, element))),
            has_coordinates=bool(library.catalog.stations.places["lat"].notna().any()),
        )

    if element not in library.series:
        raise unknown("element", element, library.series)
    return library.remember(("choices", element), collect)


def measure_of(library: Library, element: str, units: str) -> Measure:
    """The element's units and those asked for. Raises `InputError` if they cannot be converted."""
    stored = library.catalog.elements[element].units
    measure = Measure(element, stored, units or stored)
    measure.show(0.0)
    return measure


def typical_values(library: Library, element: str) -> np.ndarray:
    """Some thousands of the element's observations, from all through its longest series."""

    def collect() -> np.ndarray:
        series = max(library.series[element], key=observed_cases)
        step = observed_cases(series) // 20_000 | 1
        return np.concatenate([library.block(series, span).obs[::step] for span in library.spans(series)])

    return library.remember(("typical", element), collect)


def rounded(value: float, spread: float) -> float:
    """A round number near a value, for values that range over `spread`."""
    if not spread > 0:
        return float(f"{value:.3g}")
    decade = 10.0 ** np.floor(np.log10(spread / 4))
    step = decade * (5 if spread / 4 >= 5 * decade else 1)
    return float(f"{round(value / step) * step:.10g}") + 0.0


def usual_event(library: Library, element: str, units: str) -> str:
    """An event that a forecaster would ask about, and that is neither too rare nor too common to judge."""
    measure, stored = measure_of(library, element, units), typical_values(library, element)
    if issued := issued_events(library, element):
        # Of rain or wind, forecasters ask whether a threshold is passed, whichever way it was issued.
        bounded = np.isfinite(library.domain(element).lower)
        events = [event.opposite() if bounded and not event.above else event for event in issued]
        rates = [
            np.mean(stored > event.threshold if event.above else stored < event.threshold) for event in events
        ]
        event = events[int(np.argmin(np.abs(np.array(rates) - 0.25)))]
        return str(
            Event(event.operator, event.threshold, "" if measure.shown == measure.stored else measure.stored)
        )
    values = measure.show(stored)
    low, high = np.quantile(values, [0.05, 0.95])
    freezing = _FREEZING.get(unit_names.label(measure.shown))
    if freezing is not None and 0.15 < np.mean(values <= freezing) < 0.85 and "anom" not in element.lower():
        return str(Event("<=", freezing))
    threshold = rounded(float(np.quantile(values, 0.8)), float(high - low))
    if not 0.02 < np.mean(values >= threshold) < 0.6:  # skewed, as rain and river flow are
        threshold = float(f"{np.quantile(values, 0.8):.{1 if low == 0 else 2 if low < high / 2 else 5}g}")
    return str(Event(">=" if threshold > values.min() else ">", threshold))


def _spelled(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else repr(value)[:60]


def unknown(what: str, value: Any, known: Collection[Any]) -> InputError:
    """The error for a name that the data lack."""
    listed = list(known)
    if len(listed) > _MOST_LISTED and isinstance(value, str):
        listed = get_close_matches(value, listed, _MOST_LISTED, 0.4) or listed
    names = ", ".join(map(_spelled, listed[:_MOST_LISTED])) + ", ..." * (
        len(known) > min(len(listed), _MOST_LISTED)
    )
    return InputError(
        f"the data have no {what} {_spelled(value)}",
        mend=f"Choose from: {names}." if known else f"They name no {what} at all.",
    )


def _known(library: Library, selection: Selection) -> Iterator[tuple[str, str, Collection[Any]]]:
    """For each field that lists names: the field, the word for one, and those that exist."""
    yield "elements", "element", library.series
    elements = [name for name in selection.elements if name in library.series] or list(library.series)
    offered = [choices_of(library, element) for element in elements]
    for field, what in (("sources", "source"), ("leads", "lead"), ("cycles", "hour of issue")):
        yield field, what, dict.fromkeys(value for choices in offered for value in getattr(choices, field))
    if selection.regions:
        yield "regions", "region", library.regions
    if selection.stations:
        yield "stations", "station", library.station_ids


def _references(library: Library, selection: Selection) -> list[str]:
    elements = selection.elements or library.series
    sources = (source for element in elements for source in choices_of(library, element).sources)
    return [CLIMATOLOGY, PERSISTENCE, *dict.fromkeys(sources)]


def check(library: Library, selection: Selection) -> None:
    """Raise `InputError` for a name that the data lack."""
    for element in set(selection.elements) & library.catalog.elements.keys() - library.series.keys():
        raise InputError(f"no forecast of {element} has an observation yet", mend="Give them with --obs.")
    for field, what, known in _known(library, selection):
        for value in getattr(selection, field):
            if value not in known:
                shown = [name for names in library.groupings.values() for name in names]
                raise unknown(what, value, shown if field == "regions" else known)
    if selection.reference not in (references := _references(library, selection)):
        raise unknown("reference", selection.reference, references)


def nearest(library: Library, selection: Selection) -> tuple[Selection, list[str]]:
    """The selection without what the data lack, and a sentence for each change."""
    changes = []
    for field, what, known in _known(library, selection):
        kept = []
        for value in getattr(selection, field):
            if value in known:
                kept.append(value)
            elif field == "leads" and known:
                kept.append(min(known, key=lambda lead: abs(lead - value)))
                changes.append(f"There is no lead of {value:g} h, so {kept[-1]:g} h is shown.")
            else:
                changes.append(f"There is no {what} {_spelled(value)}, so it was left out.")
        selection = selection.but(**{field: kept})
    if selection.reference not in _references(library, selection):
        changes.append(f"There is no reference {_spelled(selection.reference)}, so climatology is used.")
        selection = selection.but(reference=CLIMATOLOGY)
    if not library.series:
        return selection, changes
    element = (selection.elements or list(library.series))[0]
    for field in ("units", "event", "observed", "forecast"):
        try:
            measure = measure_of(library, element, selection.units)
            if field != "units" and (text := getattr(selection, field)):
                measure.store(Event.parse(text))
        except InputError as error:
            changes.append(f"{_spelled(getattr(selection, field))} was left out: {error.cause}.")
            selection = selection.but(**{field: ""})
    if selection.dates and not library.day_range(element):
        changes.append("These cases have no dates, so the dates were left out.")
        selection = selection.but(dates="")
    return selection, changes
