"""What the closed forms are checked against: SciPy's distributions, integrated numerically."""

from itertools import pairwise

import numpy as np
from scipy import integrate, stats

DISTRIBUTIONS = [
    "normal",
    "logistic",
    "lognormal",
    "gamma",
    "censored_normal",
    "censored_logistic",
    "truncated_normal",
    "truncated_logistic",
]


def parametric_cdf(name, mean, sd):
    if name == "lognormal":
        ratio = 1 + (sd / mean) ** 2
        parent = stats.lognorm(np.sqrt(np.log(ratio)), scale=mean / np.sqrt(ratio))
    elif name == "gamma":
        parent = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    elif name.endswith("normal"):
        parent = stats.norm(mean, sd)
    else:
        parent = stats.logistic(mean, sd * np.sqrt(3) / np.pi)
    assert np.allclose(parent.stats(), (mean, sd**2))
    if name.startswith("censored"):
        return lambda x: (x >= 0) * parent.cdf(x)
    if name.startswith("truncated"):
        return lambda x: 1 - np.exp(parent.logsf(np.maximum(x, 0)) - parent.logsf(0))
    return parent.cdf


def percentile_cdf(values, levels):
    kept = ~np.isnan(values)
    values, levels = np.asarray(values, float)[kept], np.asarray(levels)[kept]
    return lambda x: np.where(x >= values[-1], 1, np.interp(x, values, levels, left=0))


def ensemble_cdf(members):
    members = members[~np.isnan(members)]
    return lambda x: (members <= np.asarray(x)[..., None]).mean(axis=-1)


def integral(function, breaks=(), low=-np.inf, high=np.inf):
    """Of a function that is smooth between the breaks."""
    cuts = np.unique(np.clip([low, high, 0, *(b for b in breaks if not np.isnan(b))], low, high))
    starts, ends = np.array(list(pairwise(cuts))).T
    return integrate.tanhsinh(function, starts, ends, atol=1e-12, minlevel=4).integral.sum()


def crps_integral(cdf, obs, breaks=(), low=-np.inf, high=np.inf, obs_sd=0):
    observed = stats.norm(obs, obs_sd).cdf if obs_sd else lambda x: x >= obs
    return integral(lambda x: (cdf(x) - observed(x)) ** 2, [obs, *breaks], low, high)
