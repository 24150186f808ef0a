"""CRPS of a forecast given as a distribution's mean and standard deviation."""

from collections.abc import Callable
from functools import partial

import numpy as np

from scoring.arrays import Array
from scoring.errors import InputError
from scoring.kernels import crps_ensemble
from scoring.kernels.compiled import in_runs
from scoring.kernels.crps_uncertain_obs import with_uncertainty
from scoring.kernels.distributions import Family, Gamma, Logistic, Lognormal, Normal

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
        lambda x, y, s: crps_ensemble.table_crps_uncertain(x.reshape(-1, 1), y, s, ordered=True),
        obs,
        obs_sd,
    )
