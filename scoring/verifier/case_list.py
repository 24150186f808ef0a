"""Single cases: the worst of a selection, one forecast's distribution, and a station's run of forecasts."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from scoring.errors import InputError, Unavailable
from scoring.events import Event
from scoring.kinds.base import Array
from scoring.results.sample import Sample
from scoring.tallies.cut import Cut
from scoring.tallies.events import NEAR
from scoring.tallies.library import DAY
from scoring.tallies.sheet import Sheet, for_crps

MOST_ROWS = 1000
_MOST_IN_SERIES = 400
_POINTS = 401
_FAN = {"p10": 0.1, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p90": 0.9}
Bin = tuple[str, float, float]


def _bin(within: str) -> Bin | None:
    if not within:
        return None
    try:
        what, low, high = within.split(":")
        if what in ("pit", "probability") and 0 <= float(low) < float(high) <= 1:
            return what, float(low), float(high)
    except ValueError:
        pass
    raise InputError(f"{within[:40]!r} is not a bin", mend="Write pit:LOW:HIGH or probability:LOW:HIGH.")


def _or_nan(column: Callable[[], Array], rows: Array) -> Array:
    try:
        return column()[rows]
    except Unavailable:
        return np.full(len(rows), np.nan)


def _in_bin(sheet: Sheet, rows: Array, bin_: Bin, event: Event | None) -> Array:
    what, left, right = bin_
    if what == "pit":  # a tied case is listed under each bin that it adds to
        forecast, low, high, dry = sheet.pit()
        low, high = low[rows], high[rows]
        if dry is not None:  # a dry day that was forecast dry is no outlier
            expected = (dry[rows] > 0) & (sheet.block.obs[rows] <= sheet.domain.lower)
            high = np.where(expected, forecast.pit_edges()[dry[rows]], high)
    elif event is None:
        raise Unavailable("No event is chosen")
    else:
        low = high = sheet.probability(event)[rows]
    # Bins reach here through a link, with their edges rounded.
    near = 50 * NEAR if what == "pit" else NEAR
    reaches = np.where(low == high, high >= left - near, high > left + near)
    return rows[reaches & ((low < right - near) | (right >= 1))]


def _identity(sheet: Sheet, rows: Array) -> dict[str, Array]:
    block, lead = sheet.block, sheet.series.lead
    lead_column = np.full(len(rows), np.nan if lead is None else lead)
    return {
        "time": block.time[rows],
        "station": block.station[rows],
        "lead": lead_column,
        "obs": block.obs[rows],
    }


def _worst(cut: Cut, bin_: Bin | None, event: Event | None, most: int) -> tuple[dict[str, Array], int]:
    sheet = cut.sheet
    rows = _in_bin(sheet, cut.rows, bin_, event) if bin_ else cut.rows
    total = len(rows)

    def outcome() -> Array:
        if event is None:
            raise Unavailable("No event is chosen")
        return sheet.meets(sheet.block.obs, event) * np.float32(1)

    def probability() -> Array:
        return sheet.probability(event) if event else outcome()

    badness = _or_nan(sheet.crps, rows)
    if np.isnan(badness).all():
        badness = np.abs(_or_nan(probability, rows) - _or_nan(outcome, rows))
    badness = np.nan_to_num(badness, nan=-1)
    if total > most:  # ties at the cut are settled by order, so that pages neither skip nor repeat
        bar = np.partition(badness, total - most)[total - most]
        kept = np.concatenate([np.flatnonzero(badness > bar), np.flatnonzero(badness == bar)])[:most]
        rows, badness = rows[np.sort(kept)], badness[np.sort(kept)]
    sources = {"median": sheet.median, "crps": sheet.crps, "probability": probability, "event": outcome}
    found = {name: _or_nan(column, rows) for name, column in sources.items()}
    return _identity(sheet, rows) | found | {"badness": badness}, total


def _joined(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _keys(sample: Sample, found: dict[str, Array]) -> list[str]:
    ids = sample.scope.library.station_ids[found["station"]]
    return [
        f"{lead:.12g}_{time}_{id_}" for lead, time, id_ in zip(found["lead"], found["time"], ids, strict=True)
    ]


def _shown(sample: Sample, values: Array) -> Array:
    """Values in the shown units, without the noise in float32's last digits."""
    return sample.units.show(np.asarray(values, np.float32).astype(str).astype(float))


def worst_cases(sample: Sample, within: str, start: int, count: int) -> tuple[pd.DataFrame, int]:
    """One page of the cases, by falling CRPS or else Brier score, and how many there are."""
    if start < 0 or not 0 < count <= MOST_ROWS:
        raise InputError("that is not a page of cases", mend=f"Start from 0, and ask for 1 to {MOST_ROWS}.")
    event = sample.chosen_event if isinstance(sample.chosen_event, Event) else None
    parts = sample.scope.map(_worst, _bin(within), event, start + count)
    found = _joined([part for part, _ in parts])
    page = np.argsort(-found["badness"], kind="stable")[start : start + count]
    found = {name: column[page] for name, column in found.items()}
    places = sample.scope.library.catalog.stations.places.iloc[found["station"]]
    obs, median = _shown(sample, found["obs"]), _shown(sample, found["median"])
    frame = pd.DataFrame(
        {
            "key": _keys(sample, found),
            "station": places.index,
            "name": places["name"].to_numpy(),
            "valid_time": np.where(
                sample.dated, found["time"].astype("datetime64[s]"), np.datetime64("NaT", "s")
            ),
            "lead": found["lead"],
            "obs": obs,
            "median": median,
            "error": median - obs,
            "crps": found["crps"].astype(float) * sample.units.scale,
            "probability": found["probability"].astype(float),
            "event": found["event"].astype(float),
        }
    )
    return frame, sum(total for _, total in parts)


