"""The forecast distributions that went with low, middle and high observations."""

from itertools import pairwise

import numpy as np
import pandas as pd

from scoring.errors import Unavailable
from scoring.kinds.base import Array
from scoring.results.accuracy import CLEAR
from scoring.results.categories import TERCILES
from scoring.results.estimate import CANNOT_TELL, Finding
from scoring.results.resampling import SHARE, Sums, totals
from scoring.results.sample import Sample
from scoring.results.score import columns, table
from scoring.tallies import categories
from scoring.tallies.tally import Tally

_POINTS = 49


def _edges(sample: Sample) -> tuple[float, ...]:
    """The selection's edges, or the terciles of the selected observations."""
    if sample.edges:
        return tuple(edge.threshold for edge in sample.edges)
    observations = sample.observations
    return tuple(float(observations.thresholds(tercile)[0]) for tercile in TERCILES)


def _grid(sample: Sample) -> Array:
    """Evenly spaced values that span the observations, but for the wildest, with room for the forecasts."""
    values, domain = sample.observations.values, sample.scope.library.domain(sample.units.element)
    wild = len(values) // 200
    low, high = float(values[wild]), float(values[-1 - wild])
    ninth, tenth = float(values[len(values) * 9 // 10]), float(values[len(values) // 10])
    if wild and ninth > tenth:  # a long tail, as of river flow, would squeeze the categories into one step
        high = min(high, max(ninth + (ninth - tenth) / 2, _edges(sample)[-1]))
    if low == high:
        low, high = float(values[0]), float(values[-1])
    room = (high - low) * (0.05 if wild else 0.2) or max(abs(high) * 0.1, 1.0)
    low, high = max(low - room, domain.lower), min(high + room, domain.upper)
    if domain.whole:  # steps out of time with whole numbers would put ripples in the densities
        step = np.ceil((high - np.floor(low)) / (_POINTS - 1))
        return np.arange(np.floor(low), high + step, step)
    return np.linspace(low, high, _POINTS)


def _tally(sample: Sample) -> Tally:
    return sample.scope.scanned(categories.conditional_cdfs, _edges(sample), tuple(_grid(sample).tolist()))


def _names(sample: Sample) -> list[str]:
    shown = [
        np.format_float_positional(e, 4, fractional=False, trim="-")
        for e in sample.units.show(_edges(sample))
    ]
    spans = [f"≤ {shown[0]}", *(f"{low} to {high}" for low, high in pairwise(shown)), f"> {shown[-1]}"]
    if sample.edges:
        return spans
    return [f"{name} ({span})" for name, span in zip(("low", "middle", "high"), spans, strict=True)]


def conditional(sample: Sample) -> pd.DataFrame:
    """The mean forecast CDF and density for each observed category that has cases."""
    tally, x = _tally(sample), sample.units.show(_grid(sample))
    whole = totals(tally)
    held = np.flatnonzero(whole["n"])
    if not len(held):
        raise Unavailable("No selected case has a forecast distribution")
    found = sample.measure(tally, lambda sums: np.clip(sums["forecast"] / sums["n"][..., None], 0, 1))
    observed = whole["observed"].sum(axis=0) / whole["n"].sum()
    return table(
        {
            "category": np.repeat(np.array(_names(sample))[held], len(x)),
            "order": np.repeat(held, len(x)),
            "x": np.tile(x, len(held)),
            **{name: column[held].ravel() for name, column in columns(found, SHARE).items()},
            "density": np.maximum(np.gradient(found.value[held], x[1] - x[0], axis=1), 0).ravel(),
            "observed": np.tile(observed, len(held)),
            "observed_density": np.tile(np.maximum(np.gradient(observed, x[1] - x[0]), 0), len(held)),
            "cases": np.repeat(whole["n"][held].astype(np.int64), len(x)),
        }
    )


def finding(sample: Sample) -> Finding:
    """The area between the outer categories' forecast CDFs, as a share of their observations'."""
    tally = _tally(sample)
    held = np.flatnonzero(totals(tally)["n"])
    if len(held) < 2:
        return Finding("cannot_tell", "All the observations fall in one category.")
    outer = held[[0, -1]]
    areas = {name: tally.sums[name][:, outer].sum(axis=-1) for name in ("forecast", "observed")}

    def separation(sums: Sums) -> Array:
        forecast, observed = (np.diff(sums[name] / sums["n"], axis=-1)[..., 0] for name in areas)
        return forecast / observed

    found = sample.measure(Tally(tally.days, areas | {"n": tally.sums["n"][:, outer]}), separation)
    low, _ = found.interval(confidence=CLEAR)
    if low > 0 and found.value > 0.1:
        first, last = (end * 100 for end in found.interval())
        share = f"{found.value:.0%} of the observed gap ({first:.0f} to {last:.0f}%)"
        return Finding("discriminates", f"Separates low outcomes from high by {share}.")
    if sample.small or np.isnan(low):
        return CANNOT_TELL
    return Finding("no_discrimination", "The forecasts look much the same before low and high outcomes.")
