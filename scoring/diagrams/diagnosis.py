"""One diagnosis of a source's distribution, which every chart of calibration repeats: centre, width, tails.

A fault is named when it is clear and large enough to matter. "No fault shows" needs more than the lack of
one: the 95% intervals must rule out a gross fault.
"""

import math
from functools import partial

import numpy as np

from scoring.arrays import Array
from scoring.errors import Unavailable
from scoring.results.applied_score import AppliedScore
from scoring.results.estimate import CANNOT_TELL, Finding, figure
from scoring.results.intervals import CLEAR, ValueWithError, rate_interval
from scoring.results.sample import Sample
from scoring.scan import observation_error
from scoring.scan.daily_sums import DailySums, Sums
from scoring.scan.selected import SelectedCases
from scoring.scores import SCORES, pit_counts
from scoring.scores.pit_counts import Edges, counts, share_below
from scoring.scores.score import SHARE

SHIFTS, WIDTHS = ("too_high", "too_low"), ("underdispersed", "overdispersed")
# What matters, and what is gross. A shift is in standard deviations, and the others are factors either way.
_SHIFT, _GROSS_SHIFT = 0.2, 0.5
WIDTH, _GROSS_WIDTH = 1.15, 1 / 0.7
_TAIL, _HEAVY_TAIL, _GROSS_TAIL = 1.5, 2.0, 4.0
_BIAS, _GROSS_BIAS = 0.25, 0.5  # of the RMSE, for a single value
# The median must be on the wrong side this much too often. Otherwise a skewed element's width is at fault.
_OFF_CENTRE = 0.03
# Slow errors mimic a shift far more than a wrong width or a thin tail, so those need less confidence.
_NEARLY_CLEAR = 0.975
_ENDS = np.array([0.1, 0.9])
# For each side and direction of a tail's fault: its code, its words, and the faults that would explain it.
_TAILS = {
    (True, True): ("thin_upper_tail", "Misses high extremes", ("too_low", "underdispersed")),
    (False, True): ("thin_lower_tail", "Misses low extremes", ("too_high", "underdispersed")),
    (True, False): ("heavy_upper_tail", "Overstates high extremes", ("too_high", "overdispersed")),
    (False, False): ("heavy_lower_tail", "Overstates low extremes", ("too_low", "overdispersed")),
}


def _shift_and_width(sums: Sums, edges: Edges, ends: Array) -> Array:
    """The shift and the log of the width of the errors, in units of the forecast's own spread.

    They are those of the normal distribution that has the histogram's shares below two levels. Coverage alone
    would take a shifted forecast for a narrow one. Positive means too high, and too confident.
    """
    from scipy.special import ndtri

    found = counts(sums, edges)
    nearest = 0.5 / found.sum(axis=-1, keepdims=True)
    seen, due = ndtri(np.clip(share_below(found, edges, ends), nearest, 1 - nearest)), ndtri(ends)
    width = (due[1] - due[0]) / np.maximum(seen[..., 1] - seen[..., 0], 0.02)
    shift = (seen.mean(axis=-1) - due.mean() / width) * np.minimum(width, 1)
    return np.stack([shift, np.log(width)], axis=-1)


def _moment_sums(cases: SelectedCases, obs_sd: float | None) -> DailySums:
    """The sums of the forecast's variance, its mean m and its error e, and of mm, me and ee."""
    forecast = cases.chunk.forecast_giving(lambda forecast: forecast.variance())
    mean, sd = forecast.mean(), observation_error.error_sd(cases.chunk, obs_sd)
    error, variance = mean - cases.chunk.obs, forecast.variance() + (0 if sd is None else sd**2)
    return cases.with_distribution().sum_by_day(
        variance=variance, m=mean, e=error, mm=mean**2, me=mean * error, ee=error**2
    )


def _scatter_agrees(sample: Sample, obs_sd: float | None, side: float) -> bool:
    """Whether, with the bias taken out, the errors are still wider (`side` 1) or narrower (-1) than forecast.

    A bias empties one end of the histogram, and bends that of a skewed element, much as a wrong width does.
    It is taken out by subtraction and, for amounts, by scaling too. The fault must survive both.
    """
    try:
        sums = sample.daily_sums(_moment_sums, obs_sd=obs_sd).total()
    except Unavailable:
        return False
    pairs = [(sums["ee"] - sums["e"] ** 2 / max(sums["n"], 1), sums["variance"])]
    if sample.observations.values[0] >= 0 and sums["m"] > 0:
        excess = sums["e"] / sums["m"]
        scatter = sums["ee"] - 2 * excess * sums["me"] + excess**2 * sums["mm"]
        pairs.append((scatter, (1 - excess) ** 2 * sums["variance"]))
    return all(scatter > WIDTH * due if side > 0 else scatter * WIDTH < due for scatter, due in pairs)


