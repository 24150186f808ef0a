"""CRPS, its relatives and decompositions, and the errors of the median, the mean and each percentile."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from scoring.kinds.base import Array
from scoring.results.estimate import CANNOT_TELL, Finding, figure
from scoring.results.resampling import ANY, POSITIVE, SKILL, Sums
from scoring.results.sample import Sample
from scoring.results.score import Score, columns, mean_score, measured, skill, table
from scoring.tallies import accuracy
from scoring.tallies.tally import Tally

#: A finding needs this confidence, because a forecaster reads several at once.
CLEAR = 0.99
_BIAS_THAT_MATTERS = 0.25  # of the RMSE


def mae(sums: Sums) -> Array:
    """The mean absolute error."""
    return sums["absolute"] / sums["n"]


def bias(sums: Sums) -> Array:
    """The mean of forecast minus observation."""
    return sums["error"] / sums["n"]


def rmse(sums: Sums) -> Array:
    """The root of the mean squared error."""
    return np.sqrt(sums["squared"] / sums["n"])


def quantile_scores(sums: Sums) -> Array:
    """Twice the mean pinball loss at each level q, which is |e| + (1 - 2q) e for an error e."""
    return (sums["absolute"] + sums["tilted"]) / sums["n"]


def crps_reliability(sums: Sums) -> Array:
    """The sum of g (o - p)² over the gaps between members (Hersbach 2000)."""
    alpha, beta, n = sums["alpha"], sums["beta"], sums["n"][..., None]
    gaps = alpha.shape[-1] - 1
    width, observed = (alpha + beta) / n, beta / (alpha + beta)
    inner = np.nan_to_num(width * (observed - np.arange(gaps + 1) / gaps) ** 2)[..., 1:-1].sum(axis=-1)
    # Beyond the ensemble, o is the share of outliers and g their mean distance.
    outer = (width * sums["outliers"] / n)[..., [0, -1]].sum(axis=-1)
    return inner + outer


def crps_uncertainty(sums: Sums) -> Array:
    """The CRPS of the sample's own distribution."""
    return sums["uncertainty"] / sums["n"]


def crps_resolution(sums: Sums) -> Array:
    """What makes CRPS = reliability - resolution + uncertainty."""
    return crps_reliability(sums) + crps_uncertainty(sums) - mean_score(sums)


def _by_level(sample: Sample, levels: tuple[float, ...]) -> Tally:
    tally = sample.tally(accuracy.percentile_errors, levels)
    return Tally(tally.days, tally.sums | {"tilted": tally.sums["error"] * (1 - 2 * np.array(levels))})


def _hersbach(sample: Sample) -> Tally:
    members = accuracy.member_count(sample.form(accuracy.member_count))
    return sample.scope.scanned(accuracy.hersbach, members, sample.observations)


def _errors(suffix: str, of: str, tally: Callable[[Sample], Tally]) -> dict[str, Score]:
    return {
        f"mae{suffix}": Score(f"MAE{of}", tally, mae, dimensional=True),
        f"bias{suffix}": Score(f"Bias{of}", tally, bias, better="nearer", dimensional=True, _bounds=ANY),
        f"rmse{suffix}": Score(f"RMSE{of}", tally, rmse, dimensional=True),
    }


_UNGER = Score("", lambda s: s.tally(accuracy.unger), perfect=None, better="", dimensional=True)
_HERSBACH = Score("CRPS reliability", _hersbach, crps_reliability, dimensional=True, by_station=False)

