"""Giving a run of cases their observations, from the reports that the archive keeps."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scoring import units
from scoring.archive.links import Link
from scoring.archive.manifest import DAY
from scoring.archive.parts import DamagedPart, no_rows, read_part
from scoring.archive.rows import Rows, blank, concatenate
from scoring.archive.windows import Reports, moments
from scoring.kinds.base import Array


def other_spellings(ids: Sequence[str]) -> Array:
    """For each station, the one other whose id differs only in case or by ICAO's leading K, or -1."""
    alike: dict[str, list[int]] = {}
    for number, station in enumerate(ids):
        upper = station.upper()
        icao = len(upper) == 4 and upper[0] == "K" and upper.isalpha()
        alike.setdefault(upper[1:] if icao else upper, []).append(number)
    other = np.full(len(ids), -1, np.int32)
    for numbers in alike.values():
        if len(numbers) == 2:
            other[numbers] = numbers[::-1]
    return other


def _load(link: Link, wanted: Array, cases: Rows, root: Path, staging: Path, notes: list[str]) -> Rows:
    """The reports of the `wanted` stations that can matter to these cases."""
    before, after = link.reach
    days = np.unique(cases.time // DAY)
    pieces = [no_rows()]
    for part in link.reports.parts:
        near = days[(days + after >= part.first_day) & (days + before <= part.last_day)]
        if len(near):
            span = int(near[0]) + before, int(near[-1]) + after
            try:
                rows = read_part(root, part, link.reports, *span, staging=staging)
            except DamagedPart as error:
                notes.append(str(error))
            else:
                pieces.append(rows.take(wanted[rows.station]))
    return concatenate(pieces)


def _values(link: Link, reports: Reports, station: Array, time: Array) -> tuple[Array, Array | None, Array]:
    """Each case's observation, its standard deviation, and whether its window had only some reports."""
    if link.rule in ("nearest", "day"):
        when = time + link.offset
        if link.rule == "day":
            row = reports.nearest(moments(station, when // DAY * DAY), 0)
        else:
            row = reports.nearest(moments(station, when), link.tolerance)
        spread = reports.rows.obs_sd
        value = np.where(row >= 0, reports.rows.obs[row], np.float32("nan"))
        return value, None if spread is None else spread[row], np.zeros(len(time), bool)
    end = moments(station, time + link.offset)
    if link.rule == "tiled":
        step = round(link.step)
        routine = reports.routine(step) if step <= 3600 else reports
        value = routine.tiled(end, link.count, step, link.statistic, link.tolerance)
    else:
        value = reports.sampled(end, link.count, link.step, link.statistic)
    return value, None, np.isnan(value) & reports.any_within(end - round(link.count * link.step), end)


def _converted(kept: Array, from_units: str, to_units: str) -> Array:
    """Reports in the forecasts' units. One that came as 42 °F and is kept in °C must be 42 again exactly."""
    values = units.convert(kept, from_units, to_units)
    if units.same(from_units, to_units):
        return values
    short = np.round(values, 2)
    return np.where(units.convert(short, to_units, from_units).astype(np.float32) == kept, short, values)


def observe(
    cases: Rows,
    links: Sequence[Link],
    to_units: str,
    other: Array,
    folders: tuple[Path, Path],
    counts: Counter[str],
    notes: list[str],
) -> tuple[Array, Array]:
    """Each case's observation and its standard deviation from the first link that has one, or else NaN."""
    obs, obs_sd, partial = blank(len(cases)), blank(len(cases)), np.zeros(len(cases), bool)
    for link in links:
        open_rows = np.flatnonzero(np.isnan(obs))
        own = cases.station[open_rows] if link.station is None else np.full(len(open_rows), link.station)
        wanted = np.zeros(len(other) + 1, bool)  # The extra place takes the -1 of a station with no twin.
        wanted[own] = wanted[other[own]] = True
        rows = _load(link, wanted, cases, *folders, notes)
        if not len(rows):
            continue
        reporting = np.bincount(rows.station, minlength=len(wanted)) > 0
        respelled = ~reporting[own] & reporting[other[own]]
        station = np.where(respelled, other[own], own)
        value, spread, short = _values(link, Reports(rows), station, cases.time[open_rows])
        found = ~np.isnan(value)
        partial[open_rows] |= short
        obs[open_rows[found]] = _converted(value[found], link.reports.units, to_units)
        if spread is not None:
            obs_sd[open_rows[found]] = spread[found] * units.scale(link.reports.units, to_units)
        if found.any():
            counts["respelled"] += int((found & respelled).sum())
            notes += [link.caution] * bool(link.caution)
            if bool(link.reports.units) != bool(to_units):
                notes.append(
                    f"The observations of {link.reports.element} or their forecasts name no units, "
                    f"so {to_units or link.reports.units!r} was taken for both."
                )
    counts["paired"] += int((~np.isnan(obs)).sum())
    counts["incomplete"] += int((partial & np.isnan(obs) & np.isnan(cases.obs)).sum())
    return obs, obs_sd
