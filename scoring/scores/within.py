"""The ROC area and discrimination within climates: each case against others of its station and season.

Pooled over unlike climates, both credit a forecast for knowing the climates apart (Hamill and Juras 2006).
Here a case is paired with its source's nearest cases in the time of year at the same station and hour. The
partner's observation is carried to the case's date, as a member of the climatology is, so that the march of
the season between the two dates tells nothing either.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from scoring.arrays import Array
from scoring.errors import Unavailable
from scoring.events import Event, compare
from scoring.references.climatology import climatological_threshold
from scoring.references.members import SiteClimates
from scoring.references.record import Record
from scoring.scan import case_counts
from scoring.scan.daily_sums import DailySums, Sums, add
from scoring.scan.scan import Scan, of_whole_scan
from scoring.scan.selected import SelectedCases
from scoring.scores.score import ANY, SHARE, Score

#: Above this many cases, the pairs come from evenly spread stations that hold about this many.
MOST_PAIRED = 60_000
# Partners lie within this many days of the time of year, unless that leaves none.
_REACH = 5
# Cases further apart than this many days fall in different swings of the daily sums.
_SAME_SPELL = 45


def _collect(cases: SelectedCases, event: Event | None, stations: Array) -> tuple[Array, ...]:
    """The time, station, day, observation, forecast and threshold of the cases at some stations.

    The forecast is the event's probability, or with no event the median.
    """
    chunk = cases.chunk
    threshold: float | Array = np.nan
    if event is None:
        cases, forecast = cases.with_median(), chunk.median()
    else:
        cases, forecast, _ = cases.with_probability(event)
        threshold = event.threshold
        if event.percentile:
            # Thresholds that each leave out their own case would tell which of two cases was the higher.
            threshold = climatological_threshold(chunk, event, leave_out=False)
            forecast = chunk.forecast_of(event).probability(event.operator, threshold, chunk.domain)
    kept = np.flatnonzero(stations[chunk.block.station[cases.rows]])
    rows, thresholds = cases.rows[kept], np.broadcast_to(np.float32(threshold), len(forecast))
    time, station, day = chunk.block.time[rows], chunk.block.station[rows], cases.days[cases.slots[kept]]
    return time, station, day, chunk.obs[rows], forecast[rows], thresholds[rows]


@dataclass(frozen=True, eq=False)
class _Pairs:
    """One lead's cases. The tables are partners by cases, with NaN where a case has fewer."""

    day: Array
    obs: Array
    forecast: Array
    threshold: Array
    partner_obs: Array
    partner_forecast: Array
    #: The partners' observations, carried to each case's date.
    carried: Array
    #: Whether each partner lies in another spell, such as another year.
    distant: Array


def _pairs(scan: Scan, event: Event | None) -> Iterator[_Pairs]:
    held = np.flatnonzero(case_counts.has_cases(scan))
    stations = np.zeros(len(scan.snapshot.station_ids), bool)
    stations[held[:: -(-case_counts.total(scan) // MOST_PAIRED)]] = True
    parts = scan.map(_collect, event=event, stations=stations)
    for compared, series in zip(scan.comparisons, scan.series, strict=True):
        own = [part for (one, _), part in zip(scan.tasks, parts, strict=True) if one is compared]
        if not any(len(part[0]) for part in own):
            continue
        time, station, day, obs, forecast, threshold = map(np.concatenate, zip(*own, strict=True))
        record = Record.of([(time, station, obs)], len(stations), series.dated)
        climates = SiteClimates.of(record, scan.snapshot.domain(series.element), supple=True)
        site, date = record.locate(time, station)
        # With no other year to turn to, a case takes a partner on either side.
        least = 2 if record.spans.max() < 1.5 * record.year else 1
        picks = climates.picks(site, date, _REACH, least)
        partners = picks.take(record.values), picks.take(forecast[np.argsort(site, kind="stable")])
        distant = (np.abs(picks.take(record.days) - date) > _SAME_SPELL) | (not series.dated)
        yield _Pairs(day, obs, forecast, threshold, *partners, climates.members(picks, date), distant)


def _by_day(pairs: _Pairs, score: Array, weight: Array) -> DailySums:
    """The sums of each pair's `score` and `weight` on its case's day, and `n`, the cases with a partner."""
    paired = ~np.isnan(pairs.carried)
    score, weight = (np.where(paired, table, 0).sum(axis=0, dtype=float) for table in (score, weight))
    # A day also sways the pairs in which it is the partner. Where those are summed on distant days, the
    # interval would miss half of that sway, so departures from the whole are doubled. Totals do not change.
    usual = weight * score.sum() / max(weight.sum(), 1e-300)
    score = usual + (score - usual) * (1 + (pairs.distant & paired).sum() / max(paired.sum(), 1))
    days, slots = np.unique(pairs.day, return_inverse=True)
    columns = {"score": score, "weight": weight, "n": paired.any(axis=0)}
    return DailySums(days, {name: np.bincount(slots, column, len(days)) for name, column in columns.items()})


def _added(parts: list[DailySums]) -> DailySums:
    if not any(part.sums["n"].any() for part in parts):
        raise Unavailable("No station has two cases to set against each other")
    return add(parts)


@of_whole_scan
def roc_sums(scan: Scan, event: Event) -> DailySums:
    """Of the pairs with one event and one non-event, those in which the event had the higher probability.

    Ties count half. 1 is perfect, and 0.5 is no better than knowing the station and the date.
    """
    parts = []
    for pairs in _pairs(scan, event):
        o, partner_o = (compare(y, event.operator, pairs.threshold) for y in (pairs.obs, pairs.carried))
        unlike = o != partner_o
        higher = np.sign(pairs.forecast - pairs.partner_forecast) * np.where(o, 1, -1)
        parts.append(_by_day(pairs, unlike * (1 + higher) / 2, unlike))
    return _added(parts)


@of_whole_scan
def discrimination_sums(scan: Scan) -> DailySums:
    """Σ sign(y - y') (K - K') over Σ |y - y'|, for the medians K and K' of a case and its partner.

    It is the share of the observed gap by which the forecasts differed. 0 is none.
    """
    parts = []
    for pairs in _pairs(scan, None):
        observed = pairs.obs - pairs.carried
        forecast = pairs.forecast - (pairs.partner_forecast + pairs.carried - pairs.partner_obs)
        parts.append(_by_day(pairs, np.sign(observed) * forecast, np.abs(observed)))
    return _added(parts)


def weighted_mean(sums: Sums) -> Array:
    """Σ score / Σ weight."""
    return sums["score"] / sums["weight"]


_score = partial(Score, value=weighted_mean, by_station=False)

SCORES = {
    "roc_area_within": _score(
        "ROC area within climates",
        roc_sums,
        perfect=1.0,
        better="higher",
        bounds=SHARE,
        undefined="No station had both an event and a non-event at one time of year",
    ),
    "discrimination_within": _score(
        "Discrimination within climates",
        discrimination_sums,
        perfect=None,
        better="",
        bounds=ANY,
        undefined="The observations do not vary within a station and season",
    ),
}
