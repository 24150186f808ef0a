"""Forecasts dressed with the observation's error.

A forecast is of the true value X, but it is checked against a report X + e, with e ~ Normal(0, obs_sd). The
dressed forecast is the distribution of that sum. Without it, a calibrated source would look too confident.
"""

import math
from dataclasses import replace

import numpy as np

from scoring.arrays import Array
from scoring.events import Event
from scoring.kernels.compiled import in_runs, kernel
from scoring.kinds import Domain, Forecast
from scoring.scan.cache import PER_CASE
from scoring.scan.chunk import SeriesChunk

# The error is integrated over these values, in standard deviations, with these weights.
_NODES = np.linspace(-4, 4, 25)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
# Reports within this many standard deviations of a bound count as tied. A dry gauge may report exactly 0, or
# noise, and the share of reports under this mark is the same either way.
_NEAR_A_BOUND = 2.5


def error_sd(chunk: SeriesChunk, obs_sd: float | None) -> Array | None:
    """Each observation's standard deviation, 0 where it is unknown. None if none has any."""
    if obs_sd is None and not chunk.series.has_obs_sd:
        return None
    sd = np.nan_to_num(chunk.obs_sd(obs_sd)).astype(float)
    return sd if sd.any() else None


@kernel
def _count_below(members: Array, limits: Array, sd: Array, mean: Array, variance: Array, size: Array) -> None:
    """The mean and variance of the number of members under each limit, once each has its own error."""
    for case in range(len(members)):
        total = spread = count = 0.0
        for member in members[case]:
            if not np.isnan(member):
                z = (member - limits[case]) / sd[case]
                chance = 0.5 * math.erfc(z / math.sqrt(2)) if abs(z) < 6 else (z < 0) * 1.0
                total, spread, count = total + chance, spread + chance * (1 - chance), count + 1
        mean[case], variance[case], size[case] = total, spread, count if count else np.nan


def _members_below(forecast: Forecast, limits: Array, sd: Array) -> Array:
    found = np.empty((3, len(sd)))
    in_runs(_count_below, (forecast.as_members(), limits, sd, *found))
    return found


def _cdf(forecast: Forecast, limits: Array, sd: Array, domain: Domain) -> Array:
    """P(X + e <= limit)."""
    if forecast.members:
        below, _, size = _members_below(forecast, limits, sd)
        return below / size
    domain = replace(domain, whole=False)
    return np.sum(
        [
            w * forecast.probability("<=", limits - z * sd, domain)
            for z, w in zip(_NODES, _WEIGHTS, strict=True)
        ],
        axis=0,
    )


def _dressed_pit(forecast: Forecast, obs: Array, sd: Array, domain: Domain) -> tuple[Array, Array]:
    floor, ceiling = domain.lower + _NEAR_A_BOUND * sd, domain.upper - _NEAR_A_BOUND * sd
    seen = np.maximum(np.minimum(obs, ceiling), floor)
    if forecast.members:
        # The rank is now uncertain. An even spread with its mean and variance stands for it.
        below, variance, size = _members_below(forecast, seen, sd)
        half = np.where(seen == obs, np.sqrt(3 * variance + 0.25), 0.5)
        half = np.minimum(half, np.minimum(below, size - below) + 0.5)
        low, high = ((below + 0.5 + side * half) / (size + 1) for side in (-1, 1))
    elif domain.whole:
        low, high = (_cdf(forecast, seen + side, sd, domain) for side in (-0.5, 0.5))
    else:
        low = high = _cdf(forecast, seen, sd, domain)
    return np.where(obs <= floor, low * 0, low), np.where(obs >= ceiling, high * 0 + 1, high)


def pit(chunk: SeriesChunk, obs_sd: float | None) -> tuple[Forecast, Array, Array, Array | None]:
    """As `SeriesChunk.pit`, of the dressed forecast wherever the observation has an error."""
    forecast, low, high, dry = chunk.pit()
    if (sd := error_sd(chunk, obs_sd)) is None:
        return forecast, low, high, dry

    def dress() -> tuple[Array, Array, Array | None]:
        ends = _dressed_pit(forecast, chunk.obs.astype(float), sd, chunk.domain)
        start, end = (
            np.where(sd > 0, new, old).astype("f4") for new, old in zip(ends, (low, high), strict=True)
        )
        return start, end, None if dry is None else dry * (sd == 0)

    return forecast, *chunk.snapshot.cached((chunk.key, "dressed pit", obs_sd), dress, PER_CASE)


def probability(chunk: SeriesChunk, event: Event, obs_sd: float | None) -> Array:
    """The probability that the report, and not the true value, meets the event."""
    plain, forecast, domain = chunk.probability(event), chunk.forecast_of(event), chunk.domain
    if (sd := error_sd(chunk, obs_sd)) is None or forecast.events():
        return plain
    limits = np.broadcast_to(chunk.threshold(event), sd.shape).astype(float)
    if domain.whole:
        limits = np.floor(limits) + 0.5 if event.operator in ("<=", ">") else np.ceil(limits) - 0.5
    below = _cdf(forecast, limits, sd, domain)
    return np.where(sd > 0, 1 - below if event.above else below, plain).astype(np.float32)


def crps(chunk: SeriesChunk, obs_sd: float | None) -> Array:
    """The dressed forecast's CRPS: E|X + e - y| - E|X + e - X' - e'| / 2."""
    forecast, sd = chunk.distribution(), np.nan_to_num(chunk.obs_sd(obs_sd)).astype(float)

    def added(values: Array, sd: Array) -> Array:
        """E|X + e - value| - E|X - value|: what the error adds to the mean distance from a value."""
        return forecast.crps_uncertain(values, sd) - forecast.crps(values) + sd / math.sqrt(math.pi)

    members = forecast.as_members().T
    between = np.nansum([added(member, math.sqrt(2) * sd) for member in members], axis=0)
    return (
        forecast.crps(chunk.obs)
        + added(chunk.obs, sd)
        - between / np.maximum((members == members).sum(axis=0), 1) / 2
    )
