"""The rank or PIT histogram (Hamill 2001). Flat is calibrated, a U too confident, and a slope a bias."""

import math
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scoring.arrays import Array, as_table, numbers
from scoring.errors import Unavailable
from scoring.kernels.ranks import rank_ranges
from scoring.kinds import Forecast
from scoring.results.applied_score import AppliedScore
from scoring.results.estimate import CANNOT_TELL, Finding, figure
from scoring.results.intervals import CLEAR, ValueWithError, student
from scoring.results.sample import Sample
from scoring.scan.daily_sums import DailySums, Sums
from scoring.scan.selected import SelectedCases
from scoring.scores import SCORES, pit_counts
from scoring.scores.pit_counts import TENTHS, Edges, counts, share_below
from scoring.scores.score import POSITIVE, SHARE

#: Errors this many times as wide, or as narrow, as was forecast are a fault; so is a shift of this many sd.
SPREAD_THAT_MATTERS, SHIFT_THAT_MATTERS = 1.15, 0.2
_BIAS_THAT_MATTERS = 0.25  # of the RMSE


def rank_histogram(members: ArrayLike, obs: ArrayLike) -> Array:
    """How many observations took each of the m + 1 ranks, lowest first (Hamill 2001).

    An observation tied with k members gives 1/(k + 1) to each rank that it could take. A case with missing
    members has fewer and wider ranks, and shares its weight among the bins that they overlap.
    """
    observed = numbers(obs, "obs")
    _, values, (flat,) = as_table(members, "members", obs=observed)
    # A tie typed as equal stays equal when only one side was stored as float32.
    low, high = rank_ranges(values.astype(np.float32) if observed.dtype == np.float32 else values, flat)
    ranges, cases = np.unique((low + 1j * high)[~np.isnan(low)], return_counts=True)
    start, width = ranges.real[:, None], (ranges.imag - ranges.real)[:, None]
    edges = np.arange(values.shape[1] + 2) / (values.shape[1] + 1)
    return cases @ np.diff(np.clip((edges - start) / width, 0, 1), axis=1)


def _bars(sample: Sample, daily: DailySums, edges: Edges, drawn: Array, *, ranks: bool) -> pd.DataFrame:
    """A histogram on the `drawn` edges, with the band that mostly holds a calibrated forecast's bars."""
    width = np.diff(drawn)
    cases = float(counts(daily.total(), edges).sum())
    if not cases:
        raise Unavailable("No selected case has what this histogram needs")
    found = sample.with_error(
        daily, lambda sums: np.diff(share_below(counts(sums, edges), edges, drawn)) / width
    )
    # A bar's error grows with its height, so it is brought back to that of a bar of height 1.
    flat = np.maximum(
        found.error / np.sqrt(np.maximum(found.value, 1)), np.sqrt((1 - width) / (width * cases))
    )
    half = flat * student(found.freedom)
    frame = pd.DataFrame(
        {
            "left": drawn[:-1],
            "right": drawn[1:],
            "count": np.round(found.value * width * cases, 6),
            **found.columns(POSITIVE),
            "band_low": np.maximum(1 - half, 0),
            "band_high": 1 + half,
        }
    )
    frame.attrs["ranks"] = ranks
    return frame


def table(sample: Sample, pit_forecast: Forecast, pit_edges: Edges) -> pd.DataFrame:
    """Each bin's count, and its `value`: the count over that which a calibrated forecast would have."""
    daily = sample.daily_sums(pit_counts.daily_sums, pit_edges=pit_edges)
    return _bars(sample, daily, pit_edges, pit_forecast.pit_edges(), ranks=pit_forecast.members is not None)


def _observation_sums(cases: SelectedCases, obs_sd: float | None) -> DailySums:
    from scipy.special import ndtr

    miss, sd = cases.chunk.median() - cases.chunk.obs, cases.chunk.obs_sd(obs_sd)
    with np.errstate(divide="ignore", invalid="ignore"):
        place = ndtr(miss / sd)
    tied = (miss == 0) & (sd == 0)
    cases = cases.with_median().with_obs_sd(obs_sd)
    found = pit_counts.count_ranges(cases, np.where(tied, 0, place), np.where(tied, 1, place), TENTHS)
    return cases.as_daily_sums(counts=found, dry=cases.zeros(len(TENTHS) - 1, 2))


def observation_table(sample: Sample, obs_sd: float | None) -> pd.DataFrame:
    """MDL's histogram of where the forecast median falls in Normal(observation, obs_sd)."""
    return _bars(
        sample, sample.daily_sums(_observation_sums, obs_sd=obs_sd), TENTHS, np.array(TENTHS), ranks=False
    )


