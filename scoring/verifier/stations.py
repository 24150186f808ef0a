"""A score, or a difference between two sources, at every station at once."""

from dataclasses import replace

import numpy as np
import pandas as pd

from scoring.errors import Unavailable
from scoring.results.applied_score import AppliedScore
from scoring.results.comparison import difference, stands
from scoring.results.evidence import FEWEST_DAYS
from scoring.results.intervals import ValueWithError
from scoring.results.settings import Settings
from scoring.scan.daily_sums import Sums, apply
from scoring.scores.score import Score


def _at_each_station(score: Score, settings: Settings) -> AppliedScore:
    return AppliedScore(score, replace(settings.sample, by_station=True), **settings.named(score.uses))


def by_station(score: Score, settings: Settings, rival: Settings | None) -> pd.DataFrame:
    """One line for each station with a score.

    `significant` tests the difference against zero or, with no rival, a bias or spread against its perfect
    value and skill against zero, by the stricter test for many at once. `clear` is the verdict on one.
    """
    if not score.by_station:
        raise Unavailable(f"{score.label} needs more cases than one station gives")
    sample, applied = settings.sample, _at_each_station(score, settings)
    daily = apply(score.cases, Sums(applied.daily_sums().sums.__getitem__))
    days = np.count_nonzero(daily, axis=0) if sample.dated else daily.sum(axis=0)
    enough = days >= FEWEST_DAYS
    if rival is None:
        found = applied.with_error()
        low, high = found.interval(score.bounds)
        null = score.perfect if score.better == "nearer" else 0.0 if score.bounds[0] < 0 else np.nan
        p_value = ValueWithError(found.value - null, found.error, found.freedom).p_value()
        more = {}
    else:
        gap = difference(applied, _at_each_station(score, rival))
        found, (low, high), p_value = gap.found, gap.found.interval(), gap.p_value
        more = {
            "relative": gap.relative,
            "better": gap.better,
            "clear": gap.clear & enough,
            "withheld": gap.withheld,
        }
    places = sample.scan.snapshot.catalog.stations.places
    frame = pd.DataFrame(
        {
            "station": places.index,
            **{name: places[name].to_numpy() for name in ("name", "lat", "lon")},
            "value": found.value,
            "low": np.where(enough, low, np.nan),
            "high": np.where(enough, high, np.nan),
            "cases": daily.sum(axis=0).astype(np.int64),
            "significant": stands(np.where(enough, p_value, np.nan), more.get("clear", enough)),
            "thin": days / sample.evidence.inflation < sample.limits.days,
            **more,
        }
    )
    return frame[~np.isnan(found.value)].reset_index(drop=True)
