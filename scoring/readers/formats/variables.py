"""Numbers, names and times from NetCDF variables, a bounded piece at a time."""

import datetime as dt
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from scoring.kinds.base import Array
from scoring.readers.durations import SECONDS
from scoring.readers.formats.builder import Builder, id_text

VALUES_AT_ONCE = 4_000_000
_SECONDS = {**SECONDS, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}


def attribute(holder: Any, name: str) -> str:
    """An attribute of a variable or a file as text, "" if absent."""
    return str(holder.getncattr(name)).strip() if name in holder.ncattrs() else ""


def floats(values: Any) -> Array:
    """What was read, with NaN for what is masked. Float32 stays so."""
    kind = np.float32 if values.dtype == np.float32 else np.float64
    return np.ma.filled(np.ma.asarray(values).astype(kind, copy=False), np.nan)


def labels(variable: Any, build: Builder) -> list[float]:
    """The levels or thresholds on an axis, as the decimals that were typed: float32's 0.1 is 0.1."""
    values = [float(str(value)) for value in floats(variable[...]).ravel()]
    if not np.isfinite(values).all() or len(set(values)) < len(values):
        raise build.error(f"{variable.name} has a missing or repeated value", "Write the file again.")
    return values


def texts(variable: Any) -> Array:
    """Ids or names, whether stored as strings, characters or numbers."""
    variable.set_auto_chartostring(False)
    values = np.ma.asarray(variable[...])
    if values.dtype == "S1" and values.ndim:
        characters = np.ascontiguousarray(values.filled(b""))
        values = np.ma.asarray(characters.view(f"S{values.shape[-1]}")[..., 0])
    found = [
        "" if gap else value.decode(errors="replace") if isinstance(value, bytes) else id_text(value)
        for value, gap in zip(values.data.ravel(), np.ma.getmaskarray(values).ravel(), strict=True)
    ]
    return np.array([text.strip(" \0") for text in found], dtype=str).reshape(values.shape)


def _unit(variable: Any, units: str, build: Builder) -> float:
    if units.lower() not in _SECONDS:
        raise build.error(
            f"{variable.name} is in {units[:40]!r}, which is no fixed length of time",
            "Give it units of seconds, minutes, hours or days.",
        )
    return _SECONDS[units.lower()]


def hours(variable: Any, build: Builder, *, unless_given: str = "", parent: Any = None) -> Array:
    """Leads in hours, to the second. Bounds take their units from their `parent`."""
    units = attribute(variable if parent is None else parent, "units") or unless_given
    return np.rint(floats(variable[...]).astype(np.float64) * _unit(variable, units, build)) / 3600


def seconds(variable: Any, build: Builder, *, parent: Any = None) -> Array:
    """Times in seconds from 1970. Bounds take their units from their `parent`."""
    import cftime

    holder = variable if parent is None else parent
    units, calendar = attribute(holder, "units"), attribute(holder, "calendar").lower() or "standard"
    if calendar not in ("standard", "gregorian", "proleptic_gregorian"):
        raise build.error(
            f"{variable.name} is on the {calendar[:40]} calendar, whose days are not those of observations",
            "Convert it to the standard calendar, as xarray's convert_calendar does.",
        )
    try:
        step, origin = re.split(r"\s+since\s+", units)
        epoch = cftime.date2num(dt.datetime(1970, 1, 1), f"seconds since {origin}", calendar)
    except (ValueError, TypeError, OverflowError):
        raise build.error(
            f"{units[:60]!r} does not say what {variable.name} counts from",
            "Give it units such as 'hours since 1970-01-01 00:00'.",
        ) from None
    return floats(variable[...]).astype(np.float64) * _unit(variable, step, build) - float(epoch)


def slabs(shape: Sequence[int], values_each: int) -> Iterator[tuple[slice, ...]]:
    """Pieces that cover an array of cases with `values_each` values a case."""
    room, steps = VALUES_AT_ONCE // max(values_each, 8), []
    for size in reversed(shape):
        steps.append(max(1, min(size, room)))
        room //= max(size, 1)
    return itertools.product(
        *(
            [slice(start, min(start + step, size)) for start in range(0, size, step)]
            for size, step in zip(shape, reversed(steps), strict=True)
        )
    )


def arranged(values: Array, axes: Sequence[str], order: Sequence[str]) -> Array:
    """Values with their axes in this order, and of length 1 where they have no such axis."""
    turned = values.transpose([axes.index(axis) for axis in order if axis in axes])
    return turned.reshape([values.shape[axes.index(axis)] if axis in axes else 1 for axis in order])


def slab(variable: Any, order: Sequence[str], where: Mapping[str, slice]) -> Array:
    """Part of a variable, with its axes in this order."""
    index = tuple(where.get(axis, slice(None)) for axis in variable.dimensions)
    return arranged(floats(variable[index or ...]), variable.dimensions, order)