def _shift_and_width(sums: Sums, edges: Edges, ends: Array) -> Array:
    """The shift and the log of the width of the errors, in units of the forecast's own spread.

    They are those of the normal distribution that has the histogram's shares below two levels. Coverage alone
    would take a shifted forecast for a narrow one. Positive means too high, and too confident.
    """
    from scipy.special import ndtri

    found = counts(sums, edges)
    nearest = 0.5 / found.sum(axis=-1, keepdims=True)
    seen, due = ndtri(np.clip(share_below(found, edges, ends), nearest, 1 - nearest)), ndtri(ends)
    width = (due[1] - due[0]) / np.maximum(seen[..., 1] - seen[..., 0], 0.02)
    shift = (seen.mean(axis=-1) - due.mean() / width) * np.minimum(width, 1)
    return np.stack([shift, np.log(width)], axis=-1)


def _wet_share(sample: Sample) -> float:
    """The share of cases that can show a fault of spread. Dry days flatten the rest."""
    lower = sample.domain.lower
    return max(float(np.mean(sample.observations.values > lower)), 0.55) if np.isfinite(lower) else 1.0


def _percent(found: ValueWithError, index: int) -> str:
    low, high = (np.where(np.isnan(end), found.value, end)[index] * 100 for end in found.interval(SHARE))
    return f"{found.value[index]:.0%} of observations ({low:.0f} to {high:.0f}%)"


def faults(sample: Sample) -> list[Finding]:
    """The faults that the histogram shows, the larger first, or that it shows none."""
    edges = sample.pit_edges
    daily, inner = sample.daily_sums(pit_counts.daily_sums, pit_edges=edges), np.array(edges[1:-1])
    if len(inner) < 2:
        raise Unavailable("One member or percentile is too few to judge the spread")
    lower = min(inner[:-1], key=lambda level: abs(level - 0.1))
    ends = np.array([lower, min(inner[inner > lower][::-1], key=lambda level: abs(level - 0.9))])
    middle = 0.5 if ends[0] < 0.5 < ends[1] else float(ends.mean())
    shape = sample.with_error(daily, partial(_shift_and_width, edges=edges, ends=ends))
    low, high = shape.interval(confidence=CLEAR)
    if np.isnan(low).any():
        return [CANNOT_TELL]

    def shares(sums: Sums) -> Array:
        below = share_below(counts(sums, edges), edges, np.array([*ends, middle]))
        return np.stack([below[..., 1] - below[..., 0], below[..., 2], 1 - below[..., 2]], axis=-1)

    seen = sample.with_error(daily, shares)
    held = f"the {ends[0] * 100:.0f}-{ends[1]:.0%} range held {_percent(seen, 0)}"
    centre = "the median" if middle == 0.5 else f"the {middle:.0%} level"
    size = np.abs(shape.value) / [SHIFT_THAT_MATTERS, math.log(SPREAD_THAT_MATTERS) * _wet_share(sample)]
    surplus, above = seen.value[0] - (ends[1] - ends[0]), seen.value[1] - middle
    candidates = [
        (0, low[0] > 0 and above > 0, "too_high", f"Too high: {centre} was above {_percent(seen, 1)}"),
        (0, high[0] < 0 and above < 0, "too_low", f"Too low: {centre} was below {_percent(seen, 2)}"),
        (1, low[1] > 0 and surplus < 0, "underdispersed", f"Too confident: {held}"),
        (1, high[1] < 0 and surplus > 0, "overdispersed", f"Too wide: {held}"),
    ]
    found = [
        Finding(code, f"{text}.", adverse=True)
        for aspect, clear, code, text in sorted(candidates, key=lambda candidate: -size[candidate[0]])
        if clear and size[aspect] > 1
    ]
    return found or [CANNOT_TELL if sample.small else Finding("no_fault", f"No fault shows: {held}.")]


def _bias(sample: Sample) -> Finding:
    """Whether the median, or the single value, runs high or low."""
    found, rmse = (AppliedScore(SCORES[name], sample).with_error() for name in ("bias", "rmse"))
    low, high = found.interval(confidence=CLEAR)
    if (low > 0 or high < 0) and abs(found.value) > _BIAS_THAT_MATTERS * rmse.value:
        side, ends = "high" if low > 0 else "low", " to ".join(figure(float(end)) for end in found.interval())
        text = f"Too {side}: the mean error is {figure(float(found.value))}{sample.units.label} ({ends})."
        return Finding(f"too_{side}", text, adverse=True)
    return CANNOT_TELL if sample.small or np.isnan(low) else Finding("no_fault", "No bias shows.")


def findings(sample: Sample) -> list[Finding]:
    """The histogram's faults, or the bias of a source that has no histogram."""
    try:
        return faults(sample)
    except Unavailable:
        return [_bias(sample)]


def finding(sample: Sample) -> Finding:
    """The largest fault."""
    return findings(sample)[0]
