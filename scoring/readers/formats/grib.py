"""GRIB through ecCodes: members, percentiles, probabilities and analyses, sampled at stations."""

import datetime as dt
import re
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from scoring.cases import Account, Batch, Period
from scoring.errors import InputError
from scoring.events import Event
from scoring.kinds.base import Array
from scoring.readers.formats import grib_frames, grib_grid, grids
from scoring.readers.formats.builder import FORECAST, MEAN, SD, Builder, Column, as_times, element_over, slug
from scoring.readers.formats.spool import Spool
from scoring.readers.limits import check_members
from scoring.readers.options import ReadOptions
from scoring.readers.source import Source

# A bulletin's heading may come first. The eighth byte is the edition.
_START = re.compile(rb"GRIB.{3}[\x01\x02]", re.S)
_STATISTICS = {"accum": "sum", "max": "max", "min": "min", "avg": "mean"}
#: Code table 4.9. Type 2, between two limits, is not an event here.
_EVENTS = {0: ("<", "Lower"), 1: (">", "Upper"), 3: (">", "Lower"), 4: ("<", "Upper")}
#: Code table 4.7.
_DERIVED = {0: MEAN, 1: MEAN, 2: SD, 4: SD}
_LEVEL_UNITS = {"heightAboveGround": "m", "isobaricInhPa": "hPa"}
_AGAIN = "Copy or download it again."
# ecCodes keeps its place within a message of several fields in state that all threads share.
_LIBRARY = threading.Lock()


class _Field(NamedTuple):
    """What the messages of one batch of cases share."""

    source: str
    element: str
    units: str
    period: Period | None
    valid: float
    lead: float
    grid: str


