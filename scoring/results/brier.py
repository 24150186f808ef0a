"""The Brier score, its skill and decomposition (Murphy 1973), and the reliability diagram."""

from dataclasses import replace

import numpy as np
import pandas as pd

from scoring.errors import Unavailable
from scoring.kinds.base import Array
from scoring.results.accuracy import CLEAR
from scoring.results.estimate import CANNOT_TELL, Finding
from scoring.results.resampling import ANY, SHARE, SKILL, Measured, Sums, student, totals
from scoring.results.sample import Sample
from scoring.results.score import Score, mean_score, skill, table
from scoring.tallies import events
from scoring.tallies.sheet import for_event
from scoring.tallies.tally import Tally

# A bin is thin below this many cases, or days with cases.
_THIN_CASES, _THIN_DAYS = 30, 10
# The mean probability is at fault when it misses by this share of the rarer outcome, and at least this much.
_EXCESS_THAT_MATTERS, _LEAST_EXCESS = 0.15, 0.015
# The curve's slope is at fault when it misses by this much, and so misplaces the probabilities by this much.
_TILT_THAT_MATTERS, _POINTS_THAT_MATTER = 0.15, 0.02
# All bins, and the inner ones alone: obvious cases can fill the end bins and swamp a fault between them.
_STRETCHES = (slice(None), slice(1, -1))

TOO_RARE = Finding("cannot_tell", "The event, or its absence, is too rare here to tell.")


def _total(sums: Sums, name: str) -> Array:
    return sums[name].sum(axis=-1)


def cases(sums: Sums) -> Array:
    """The number of cases in all bins."""
    return _total(sums, "cases")


def base_rate(sums: Sums) -> Array:
    """How often the event happened."""
    return _total(sums, "events") / cases(sums)


def brier(sums: Sums) -> Array:
    """The mean of (p - o)², from the issued probabilities and not the bins' centres."""
    return (_total(sums, "pp") - 2 * _total(sums, "po") + _total(sums, "events")) / cases(sums)


def reliability(sums: Sums) -> Array:
    """The mean over cases of (the bin's mean probability - the bin's event rate)²."""
    return ((sums["p"] - sums["events"]) ** 2 / np.maximum(sums["cases"], 1)).sum(axis=-1) / cases(sums)


def resolution(sums: Sums) -> Array:
    """The mean over cases of (the bin's event rate - the base rate)²."""
    expected = sums["cases"] * base_rate(sums)[..., None]
    return ((sums["events"] - expected) ** 2 / np.maximum(sums["cases"], 1)).sum(axis=-1) / cases(sums)


def uncertainty(sums: Sums) -> Array:
    """The Brier score of always forecasting the base rate."""
    return base_rate(sums) * (1 - base_rate(sums))


def remainder(sums: Sums) -> Array:
    """What the probabilities' differences within bins add, so that the four terms make the Brier score."""
    return brier(sums) - (reliability(sums) - resolution(sums) + uncertainty(sums))


def mean_absolute(sums: Sums) -> Array:
    """The mean of |p - o|."""
    return (_total(sums, "p") - 2 * _total(sums, "po") + _total(sums, "events")) / cases(sums)


def members(sample: Sample) -> int | None:
    """How many members give the event's probability: 1 for a single value, None where none are counted."""
    library = sample.scope.library
    forms = [
        for_event(library.abilities(series), sample.event, library.domain(series.element)).form
        for series in sample.scope.series
    ]
    sizes = {len(form.labels) if form.kind in ("ensemble", "deterministic") else None for form in forms}
    return sizes.pop() if len(sizes) == 1 else None


def _bins(sample: Sample) -> events.Bins:
    if sample.selection.bins:
        return events.Bins(sample.selection.bins, centred=False)
    return events.Bins(min(members(sample) or 10, 10), centred=True)


def binned(sample: Sample) -> Tally:
    """The tally by bin of probability."""
    return sample.tally(events.binned, sample.event, _bins(sample))


def event_days(sample: Sample) -> tuple[int, int]:
    """The number of days with the event somewhere, and without it somewhere. Undated cases each count."""
    sums = binned(sample).sums
    with_it = sums["events"].sum(axis=1)
    count = np.count_nonzero if sample.dated else np.sum
    return int(count(with_it)), int(count(sums["cases"].sum(axis=1) - with_it))


def few_events(sample: Sample) -> bool:
    """Whether the event, or its absence, is too rare to judge."""
    return min(event_days(sample)) < sample.limits.events


def _skill_tally(sample: Sample) -> Tally:
    with_it, without = event_days(sample) if not sample.scope.by_station else (1, 1)
    if not (with_it and without):
        raise Unavailable(f"The event {'always' if with_it else 'never'} happened in this sample")
    return sample.tally(events.brier_skill, sample.event, sample.reference)


_BINNED = Score("", binned, needs_event=True, by_station=False, _bounds=SHARE, _cases=cases)
_DESCRIPTIVE = replace(_BINNED, perfect=None, better="")

SCORES = {
    "base_rate": replace(_DESCRIPTIVE, label="Base rate", _formula=base_rate),
    "brier": Score("Brier score", lambda s: s.tally(events.brier, s.event), needs_event=True, _bounds=SHARE),
    "bss": Score(
        "Brier skill",
        _skill_tally,
        skill,
        perfect=1.0,
        better="higher",
        needs_event=True,
        _bounds=SKILL,
        _undefined="The reference is perfect here, or has no forecast",
    ),
    "brier_reliability": replace(_BINNED, label="Brier reliability", _formula=reliability),
    "brier_resolution": replace(_DESCRIPTIVE, label="Brier resolution", _formula=resolution, better="higher"),
    "brier_uncertainty": replace(_DESCRIPTIVE, label="Brier uncertainty", _formula=uncertainty),
    "brier_remainder": replace(_DESCRIPTIVE, label="Brier remainder", _formula=remainder, _bounds=ANY),
    "log_score": Score(
        "Logarithmic score",
        lambda s: s.tally(events.logarithmic, s.event),
        lambda t: np.where(t["surprises"] > 0, np.inf, mean_score(t)),
        needs_event=True,
        _undefined="It is infinite: something happened that had been given a probability of 0",
    ),
    "mean_absolute_score": replace(_BINNED, label="Mean absolute score", _formula=mean_absolute),
}


