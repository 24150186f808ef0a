"""The area under the ROC curve: how well the probabilities tell events from non-events."""

from functools import partial

import numpy as np

from scoring.arrays import Array
from scoring.errors import Unavailable
from scoring.events import Event
from scoring.kernels.compiled import kernel
from scoring.scan import case_counts
from scoring.scan.daily_sums import DailySums, Sums
from scoring.scan.scan import Scan
from scoring.scan.selected import SelectedCases
from scoring.scores.probability_bins import NEAR
from scoring.scores.score import SHARE, Score

#: Daily counts are kept for each hundredth of probability. They give the interval.
CLASSES = 101
#: For the value, every distinct probability is kept apart up to this many cases; above it, 12,000 classes.
MOST_EXACT = 200_000
ONE_OUTCOME = "The event never happened in this sample, or always did"
# Those classes keep eight binary digits of p, or of 1 - p, down to 2**-24.
_DIGITS, _SMALLEST = 8, 24
_FIRST_CODE = (127 - _SMALLEST) << _DIGITS
_HALF = ((_SMALLEST - 1) << _DIGITS) + 1


def area(events: Array, non_events: Array) -> Array:
    """The chance that an event got a higher probability than a non-event, ties counting half.

    The counts are by ascending probability. This equals the trapezoids under the curve. 1 is perfect, and
    0.5 is no better than chance.
    """
    lower = np.cumsum(non_events, axis=-1) - non_events / 2
    return (events * lower).sum(axis=-1) / (events.sum(axis=-1) * non_events.sum(axis=-1))


@kernel
def _add_classes(rows: Array, slots: Array, probability: Array, outcome: Array, counts: Array) -> None:
    for case in range(len(rows)):
        class_ = min(int((np.float64(probability[rows[case]]) + NEAR) * (CLASSES - 1)), CLASSES - 1)
        counts[slots[case], np.int64(outcome[rows[case]]), class_] += 1.0


def daily_sums(cases: SelectedCases, event: Event) -> DailySums:
    """The `events` and `non_events` in each hundredth of probability."""
    cases, p, o = cases.with_probability(event)
    counts = cases.zeros(2, CLASSES)
    _add_classes(cases.rows, cases.slots, p, o, counts)
    return cases.as_daily_sums(non_events=counts[:, 0], events=counts[:, 1])


def check_both_outcomes(sums: Sums) -> None:
    """Refuse a sample that lacks events, or non-events."""
    if not (sums["events"].any() and sums["non_events"].any()):
        raise Unavailable(ONE_OUTCOME)


@kernel
def _count_finely(rows: Array, probability: Array, outcome: Array) -> Array:
    counts = np.zeros((2 * _HALF, 3))
    for row in rows:
        p = probability[row]
        nearer = np.float32(min(p, np.float32(1) - p))
        code = max((int(nearer.view(np.int32)) >> (23 - _DIGITS)) - _FIRST_CODE, 0)
        place = code if p <= 0.5 else 2 * _HALF - 1 - code
        counts[place, np.int64(outcome[row])] += 1.0
        counts[place, 2] += p
    return counts


def _fine_counts(cases: SelectedCases, event: Event) -> Array:
    """Non-events, events and the sum of p, in ascending classes that are finest near 0 and 1."""
    cases, p, o = cases.with_probability(event)
    return _count_finely(cases.rows, p, o)


def _probabilities(cases: SelectedCases, event: Event) -> tuple[Array, Array]:
    """The probabilities of the events, and of the non-events."""
    cases, p, o = cases.with_probability(event)
    p, o = p[cases.rows], o[cases.rows]
    return p[o], p[~o]


def counts_by_probability(scan: Scan, event: Event) -> tuple[Array, Array, Array]:
    """The ascending probabilities of the whole sample, with the events and the non-events at each."""

    def count() -> tuple[Array, Array, Array]:
        if case_counts.total(scan) > MOST_EXACT:
            counts = np.sum(scan.map(_fine_counts, event=event), axis=0)
            non_events, events, total = counts[counts[:, 0] + counts[:, 1] > 0].T
            return total / (non_events + events), events, non_events
        sides = [np.sort(np.concatenate(s)) for s in zip(*scan.map(_probabilities, event=event), strict=True)]
        values = np.unique(np.concatenate(sides))
        events, non_events = (np.diff(s.searchsorted(values, "right"), prepend=0) * 1.0 for s in sides)
        return values.astype(float), events, non_events

    return scan.cached((counts_by_probability, event), count)


def _exact_area(scan: Scan, event: Event) -> float:
    return float(area(*counts_by_probability(scan, event)[1:]))


_score = partial(
    Score,
    perfect=1.0,
    better="higher",
    by_station=False,
    undefined=ONE_OUTCOME,
    cases=lambda sums: (sums["events"] + sums["non_events"]).sum(axis=-1),
    check=check_both_outcomes,
)

SCORES = {
    "roc_area": _score(
        "ROC area",
        daily_sums,
        lambda sums: area(sums["events"], sums["non_events"]),
        bounds=SHARE,
        exact=_exact_area,
    ),
    "roc_skill": _score(
        "ROC skill",
        daily_sums,
        lambda sums: 2 * area(sums["events"], sums["non_events"]) - 1,
        bounds=(-1.0, 1.0),
        exact=lambda scan, event: 2 * _exact_area(scan, event) - 1,
    ),
}
