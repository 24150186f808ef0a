"""The range and ticks of each kind of axis."""

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from typing import Any

from scoring.dates import date_of, day_number
from viewer.charts.words import known, month_label, short, with_units
from viewer.drawing import Axis

_PERCENT_TICKS = tuple((tick / 100, f"{tick}%") for tick in range(0, 101, 20))
#: About how many characters of category names fit along an x axis.
_AXIS_CHARACTERS = 56


def fitted(label: str, values: Iterable[Any], *, zero: bool = False, margin: float = 0.07) -> Axis:
    """An axis that holds the values. With `zero`, it starts at 0 if none is negative."""
    finite = [value for value in values if known(value)] + [0.0] * zero
    low, high = min(finite, default=0.0), max(finite, default=1.0)
    room = (high - low) * margin if high - low > 1e-9 * max(abs(high), 1) else max(abs(high) * 0.1, 0.5)
    return Axis(label, 0.0 if zero and low == 0 else low - room, high + room)


def probability(label: str) -> Axis:
    """An axis from 0 to 100%, with room for a marker at either end."""
    return Axis(label, -0.025, 1.025, _PERCENT_TICKS)


def thinned(ticks: Sequence[tuple[float, str]], span: float, room: int) -> tuple[tuple[float, str], ...]:
    """The ticks whose labels do not collide on an axis that is `room` characters long."""
    kept: list[tuple[float, str]] = []
    for place, text in ticks:
        if not kept or (place - kept[-1][0]) / span * room >= (len(text) + len(kept[-1][1])) / 2 + 1:
            kept.append((place, text))
    return tuple(kept)


def categories(label: str, names: Sequence[str]) -> Axis:
    """Names at 0, 1, 2 and so on. Up to eight are cut short to fit; more are skipped."""
    most = max(6, _AXIS_CHARACTERS // len(names) - 1) if len(names) <= 8 else 10
    ticks = [(float(place), short(name, most)) for place, name in enumerate(names)]
    return Axis(
        label,
        -0.5,
        len(names) - 0.5,
        tuple(ticks) if len(names) <= 8 else thinned(ticks, len(names), _AXIS_CHARACTERS),
    )


def months(names: Sequence[str]) -> Axis:
    """An axis of months, given as 2025-03, at x = 0, 1, 2 and so on. A shared year goes in the label."""
    if names[0][:4] == names[-1][:4]:
        return categories(f"Valid month, {names[0][:4]}", [month_label(name)[:3] for name in names])
    ticks = [(float(place), month_label(name)) for place, name in enumerate(names)]
    return Axis("Valid month", -0.5, len(names) - 0.5, thinned(ticks, len(names), 44))


def rows(names: Sequence[str], label: str = "", most: int = 24) -> Axis:
    """A y axis of names from the top down, at y = 0, -1, -2 and so on."""
    step = math.ceil(len(names) / 40)
    ticks = tuple((-float(place), short(name, most)) for place, name in enumerate(names) if place % step == 0)
    return Axis(label, 0.5 - len(names), 0.5, ticks[::-1])


def leads(hours: Iterable[float]) -> Axis:
    """An axis of lead in hours, with a tick at each lead whose label fits."""
    ordered = sorted(set(hours))
    room = (ordered[-1] - ordered[0]) / max(len(ordered) - 1, 1) / 2 or 12.0
    low, high = ordered[0] - room, ordered[-1] + room
    return Axis("Lead (h)", low, high, thinned([(lead, f"{lead:g}") for lead in ordered], high - low, 50))


def dates(first: float, last: float, *, most: int = 6, room: float = 0.0) -> Axis:
    """An axis of day numbers, with at most about `most` ticks at round days, months or years."""
    room = max(room, 0.6, (last - first) * 0.015)
    low, high = first - room, last + room
    start, end = date_of(math.floor(first)), date_of(math.floor(last))
    span = last - first + 1
    if span <= 14 * most:
        step = next(days for days in (1, 2, 3, 7, 14) if span <= days * most)
        days = range(math.ceil(low), math.floor(high) + 1, step)
        years = str(start.year) if start.year == end.year else f"{start.year}–{end.year}"
        ticks = tuple((float(day), f"{date_of(day).day} {date_of(day):%b}") for day in days)
        return Axis(f"Valid date, {years} (UTC)", low, high, ticks)
    steps = (1, 2, 3, 4, 6, 12, 24, 60, 120, 240, 600, 1200)
    step = next((months for months in steps if span <= 30.6 * months * (most - 1)), 24000)
    months = range(-(-(start.year * 12 + start.month - 1) // step) * step, end.year * 12 + end.month, step)
    firsts = [dt.date(month // 12, month % 12 + 1, 1) for month in months]
    ticks = tuple((float(day_number(day)), f"{day:%Y}" if step >= 12 else f"{day:%b %Y}") for day in firsts)
    return Axis("Valid date (UTC)", low, high, tuple(tick for tick in ticks if tick[0] >= low))


def element(name: str, units: str, low: float, high: float) -> Axis:
    """An axis in the element's own units, such as temperature in °C."""
    return fitted(with_units(name, units), (low, high), margin=0.01)


def round_step(span: float, most: int) -> float:
    """The smallest round step that cuts the span into at most `most` pieces."""
    power = 10.0 ** math.floor(math.log10(span / most))
    return next(power * size for size in (1, 2, 2.5, 5, 10) if span / (power * size) <= most + 1e-9)


def round_values(low: float, high: float, most: int) -> list[float]:
    """Round values between the two."""
    step = round_step(high - low or 1.0, most)
    return [step * multiple for multiple in range(math.ceil(low / step), math.floor(high / step) + 1)]
