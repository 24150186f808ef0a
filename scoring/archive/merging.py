"""Merging rows that describe the same case. Where their values disagree, the later row wins."""

from dataclasses import dataclass

import numpy as np

from scoring import kinds
from scoring.archive.rows import Rows, blank, starts_of_runs
from scoring.kinds.base import Array, Forecast

#: What a row does to the one before it of the same case, from least to most.
SAME, ADDS, CORRECTS, REPLACES = range(4)
#: A row that is the first of its case.
FIRST = -1


@dataclass
class Merged:
    """One row a case, sorted by time and station. `effects` says what each input row did, such as `ADDS`."""

    rows: Rows
    effects: Array


def differ(a: Array, b: Array) -> Array:
    """Where two arrays differ, taking NaN as equal to NaN."""
    return (a != b) & ~(np.isnan(a) & np.isnan(b))


def _within(few: Array, many: Array) -> Array:
    """Whether all of each row's members are among those of the other row."""
    found = np.ones(len(few), bool)
    for column in few.T:
        member = column[:, None]
        found &= (many == member).sum(axis=1) >= (few == member).sum(axis=1)
    return found


def _merge_members(merged: Array, later: Array) -> tuple[Array, Array]:
    """The merged members, and the effect of each later row.

    Members are stored sorted and without names. So if one set contains the other, the larger is kept.
    Otherwise the later replaces the earlier.
    """
    have, get = (~np.isnan(merged)).sum(axis=1), (~np.isnan(later)).sum(axis=1)
    effect = np.where(differ(merged, later).any(axis=1) & (get > 0), np.where(have > 0, REPLACES, ADDS), SAME)
    fewer, more = (np.flatnonzero((effect == REPLACES) & side) for side in (get < have, get > have))
    if len(fewer):
        effect[fewer[_within(later[fewer], merged[fewer])]] = SAME
    if len(more):
        effect[more[_within(merged[more], later[more])]] = ADDS
    return np.where((effect == SAME)[:, None], merged, later), effect


def _merge_columns(merged: Array, later: Array, ascending: bool) -> tuple[Array, Array]:
    """Combine percentile levels or thresholds. A later forecast that contradicts the earlier replaces it."""
    had, given = ~np.isnan(merged), ~np.isnan(later)
    values = np.where(given, later, merged)
    rival = (had & given & (merged != later)).any(axis=1)
    if ascending:
        rival |= (np.fmax.accumulate(values, axis=1) > values).any(axis=1)
    values[rival] = later[rival]
    return values, np.where(rival, REPLACES, np.where((given & ~had).any(axis=1), ADDS, SAME))


def _fold(merged: Rows, into: Array, later: Rows) -> Array:
    """Merge `later` into those rows of `merged`, in place. Returns the effect of each."""
    given, before = ~np.isnan(later.obs), merged.obs[into]
    effect = np.where(given & (before != later.obs), np.where(np.isnan(before), ADDS, CORRECTS), SAME)
    if merged.obs_sd is not None and later.obs_sd is not None:
        # An uncertainty belongs to its observation, and goes when that is corrected.
        spread = merged.obs_sd[into]
        taken = (effect == CORRECTS) | (~np.isnan(later.obs_sd) & (spread != later.obs_sd))
        effect = np.maximum(effect, np.where(taken, np.where(np.isnan(spread), ADDS, CORRECTS), SAME))
        merged.obs_sd[into[taken]] = later.obs_sd[taken]
    merged.obs[into[given]] = later.obs[given]
    for key, forecast in merged.forecasts.items():
        pair = forecast.values[into], later.forecasts[key].values
        if forecast.kind == "ensemble":
            forecast.values[into], own = _merge_members(*pair)
        else:
            forecast.values[into], own = _merge_columns(*pair, ascending=forecast.kind == "percentiles")
        effect = np.maximum(effect, own)
    return effect


def merge(rows: Rows) -> Merged:
    """Merge rows that are in the order in which they were read. The result may share their memory."""
    effects = np.full(len(rows), FIRST, np.int8)
    if not len(rows):
        return Merged(rows, effects)
    case = (rows.time - rows.time.min()) * (int(rows.station.max()) + 1) + rows.station
    if (case[1:] > case[:-1]).all():
        return Merged(rows, effects)
    order = np.argsort(case, kind="stable")
    starts = starts_of_runs(case[order])
    merged = rows.take(order[starts])
    times = np.diff(starts, append=len(rows))
    repeated = np.arange(len(starts))
    for turn in range(1, int(times.max())):
        repeated = repeated[times[repeated] > turn]
        later = order[starts[repeated] + turn]
        effects[later] = _fold(merged, repeated, rows.take(later))
    return Merged(merged, effects)


def join_members(rows: Rows) -> Rows:
    """The rows with their groups of members made one ensemble."""
    groups = [each.values for each in rows.forecasts.values() if each.kind == "ensemble"]
    forecasts: dict[str, Forecast] = {each.kind: each for each in rows.forecasts.values()}
    if len(groups) > 1:
        members = kinds.Ensemble(np.hstack(groups)).values
        # Groups that belong to different cases must not widen the ensemble.
        most = max(int((~np.isnan(members)).any(axis=0).sum()), 1)
        forecasts["ensemble"] = kinds.Ensemble(members[:, :most])
    return Rows(rows.time, rows.station, rows.obs, rows.obs_sd, forecasts)


def with_observations(rows: Rows, obs: Array, obs_sd: Array) -> Rows:
    """The rows with these observations wherever they are not NaN."""
    found = ~np.isnan(obs)
    own = blank(len(rows)) if rows.obs_sd is None else rows.obs_sd
    spread = np.where(found & (~np.isnan(obs_sd) | (obs != rows.obs)), obs_sd, own)
    sd = None if rows.obs_sd is None and np.isnan(spread).all() else spread
    return Rows(rows.time, rows.station, np.where(found, obs, rows.obs), sd, rows.forecasts)


def identical(a: Rows, b: Rows) -> bool:
    """Whether two runs of rows hold the same values in the same columns."""
    ours, theirs = a.arrays(), b.arrays()
    if [each.form for each in a.forecasts.values()] != [each.form for each in b.forecasts.values()]:
        return False
    return len(ours) == len(theirs) and all(
        x.shape == y.shape and not differ(x, y).any() for x, y in zip(ours, theirs, strict=True)
    )
