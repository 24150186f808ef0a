"""The rank or PIT histogram (Hamill 2001). Flat is calibrated, a U too confident, and a slope a bias."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scoring.arrays import Array, as_table, numbers
from scoring.errors import Unavailable
from scoring.kernels.ranks import rank_ranges
from scoring.kinds import Forecast
from scoring.results.intervals import ValueWithError, student
from scoring.results.sample import Sample
from scoring.scan.daily_sums import DailySums
from scoring.scan.selected import SelectedCases
from scoring.scores import pit_counts
from scoring.scores.pit_counts import TENTHS, Edges, counts, share_below
from scoring.scores.score import SHARE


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
    shares = sample.with_error(daily, lambda sums: np.diff(share_below(counts(sums, edges), edges, drawn)))
    found = ValueWithError(shares.value / width, shares.error / width, shares.freedom)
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
            **{name: column / width for name, column in shares.columns(SHARE).items()},
            "band_low": np.maximum(1 - half, 0),
            "band_high": 1 + half,
        }
    )
    frame.attrs["ranks"] = ranks
    return frame


def table(sample: Sample, pit_forecast: Forecast, pit_edges: Edges, obs_sd: float | None) -> pd.DataFrame:
    """Each bin's count, and its `value`: the count over that which a calibrated forecast would have."""
    daily = sample.daily_sums(pit_counts.daily_sums, pit_edges=pit_edges, obs_sd=obs_sd)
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
