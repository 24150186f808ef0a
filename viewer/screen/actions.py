"""How a click or a keystroke changes a view. All that comes from the browser is checked here."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from scoring import Event, InputError, Selection, Verifier, units
from viewer import links
from viewer.view import ELEMENT_FIELDS, View

_FIELDS = {field.name for kind in (Selection, View) for field in dataclasses.fields(kind)} - {"selection"}
_ELEMENT_DEFAULTS = {name: getattr(Selection(), name) for name in ELEMENT_FIELDS}
_CASE_LIST = {"bin": "", "case": "", "sheet": 0}
_OPTIONAL = ("obs_sd", "bins", "trigger")


def changed(verifier: Verifier, view: View, changes: Mapping[str, Any]) -> View:
    """The view with `changes` made, and with the fields cleared that they leave meaningless."""
    if not changes.keys() <= _FIELDS:
        raise InputError("that is not something that can be chosen")
    changes = {name: None if name in _OPTIONAL and value == "" else value for name, value in changes.items()}
    if "periods" in changes:
        periods = changes["periods"]
        periods = periods.split(";") if isinstance(periods, str) else periods
        changes["periods"] = tuple(Selection(dates=period).dates for period in periods if str(period).strip())
    old, wanted = view.selection, view.but(**changes)
    new = wanted.selection
    stale: dict[str, Any] = {}
    if new.elements != old.elements:
        stale |= _ELEMENT_DEFAULTS | _CASE_LIST
    elif new.units != old.units:
        stale |= _in_new_units(verifier, old, new.units)
    if new != old or (wanted.focus, wanted.bin) != (view.focus, view.bin):
        stale |= {"case": "", "sheet": 0}
    if wanted.page != "cases" or new.event != old.event:
        stale |= _CASE_LIST
    # Through a link, so that what the page can reach and what a link can hold are checked alike.
    checked, _, problems = links.from_query(links.to_query(view.but(**(stale | changes))))
    if problems:
        raise InputError(problems[0].partition("left out: ")[2] or problems[0])
    return checked


def toggled(verifier: Verifier, view: View, field: str, value: str) -> View:
    """The view with one source, region, station, lead or cycle added, or taken away if it was there."""
    if field not in ("sources", "regions", "stations", "leads", "cycles"):
        raise InputError("that is not something that can be chosen")
    (item,) = getattr(Selection(**{field: str(value)}), field)  # type: ignore[arg-type]
    chosen = getattr(view.selection, field)
    if field != "sources":
        kept = [other for other in chosen if other != item] if item in chosen else [*chosen, item]
        return changed(verifier, view, {field: kept})
    every = verifier.choices(view.selection.elements[0]).sources
    kept = [source for source in every if (source in (chosen or every)) != (source == item)]
    if not kept:
        raise InputError("at least one source has to stay on show")
    return changed(verifier, view, {field: kept if len(kept) < len(every) else ()})


def _in_new_units(verifier: Verifier, selection: Selection, new: str) -> dict[str, Any]:
    """The changes that keep thresholds and edges the same in new units: 32 °F must not turn into 32 °C."""
    stored = verifier.choices(selection.elements[0]).units
    old, new = selection.units or stored, new or stored
    kept: dict[str, Any] = {}
    for name in ("event", "observed", "forecast"):
        if not (text := getattr(selection, name)) or (event := Event.parse(text)).percentile:
            continue
        if not event.units:
            event = dataclasses.replace(event, units=old)
        kept[name] = str(dataclasses.replace(event, units="") if units.same(event.units, new) else event)
    if selection.edges:
        kept["edges"] = tuple(units.convert(selection.edges, old, new))
    if selection.obs_sd:
        kept["obs_sd"] = selection.obs_sd * units.scale(old, new)
    return kept
