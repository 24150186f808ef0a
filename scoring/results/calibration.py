"""Rank and PIT histograms, the coverage and width of central ranges, and spread against error."""

import math
from functools import partial

import numpy as np
import pandas as pd

from scoring.errors import Unavailable
from scoring.kinds.base import Array, Forecast
from scoring.results.accuracy import CLEAR
from scoring.results.estimate import CANNOT_TELL, Finding
from scoring.results.resampling import POSITIVE, SHARE, Measured, Sums, student, totals
from scoring.results.sample import Sample
from scoring.results.score import Score, columns, measured, table
from scoring.tallies import calibration
from scoring.tallies.tally import Tally

#: The interquartile range of a normal distribution over its mean absolute deviation.
RELIABLE_SSS = 1.3489795003921634 / math.sqrt(2 / math.pi)
TENTHS = tuple(step / 10 for step in range(11))
TWENTIETHS = tuple(step / 20 for step in range(21))
_NOMINAL = (0.2, 0.4, 0.5, 0.6, 0.8, 0.9, 0.95, 0.98)
#: Errors this many times as wide, or as narrow, as was forecast are a fault; so is a shift of this many sd.
SPREAD_THAT_MATTERS, SHIFT_THAT_MATTERS = 1.15, 0.2


def _form(sample: Sample) -> Forecast:
    return sample.form(lambda forecast: forecast.pit_edges())


def _tally(sample: Sample) -> Tally:
    return sample.tally(calibration.histogram, _edges(sample))


def _edges(sample: Sample) -> tuple[float, ...]:
    """The edges that are tallied. A continuous PIT gets finer ones than are drawn, for the quartiles."""
    form = _form(sample)
    return TWENTIETHS if form.form.distribution else tuple(np.asarray(form.pit_edges()).tolist())


def counts(sums: Sums, edges: tuple[float, ...]) -> Array:
    """The histogram, with the observations on the element's lower bound put in.

    Percentiles on the bound say only that its probability lies between two levels. It is taken to be the
    share of such cases that were observed there, held between those levels.
    """
    dry, levels = sums["dry"], np.array(edges)
    if not dry.any():
        return sums["counts"]
    probability = np.clip(dry[..., 1:, 1] / np.maximum(dry[..., 1:, 0], 1), levels[1:-1], levels[2:])
    # Each class of cases is spread evenly from 0 to its probability.
    density = dry[..., 1:, 1] / probability
    none = np.zeros((*density.shape[:-1], 1))
    covering = np.concatenate([np.cumsum(density[..., ::-1], axis=-1)[..., ::-1], none], axis=-1)
    ending = np.concatenate([none, density * (probability - levels[1:-1])], axis=-1)
    return sums["counts"] + covering * np.diff(levels) + ending


def share_below(found: Array, edges: tuple[float, ...], levels: Array) -> Array:
    """The share of a histogram below each level."""
    place = np.interp(levels, edges, np.arange(len(edges)))
    bins, running = np.minimum(place.astype(int), len(edges) - 2), np.cumsum(found, axis=-1)
    return (running[..., bins] - found[..., bins] * (bins + 1 - place)) / running[..., -1:]


def _coverage(sums: Sums, edges: tuple[float, ...], nominal: Array) -> Array:
    found = counts(sums, edges)
    return share_below(found, edges, 0.5 + nominal / 2) - share_below(found, edges, 0.5 - nominal / 2)


def _has_range(form: Forecast, nominal: float) -> bool:
    try:
        form.range_ends([round(0.5 - nominal / 2, 9), round(0.5 + nominal / 2, 9)])
    except Unavailable:
        return False
    return True


def _inside(sample: Sample, nominal: float) -> Tally:
    if not _has_range(_form(sample), nominal):
        raise Unavailable(f"These forecasts do not give a central {nominal:.0%} range")
    return _tally(sample)


