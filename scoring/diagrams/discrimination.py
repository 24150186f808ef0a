"""Discrimination (CBRFC primer): the forecast distributions that went with low and high observations."""

from itertools import pairwise

import numpy as np
import pandas as pd

from scoring.arrays import Array
from scoring.errors import Unavailable
from scoring.events import Event
from scoring.kernels.compiled import kernel
from scoring.kinds import NO_OBS
from scoring.kinds.cdf_sums import first_point
from scoring.results.estimate import CANNOT_TELL, Finding
from scoring.results.sample import Sample
from scoring.results.unlike_climates import judged_within
from scoring.scan.daily_sums import DailySums, Sums
from scoring.scan.selected import SelectedCases
from scoring.scores.rps import TERCILES
from scoring.scores.score import SHARE

_POINTS = 49


def _limits(sample: Sample, edges: tuple[Event, ...]) -> tuple[float, ...]:
    """The selection's edges, or the terciles of the selected observations."""
    if edges:
        return tuple(edge.threshold for edge in edges)
    observations = sample.observations
    return tuple(observations.threshold(tercile) for tercile in TERCILES)


def _grid(sample: Sample, limits: tuple[float, ...]) -> Array:
    """Evenly spaced values that span the observations, but for the wildest, with room for the forecasts."""
    values, domain = sample.observations.values, sample.domain
    wild = len(values) // 200
    low, high = float(values[wild]), float(values[-1 - wild])
    ninth, tenth = float(values[len(values) * 9 // 10]), float(values[len(values) // 10])
    if wild and ninth > tenth:  # a long tail, as of river flow, would squeeze the categories into one step
        high = min(high, max(ninth + (ninth - tenth) / 2, limits[-1]))
    if low == high:
        low, high = float(values[0]), float(values[-1])
    room = (high - low) * (0.05 if wild else 0.2) or max(abs(high) * 0.1, 1.0)
    low, high = max(low - room, domain.lower), min(high + room, domain.upper)
    if domain.whole:  # steps out of time with whole numbers would put ripples in the densities
        step = np.ceil((high - np.floor(low)) / (_POINTS - 1))
        return np.arange(np.floor(low), high + step, step)
    return np.linspace(low, high, _POINTS)


@kernel
def _categorise(rows: Array, slots: Array, obs: Array, limits: Array, grid: Array, steps: Array) -> Array:
    """Each case's slot and category as one number. Adds the step of its observed CDF to `steps`."""
    own = np.empty(len(rows), np.int32)
    per_unit = (len(grid) - 1) / max(grid[-1] - grid[0], 1e-30)
    for case in range(len(rows)):
        seen, slot = obs[rows[case]], slots[case] * (len(limits) + 1)
        for limit in limits:
            slot += seen > limit
        steps[slot, first_point(seen, grid, grid[0], per_unit)] += 1.0
        own[case] = slot
    return own


def _daily_sums(cases: SelectedCases, limits: tuple[float, ...], grid: tuple[float, ...]) -> DailySums:
    """By observed category: `n`, and the sums of the `forecast` and the `observed` CDFs on the grid."""
    forecast = cases.chunk.forecast_giving(lambda forecast: forecast.crps(NO_OBS))
    cases, size = cases.with_distribution(), len(limits) + 1
    steps, sums = cases.zeros(size, len(grid) + 1), cases.zeros(size, len(grid))
    stored = (np.array(values, np.float32) for values in (limits, grid))
    slots = _categorise(cases.rows, cases.slots, cases.chunk.obs, *stored, steps.reshape(-1, len(grid) + 1))
    forecast.add_cdfs(cases.rows, slots, np.array(grid), sums.reshape(-1, len(grid)))
    observed = steps.cumsum(axis=-1)
    return cases.as_daily_sums(n=observed[..., -1], forecast=sums, observed=observed[..., :-1])


def _conditional_cdfs(sample: Sample, edges: tuple[Event, ...]) -> tuple[DailySums, Array]:
    limits = _limits(sample, edges)
    grid = _grid(sample, limits)
    return sample.scan.daily_sums_of_these_dates(_daily_sums, limits=limits, grid=tuple(grid.tolist())), grid


def _names(sample: Sample, edges: tuple[Event, ...]) -> list[str]:
    shown = [
        np.format_float_positional(e, 4, fractional=False, trim="-")
        for e in sample.units.show(_limits(sample, edges))
    ]
    ranges = [f"≤ {shown[0]}", *(f"{low} to {high}" for low, high in pairwise(shown)), f"> {shown[-1]}"]
    if edges:
        return ranges
    return [f"{name} ({values})" for name, values in zip(("low", "middle", "high"), ranges, strict=True)]


def table(sample: Sample, edges: tuple[Event, ...]) -> pd.DataFrame:
    """The mean forecast CDF and density for each observed category that has cases."""
    daily, grid = _conditional_cdfs(sample, edges)
    whole, x = daily.total(), sample.units.show(grid)
    held = np.flatnonzero(whole["n"])
    if not len(held):
        raise Unavailable("No selected case has a forecast distribution")
    found = sample.with_error(daily, lambda sums: np.clip(sums["forecast"] / sums["n"][..., None], 0, 1))
    observed = whole["observed"].sum(axis=0) / whole["n"].sum()
    return pd.DataFrame(
        {
            "category": np.repeat(np.array(_names(sample, edges))[held], len(x)),
            "order": np.repeat(held, len(x)),
            "x": np.tile(x, len(held)),
            **{name: column[held].ravel() for name, column in found.columns(SHARE).items()},
            "density": np.maximum(np.gradient(found.value[held], x[1] - x[0], axis=1), 0).ravel(),
            "observed": np.tile(observed, len(held)),
            "observed_density": np.tile(np.maximum(np.gradient(observed, x[1] - x[0]), 0), len(held)),
            "cases": np.repeat(whole["n"][held].astype(np.int64), len(x)),
        }
    )


def finding(sample: Sample, edges: tuple[Event, ...]) -> Finding:
    """The area between the outer categories' forecast CDFs, as a share of their observations'."""
    daily, _ = _conditional_cdfs(sample, edges)
    held = np.flatnonzero(daily.total()["n"])
    if len(held) < 2:
        return Finding("cannot_tell", "All the observations fall in one category.")
    outer = held[[0, -1]]
    areas = {name: daily.sums[name][:, outer].sum(axis=-1) for name in ("forecast", "observed")}

    def separation(sums: Sums) -> Array:
        forecast, observed = (np.diff(sums[name] / sums["n"], axis=-1)[..., 0] for name in areas)
        return forecast / observed

    pooled = sample.with_error(DailySums(daily.days, areas | {"n": daily.sums["n"][:, outer]}), separation)
    within = judged_within(sample, None, pooled)
    found = within or pooled
    first, last = found.interval()
    share = f"{found.value:z.0%} of the observed gap ({first * 100:z.0f} to {last:z.0%})"
    share += ", within a station and season" if within else ""
    if first > 0 and found.value > 0.1:
        return Finding("discriminates", f"Separates low outcomes from high by {share}.")
    if sample.small or not last < 0.3:
        return CANNOT_TELL
    return Finding("no_discrimination", f"Barely separates low outcomes from high: by {share}.")