class _Message:
    def __init__(self, codes: Any, handle: Any) -> None:
        self._codes, self._handle = codes, handle

    def has(self, key: str) -> bool:
        return bool(self._codes.codes_is_defined(self._handle, key))

    def number(self, key: str, default: float | None = None) -> float:
        if default is not None and (not self.has(key) or self._codes.codes_is_missing(self._handle, key)):
            return default
        return float(self._codes.codes_get_double(self._handle, key))

    def text(self, key: str) -> str:
        return str(self._codes.codes_get_string(self._handle, key)) if self.has(key) else ""

    def array(self, key: str) -> Array:
        return np.asarray(self._codes.codes_get_double_array(self._handle, key))

    def values_at(self, index: Array) -> Array:
        # The default mark of a gap, 9999, is a value that a height or a visibility can have.
        self._codes.codes_set(self._handle, "missingValue", 1e30)
        values = self.array("values")[index]
        return np.where(values >= 1e29, np.nan, values)

    def period_hours(self) -> float:
        self._codes.codes_set(self._handle, "stepUnits", "m")
        start, end = (self._codes.codes_get_long(self._handle, key) for key in ("startStep", "endStep"))
        return float(end - start) / 60

    def seconds(self, prefix: str) -> float:
        date, time = (self._codes.codes_get_long(self._handle, prefix + key) for key in ("Date", "Time"))
        day = dt.datetime(date // 10000, date // 100 % 100, date % 100, time // 100, time % 100)
        return day.replace(tzinfo=dt.UTC).timestamp()


def recognises(source: Source) -> bool:
    """Whether a GRIB message starts the file."""
    return bool(_START.search(source.head[:256]))


def _eccodes(build: Builder) -> Any:
    try:
        import eccodes
    except (ImportError, RuntimeError, OSError):
        raise build.error(
            "reading GRIB needs ecCodes, which is not installed or cannot load its library",
            "Install the extra: pip install 'verifview[grib]'.",
        ) from None
    return eccodes


def _name(message: _Message) -> tuple[str, str]:
    """The parameter at its level, and its units.

    Names are the WMO tables'. ecCodes's short names differ between its versions, and between a parameter's
    percentiles and its probabilities.
    """
    if message.number("edition") == 2:
        name, units = message.text("parameterName"), message.text("parameterUnits")
        code = ("discipline", "parameterCategory", "parameterNumber")
    else:
        name, units, code = "", "", ("centre", "table2Version", "indicatorOfParameter")
    if not re.search("[a-z]", name) or re.match("unknown|reserved|missing", name, re.I):
        name, units = message.text("name"), message.text("units")
    if name == "unknown":
        name, units = "parameter " + ".".join(f"{message.number(key):g}" for key in code), ""
    surface = message.text("typeOfLevel")
    levels = dict.fromkeys(f"{message.number(key, 0):g}" for key in ("topLevel", "bottomLevel"))
    if surface in _LEVEL_UNITS:
        level = f"{message.number('level'):g}{_LEVEL_UNITS[surface]}"
    else:
        level = "" if surface == "surface" else f"{surface} {'-'.join(levels)}".removesuffix(" 0")
    return slug(f"{name.lower()} {level}"), units.replace("**", "")


def _column(message: _Message) -> Column | None:
    """What the message says of its element. None if it is something that is not scored."""
    if message.has("percentileValue"):
        level = message.number("percentileValue")
        return Column("percentile", level / 100) if 0 < level < 100 else None
    if message.has("probabilityType"):
        if not (event := _EVENTS.get(int(message.number("probabilityType")))):
            return None
        value = message.number(f"scaledValueOf{event[1]}Limit", np.nan)
        scale = int(message.number(f"scaleFactorOf{event[1]}Limit", 0))
        return (
            None
            if np.isnan(value)
            else Column("probability", Event(event[0], float(f"{value:.0f}e{-scale}")))
        )
    if message.has("derivedForecast"):
        return _DERIVED.get(int(message.number("derivedForecast")))
    if message.number("edition") == 2:
        template = message.number("productDefinitionTemplateNumber")
        if template in (1, 11, 60, 61):
            return Column("member", int(message.number("perturbationNumber")))
        return FORECAST if template in (0, 8) else None
    kind = message.text("dataType")
    if kind in ("cf", "pf") or (kind in ("an", "fc") and _ensemble_size(message) > 1):
        return Column("member", int(message.number("number", 0)))
    return {"em": MEAN, "es": SD, "ep": None}.get(kind, FORECAST)


def _ensemble_size(message: _Message) -> int:
    return int(message.number("numberOfForecastsInEnsemble", 0) or message.number("totalNumber", 0))


def _field(message: _Message) -> _Field:
    name, units = _name(message)
    step, hours = message.text("stepType"), message.period_hours()
    period = Period(_STATISTICS[step], -hours) if step in _STATISTICS and hours > 0 else None
    if hours > 0 and not period:
        name = f"{name}_{step}_{hours:g}h"
    valid = message.seconds("validity")
    return _Field(
        f"{message.text('centre').upper()}-{message.number('generatingProcessIdentifier', 255):g}",
        element_over(name, period),
        units,
        period,
        valid,
        (valid - message.seconds("data")) / 3600,
        message.text("md5GridSection"),
    )


def _messages(codes: Any, build: Builder) -> Any:
    with build.source.local_path() as path, path.open("rb") as file:
        grib_frames.check(path, build)
        # Without this only the first field is read from a message that holds several, as NCEP's winds do.
        codes.codes_grib_multi_support_on()
        try:
            while (handle := codes.codes_grib_new_from_file(file)) is not None:
                try:
                    yield _Message(codes, handle)
                finally:
                    codes.codes_release(handle)
        finally:
            codes.codes_grib_multi_support_reset_file(file)
            codes.codes_grib_multi_support_off()


def _sample(build: Builder, spool: Spool[_Field]) -> tuple[dict[str, grids.Sampler], bool]:
    """Spool the values at the stations. Returns each grid's sampler, and whether all fields are analyses."""
    codes = _eccodes(build)
    grids.wanted(build)
    located: dict[str, tuple[grids.Sampler, Array]] = {}
    unread: Counter[str] = Counter()
    analyses, count = True, 1
    try:
        with _LIBRARY, closing(_messages(codes, build)) as messages:
            for message in messages:
                field, column = _field(message), _column(message)
                if column is None:
                    unread[field.element] += 1
                else:
                    if field.grid not in located:
                        located[field.grid] = grib_grid.locate(message, build)
                    sampler, index = located[field.grid]
                    values = sampler.blend(build.cleaned(message.values_at(index)))
                    values = values / 100 if column.role == "probability" else values
                    spool.add(field, (count, column, _ensemble_size(message), values), len(values) + 20)
                    analyses &= column == FORECAST and message.text("dataType") == "an"
                count += 1
    except InputError as error:
        error.file = error.file or build.file
        raise
    except (codes.CodesInternalError, ValueError, OverflowError, IndexError) as error:
        raise build.error(f"GRIB message {count} is damaged or cut short ({error})", _AGAIN) from None
    build.note_unread(
        "messages not read, being no value, member, percentile, mean, spread or probability of one threshold",
        (f"{element} ({n})" for element, n in unread.items()),
    )
    return {grid: sampler for grid, (sampler, _) in located.items()}, analyses and bool(located)


def _columns(
    field: _Field, found: list[tuple[int, Column, int, Array]], build: Builder
) -> dict[Column, Array]:
    check_members(len({column for _, column, _, _ in found if column.role == "member"}), build.file)
    columns: dict[Column, Array] = {}
    for count, column, _, values in found:
        if not np.array_equal(columns.setdefault(column, values), values, equal_nan=True):
            raise build.error(
                f"message {count} gives other values than an earlier one for {field.element}, {column.role}",
                "Keep only one of them, with grib_copy or wgrib2.",
            )
    members, size = sum(column.role == "member" for column in columns), max(item[2] for item in found)
    if 0 < members < size:
        build.account.note("GRIB: files hold part of an ensemble. Members are joined within one ingest only.")
    return columns


def _observed(field: _Field, columns: dict[Column, Array], station: Any, build: Builder) -> Iterator[Batch]:
    value, sd = columns.get(FORECAST, columns.get(MEAN)), columns.get(SD)
    members = [values for column, values in columns.items() if column.role == "member"]
    if value is None and members:
        value, sd = np.mean(members, axis=0), np.std(members, axis=0, ddof=1) if len(members) > 1 else None
        build.account.note("An ensemble of analyses is read as its mean, with its spread as obs_sd.")
    # An analysis of a total is valid at the end of a period that starts at its reference time.
    if field.lead > (-field.period.start if field.period else 0):
        build.note("forecasts were passed over, as this file was given as observations.")
    elif value is not None:
        time = as_times(np.full(len(value), field.valid))
        yield from build.observations(*field[1:3], station, time, value, sd=sd, period=field.period)


def read(source: Source, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """The fields at `options.stations`. One message is decoded at a time."""
    build = Builder(source, options, account, own_gaps=True)
    with Spool[_Field]() as spool:
        samplers, analyses = _sample(build, spool)
        if analyses and not options.observations:
            raise build.nothing("its fields are analyses", "Give it with --obs.")
        yield grids.wanted(build)
        for field, found in spool.groups():
            sampler, columns = samplers[field.grid], _columns(field, found, build)
            if options.observations:
                yield from _observed(field, columns, sampler.station, build)
                continue
            account.reject(grids.OUTSIDE, sampler.outside)
            valid = as_times(np.full(len(sampler.station), field.valid))
            yield from build.cases(
                *field[:3], sampler.station, valid, field.lead, columns, period=field.period
            )
    build.finish("no message has a value at the stations", "Check the stations' coordinates.")