def _find(sample: Sample, key: str) -> tuple[Sheet, int] | None:
    library = sample.scope.library
    try:
        lead, when, id_ = key.split("_", 2)
        time, station = int(when), library.station_ids.get_loc(id_)
    except (ValueError, KeyError):
        return None
    for team in sample.scope.teams:
        series = team.member(sample.scope.source)
        if series is None or lead != f"{np.nan if series.lead is None else series.lead:.12g}":
            continue
        for span in library.spans(series):
            if not series.dated or span[0] <= time // DAY <= span[1]:
                sheet = Sheet(library, series, span, team.record, team.levels)
                rows = np.flatnonzero((sheet.block.station == station) & (sheet.block.time == time))
                if len(rows):
                    return sheet, int(rows[0])
    return None


def one_case(samples: list[Sample], key: str) -> pd.DataFrame:
    """Each source's CDF, as CRPS takes it, and its density, on one grid around the observation."""
    places = [(sample, *place) for sample in samples if (place := _find(sample, key))]
    if not places:
        raise Unavailable("That case is not in this selection")
    forecasts, scores = {}, {}
    for sample, sheet, row in places:
        try:
            for_crps(sheet.forecasts)
        except Unavailable:
            continue
        if (forecast := sheet.distribution().take(slice(row, row + 1))).present().all():
            forecasts[sample.scope.source] = forecast
            scores[sample.scope.source] = float(sheet.crps()[row]) * sample.units.scale
    if not forecasts:
        raise Unavailable("Probabilities at thresholds do not make a distribution to draw")
    sample, sheet, row = places[0]
    obs, sd = float(sheet.block.obs[row]), sample.obs_sd
    if sd is None and sheet.block.obs_sd is not None and sheet.block.obs_sd[row] > 0:
        sd = float(sheet.block.obs_sd[row])
    values = np.concatenate(
        [[obs - 2 * (sd or 0), obs + 2 * (sd or 0)], *(f.as_members()[0] for f in forecasts.values())]
    )
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    room = (high - low) * 0.25 or max(abs(high) * 0.05, 0.5)
    grid = np.linspace(max(low - room, min(sheet.domain.lower, low) - room / 8), high + room, _POINTS)
    x, only = sample.units.show(grid), np.zeros(1, np.int32)
    curves = []
    for source, forecast in forecasts.items():
        cdf = np.zeros((1, _POINTS))
        forecast.add_cdfs(only, only, grid, cdf)
        density = _density(cdf[0], smooth=not forecast.form.distribution) / (x[1] - x[0])
        density[grid < min(sheet.domain.lower, low)] = 0
        curves.append(
            pd.DataFrame({"source": source, "x": x, "cdf": np.clip(cdf[0], 0, 1), "density": density})
        )
    frame = pd.concat(curves, ignore_index=True)
    facts: dict[Any, Any] = {
        "station": key.split("_", 2)[2],
        "valid_time": pd.Timestamp(int(sheet.block.time[row]), unit="s") if sheet.series.dated else None,
        "lead": sheet.series.lead,
        "obs": float(_shown(sample, sheet.block.obs[row : row + 1])[0]),
        "obs_sd": None if sd is None else sd * sample.units.scale,
        "units": sample.units.shown,
        "crps": scores,
    }
    frame.attrs.update(facts)
    return frame


def _density(cdf: Array, *, smooth: bool) -> Array:
    """Probability for each step of the grid. Members and outer percentiles are spikes to be blurred."""
    from scipy.ndimage import gaussian_filter1d

    mass = np.maximum(np.gradient(cdf), 0)
    quartiles = np.diff(cdf.searchsorted([0.25, 0.75]))[0]
    return gaussian_filter1d(mass, max(quartiles / 4, 2.0), mode="constant") if smooth else mass


def _percentile(sheet: Sheet, rows: Array, level: float) -> Array:
    try:
        return sheet.answering(lambda forecast: forecast.quantile([level])).take(rows).quantile([level])[:, 0]
    except Unavailable:
        return np.full(len(rows), np.nan)


def _fan(cut: Cut) -> dict[str, Array]:
    sheet, rows = cut.sheet, cut.rows[-_MOST_IN_SERIES:]
    found = {name: _percentile(sheet, rows, level) for name, level in _FAN.items()}
    return _identity(sheet, rows) | found | {"p50": _or_nan(sheet.median, rows)}


def station_series(sample: Sample) -> pd.DataFrame:
    """The newest forecasts of one station and lead, with their observations."""
    if not sample.dated:
        raise Unavailable("These cases have no dates")
    found = {name: column[-_MOST_IN_SERIES:] for name, column in _joined(sample.scope.map(_fan)).items()}
    if all(np.isnan(found[name]).all() for name in _FAN):
        raise Unavailable("Probabilities at thresholds have no percentiles to draw")
    values = {name: _shown(sample, found[name]) for name in ("obs", *_FAN)}
    return pd.DataFrame(
        {"key": _keys(sample, found), "day": found["time"] / DAY, "lead": found["lead"], **values}
    )
