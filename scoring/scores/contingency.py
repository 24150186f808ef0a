"""Scores of yes-or-no forecasts, from the table of hits h, false alarms f and misses s among n cases."""

from scoring.arrays import Array
from scoring.events import Event
from scoring.scan.daily_sums import DailySums, Formula, Sums
from scoring.scan.selected import SelectedCases
from scoring.scores.probability_bins import NEAR
from scoring.scores.score import POSITIVE, SHARE, SKILL, Bounds, Score


def says_yes(p: Array, trigger: float) -> Array:
    """Whether each probability reaches the one that counts as a forecast of yes."""
    return p >= trigger - NEAR


def counts(cases: SelectedCases, yes: Array, o: Array) -> DailySums:
    """The `hits`, `false_alarms` and `misses` of forecasts of yes or no."""
    return cases.sum_by_day(hits=yes & o, false_alarms=yes & ~o, misses=~yes & o)


def daily_sums(cases: SelectedCases, event: Event, trigger: float) -> DailySums:
    """The contingency table when a probability of `trigger` or more counts as yes."""
    cases, p, o = cases.with_probability(event)
    return counts(cases, says_yes(p, trigger), o)


def observed(sums: Sums) -> Array:
    """h + s: how often the event happened."""
    return sums["hits"] + sums["misses"]


def forecast(sums: Sums) -> Array:
    """h + f: how often the event was forecast."""
    return sums["hits"] + sums["false_alarms"]


def pod(sums: Sums) -> Array:
    """The probability of detection, or hit rate: h / (h + s). 1 is perfect."""
    return sums["hits"] / observed(sums)


def far(sums: Sums) -> Array:
    """The false alarm ratio, the share of warnings that were false: f / (h + f). 0 is perfect."""
    return sums["false_alarms"] / forecast(sums)


def pofd(sums: Sums) -> Array:
    """The false alarm rate, the share of non-events that were warned of: f / (n - h - s). 0 is perfect."""
    return sums["false_alarms"] / (sums["n"] - observed(sums))


def csi(sums: Sums) -> Array:
    """The critical success index, or threat score: h / (h + f + s). 1 is perfect."""
    return sums["hits"] / (forecast(sums) + sums["misses"])


def gss(sums: Sums) -> Array:
    """The Gilbert skill score: (h - c) / (h + f + s - c), where chance would hit c = (h + f)(h + s) / n."""
    chance = forecast(sums) * observed(sums) / sums["n"]
    return (sums["hits"] - chance) / (forecast(sums) + sums["misses"] - chance)


def pc(sums: Sums) -> Array:
    """The proportion correct: 1 - (f + s) / n. 1 is perfect."""
    return 1 - (sums["false_alarms"] + sums["misses"]) / sums["n"]


def frequency_bias(sums: Sums) -> Array:
    """(h + f) / (h + s). Above 1, the event was forecast more often than it happened."""
    return forecast(sums) / observed(sums)


def _score(label: str, value: Formula, perfect: float, better: str, bounds: Bounds, undefined: str) -> Score:
    reason = f"The event {undefined} in this sample"
    return Score(label, daily_sums, value, perfect=perfect, better=better, bounds=bounds, undefined=reason)


SCORES = {
    "pod": _score("POD", pod, 1.0, "higher", SHARE, "never happened"),
    "far": _score("FAR", far, 0.0, "lower", SHARE, "was never forecast"),
    "pofd": _score("POFD", pofd, 0.0, "lower", SHARE, "always happened"),
    "csi": _score("CSI", csi, 1.0, "higher", SHARE, "was neither forecast nor observed"),
    "gss": _score("GSS", gss, 1.0, "higher", SKILL, "never varied, as forecast or observed,"),
    "pc": _score("Proportion correct", pc, 1.0, "higher", SHARE, "has no probability"),
    "frequency_bias": _score("Frequency bias", frequency_bias, 1.0, "nearer", POSITIVE, "never happened"),
}
