"""`--set`, for every format: it supplies what a file leaves unsaid, or replaces its one value."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from scoring import units
from scoring.cases import UNNAMED_ELEMENT, Batch, Cases, Observations, Stations, one_station
from scoring.errors import InputError
from scoring.readers.durations import set_lead
from scoring.readers.options import ReadOptions

TABLES_ONLY = ("valid_time", "region", "lat", "lon", "elevation", "obs_sd", "distribution")
_SETTABLE = ("source", "element", "units", "station", "lead", "issue_time", *TABLES_ONLY)


def _filled(reports: Observations, given: dict[str, str]) -> Observations:
    """The flags describe the forecasts, so reports take them only where they say nothing themselves."""
    if reports.element == UNNAMED_ELEMENT:
        reports = replace(reports, element=given.get("element", reports.element))
    if "station" in given and not any(reports.station.categories):
        reports = replace(reports, station=one_station(given["station"], len(reports.value)))
    return reports


def with_settings(batches: Iterable[Batch], options: ReadOptions, file: str) -> Iterator[Batch]:
    """The batches with `options.set` applied. Refuses to merge things that the file tells apart."""
    given = dict(options.set)
    for role in given.keys() - set(_SETTABLE):
        raise InputError(f"--set cannot set {role[:40]!r}", mend=f"It sets {', '.join(_SETTABLE)}.")
    seen: dict[str, set[Any]] = {role: set() for role in given}

    def only_one(role: str, values: Iterable[Any]) -> None:
        seen[role].update(value for value in values if value != "")
        if len(seen[role]) > 1:
            first, second = sorted(seen[role])[:2]
            raise InputError(
                f"--set {role}={given[role]} would merge {first!r} and {second!r}",
                file=file,
                mend=f"Leave the flag out: this file gives its own {role}.",
            )

    for batch in batches:
        if isinstance(batch, Observations):
            batch = _filled(batch, given)
        elif isinstance(batch, Stations):
            if "station" in given and len(batch.places) == 1 and not options.observations:
                places = batch.places.set_axis(pd.Index([given["station"]], name="station"))
                batch = Stations(places, batch.regions.assign(station=given["station"]))
        elif isinstance(batch, Cases):
            changes: dict[str, Any] = {r: given[r] for r in ("source", "element", "units") if r in given}
            for role in changes:
                only_one(role, [units.label(batch.units) if role == "units" else getattr(batch, role)])
            if "station" in given:
                only_one("station", batch.station.unique())
                changes["station"] = one_station(given["station"], len(batch))
            if "lead" in given:
                only_one("lead", np.unique(batch.lead[~np.isnan(batch.lead)]).tolist())
                changes["lead"] = np.full(len(batch), set_lead(given["lead"]))
            batch = replace(batch, **changes)
        yield batch
