"""CRPS against an observation that is itself uncertain.

With Y ~ Normal(obs, s), the integrated squared distance between the two CDFs is

    E|X - Y| - E|X - X'|/2 - E|Y - Y'|/2  =  CRPS(obs) + E[blur(X - obs)] - s/sqrt(pi)

where blur(d) = E|d + Normal(0, s)| - |d|. So each kind of forecast need only supply its mean blur.
"""

import math

import numpy as np

from scoring.arrays import Array
from scoring.errors import InputError
from scoring.kernels.compiled import kernel

#: In standard deviations of the observation. Further out the blur is below 1e-15 of one.
REACH = 8.0


@kernel
def blur(distance: float, obs_sd: float) -> float:
    """How much the observation's error adds to an expected absolute difference."""
    z = abs(distance) / obs_sd
    if not z < REACH:
        return 0.0
    return obs_sd * (math.sqrt(2 / math.pi) * math.exp(-z * z / 2) - z * math.erfc(z / math.sqrt(2)))


@kernel
def _blur_integral(z: float) -> float:
    size = min(abs(z), REACH)
    density = math.exp(-size * size / 2) / math.sqrt(2 * math.pi)
    return math.copysign(0.5 - (size * size + 1) / 2 * math.erfc(size / math.sqrt(2)) + size * density, z)


@kernel
def blur_between(low: float, high: float, obs_sd: float) -> float:
    """The mean blur of distances spread evenly from `low` to `high`."""
    if obs_sd == 0 or high - low <= 1e-7 * obs_sd:
        return blur((low + high) / 2, obs_sd)
    return (_blur_integral(high / obs_sd) - _blur_integral(low / obs_sd)) * obs_sd * obs_sd / (high - low)


def with_uncertainty(crps: Array, mean_blur: Array, obs_sd: Array) -> Array:
    """The distance between the CDFs, from the ordinary CRPS."""
    if (obs_sd < 0).any():
        raise InputError("obs_sd is negative", mend="Give a standard deviation of 0 or more.")
    return np.maximum(crps + mean_blur - obs_sd / math.sqrt(math.pi), 0)
