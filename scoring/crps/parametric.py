"""CRPS of a forecast given as a distribution's mean and standard deviation."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from scoring.crps import ensemble
from scoring.crps.distributions import Family, Gamma, Logistic, Lognormal, Normal
from scoring.crps.layout import Array, as_columns, in_runs, shaped
from scoring.crps.uncertain import with_uncertainty
from scoring.errors import InputError

DISTRIBUTIONS: dict[str, Callable[[Array, Array], Family]] = {
    "normal": Normal,
    "logistic": Logistic,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "censored_normal": partial(Normal, at_zero="censored"),
    "censored_logistic": partial(Logistic, at_zero="censored"),
    "truncated_normal": partial(Normal, at_zero="truncated"),
    "truncated_logistic": partial(Logistic, at_zero="truncated"),
}
#: Those that can take any value, and so can be shifted.
UNBOUNDED = ("normal", "logistic")

AtZero = Literal["censored", "truncated"] | None


def check(distribution: str, mean: Array, sd: Array) -> None:
    """Refuse parameters that describe no distribution."""
    if distribution not in DISTRIBUTIONS:
        raise InputError(
            f"{distribution[:40]!r} is not a known distribution",
            mend=f"Use one of {', '.join(DISTRIBUTIONS)}.",
        )
    if (sd < 0).any():
        raise InputError(f"a standard deviation is negative ({sd[sd < 0][0]:g})", mend="Give 0 or more.")
    if distribution in ("lognormal", "gamma") and ((mean < 0) | ((mean == 0) & (sd > 0))).any():
        raise InputError(
            f"a {distribution} distribution needs a mean above 0",
            mend="Give the mean and sd of the amount itself, not of its logarithm, or 0 and 0 for none.",
        )


def answer(
    distribution: str,
    mean: Array,
    sd: Array,
    of_family: Callable[..., Array],
    of_point: Callable[..., Array],
    *columns: Array,
) -> Array:
    """`of_family(family, *columns)` for cases with spread, else `of_point(value, *columns)`."""

    def run(answers: Array, mean: Array, sd: Array, *columns: Array) -> None:
        mean, sd = mean.astype(np.float64), sd.astype(np.float64)
        point = sd == 0
        rows = ~point if point.any() else slice(None)
        family = DISTRIBUTIONS[distribution](mean[rows], sd[rows])
        answers[rows] = of_family(family, *(column[rows] for column in columns))
        if point.any():
            value = np.maximum(mean[point], family.floor)
            answers[point] = of_point(value, *(column[point] for column in columns))

    answers = np.empty(len(mean))
    in_runs(run, (answers, mean, sd, *columns))
    return answers


def table_crps(distribution: str, mean: Array, sd: Array, obs: Array) -> Array:
    """CRPS of flat arrays."""
    return answer(distribution, mean, sd, lambda family, y: family.crps(y), lambda x, y: np.abs(x - y), obs)


def table_crps_uncertain(distribution: str, mean: Array, sd: Array, obs: Array, obs_sd: Array) -> Array:
    """CRPS against Normal(obs, obs_sd)."""
    return answer(
        distribution,
        mean,
        sd,
        lambda family, y, s: with_uncertainty(family.crps(y), family.mean_blur(y, s), s),
        lambda x, y, s: ensemble.table_crps_uncertain(x.reshape(-1, 1), y, s, ordered=True),
        obs,
        obs_sd,
    )


def _crps(
    distribution: str, mean: ArrayLike, sd: ArrayLike, obs: ArrayLike, obs_sd: ArrayLike | None
) -> Array:
    shape, (means, sds, observed, obs_sds) = as_columns(
        mean=mean, sd=sd, obs=obs, obs_sd=0.0 if obs_sd is None else obs_sd
    )
    check(distribution, means, sds)
    if obs_sd is None:
        return shaped(table_crps(distribution, means, sds, observed), shape)
    return shaped(table_crps_uncertain(distribution, means, sds, observed, obs_sds), shape)


def crps_normal(
    mean: ArrayLike, sd: ArrayLike, obs: ArrayLike, *, at_zero: AtZero = None, obs_sd: ArrayLike | None = None
) -> Array:
    """CRPS of a normal distribution (Gneiting and others 2005). With z = (y - mean)/sd:

        CRPS = sd (z (2 Phi(z) - 1) + 2 phi(z) - 1/sqrt(pi))

    `at_zero="censored"` moves the probability of negative values to zero, and `"truncated"` shares it among
    the positive ones (Jordan, Krueger and Lerch 2019); `mean` and `sd` stay those of the parent. An `sd` of 0
    is a single value. With `obs_sd`, the score is the integrated squared distance to the CDF of
    Normal(obs, obs_sd).
    """
    return _crps(f"{at_zero}_normal" if at_zero else "normal", mean, sd, obs, obs_sd)


def crps_logistic(
    mean: ArrayLike, sd: ArrayLike, obs: ArrayLike, *, at_zero: AtZero = None, obs_sd: ArrayLike | None = None
) -> Array:
    """CRPS of a logistic distribution (Jordan, Krueger and Lerch 2019). Options are as for `crps_normal`.

    With the scale s = sd sqrt(3)/pi and z = (y - mean)/s:

        CRPS = s (z - 2 ln F(z) - 1)
    """
    return _crps(f"{at_zero}_logistic" if at_zero else "logistic", mean, sd, obs, obs_sd)


def crps_lognormal(
    mean: ArrayLike, sd: ArrayLike, obs: ArrayLike, *, obs_sd: ArrayLike | None = None
) -> Array:
    """CRPS of a log-normal distribution (Baran and Lerch 2015). `mean` and `sd` are of the amount itself.

    With s^2 = ln(1 + sd^2/mean^2) and z = (ln(y/mean) + s^2/2)/s:

        CRPS = y (2 Phi(z) - 1) - 2 mean (Phi(z - s) - Phi(-s/sqrt(2)))
    """
    return _crps("lognormal", mean, sd, obs, obs_sd)


def crps_gamma(mean: ArrayLike, sd: ArrayLike, obs: ArrayLike, *, obs_sd: ArrayLike | None = None) -> Array:
    """CRPS of a gamma distribution (Scheuerer and Moeller 2015).

    With the shape k = mean^2/sd^2, the scale t = sd^2/mean, F_k the CDF and B the beta function:

        CRPS = y (2 F_k(y) - 1) - mean (2 F_(k+1)(y) - 1) - t / B(1/2, k)
    """
    return _crps("gamma", mean, sd, obs, obs_sd)