SCORES = {
    "crps": Score("CRPS", lambda s: s.tally(accuracy.crps), dimensional=True, _on_levels=True),
    "crps_fair": Score("Fair CRPS", lambda s: s.tally(accuracy.crps_fair), dimensional=True),
    "twcrps": Score(
        "Threshold-weighted CRPS",
        lambda s: s.tally(accuracy.crps_weighted, s.event),
        dimensional=True,
        needs_event=True,
        _on_levels=True,
    ),
    "crpss": Score(
        "CRPS skill",
        lambda s: s.tally(accuracy.crps_skill, s.reference),
        skill,
        perfect=1.0,
        better="higher",
        _bounds=SKILL,
        _on_levels=True,
        _undefined="The reference is perfect here, or has no forecast",
    ),
    "crps_uncertain_obs": Score(
        "CRPS against uncertain observations",
        lambda s: s.tally(accuracy.crps_uncertain, s.obs_sd),
        _on_levels=True,
        dimensional=True,
    ),
    "unger_s0": replace(_UNGER, label="Unger's S0", _formula=lambda t: t["s0"] / t["n"]),
    "unger_a": replace(
        _UNGER, label="Unger's A", _formula=lambda t: t["a"] / t["n"], perfect=0.0, better="lower"
    ),
    "unger_w": replace(
        _UNGER, label="Unger's W", _formula=lambda t: (t["s0"] + t["a"] - t["score"]) / t["n"]
    ),
    "crps_reliability": _HERSBACH,
    "crps_resolution": replace(
        _HERSBACH,
        label="CRPS resolution",
        _formula=crps_resolution,
        perfect=None,
        better="higher",
        _bounds=ANY,
    ),
    "crps_uncertainty": replace(
        _HERSBACH, label="CRPS uncertainty", _formula=crps_uncertainty, perfect=None, better=""
    ),
    "quantile_score": Score(
        "Quantile score",
        lambda s: _by_level(s, s.shared_levels),
        lambda t: quantile_scores(t).mean(axis=-1),
        dimensional=True,
        _cases=lambda t: t["n"][..., 0],
    ),
    **_errors("", "", lambda s: s.tally(accuracy.median_errors)),
    **_errors("_mean", " of the mean", lambda s: s.tally(accuracy.mean_errors)),
}


def percentiles(sample: Sample) -> pd.DataFrame:
    """The errors of each percentile, taken as a single-valued forecast."""
    tally, content = _by_level(sample, sample.levels), {"level": np.array(sample.levels)}
    for name, formula in {"mae": mae, "bias": bias, "rmse": rmse, "quantile_score": quantile_scores}.items():
        found = columns(sample.measure(tally, formula), ANY if formula is bias else POSITIVE, name)
        content |= {key: column * sample.units.scale for key, column in found.items()}
    return table(content)


def bias_finding(sample: Sample) -> Finding:
    """Whether the median, or the single value, runs high or low."""
    found = measured(SCORES["bias"], sample)
    low, high = found.interval(confidence=CLEAR)
    matters = _BIAS_THAT_MATTERS * measured(SCORES["rmse"], sample).value
    if (low > 0 or high < 0) and abs(found.value) > matters:
        side, ends = "high" if low > 0 else "low", " to ".join(figure(float(end)) for end in found.interval())
        text = f"Too {side}: the mean error is {figure(float(found.value))}{sample.units.label} ({ends})."
        return Finding(f"too_{side}", text, adverse=True)
    return CANNOT_TELL if sample.small or np.isnan(low) else Finding("no_fault", "No bias shows.")


def skill_finding(sample: Sample, score: Score, against: str) -> Finding:
    """Whether a skill score is clearly above or below zero."""
    found = measured(score, sample)
    low, high = found.interval(SKILL, CLEAR)
    if np.isnan(low):
        return CANNOT_TELL
    first, last = found.interval(SKILL)
    numbers = f"{score.label} is {found.value:.2f} ({first:.2f} to {last:.2f})"
    if low > 0 and found.value > 0.02:
        return Finding("skilful", f"Better than {against}: {numbers}.")
    # A climatology that was fitted to these very cases has a few per cent of advantage.
    if high < 0 and found.value < -0.1:
        return Finding("negative_skill", f"Worse than {against}: {numbers}.", adverse=True)
    return (
        CANNOT_TELL if sample.small else Finding("no_difference", f"No clear gain on {against}: {numbers}.")
    )
