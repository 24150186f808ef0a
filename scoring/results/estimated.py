"""What is our estimate and not the source's word, and how much can rest on it. See docs/estimates.md."""

import math
from contextlib import suppress

import numpy as np

from scoring.archive.catalog import Series
from scoring.errors import Unavailable
from scoring.events import Event
from scoring.kinds import Forecast, Joined, for_crps, for_event
from scoring.results.estimate import CANNOT_TELL, TOO_RARE, Caution, Finding
from scoring.results.intervals import CLEAR
from scoring.results.sample import Sample
from scoring.scan.daily_sums import DailySums, Sums
from scoring.scan.selected import SelectedCases
from scoring.scores import probability_bins

#: The findings that judge an event's probabilities.
FINDINGS_OF_PROBABILITIES = ("reliability", "roc", "value")
# A probability is extrapolated when more than this share of the rarer outcome lies in our tails. A tail
# that is out by a factor of two then moves the mean probability by more than a finding tolerates.
_TOO_MUCH = 1 / 3
_TENTHS = probability_bins.Bins(10, centred=True)
# Some cases may lack the outermost level, so a tail is sought at least this far in.
_LEAST_REACH = 0.1
# In simulation, true percentiles on fewer levels than these, or with wider gaps, were found unreliable.
_ENOUGH_LEVELS, _WIDE_GAPS = 5, 0.05
_FAULTS_OF_LEVEL = ("underforecast", "overforecast")
_RELIABILITY_FAULTS = (*_FAULTS_OF_LEVEL, "overconfident", "underconfident", "off_diagonal")
# For each fault of reliability: the sums of which the first exceeds the second if the issued points prove it.
_PROOFS = {
    "underforecast": (("o", "most"), ("unlikely_o", "unlikely_most")),
    "overforecast": (("least", "o"), ("likely_o", "likely_most")),
    "overconfident": (("unlikely_o", "unlikely_most"), ("likely_o", "likely_most")),
}
_OUR_TAIL = Finding(
    "cannot_tell",
    "Too far in the tail to tell: beyond the issued percentiles, the probability is our own guess.",
)
_OUR_CURVE = Finding(
    "cannot_tell", "Too few percentiles to tell: between them, the probability is our own guess."
)


def estimating(sample: Sample, event: Event) -> list[Forecast]:
    """The forecasts, without cases, from whose percentiles we estimate the event's probability."""
    snapshot, domain = sample.scan.snapshot, sample.domain

    def giving(series: Series) -> Forecast:
        key = ("giving", series.forms, event, domain)
        return snapshot.cached(key, lambda: for_event(snapshot.empty_forecasts(series), event, domain))

    return [one for one in map(giving, sample.scan.series) if one.issued_levels]


def _tail_sums(cases: SelectedCases, event: Event) -> DailySums:
    """The sums of p, o, and the `least` and the `most` that p can be by the issued points.

    `unlikely_*` are over the cases whose event lies beyond the outermost point. `likely_*` are over those
    whose non-event does, and are of the non-event.
    """
    cases, p, o = cases.with_probability(event)
    forecast = cases.chunk.forecast_of(event)
    least, most, unlikely, likely = (
        forecast.probability_range(event.operator, cases.chunk.threshold(event))
        if forecast.issued_levels
        else (p, p, *np.zeros((2, len(p)), bool))
    )
    tails = {"unlikely_p": p * unlikely, "unlikely_o": o & unlikely, "unlikely_most": most * unlikely}
    tails |= {"likely_p": (1 - p) * likely, "likely_o": ~o & likely, "likely_most": (1 - least) * likely}
    return cases.sum_by_day(p=p, o=o, least=least, most=most, **tails)


def _largest_share(*pairs: tuple[float, float]) -> float:
    return max(float(part / whole) if whole > 0 else 0.0 for part, whole in pairs)


def _share_in_tail(sample: Sample, event: Event) -> float:
    """The share of the rarer outcome that lies in our tail, or 0 if it is plainly small.

    It is the share of that outcome's forecast probability or, if larger, of the cases in which it happened.
    """
    if not (forecasts := estimating(sample, event)):
        return 0.0
    # The reliability diagram's sums are at hand, and for an ordinary event they settle it without a scan.
    binned = sample.daily_sums(probability_bins.daily_sums, event=event, bins=_TENTHS).total()
    count, p, o = binned["cases"], binned["p"], binned["events"]
    rare = o.sum() <= count.sum() / 2
    if not rare:
        p, o = (count - p)[::-1], (count - o)[::-1]
    upper = rare == event.above
    reach = max(1 - one.issued_levels[-1] if upper else one.issued_levels[0] for one in forecasts)
    outer = _TENTHS.edges[:-1] <= max(reach, _LEAST_REACH) + probability_bins.NEAR
    if _largest_share((p[outer].sum(), p.sum()), (o[outer].sum(), o.sum())) <= _TOO_MUCH:
        return 0.0
    sums, side = sample.daily_sums(_tail_sums, event=event).total(), "unlikely" if rare else "likely"
    return _largest_share((float(sums[f"{side}_p"]), p.sum()), (float(sums[f"{side}_o"]), o.sum()))


def is_extrapolated(sample: Sample, event: Event) -> bool:
    """Whether the event's probability rests largely on our own tail, beyond the source's outermost point.

    Raises `Unavailable` if the source has no probability of the event.
    """
    return sample.cached(("extrapolated", event), lambda: _share_in_tail(sample, event) > _TOO_MUCH)


