"""The reliability diagram: how often the event happened, against the probability that was forecast."""

import numpy as np
import pandas as pd

from scoring.arrays import Array
from scoring.errors import Unavailable
from scoring.events import Event
from scoring.results.cautions import has_few_events
from scoring.results.estimate import CANNOT_TELL, TOO_RARE, Finding
from scoring.results.intervals import CLEAR, ValueWithError, student
from scoring.results.sample import Sample
from scoring.scan.daily_sums import DailySums, Sums
from scoring.scores import probability_bins
from scoring.scores.base_rate import base_rate
from scoring.scores.probability_bins import Bins, cases_in_bins
from scoring.scores.score import SHARE

# A bin is thin below this many cases, or days with cases.
_THIN_CASES, _THIN_DAYS = 30, 10
# The mean probability is at fault when it misses by this share of the rarer outcome, and at least this much.
_EXCESS_THAT_MATTERS, _LEAST_EXCESS = 0.15, 0.015
# The curve's slope is at fault when it misses by this much, and so misplaces the probabilities by this much.
_SLOPE_THAT_MATTERS, _POINTS_THAT_MATTER = 0.15, 0.02
# All bins, and the inner ones alone: obvious cases can fill the end bins and swamp a fault between them.
_FITTED_BINS = (slice(None), slice(1, -1))


def table(sample: Sample, event: Event, bins: Bins) -> pd.DataFrame:
    """By bin: the mean `probability`, the event's rate as `value`, and the bin's `share` of cases."""
    daily, edges = sample.daily_sums(probability_bins.daily_sums, event=event, bins=bins), bins.edges
    whole = daily.total()
    count, happened = whole["cases"], whole["events"]
    if not count.sum():
        raise Unavailable("No selected case has a probability of this event")
    found = sample.with_error(
        daily, lambda t: np.stack([t["events"], t["events"] - t["p"]], -2) / t["cases"][..., None, :]
    )
    days = np.count_nonzero(daily.sums["cases"], axis=0) if sample.dated else count
    with np.errstate(all="ignore"):
        rate, probability = happened / count, np.clip(whole["p"] / count, 0, 1)
        # A bin that holds few days understates its own error. That of independent cases is the floor.
        freedom = np.minimum(found.freedom[0], days - 1)
        independent = np.sqrt(rate * (1 - rate) / count)
        low, high = ValueWithError(rate, np.maximum(found.error[0], independent), freedom).interval(SHARE)
        # A bin with one outcome only: the exact bound for that many days.
        unseen = np.where(np.isnan(found.error[0]), np.nan, 1 - 0.025 ** (1 / days))
        low = np.select([rate == 0, rate == 1], [unseen * 0, 1 - unseen], low)
        high = np.select([rate == 0, rate == 1], [unseen, 1 + unseen * 0], high)
        # The band is for a reliable forecast: the binomial error at p, inflated as the bin's own error is.
        inflation = np.where(
            independent > 0, np.maximum(found.error[1] / independent, 1), 1 + found.error[1] * 0
        )
        half = student(freedom) * inflation * np.sqrt(probability * (1 - probability) / count)
    return pd.DataFrame(
        {
            "left": edges[:-1],
            "right": edges[1:],
            "probability": probability,
            "value": rate,
            "low": low,
            "high": high,
            "band_low": np.maximum(probability - half, 0),
            "band_high": np.minimum(probability + half, 1),
            "cases": count.astype(np.int64),
            "events": happened.astype(np.int64),
            "share": count / count.sum(),
            "thin": (count < _THIN_CASES) | (days < _THIN_DAYS),
        }
    )


def _regression(sums: Sums, bins: slice) -> tuple[Array, Array, Array]:
    """Over some bins: the mean and the variance of p, and the least-squares slope of o on p."""
    count, p, pp, po, happened = (
        sums[name][..., bins].sum(axis=-1) for name in ("cases", "p", "pp", "po", "events")
    )
    mean = p / count
    variance = pp / count - mean**2
    return mean, variance, np.where(variance > 1e-6, (po - mean * happened) / count / variance, np.nan)


def _slopes(sums: Sums) -> Array:
    return np.stack([_regression(sums, bins)[2] for bins in _FITTED_BINS], axis=-1)


def _slope_errors(sums: Sums, members: int | None) -> Array:
    """The curve's slope minus that of a reliable forecast, over all bins and over the inner ones.

    Negative means overconfident. The reliable slope is 1, unless p is a share of m members. Sampling noise
    then lowers it to 1 - mean(p (1 - p)) / ((m - 1) var(p)).
    """
    mean, variance, _ = _regression(sums, _FITTED_BINS[0])
    due = 1 - (mean - mean**2 - variance) / (members - 1) / variance if members else np.ones_like(mean)
    return _slopes(sums) - due[..., None]


def _slope_fault(sample: Sample, daily: DailySums, members: int | None) -> Finding | None:
    error = sample.with_error(daily, lambda sums: _slope_errors(sums, members))
    low, high = error.interval(confidence=1 - (1 - CLEAR) / len(_FITTED_BINS))
    for index, bins in enumerate(_FITTED_BINS):
        if not (low[index] > 0 or high[index] < 0):
            continue
        departure, sharpness = abs(error.value[index]), np.sqrt(_regression(daily.total(), bins)[1])
        if departure > _SLOPE_THAT_MATTERS and departure * sharpness > _POINTS_THAT_MATTER:
            slope = sample.with_error(daily, _slopes)
            value, first, last = (10 * figures[index] for figures in (slope.value, *slope.interval()))
            gain = f"10% more probability brought {value:.1f}% more events ({first:.1f} to {last:.1f}%)"
            code, word = ("overconfident", "confident") if high[index] < 0 else ("underconfident", "cautious")
            return Finding(code, f"Too {word}: {gain}.", adverse=True)
    return None


def finding(sample: Sample, event: Event, bins: Bins) -> Finding:
    """Whether the probabilities mean what they say."""
    daily, members = (
        sample.daily_sums(probability_bins.daily_sums, event=event, bins=bins),
        sample.members(event),
    )
    if members == 1:
        raise Unavailable("A single value says only yes or no, so it has no probabilities to judge")
    excess = sample.with_error(
        daily, lambda sums: sums["p"].sum(axis=-1) / cases_in_bins(sums) - base_rate(sums)
    )
    low, high = excess.interval(confidence=CLEAR)
    if np.isnan(low):
        return CANNOT_TELL
    if has_few_events(sample, event, bins):
        return TOO_RARE
    rate = sample.with_error(daily, base_rate)
    rarer = min(float(rate.value), 1 - float(rate.value))
    first, last = (end * 100 for end in rate.interval(SHARE))
    digits = int(rarer < 0.1)
    mean = f"the mean probability was {rate.value + excess.value:.{digits}%}"
    level = f"{mean}, and it happened in {rate.value:.{digits}%} ({first:.{digits}f} to {last:.{digits}f}%)"
    if (low > 0 or high < 0) and abs(excess.value) > max(_LEAST_EXCESS, _EXCESS_THAT_MATTERS * rarer):
        code, word = ("overforecast", "often") if low > 0 else ("underforecast", "seldom")
        return Finding(code, f"Forecast too {word}: {level}.", adverse=True)
    if fault := _slope_fault(sample, daily, members):
        return fault
    return CANNOT_TELL if sample.small else Finding("no_fault", f"No fault shows: {level}.")
