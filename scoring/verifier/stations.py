"""A score, or a difference between two sources, at every station at once."""

from dataclasses import replace

import numpy as np
import pandas as pd

from scoring.errors import Unavailable
from scoring.results.comparison import difference
from scoring.results.resampling import FEWEST_DAYS, Measured, Sums, apply, discoveries, totals
from scoring.results.sample import Sample
from scoring.results.score import Score, formula_of


def _apart(sample: Sample) -> Sample:
    return replace(sample, scope=replace(sample.scope, by_station=True))


def by_station(score: Score, sample: Sample, rival: Sample | None) -> pd.DataFrame:
    """One line for each station with a score.

    `significant` tests the difference against zero or, with no rival, a bias or spread against its perfect
    value and skill against zero.
    """
    if not score.by_station:
        raise Unavailable(f"{score.label} needs more cases than one station gives")
    apart, calendar, library = _apart(sample), sample.calendar, sample.scope.library
    tally = score._tally(apart)
    daily = apply(score._cases, Sums(tally.sums.__getitem__))
    days = np.count_nonzero(daily, axis=0) if sample.dated else daily.sum(axis=0)
    if rival is None:
        formula = formula_of(score, sample)
        found = calendar.measure(
            apply(formula, totals(tally)), lambda: apply(formula, calendar.resampled(tally, library))
        )
        low, high = found.interval(score._bounds)
        null = score.perfect if score.better == "nearer" else 0.0 if score._bounds[0] < 0 else np.nan
        p_value = Measured(found.value - null, found.error, found.freedom).p_value()
        more = {}
    else:
        gap = difference(score, apart, _apart(rival), calendar.joined(rival.calendar))
        found, (low, high), p_value = gap.found, gap.found.interval(), gap.p_value
        more = {"relative": gap.relative, "better": gap.better}
    enough, places = days >= FEWEST_DAYS, library.catalog.stations.places
    frame = pd.DataFrame(
        {
            "station": places.index,
            **{name: places[name].to_numpy() for name in ("name", "lat", "lon")},
            "value": found.value,
            "low": np.where(enough, low, np.nan),
            "high": np.where(enough, high, np.nan),
            "cases": daily.sum(axis=0).astype(np.int64),
            "significant": discoveries(np.where(enough, p_value, np.nan)),
            "thin": days / calendar.inflation < sample.limits.days,
            **more,
        }
    )
    return frame[~np.isnan(found.value)].reset_index(drop=True)
