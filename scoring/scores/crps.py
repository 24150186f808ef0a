"""The continuous ranked probability score, its fair and threshold-weighted forms, and its skill.

    CRPS = integral of (F(x) - [x >= y])² dx

It is in the element's units, 0 is perfect, and for a single value it is the absolute error. The archive
stores each case's CRPS, so the integrals are compiled: `scoring/kernels/crps_*.py` has one for each kind.
"""

from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from scoring.arrays import Array, as_columns, as_table, shaped
from scoring.errors import InputError, Unavailable
from scoring.events import Event
from scoring.kernels import crps_ensemble as ensemble
from scoring.kernels import crps_parametric as parametric
from scoring.kernels import crps_percentiles as percentiles
from scoring.kinds import NO_OBS
from scoring.references import CLIMATOLOGY
from scoring.references.climatology import climatology_crps
from scoring.references.distribution import Distribution
from scoring.references.forecasts import rival_crps
from scoring.scan import observation_error
from scoring.scan.daily_sums import DailySums, Sums
from scoring.scan.selected import SelectedCases
from scoring.scores.score import Score, skill_score

AtZero = Literal["censored", "truncated"] | None


def daily_sums(cases: SelectedCases) -> DailySums:
    """The sum of CRPS."""
    return cases.with_crps().sum_by_day(score=cases.chunk.crps())


def fair_sums(cases: SelectedCases) -> DailySums:
    """The sum of fair CRPS: what an ensemble of endless members from the same system would score."""
    forecast = cases.chunk.forecast_giving(lambda forecast: forecast.crps_fair(NO_OBS))
    return cases.with_distribution().sum_by_day(score=forecast.crps_fair(cases.chunk.obs))


def weighted_sums(cases: SelectedCases, event: Event) -> DailySums:
    """The sum of the CRPS integral over the event's side of its threshold only."""
    chunk = cases.chunk
    scores = chunk.distribution().crps_weighted(chunk.obs, chunk.threshold(event), event.above)
    return cases.with_distribution().sum_by_day(score=scores)


def skill_sums(
    cases: SelectedCases, reference: str, reference_distribution: Distribution | None
) -> DailySums:
    """The sums of the source's CRPS and the reference's, over the cases that have both."""
    cases, scores = cases.with_crps(), cases.chunk.crps()
    if reference == CLIMATOLOGY:
        of_reference = climatology_crps(cases.chunk)
    elif reference_distribution is None:
        of_reference = rival_crps(cases, reference)
    elif len(cases.shape) == 1:
        of_reference = reference_distribution.crps(cases.chunk.obs)
    else:
        raise Unavailable("The sample's distribution pools the stations. Map CRPS skill against climatology")
    return cases.sum_by_day(score=scores, reference=of_reference)


def skill(sums: Sums) -> Array:
    """1 - mean CRPS / mean CRPS of the reference. 1 is perfect, 0 is no gain, and below 0 is worse."""
    return 1 - sums["score"] / sums["reference"]


def uncertain_obs_sums(cases: SelectedCases, obs_sd: float | None) -> DailySums:
    """The sum of MDL's integral of (F - G)², where G is the CDF of Normal(y, obs_sd). It is not proper."""
    sd = np.nan_to_num(cases.chunk.obs_sd(obs_sd))
    scores = cases.chunk.distribution().crps_uncertain(cases.chunk.obs, sd)
    return cases.with_distribution().with_obs_sd(obs_sd).sum_by_day(score=scores)


def dressed_sums(cases: SelectedCases, obs_sd: float | None) -> DailySums:
    """The sum of CRPS of the forecast with the observation's error added. Unlike MDL's, it is proper."""
    scores = observation_error.crps(cases.chunk, obs_sd)
    return cases.with_distribution().with_obs_sd(obs_sd).sum_by_day(score=scores)


_score = partial(Score, dimensional=True, on_levels=True)

SCORES = {
    "crps": _score("CRPS", daily_sums),
    "crps_fair": _score("Fair CRPS", fair_sums, on_levels=False),
    "twcrps": _score("Threshold-weighted CRPS", weighted_sums),
    "crpss": skill_score("CRPS skill", skill_sums, skill, on_levels=True),
    "crps_uncertain_obs": _score("CRPS against uncertain observations", uncertain_obs_sums),
    "crps_dressed": _score("CRPS allowing for observation error", dressed_sums),
}


def crps_ensemble(
    members: ArrayLike, obs: ArrayLike, *, fair: bool = False, obs_sd: ArrayLike | None = None
) -> Array:
    """The continuous ranked probability score of the members' empirical CDF (Hersbach 2000).

        CRPS = sum |x_i - y| / m  -  sum sum |x_i - x_j| / (2 m²)

    `fair` puts m(m - 1) for m², which removes the penalty for having few members (Ferro 2013), and is NaN
    for a single member. A NaN member shrinks its case's ensemble. With `obs_sd`, the score is the integrated
    squared distance to the CDF of Normal(obs, obs_sd).
    """
    if obs_sd is None:
        shape, table, (observed,) = as_table(members, "members", obs=obs)
        return shaped(ensemble.table_crps(table, observed, fair=fair), shape)
    if fair:
        raise InputError("fair CRPS takes no obs_sd", mend="Give one or the other.")
    shape, table, (observed, sd) = as_table(members, "members", obs=obs, obs_sd=obs_sd)
    return shaped(ensemble.table_crps_uncertain(table, observed, sd), shape)