def _wet_share(sample: Sample) -> float:
    """The share of cases that can show a fault of spread. Dry days flatten the rest."""
    lower = sample.domain.lower
    return max(float(np.mean(sample.observations.values > lower)), 0.55) if np.isfinite(lower) else 1.0


def _percent(found: ValueWithError) -> str:
    (low, high), digits = found.interval(SHARE), int(0 < found.value < 0.05)
    ends = "" if np.isnan(low) else f" ({low * 100:.{digits}f} to {high:.{digits}%})"
    return f"{found.value:.{digits}%} of observations{ends}"


def _outer_levels(sample: Sample) -> Array:
    """Each issued percentile from P10 or P90 outwards, or else the edges nearest 1, 5, 95 and 99%."""
    inner = np.array(sample.pit_edges[1:-1])
    if not sample.pit_forecast.issued_levels:
        inner = np.unique(inner[np.abs(inner - np.array([[0.01], [0.05], [0.95], [0.99]])).argmin(axis=1)])
    return inner[np.abs(inner - 0.5) > 0.4 - 1e-9]


def _tails(
    sample: Sample, daily: DailySums, clustering: float, known: list[str]
) -> tuple[list[Finding], str]:
    """The faults of the outer percentiles that `known` ones do not explain, and any that cannot be judged."""
    levels, edges = _outer_levels(sample), sample.pit_edges
    if not len(levels):
        return [], ""
    upper, cases = levels > 0.5, float(counts(daily.total(), edges).sum())
    due = np.where(upper, 1 - levels, levels)
    beyond = sample.with_error(
        daily, lambda sums: np.abs(upper - share_below(counts(sums, edges), edges, levels))
    )
    # Where too few fall outside to show how they cluster, they are taken to do so as the commoner misses do.
    least = np.where(beyond.value < due, clustering, 1.0) / cases
    low, high = rate_interval(beyond, least, _NEARLY_CLEAR)[0], rate_interval(beyond, least, CLEAR)[1]
    ratio = beyond.value / due
    faulty = ((low > due) & (ratio > _TAIL)) | ((high < due) & (ratio < 1 / _HEAVY_TAIL))
    faults: dict[str, Finding] = {}
    for at in sorted(np.flatnonzero(faulty), key=lambda at: (ratio[at] < 1, -max(ratio[at], 1 - ratio[at]))):
        code, words, causes = _TAILS[bool(upper[at]), bool(ratio[at] > 1)]
        place = f"{'above' if upper[at] else 'below'} P{levels[at] * 100:.3g}"
        if not set(causes) & set(known):
            text = f"{words}: {_percent(beyond[at])} fell {place}, where {due[at] * 100:.2g}% should."
            faults.setdefault("upper" if upper[at] else "lower", Finding(code, text, adverse=True))
    unsure = levels[~(rate_interval(beyond, least)[1] < _GROSS_TAIL * due)]
    issued = len(unsure) and sample.pit_forecast.issued_levels
    return list(faults.values()), f"P{unsure[-1] * 100:g}" if issued else ""


