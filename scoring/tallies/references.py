"""The forecasts that skill is measured against: climatology, persistence or another source."""

import numpy as np

from scoring.compiled import kernel
from scoring.errors import Unavailable
from scoring.events import Event
from scoring.kinds.base import Array
from scoring.tallies.cut import Cut
from scoring.tallies.library import DAY, Library, Span, name_of
from scoring.tallies.sheet import Sheet

CLIMATOLOGY, PERSISTENCE = "climatology", "persistence"


def _reports(library: Library, element: str, span: Span) -> tuple[Array, Array, Array]:
    """The time, station and value of the element's observations in a span, from every source and lead."""

    def collect() -> tuple[Array, Array, Array]:
        time, station, obs = np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0, np.float32)
        for series in library.series[element]:
            if series.dated and span in library.spans(series):
                block = library.block(series, span)
                if not (np.array_equal(block.time, time) and np.array_equal(block.station, station)):
                    time, station = np.append(time, block.time), np.append(station, block.station)
                    _, once = np.unique(time * len(library.station_ids) + station, return_index=True)
                    time, station, obs = time[once], station[once], np.append(obs, block.obs)[once]
        return time, station, obs

    return library.remember(("reports", element, span), collect)


@kernel
def _latest_known(issue: Array, at: Array, time: Array, station: Array, obs: Array, stations: int) -> Array:
    latest = np.full(stations, np.nan, np.float32)
    known = np.empty(len(issue), np.float32)
    report = 0
    for case in range(len(issue)):
        while report < len(time) and time[report] <= issue[case]:
            latest[station[report]] = obs[report]
            report += 1
        known[case] = latest[at[case]]
    return known


def persistence(sheet: Sheet) -> Array:
    """The station's last observation at or before each case's issue time, NaN where none is known.

    A separate report for the issue time comes first. Otherwise it is the last that verified any forecast.
    That search goes back to the start of the stretch before the one that holds the first issue time.
    """
    series, library = sheet.series, sheet.library
    if not series.dated or series.lead is None:
        raise Unavailable("Persistence needs issue times, and these forecasts have none")
    lead = round(series.lead * 3600)

    def find() -> Array:
        first, last = sheet.span
        length = last - first + 1
        earliest = ((first * DAY - lead) // DAY // length - 1) * length
        spans = [(start, start + length - 1) for start in range(min(earliest, first), last + 1, length)]
        reports = zip(*(_reports(library, series.element, span) for span in spans), strict=True)
        issue = sheet.block.time - lead
        station = sheet.block.station
        verifying = _latest_known(issue, station, *map(np.concatenate, reports), len(library.station_ids))
        at_issue = library.archive.reported(series, station, issue)
        return np.where(np.isnan(at_issue), verifying, at_issue)

    return sheet.remember(PERSISTENCE, find)


def reference_crps(cut: Cut, reference: str) -> Array:
    """The reference's CRPS for each case of the cut's sheet."""
    sheet = cut.sheet
    if reference == CLIMATOLOGY:
        climatology, groups = sheet.climatology()
        return sheet.remember(
            (CLIMATOLOGY, sheet.record.source), lambda: climatology.crps(groups, sheet.block.obs)
        )
    if reference == PERSISTENCE:
        return np.abs(persistence(sheet) - sheet.block.obs)
    other = cut.mate(reference)
    return cut.match.carried(other.crps(), other, sheet)


def reference_probability(cut: Cut, reference: str, event: Event) -> Array:
    """The reference's probability of the event for each case of the cut's sheet."""
    sheet = cut.sheet
    if reference == CLIMATOLOGY:
        climatology, groups = sheet.climatology()
        shares = sheet.library.remember(
            (CLIMATOLOGY, name_of(sheet.record), event), lambda: climatology.probability(event)
        )
        return shares.take(groups)
    if reference == PERSISTENCE:
        last = persistence(sheet)
        return np.where(np.isnan(last), np.float32(np.nan), sheet.meets(last, event))
    other = cut.mate(reference)
    return cut.match.carried(other.probability(event), other, sheet)