def diagram(sample: Sample) -> pd.DataFrame:
    """The reliability diagram and its sharpness histogram."""
    tally, edges = binned(sample), _bins(sample).edges
    whole = totals(tally)
    count, happened = whole["cases"], whole["events"]
    if not count.sum():
        raise Unavailable("No selected case has a probability of this event")
    found = sample.measure(
        tally, lambda t: np.stack([t["events"], t["events"] - t["p"]], -2) / t["cases"][..., None, :]
    )
    days = np.count_nonzero(tally.sums["cases"], axis=0) if sample.dated else count
    with np.errstate(all="ignore"):
        rate, probability = happened / count, np.clip(whole["p"] / count, 0, 1)
        # Resampling a bin that holds few days understates its error. That of independent cases is the floor.
        freedom = np.minimum(found.freedom, days - 1)
        independent = np.sqrt(rate * (1 - rate) / count)
        low, high = Measured(rate, np.maximum(found.error[0], independent), freedom).interval(SHARE)
        # A bin with one outcome only: the exact bound for that many days.
        unseen = np.where(np.isnan(found.error[0]), np.nan, 1 - 0.025 ** (1 / days))
        low = np.select([rate == 0, rate == 1], [unseen * 0, 1 - unseen], low)
        high = np.select([rate == 0, rate == 1], [unseen, 1 + unseen * 0], high)
        # The band is for a reliable forecast: the binomial error at p, inflated as the bin's own error is.
        inflation = np.where(
            independent > 0, np.maximum(found.error[1] / independent, 1), 1 + found.error[1] * 0
        )
        half = student(freedom) * inflation * np.sqrt(probability * (1 - probability) / count)
    return table(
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


def _line(sums: Sums, bins: slice) -> tuple[Array, Array, Array]:
    """Over some bins: the mean and the variance of p, and the slope of the outcome on p."""
    count, p, pp, po, happened = (
        sums[name][..., bins].sum(axis=-1) for name in ("cases", "p", "pp", "po", "events")
    )
    mean = p / count
    variance = pp / count - mean**2
    return mean, variance, np.where(variance > 1e-6, (po - mean * happened) / count / variance, np.nan)


def _slopes(sums: Sums) -> Array:
    return np.stack([_line(sums, bins)[2] for bins in _STRETCHES], axis=-1)


def _tilts(sums: Sums, size: int | None) -> Array:
    """The slopes less what is due. Counting a few members scatters p, and flattens a faultless curve."""
    mean, variance, _ = _line(sums, _STRETCHES[0])
    due = 1 - (mean - mean**2 - variance) / (size - 1) / variance if size else np.ones_like(mean)
    return _slopes(sums) - due[..., None]


def _confidence(sample: Sample, size: int | None) -> Finding | None:
    tally = binned(sample)
    tilt = sample.measure(tally, lambda sums: _tilts(sums, size))
    low, high = tilt.interval(confidence=1 - (1 - CLEAR) / len(_STRETCHES))
    for index, bins in enumerate(_STRETCHES):
        if not (low[index] > 0 or high[index] < 0):
            continue
        departure, sharpness = abs(tilt.value[index]), np.sqrt(_line(totals(tally), bins)[1])
        if departure > _TILT_THAT_MATTERS and departure * sharpness > _POINTS_THAT_MATTER:
            slope = sample.measure(tally, _slopes)
            value, first, last = (10 * figures[index] for figures in (slope.value, *slope.interval()))
            gain = f"10% more probability brought {value:.1f}% more events ({first:.1f} to {last:.1f}%)"
            code, word = ("overconfident", "confident") if high[index] < 0 else ("underconfident", "cautious")
            return Finding(code, f"Too {word}: {gain}.", adverse=True)
    return None


def finding(sample: Sample) -> Finding:
    """Whether the probabilities mean what they say."""
    tally, size = binned(sample), members(sample)
    if size == 1:
        raise Unavailable("A single value says only yes or no, so it has no probabilities to judge")
    excess = sample.measure(tally, lambda sums: _total(sums, "p") / cases(sums) - base_rate(sums))
    low, high = excess.interval(confidence=CLEAR)
    if np.isnan(low):
        return CANNOT_TELL
    if few_events(sample):
        return TOO_RARE
    rate = sample.measure(tally, base_rate)
    rarer = min(float(rate.value), 1 - float(rate.value))
    first, last = (end * 100 for end in rate.interval(SHARE))
    digits = int(rarer < 0.1)
    mean = f"the mean probability was {rate.value + excess.value:.{digits}%}"
    level = f"{mean}, and it happened in {rate.value:.{digits}%} ({first:.{digits}f} to {last:.{digits}f}%)"
    if (low > 0 or high < 0) and abs(excess.value) > max(_LEAST_EXCESS, _EXCESS_THAT_MATTERS * rarer):
        code, word = ("overforecast", "often") if low > 0 else ("underforecast", "seldom")
        return Finding(code, f"Forecast too {word}: {level}.", adverse=True)
    if fault := _confidence(sample, size):
        return fault
    return CANNOT_TELL if sample.small else Finding("no_fault", f"No fault shows: {level}.")