def twcrps_ensemble(
    members: ArrayLike, obs: ArrayLike, *, threshold: ArrayLike, above: bool = True, fair: bool = False
) -> Array:
    """Threshold-weighted CRPS (Gneiting and Ranjan 2011).

        twCRPS = integral of (F(x) - [x >= y])² over x above the threshold, or else below it

    It looks only at high-impact values, and stays proper, which a choice of cases by their observation does
    not.
    """
    shape, table, (observed, limit) = as_table(members, "members", obs=obs, threshold=threshold)
    return shaped(ensemble.table_crps_weighted(table, observed, limit, above, fair=fair), shape)


def crps_percentiles(
    values: ArrayLike, obs: ArrayLike, *, levels: ArrayLike, obs_sd: ArrayLike | None = None
) -> Array:
    """MDL's estimate of the CRPS from selected percentiles (after Unger 1985).

        CRPS = integral of (F(x) - [x >= y])²

    taken exactly for an F that is linear between the percentiles, 0 below the lowest and 1 from the highest.
    It depends on the `levels` (fractions), so compare forecasts on the same ones. Crossing percentiles are
    sorted and missing ones skipped. With `obs_sd`, the step at y becomes the CDF of Normal(obs, obs_sd).
    """
    shape, table, (observed, sd) = as_table(
        values, "percentiles", obs=obs, obs_sd=0.0 if obs_sd is None else obs_sd
    )
    table, fractions, _ = percentiles.in_order(table, levels)
    if obs_sd is None:
        return shaped(percentiles.table_crps(table, fractions, observed), shape)
    return shaped(percentiles.table_crps_uncertain(table, fractions, observed, sd), shape)


def _of_distribution(
    distribution: str, mean: ArrayLike, sd: ArrayLike, obs: ArrayLike, obs_sd: ArrayLike | None
) -> Array:
    shape, (means, sds, observed, obs_sds) = as_columns(
        mean=mean, sd=sd, obs=obs, obs_sd=0.0 if obs_sd is None else obs_sd
    )
    parametric.check(distribution, means, sds)
    if obs_sd is None:
        return shaped(parametric.table_crps(distribution, means, sds, observed), shape)
    return shaped(parametric.table_crps_uncertain(distribution, means, sds, observed, obs_sds), shape)


def crps_normal(
    mean: ArrayLike, sd: ArrayLike, obs: ArrayLike, *, at_zero: AtZero = None, obs_sd: ArrayLike | None = None
) -> Array:
    """CRPS of a normal distribution (Gneiting and others 2005). With z = (y - mean)/sd:

        CRPS = sd (z (2 Phi(z) - 1) + 2 phi(z) - 1/sqrt(pi))

    `at_zero="censored"` moves the probability of negative values to zero, and `"truncated"` shares it among
    the positive ones (Jordan, Krüger and Lerch 2019); `mean` and `sd` stay those of the parent. An `sd` of 0
    is a single value. With `obs_sd`, the score is the integrated squared distance to the CDF of
    Normal(obs, obs_sd).
    """
    return _of_distribution(f"{at_zero}_normal" if at_zero else "normal", mean, sd, obs, obs_sd)


def crps_logistic(
    mean: ArrayLike, sd: ArrayLike, obs: ArrayLike, *, at_zero: AtZero = None, obs_sd: ArrayLike | None = None
) -> Array:
    """CRPS of a logistic distribution (Jordan, Krüger and Lerch 2019). Options are as for `crps_normal`.

    With the scale s = sd sqrt(3)/pi and z = (y - mean)/s:

        CRPS = s (z - 2 ln F(z) - 1)
    """
    return _of_distribution(f"{at_zero}_logistic" if at_zero else "logistic", mean, sd, obs, obs_sd)


def crps_lognormal(
    mean: ArrayLike, sd: ArrayLike, obs: ArrayLike, *, obs_sd: ArrayLike | None = None
) -> Array:
    """CRPS of a log-normal distribution (Baran and Lerch 2015). `mean` and `sd` are of the amount itself.

    With s² = ln(1 + sd²/mean²) and z = (ln(y/mean) + s²/2)/s:

        CRPS = y (2 Phi(z) - 1) - 2 mean (Phi(z - s) - Phi(-s/sqrt(2)))
    """
    return _of_distribution("lognormal", mean, sd, obs, obs_sd)


def crps_gamma(mean: ArrayLike, sd: ArrayLike, obs: ArrayLike, *, obs_sd: ArrayLike | None = None) -> Array:
    """CRPS of a gamma distribution (Scheuerer and Möller 2015).

    With the shape k = mean²/sd², the scale t = sd²/mean, F_k the CDF and B the beta function:

        CRPS = y (2 F_k(y) - 1) - mean (2 F_(k+1)(y) - 1) - t / B(1/2, k)
    """
    return _of_distribution("gamma", mean, sd, obs, obs_sd)
