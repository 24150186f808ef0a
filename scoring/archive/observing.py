"""Looking up each case's observation among the reports stored in the archive."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scoring import units
from scoring.archive.manifest import DAY
from scoring.archive.pairing_rules import PairingRule
from scoring.archive.parts import DamagedPart, no_rows, read_part
from scoring.archive.rows import Rows, blank, concatenate
from scoring.archive.windows import Reports, station_times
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


def _load(rule: PairingRule, wanted: Array, cases: Rows, root: Path, staging: Path, notes: list[str]) -> Rows:
    """The reports of the `wanted` stations that can matter to these cases."""
    before, after = rule.reach
    days = np.unique(cases.time // DAY)
    pieces = [no_rows()]
    for part in rule.reports.parts:
        near = days[(days + after >= part.first_day) & (days + before <= part.last_day)]
        if len(near):
            span = int(near[0]) + before, int(near[-1]) + after
            try:
                rows = read_part(root, part, rule.reports, *span, staging=staging)
            except DamagedPart as error:
                notes.append(str(error))
            else:
                pieces.append(rows.take(wanted[rows.station]))
    return concatenate(pieces)


def _values(
    rule: PairingRule, reports: Reports, station: Array, time: Array
) -> tuple[Array, Array | None, Array]:
    """Each case's observation, its standard deviation, and whether its window had only some reports."""
    if rule.method in ("nearest", "day"):
        when = time + rule.offset
        if rule.method == "day":
            row = reports.nearest(station_times(station, when // DAY * DAY), 0)
        else:
            row = reports.nearest(station_times(station, when), rule.tolerance)
        spread = reports.rows.obs_sd
        value = np.where(row >= 0, reports.rows.obs[row], np.float32("nan"))
        return value, None if spread is None else spread[row], np.zeros(len(time), bool)
    end = station_times(station, time + rule.offset)
    if rule.method == "tiled":
        step = round(rule.step)
        routine = reports.routine(step) if step <= 3600 else reports
        value = routine.tiled(end, rule.count, step, rule.statistic, rule.tolerance)
    else:
        value = reports.sampled(end, rule.count, rule.step, rule.statistic)
    return value, None, np.isnan(value) & reports.any_within(end - round(rule.count * rule.step), end)


def _converted(stored: Array, from_units: str, to_units: str) -> Array:
    """Reports in the forecasts' units. One that came as 42 °F and is stored in °C is exactly 42 again."""
    values = units.convert(stored, from_units, to_units)
    if units.same(from_units, to_units):
        return values
    short = np.round(values, 2)
    return np.where(units.convert(short, to_units, from_units).astype(np.float32) == stored, short, values)


def observe(
    cases: Rows,
    rules: Sequence[PairingRule],
    to_units: str,
    other: Array,
    folders: tuple[Path, Path],
    counts: Counter[str],
    notes: list[str],
) -> tuple[Array, Array]:
    """Each case's observation and its standard deviation, by the first rule that finds one, or else NaN."""
    obs, obs_sd, partial = blank(len(cases)), blank(len(cases)), np.zeros(len(cases), bool)
    for rule in rules:
        open_rows = np.flatnonzero(np.isnan(obs))
        own = cases.station[open_rows] if rule.station is None else np.full(len(open_rows), rule.station)
        wanted = np.zeros(len(other) + 1, bool)  # The extra place takes the -1 of a station with no twin.
        wanted[own] = wanted[other[own]] = True
        rows = _load(rule, wanted, cases, *folders, notes)
        if not len(rows):
            continue
        reporting = np.bincount(rows.station, minlength=len(wanted)) > 0
        respelled = ~reporting[own] & reporting[other[own]]
        station = np.where(respelled, other[own], own)
        value, spread, short = _values(rule, Reports(rows), station, cases.time[open_rows])
        found = ~np.isnan(value)
        partial[open_rows] |= short
        obs[open_rows[found]] = _converted(value[found], rule.reports.units, to_units)
        if spread is not None:
            obs_sd[open_rows[found]] = spread[found] * units.scale(rule.reports.units, to_units)
        if found.any():
            counts["respelled"] += int((found & respelled).sum())
            notes += [rule.caution] * bool(rule.caution)
            if bool(rule.reports.units) != bool(to_units):
                notes.append(
                    f"The observations of {rule.reports.element} or their forecasts name no units, "
                    f"so {to_units or rule.reports.units!r} was taken for both."
                )
    counts["paired"] += int((~np.isnan(obs)).sum())
    counts["incomplete"] += int((partial & np.isnan(obs) & np.isnan(cases.obs)).sum())
    return obs, obs_sd
