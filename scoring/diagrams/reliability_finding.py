"""Whether an event's probabilities mean what they say: in their mean, and in the curve's slope."""

from dataclasses import replace

import numpy as np

from scoring.arrays import Array
from scoring.diagrams.diagnosis import SHIFTS, diagnosis
from scoring.errors import Unavailable
from scoring.events import Event
from scoring.results.cautions import has_few_events
from scoring.results.estimate import CANNOT_TELL, TOO_RARE, Finding
from scoring.results.intervals import CLEAR, ValueWithError, rate_interval
from scoring.results.sample import Sample
from scoring.scan import observation_error
from scoring.scan.daily_sums import DailySums, Sums
from scoring.scan.selected import SelectedCases
from scoring.scores import probability_bins
from scoring.scores.base_rate import base_rate
from scoring.scores.probability_bins import Bins
from scoring.scores.score import SHARE

# The mean probability is at fault when it misses by this much and by this share of the rarer outcome, or
# else by this factor, however rare that is.
_LEAST_EXCESS, _EXCESS, _FACTOR = 0.015, 0.15, 1.5
# The curve's slope is at fault when it misses by this much, and so misplaces the probabilities by this much.
_SLOPE, _POINTS = 0.15, 0.02
# "No fault shows" needs the intervals to rule out probabilities that are off by this much, or this factor.
_GROSS_POINTS, _GROSS_FACTOR = 0.12, 2.0
# All bins, and the inner ones alone: obvious cases can fill the end bins and swamp a fault between them.
_FITTED_BINS = (slice(None), slice(1, -1))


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


def _slope(sample: Sample, daily: DailySums, members: int | None) -> tuple[Finding | None, bool]:
    """The slope's fault if it has one, and whether a gross one is ruled out."""
    error = sample.with_error(daily, lambda sums: _slope_errors(sums, members))
    low, high = error.interval(confidence=1 - (1 - CLEAR) / len(_FITTED_BINS))
    with np.errstate(all="ignore"):
        sharpness = np.sqrt([_regression(daily.total(), bins)[1] for bins in _FITTED_BINS])
    matters = np.abs(error.value) * np.minimum(sharpness / _POINTS, 1 / _SLOPE) > 1
    for index in np.flatnonzero(((low > 0) | (high < 0)) & matters)[:1]:
        slope = sample.with_error(daily, _slopes)[index]
        value, first, last = (10 * figure for figure in (slope.value, *slope.interval()))
        gain = f"10% more probability brought {value:.1f}% more events ({first:.1f} to {last:.1f}%)"
        code, word = ("overconfident", "confident") if high[index] < 0 else ("underconfident", "cautious")
        return Finding(code, f"Too {word}: {gain}.", adverse=True), False
    return None, not (matters[0] or np.abs(error[0].interval()).max() * sharpness[0] > _GROSS_POINTS)


def _judge(sample: Sample, daily: DailySums, members: int | None, few: bool) -> Finding:
    count, p, pp, o = (daily.sums[name].sum(axis=-1) for name in ("cases", "p", "pp", "events"))
    cases = count.sum()
    if not (sample.evidence.has_interval and cases):
        return CANNOT_TELL
    # From here on, all is of the rarer outcome.
    flipped = (p + o).sum() > cases
    if flipped:
        p, pp, o = count - p, count - 2 * p + pp, count - o
    due, rate = p.sum() / cases, o.sum() / cases
    # The ratio's error, because that of the difference grows with the season of an event that has one.
    totals = DailySums(daily.days, {"o": o, "p": p if due else count})
    ratio = sample.with_error(totals, lambda sums: sums["o"] / sums["p"])
    seen = ValueWithError(np.asarray(rate), ratio.error * (due or 1), ratio.freedom)
    least = (1 - pp.sum() / p.sum() if due else 1) / cases
    if few and due:  # too few to show how they cluster, so a day's are taken to come all together
        least = due * sample.evidence.inflation / (pp[p > 0] / p[p > 0]).sum()
    low, high = rate_interval(seen, least, CLEAR)
    # Cases picked by a few members' median are those in which chance put it high, or low.
    picking = 2 / (members or np.inf) * bool(sample.scan.filter.forecast)
    excess = abs(due - rate) - picking
    matters = excess > max(_LEAST_EXCESS, _EXCESS * rate) or excess > (_FACTOR - 1) * min(due, rate)

    happened = sample.with_error(daily, base_rate)
    digits = int(rate < 0.1) + int(min(due, rate or due) < 0.002)
    mean = f"the mean probability was {1 - due if flipped else due:.{digits}%}"
    first, last = (end * 100 for end in happened.interval(SHARE))
    ends = "" if np.isnan(first) else f" ({first:.{digits}f} to {last:.{digits}f}%)"
    level = f"{mean}, and it happened in {happened.value:.{digits}%}{ends}"
    if matters and (high < due or (low > due and not few)):
        code, word = ("overforecast", "often") if (high < due) != flipped else ("underforecast", "seldom")
        return Finding(code, f"Forecast too {word}: {level}.", adverse=True)
    if few:
        return TOO_RARE
    fault, sound = (None, False) if picking > _GROSS_POINTS else _slope(sample, daily, members)
    if fault or sample.small:
        return fault or CANNOT_TELL
    low, high = rate_interval(seen, least)
    within = max(due / _GROSS_FACTOR, due - _GROSS_POINTS) < low and high < min(
        due * _GROSS_FACTOR, due + _GROSS_POINTS
    )
    if sound and within and not matters:
        return Finding("no_fault", f"No fault shows: {level}.")
    return Finding("cannot_tell", f"The sample cannot rule out a fault: {level}.")


def _dressed_sums(cases: SelectedCases, event: Event, bins: Bins, obs_sd: float | None) -> DailySums:
    cases, _, o = cases.with_probability(event)
    return probability_bins.sum_by_bin(
        cases, observation_error.probability(cases.chunk, event, obs_sd), o, bins
    )


def _contradicts(fault: Finding, sample: Sample, obs_sd: float | None) -> bool:
    """Whether a slope would be blamed on the width, when the whole distribution has another diagnosis."""
    agreeing = {"overconfident": "underdispersed", "underconfident": "overdispersed"}.get(fault.code)
    try:
        codes = {one.code for one in diagnosis(sample, obs_sd)} if agreeing else set()
    except Unavailable:
        return False
    return agreeing not in codes and bool(codes & {*SHIFTS, "underdispersed", "overdispersed"})


def finding(sample: Sample, event: Event, bins: Bins, obs_sd: float | None) -> Finding:
    """The fault of the mean probability, or else of the slope."""
    daily, members = (
        sample.daily_sums(probability_bins.daily_sums, event=event, bins=bins),
        sample.members(event),
    )
    if members == 1:
        raise Unavailable("A single value says only yes or no, so it has no probabilities to judge")
    few = has_few_events(sample, event, bins)
    found = _judge(sample, daily, members, few)
    if found.adverse and sample.has_obs_error(obs_sd):
        dressed = sample.daily_sums(_dressed_sums, event=event, bins=bins, obs_sd=obs_sd)
        if _judge(sample, dressed, members, few).code != found.code:
            return Finding(
                "cannot_tell", f"The observations’ own error can explain this:{found.text.partition(':')[2]}"
            )
    if _contradicts(found, sample, obs_sd):
        return replace(found, code="off_diagonal", text=f"Off the diagonal:{found.text.partition(':')[2]}")
    return found