def bars(sample: Sample, tally: Tally, edges: tuple[float, ...], drawn: Array) -> dict[str, Array]:
    """A histogram on the `drawn` edges, with the band that mostly holds a calibrated forecast's bars."""
    width = np.diff(drawn)
    cases = float(counts(totals(tally), edges).sum())
    if not cases:
        raise Unavailable("No selected case has what this histogram needs")
    found = sample.measure(
        tally, lambda sums: np.diff(share_below(counts(sums, edges), edges, drawn)) / width
    )
    # A bar's error grows with its height, so it is brought back to that of a bar of height 1.
    flat = np.maximum(
        found.error / np.sqrt(np.maximum(found.value, 1)), np.sqrt((1 - width) / (width * cases))
    )
    half = flat * student(found.freedom)
    return {
        "left": drawn[:-1],
        "right": drawn[1:],
        "count": np.round(found.value * width * cases, 6),
        **columns(found, POSITIVE),
        "band_low": np.maximum(1 - half, 0),
        "band_high": 1 + half,
    }


def histogram(sample: Sample) -> pd.DataFrame:
    """The rank or PIT histogram."""
    form = _form(sample)
    content = bars(sample, _tally(sample), _edges(sample), np.asarray(form.pit_edges(), float))
    return table(content, ranks=form.kind == "ensemble")


def observation_pit(sample: Sample) -> pd.DataFrame:
    """The histogram of the median within the uncertain observation's distribution."""
    tally = sample.tally(calibration.observation_pit, sample.obs_sd, TENTHS)
    return table(bars(sample, tally, TENTHS, np.array(TENTHS)), ranks=False)


def _ranges(sample: Sample) -> tuple[float, ...]:
    form, edges = _form(sample), _edges(sample)
    own = {round(1 - 2 * edge, 9) for edge in edges if 0 < edge < 0.5}
    wanted = own if form.form.distribution or len(own) <= 4 else set(_NOMINAL)
    return tuple(nominal for nominal in sorted(wanted) if _has_range(form, nominal))


def _width(sums: Sums) -> Array:
    return sums["width"] / sums["n"][..., None]


def coverage(sample: Sample) -> pd.DataFrame:
    """How often each central range held the observation, and how wide it was."""
    nominal = _ranges(sample)
    widths = columns(sample.measure(sample.tally(calibration.widths, nominal), _width), POSITIVE, "width")
    held = sample.measure(_tally(sample), partial(_coverage, edges=_edges(sample), nominal=np.array(nominal)))
    scaled = {name: column * sample.units.scale for name, column in widths.items()}
    return table({"nominal": np.array(nominal), **columns(held, SHARE), **scaled})


def _range_scores(percent: int) -> dict[str, Score]:
    nominal = percent / 100
    return {
        f"coverage_{percent}": Score(
            f"Coverage of the central {percent}%",
            lambda s: _inside(s, nominal),
            _formula_for=lambda s: lambda t: _coverage(t, _edges(s), np.array([nominal]))[..., 0],
            perfect=nominal,
            better="nearer",
            by_station=False,
            _bounds=SHARE,
            _cases=lambda t: t["counts"].sum(axis=-1) + t["dry"][..., 1].sum(axis=-1),
        ),
        f"width_{percent}": Score(
            f"Width of the central {percent}%",
            lambda s: s.tally(calibration.widths, (nominal,)),
            lambda t: _width(t)[..., 0],
            perfect=None,
            better="",
            dimensional=True,
        ),
    }


SCORES = {
    "sss": Score(
        "Spread-skill score",
        lambda s: s.tally(calibration.quartile_spread),
        lambda t: t["spread"] / t["absolute"],
        perfect=RELIABLE_SSS,
        better="nearer",
        _undefined="The median has no error here",
    ),
    "spread": Score(
        "Spread",
        lambda s: s.tally(calibration.variance),
        lambda t: np.sqrt(t["variance"] / t["n"]),
        perfect=None,
        better="",
        dimensional=True,
    ),
    "spread_error_ratio": Score(
        "Spread over RMSE",
        lambda s: s.tally(calibration.variance),
        lambda t: np.sqrt(t["variance"] / t["squared"]),
        perfect=1.0,
        better="nearer",
        _undefined="The mean has no error here, or there is only one member",
    ),
    **_range_scores(50),
    **_range_scores(80),
    **_range_scores(90),
}


def _shape(sums: Sums, edges: tuple[float, ...], ends: Array) -> Array:
    """The shift and the log of the width of the errors, in units of the forecast's own spread.

    They are those of the normal distribution that has the histogram's shares below two levels. Coverage alone
    would take a shifted forecast for a narrow one.
    """
    from scipy.special import ndtri

    found = counts(sums, edges)
    nearest = 0.5 / found.sum(axis=-1, keepdims=True)
    seen, due = ndtri(np.clip(share_below(found, edges, ends), nearest, 1 - nearest)), ndtri(ends)
    width = (due[1] - due[0]) / np.maximum(seen[..., 1] - seen[..., 0], 0.02)
    shift = (seen.mean(axis=-1) - due.mean() / width) * np.minimum(width, 1)
    return np.stack([shift, np.log(width)], axis=-1)


