"""A score day by day, with its running value."""

import numpy as np
import pandas as pd

from scoring.arrays import Array
from scoring.dates import date_of
from scoring.errors import Unavailable
from scoring.results.applied_score import AppliedScore
from scoring.results.estimate import Finding, figure
from scoring.results.evidence import FEWEST_DAYS
from scoring.results.intervals import ValueWithError
from scoring.results.sample import Sample
from scoring.scan.chunk import is_date
from scoring.scan.daily_sums import Sums, apply
from scoring.scores.score import POSITIVE

_REACH = 7
_SHORTEST_SMOOTHED = 30
# That of ordinary weather. A longer memory is what the running score is there to show.
_MOST_INFLATION = 3


def _dates(sample: Sample) -> Array:
    days = sample.evidence.days[is_date(sample.evidence.days)]
    if not len(days):
        raise Unavailable("These cases have no dates")
    return days


def table(applied: AppliedScore) -> pd.DataFrame:
    """Each day's score, and that of the 15 days around it.

    Fifteen days are too few to show their own memory, so the running score's interval comes from leaving out
    one day at a time, widened by the whole record's persistence.
    """
    sample, score, formula = applied.sample, applied.score, applied.formula
    sums, days = applied.daily_sums(), _dates(sample)
    daily = Sums(lambda name: sums.on(days, name))
    places = np.arange(len(days))[:, None] + np.arange(-_REACH, _REACH + 1)
    near = (places >= 0) & (places < len(days))
    places = np.clip(places, 0, len(days) - 1)
    near &= np.abs(days[places] - days[:, None]) <= _REACH
    each = Sums(lambda name: (daily[name][places].T * near.T).T)
    running = Sums(lambda name: each[name].sum(axis=1))
    count = near.sum(axis=1)
    smooth = np.where(
        (count >= FEWEST_DAYS) & (len(days) >= _SHORTEST_SMOOTHED), apply(formula, running), np.nan
    )
    without = apply(formula, Sums(lambda name: running[name][:, None] - each[name]))
    variance = np.where(near, (without - smooth[:, None]) ** 2, 0).sum(axis=1)
    effective = np.maximum(count / min(sample.evidence.inflation, _MOST_INFLATION), 2)
    error = np.sqrt(variance * (count - 1) ** 2 / count**2 * count / (effective - 1))
    low, high = ValueWithError(smooth, error, np.maximum(effective - 1, count / 2)).interval(score.bounds)
    values = apply(formula, daily)
    if score.bounds == POSITIVE:  # one flood day would otherwise send the log-scale interval off the chart
        high = np.minimum(high, np.fmax(np.fmax.reduce(values), smooth))
    cases = np.round(apply(score.cases, daily)).astype(np.int64)
    return pd.DataFrame(
        {
            "day": days,
            "value": values,
            "cases": cases,
            "smooth": smooth,
            "low": low,
            "high": high,
        }
    )


def finding(applied: AppliedScore) -> Finding:
    """The worst day. It describes, and claims nothing about other days."""
    sample, score = applied.sample, applied.score
    sums, days = applied.daily_sums(), _dates(sample)
    values = apply(applied.formula, Sums(lambda name: sums.on(days, name)))
    if np.count_nonzero(~np.isnan(values)) < 3:
        return Finding("cannot_tell", "Too few days to compare.")
    worst, units = int(np.nanargmax(values)), sample.units.label * score.dimensional
    overall = figure(float(applied.with_error().value))
    day = f"{date_of(days[worst])}: {score.label} {figure(values[worst])}{units}"
    return Finding("worst_day", f"The worst day was {day}, against {overall} overall.")