def faults(sample: Sample, obs_sd: float | None) -> list[Finding]:
    """The histogram's faults, the larger first. Otherwise that none shows, or that it cannot tell."""
    edges = sample.pit_edges
    daily, inner = (
        sample.daily_sums(pit_counts.daily_sums, pit_edges=edges, obs_sd=obs_sd),
        np.array(edges[1:-1]),
    )
    if len(inner) < 2:
        raise Unavailable("One member or percentile is too few to judge the spread")
    lower = min(inner[:-1], key=lambda level: abs(level - _ENDS[0]))
    ends = np.array([lower, min(inner[inner > lower][::-1], key=lambda level: abs(level - _ENDS[1]))])
    if sample.pit_forecast.members and np.allclose(ends, _ENDS, rtol=0, atol=0.02):
        ends = _ENDS  # as on the chart of coverage
    middle, nominal = 0.5 if ends[0] < 0.5 < ends[1] else float(ends.mean()), ends[1] - ends[0]
    shape = sample.with_error(daily, partial(_shift_and_width, edges=edges, ends=ends))
    wet = _wet_share(sample)
    low, high = shape.interval(confidence=np.array([CLEAR, _NEARLY_CLEAR if wet > 0.9 else 0.95]))
    if np.isnan(low).any():
        return [CANNOT_TELL]

    def shares(sums: Sums) -> Array:
        below = share_below(counts(sums, edges), edges, np.array([*ends, middle]))
        return np.stack([below[..., 1] - below[..., 0], below[..., 2], 1 - below[..., 2]], axis=-1)

    seen = sample.with_error(daily, shares)
    allowing = ", allowing for their error" * sample.has_obs_error(obs_sd)
    held = f"the {ends[0] * 100:.0f}-{ends[1]:.0%} range held {_percent(seen[0])}{allowing}"
    centre = "the median" if middle == 0.5 else f"the {middle:.0%} level"
    # Cases picked by a few members' median are those in which chance put it high, or low.
    picking = 5 / (sample.pit_forecast.members or math.inf) * bool(sample.scan.filter.forecast)
    size = np.abs(shape.value) / [_SHIFT * wet + picking, math.log(WIDTH) * wet]
    (shift, width), clear = np.sign(shape.value), ((low > 0) | (high < 0)) & (size > 1)
    found = []
    if clear[0] and shift * (seen.value[1] - middle) > _OFF_CENTRE:
        code, words, side = (
            ("too_high", "Too high", "above") if shift > 0 else ("too_low", "Too low", "below")
        )
        found.append(
            (size[0], code, f"{words}: {centre} was {side} {_percent(seen[1 if shift > 0 else 2])}.")
        )
    outside = share_below(counts(daily.total(), edges), edges, ends) - ends
    both_ends = width * outside[0] > 0 > width * outside[1]
    if (
        clear[1]
        and width * (nominal - seen.value[0]) > 0
        and (both_ends or _scatter_agrees(sample, obs_sd, width))
    ):
        code, words = ("underdispersed", "Too confident") if width > 0 else ("overdispersed", "Too wide")
        found.append((size[1], code, f"{words}: {held}."))
    named = [Finding(code, text, adverse=True) for _, code, text in sorted(found, reverse=True)]
    cases = float(counts(daily.total(), edges).sum())
    clustering = max(float(seen.error[0]) ** 2 * cases / (nominal * (1 - nominal)), 1.0)
    tails, unsure = (
        ([], "") if picking > _SHIFT else _tails(sample, daily, clustering, [one.code for one in named])
    )
    if named or tails:
        return named + tails
    if sample.small:
        return [CANNOT_TELL]
    reach = np.abs(shape.interval()).max(axis=0) + np.array([picking, 0])
    if (size > 1).any() or (reach > [_GROSS_SHIFT, math.log(_GROSS_WIDTH) * wet]).any():
        return [Finding("cannot_tell", f"The sample cannot rule out a fault: {held}.")]
    if unsure:
        return [Finding("cannot_tell", f"Too few cases to judge {unsure}: {held}.")]
    return [Finding("no_fault", f"No fault shows: {held}.")]


def _bias(sample: Sample) -> Finding:
    """Whether the single value runs high or low."""
    found, rmse = (AppliedScore(SCORES[name], sample).with_error() for name in ("bias", "rmse"))
    low, high = found.interval(confidence=CLEAR)
    matters = abs(found.value) > _BIAS * rmse.value
    if (low > 0 or high < 0) and matters:
        side, ends = "high" if low > 0 else "low", " to ".join(figure(float(end)) for end in found.interval())
        text = f"Too {side}: the mean error is {figure(float(found.value))}{sample.units.label} ({ends})."
        return Finding(f"too_{side}", text, adverse=True)
    if sample.small or matters or not np.abs(found.interval()).max() <= _GROSS_BIAS * rmse.value:
        return CANNOT_TELL
    return Finding("no_fault", "No bias shows.")


def diagnosis(sample: Sample, obs_sd: float | None) -> list[Finding]:
    """The histogram's faults, or the bias of a source that has no histogram."""

    def find() -> list[Finding]:
        try:
            return faults(sample, obs_sd)
        except Unavailable:
            return [_bias(sample)]

    return sample.cached((faults, obs_sd), find)


def finding(sample: Sample, obs_sd: float | None) -> Finding:
    """The largest fault."""
    return diagnosis(sample, obs_sd)[0]