def extrapolated(sample: Sample, event: Event) -> Caution | None:
    """The caution for a probability that is largely our own."""
    if not is_extrapolated(sample, event):
        return None
    return Caution(
        "extrapolated",
        "Extrapolated: this threshold often lies beyond the outermost percentile that was issued. "
        "There its probability is our own guess, and may be several times too low or too high. Choose a less "
        "extreme threshold, or get the source's own probability of this event.",
    )


def _is_proved(sample: Sample, event: Event, fault: str) -> bool:
    """Whether the fault is clear for every CDF that passes through the issued points."""
    daily = sample.daily_sums(_tail_sums, event=event)

    def exceeds(first: str, second: str) -> bool:
        excess = sample.with_error(daily, lambda sums: (sums[first] - sums[second]) / sums["n"])
        return bool(excess.interval(confidence=CLEAR)[0] > 0)

    return any(exceeds(*pair) for pair in _PROOFS.get(fault, ()))


def _miss_of_our_tails(sums: Sums) -> float:
    """The share of Σ (o - p) that other tails, within the mass that the source left them, would remove."""
    unlikely, likely = (
        min(float(sums[f"{side}_o"]), float(sums[f"{side}_most"])) - float(sums[f"{side}_p"])
        for side in ("unlikely", "likely")
    )
    return (unlikely - likely) / (float(sums["o"] - sums["p"]) or math.inf)


def _is_coarse(sample: Sample, event: Event) -> bool:
    """Whether the levels are so far apart that our CDF between them could pass for a fault of reliability."""
    return any(
        (len(one.issued_levels) < _ENOUGH_LEVELS or _allowance_for_gaps(one.issued_levels) > _WIDE_GAPS)
        and not (isinstance(one, Joined) and _thresholds_fill_the_gaps(sample))
        for one in estimating(sample, event)
    )


def _withheld(sample: Sample, event: Event, code: str) -> Finding | None:
    if is_extrapolated(sample, event):
        instead = _OUR_TAIL
    elif code in _RELIABILITY_FAULTS and _is_coarse(sample, event):
        instead = _OUR_CURVE
    elif (
        code in _FAULTS_OF_LEVEL
        and _miss_of_our_tails(sample.daily_sums(_tail_sums, event=event).total()) > 0.5
    ):
        instead = _OUR_TAIL
    else:
        return None
    return None if _is_proved(sample, event, code) else instead


def judged(sample: Sample, event: Event, finding: Finding) -> Finding:
    """A finding on the event's probabilities, or "cannot tell" where it would judge our own estimate."""
    if finding in (CANNOT_TELL, TOO_RARE) or not estimating(sample, event):
        return finding
    key = ("withheld", event, finding.code)
    return sample.cached(key, lambda: _withheld(sample, event, finding.code)) or finding


def _open_sums(cases: SelectedCases) -> DailySums:
    """The sums of CRPS, and of what the gaps between the issued points leave open of it."""
    forecast, crps = cases.chunk.distribution(), cases.chunk.crps()
    gaps = forecast.left_open() if isinstance(forecast, Joined) else np.zeros(len(crps))
    return cases.with_crps().sum_by_day(gaps=gaps, crps=crps)


def _thresholds_fill_the_gaps(sample: Sample) -> bool:
    """Whether Σ Δx Δp² is under the CRPS. For a normal, P10 and P90 leave 2.9 times it, and with P50 0.7."""
    sums = sample.daily_sums(_open_sums).total()
    return bool(sums["gaps"].sum() <= sums["crps"].sum())


def _allowance_for_gaps(levels: tuple[float, ...]) -> float:
    """Σ Δp (Δ logit p)³ / 90: in simulation, the most that straight lines across wide gaps add to CRPS."""
    if len(levels) < 3:
        return math.inf
    p = np.clip(levels, 0.001, 0.999)
    return float(np.sum(np.diff(p) * np.diff(np.log(p / (1 - p))) ** 3) / 90)


def _allowance(sample: Sample) -> float:
    allowance = 0.0
    for compared, series in zip(sample.scan.comparisons, sample.scan.series, strict=True):
        with suppress(Unavailable):
            forecast = for_crps(sample.scan.snapshot.empty_forecasts(series))
            if forecast.issued_levels:
                levels = compared.levels or forecast.issued_levels
                filled = isinstance(forecast, Joined) and _thresholds_fill_the_gaps(sample)
                gaps = 0.0 if filled else _allowance_for_gaps(levels)
                allowance = max(allowance, (levels[0] + 1 - levels[-1]) / 4, gaps)
    return allowance


def crps_allowance(sample: Sample) -> float:
    """The relative difference in CRPS below which our estimate could decide the order of two sources.

    It is 0 where CRPS is no estimate. Otherwise it is half the mean mass of the two tails beyond the
    outermost levels that are scored, 0.05 for P10 to P90, or more where the levels are far apart. With fewer
    than three it is infinite, unless probabilities at thresholds fill the gap.
    """
    return sample.cached("crps allowance", lambda: _allowance(sample)) if sample.has_percentiles else 0.0


def few_percentiles(sample: Sample) -> Caution | None:
    """The caution for a CRPS that rests on too few points."""
    if math.isfinite(crps_allowance(sample)):
        return None
    return Caution(
        "few_percentiles",
        "Too few percentiles: CRPS is mostly our guess at the distribution between them, and cannot rank "
        "sources. Use the quantile score, which needs no guess.",
    )