def _telling(sample: Sample) -> float:
    """The share of cases that can show a fault of spread. Dry days flatten the rest."""
    lower = sample.scope.library.domain(sample.units.element).lower
    return max(float(np.mean(sample.observations.values > lower)), 0.55) if np.isfinite(lower) else 1.0


def _percent(found: Measured, index: int) -> str:
    low, high = (np.where(np.isnan(end), found.value, end)[index] * 100 for end in found.interval(SHARE))
    return f"{found.value[index]:.0%} of observations ({low:.0f} to {high:.0f}%)"


def histogram_finding(sample: Sample) -> list[Finding]:
    """The faults that the histogram shows, the larger first, or that it shows none."""
    tally, edges = _tally(sample), _edges(sample)
    inner = np.array(edges[1:-1])
    if len(inner) < 2:
        raise Unavailable("One member or percentile is too few to judge the spread")
    lower = min(inner[:-1], key=lambda level: abs(level - 0.1))
    ends = np.array([lower, min(inner[inner > lower][::-1], key=lambda level: abs(level - 0.9))])
    middle = 0.5 if ends[0] < 0.5 < ends[1] else float(ends.mean())
    shape = sample.measure(tally, partial(_shape, edges=edges, ends=ends))
    low, high = shape.interval(confidence=CLEAR)
    if np.isnan(low).any():
        return [CANNOT_TELL]

    def shares(sums: Sums) -> Array:
        below = share_below(counts(sums, edges), edges, np.array([*ends, middle]))
        return np.stack([below[..., 1] - below[..., 0], below[..., 2], 1 - below[..., 2]], axis=-1)

    seen = sample.measure(tally, shares)
    held = f"the {ends[0] * 100:.0f}-{ends[1]:.0%} range held {_percent(seen, 0)}"
    centre = "the median" if middle == 0.5 else f"the {middle:.0%} level"
    size = np.abs(shape.value) / [SHIFT_THAT_MATTERS, math.log(SPREAD_THAT_MATTERS) * _telling(sample)]
    surplus = seen.value[0] - (ends[1] - ends[0])
    candidates = [
        (
            0,
            low[0] > 0 and seen.value[1] > middle,
            "too_high",
            f"Too high: {centre} was above {_percent(seen, 1)}",
        ),
        (
            0,
            high[0] < 0 and seen.value[1] < middle,
            "too_low",
            f"Too low: {centre} was below {_percent(seen, 2)}",
        ),
        (1, low[1] > 0 and surplus < 0, "underdispersed", f"Too confident: {held}"),
        (1, high[1] < 0 and surplus > 0, "overdispersed", f"Too wide: {held}"),
    ]
    faults = [
        Finding(code, f"{text}.", adverse=True)
        for aspect, clear, code, text in sorted(candidates, key=lambda candidate: -size[candidate[0]])
        if clear and size[aspect] > 1
    ]
    if faults or sample.small:
        return faults or [CANNOT_TELL]
    return [Finding("no_fault", f"No fault shows: {held}.")]


def spread_finding(sample: Sample) -> Finding:
    """Whether the spread matches the error of the mean."""
    if (
        _form(sample).kind == "percentiles"
    ):  # their variance rests on assumed tails, and their histogram does not
        return histogram_finding(sample)[0]
    found = measured(SCORES["spread_error_ratio"], sample)
    low, high = found.interval(POSITIVE, CLEAR)
    if np.isnan(low):
        return CANNOT_TELL
    first, last = found.interval(POSITIVE)
    ratio = f"the spread is {found.value:.2f} times the error ({first:.2f} to {last:.2f})"
    if high < 1 and found.value < 1 / SPREAD_THAT_MATTERS:
        return Finding("underdispersed", f"Too confident: {ratio}.", adverse=True)
    if low > 1 and found.value > SPREAD_THAT_MATTERS:
        return Finding("overdispersed", f"Too wide: {ratio}.", adverse=True)
    return CANNOT_TELL if sample.small else Finding("no_fault", f"No fault shows: {ratio}.")
