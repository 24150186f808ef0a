"""Tallies of forecast probability against outcome."""

from dataclasses import dataclass

import numpy as np

from scoring.compiled import kernel
from scoring.events import Event
from scoring.kinds.base import Array
from scoring.tallies.accuracy import with_distribution
from scoring.tallies.cut import Cut
from scoring.tallies.references import reference_probability
from scoring.tallies.tally import Tally

#: Daily counts are kept for each hundredth of probability.
CLASSES = 101
# A probability typed on a bin's edge may have been stored just under it.
NEAR = 1e-6
# Counts over the whole sample keep eight binary digits of p, or of 1 - p, down to 2**-24.
_DIGITS, _SMALLEST = 8, 24
_FIRST_CODE = (127 - _SMALLEST) << _DIGITS
_HALF = ((_SMALLEST - 1) << _DIGITS) + 1


@dataclass(frozen=True)
class Bins:
    """`steps` equal bins from 0 to 1, or with `centred`, one bin around each multiple of 1/steps."""

    steps: int
    centred: bool

    @property
    def edges(self) -> Array:
        """A bin includes its lower edge."""
        return np.clip((np.arange(self.steps + 1 + self.centred) - self.centred / 2) / self.steps, 0, 1)


def forecast_and_outcome(cut: Cut, event: Event) -> tuple[Cut, Array, Array]:
    """The cases for which every source has a probability, with the sheet's probabilities and outcomes."""
    probability = cut.sheet.probability(event)
    cut = cut.having(event, lambda sheet: sheet.probability(event))
    return cut, probability, cut.sheet.meets(cut.sheet.block.obs, event)


@kernel
def _add_bins(
    rows: Array, slots: Array, probability: Array, outcome: Array, steps: int, shift: float, sums: Array
) -> None:
    last = sums.shape[1] - 1
    for case in range(len(rows)):
        p = np.float64(probability[rows[case]])
        slot, bin_ = slots[case], min(int((p + NEAR) * steps + shift), last)
        side = np.int64(outcome[rows[case]])
        sums[slot, bin_, side, 0] += 1.0
        sums[slot, bin_, side, 1] += p
        sums[slot, bin_, side, 2] += p * p


def binned(cut: Cut, event: Event, bins: Bins) -> Tally:
    """By bin: the `cases`, the `events`, and the sums of p, p squared, and p times the outcome."""
    cut, probability, outcome = forecast_and_outcome(cut, event)
    sums = cut.zeros(len(bins.edges) - 1, 2, 3)
    _add_bins(cut.rows, cut.slots, probability, outcome, bins.steps, bins.centred / 2, sums)
    both = sums[:, :, 0] + sums[:, :, 1]
    return cut.tally(
        cases=both[..., 0], events=sums[:, :, 1, 0], p=both[..., 1], pp=both[..., 2], po=sums[:, :, 1, 1]
    )


@kernel
def _add_classes(rows: Array, slots: Array, probability: Array, outcome: Array, counts: Array) -> None:
    for case in range(len(rows)):
        class_ = min(int((np.float64(probability[rows[case]]) + NEAR) * (CLASSES - 1)), CLASSES - 1)
        counts[slots[case], np.int64(outcome[rows[case]]), class_] += 1.0


def classes(cut: Cut, event: Event) -> Tally:
    """The `events` and `non_events` in each hundredth of probability."""
    cut, probability, outcome = forecast_and_outcome(cut, event)
    counts = cut.zeros(2, CLASSES)
    _add_classes(cut.rows, cut.slots, probability, outcome, counts)
    return cut.tally(non_events=counts[:, 0], events=counts[:, 1])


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


def fine_counts(cut: Cut, event: Event) -> Array:
    """Non-events, events and the sum of p, in about 12,000 ascending classes that are finest near 0 and 1."""
    cut, probability, outcome = forecast_and_outcome(cut, event)
    return _count_finely(cut.rows, probability, outcome)


def pairs(cut: Cut, event: Event) -> tuple[Array, Array]:
    """The probabilities of the non-events and of the events."""
    cut, probability, outcome = forecast_and_outcome(cut, event)
    probability, outcome = probability[cut.rows], outcome[cut.rows]
    return probability[~outcome], probability[outcome]


def brier(cut: Cut, event: Event) -> Tally:
    """The sum of (p - o) squared as `score`, and of p - o as `error`."""
    cut, probability, outcome = forecast_and_outcome(cut, event)
    error = probability - outcome
    return cut.summed({"score": error * error, "error": error})


def brier_skill(cut: Cut, event: Event, reference: str) -> Tally:
    """The sums of Brier score for the source and the reference, over the cases that have both."""
    cut, probability, outcome = forecast_and_outcome(cut, event)
    rival = reference_probability(cut, reference, event)
    return cut.summed({"score": np.square(probability - outcome), "reference": np.square(rival - outcome)})


def logarithmic(cut: Cut, event: Event) -> Tally:
    """The sum of -log(probability given to the outcome), and the `surprises` to which none was given."""
    cut, probability, outcome = forecast_and_outcome(cut, event)
    given = np.where(outcome, probability, 1 - probability.astype(float))
    return cut.summed({"score": -np.log(np.where(given > 0, given, 1)), "surprises": given <= 0})


def _contingency(cut: Cut, yes: Array, outcome: Array) -> Tally:
    return cut.summed({"hits": yes & outcome, "false_alarms": yes & ~outcome, "misses": ~yes & outcome})


def contingency(cut: Cut, event: Event, trigger: float) -> Tally:
    """`hits`, `false_alarms` and `misses` among `n`, when a probability from `trigger` counts as yes."""
    cut, probability, outcome = forecast_and_outcome(cut, event)
    return _contingency(cut, probability >= trigger - NEAR, outcome)


def percentile_contingency(cut: Cut, event: Event, levels: tuple[float, ...]) -> Tally:
    """The same for each level, on the last axis, when that percentile is taken as the forecast."""
    sheet = cut.sheet
    quantiles = (
        sheet.answering(lambda forecast: forecast.quantile(levels)).quantile(levels).astype(np.float32)
    )
    yes = np.stack([sheet.meets(column, event) for column in quantiles.T], axis=1)
    outcome = sheet.meets(sheet.block.obs, event)[:, None]
    tally = _contingency(with_distribution(cut), yes, outcome)
    return Tally(tally.days, tally.sums | {"n": tally.sums["n"][..., None]})
