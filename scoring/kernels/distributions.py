"""The parametric families, each set by a mean and a standard deviation, with one distribution a case."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from scoring.arrays import Array
from scoring.kernels.crps_uncertain_obs import REACH

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_ROOT_2, _ROOT_PI = math.sqrt(2), math.sqrt(math.pi)


def special() -> Any:
    """`scipy.special`, imported at first use because it slows the start of every command."""
    import scipy.special

    return scipy.special


class Family(ABC):
    """Distributions with some spread. All arrays are float64, with one entry a case."""

    #: Nothing lies below this.
    floor = -np.inf

    def take(self, rows: Array) -> Self:
        """Some of the cases."""
        part = object.__new__(type(self))
        vars(part).update({k: v[rows] if isinstance(v, np.ndarray) else v for k, v in vars(self).items()})
        return part

    @abstractmethod
    def cdf(self, x: Array) -> Array:
        """P(X <= x)."""

    @abstractmethod
    def quantile(self, level: float) -> Array:
        """The least x at which the CDF reaches the level."""

    @abstractmethod
    def moments(self) -> tuple[Array, Array]:
        """The mean and the variance."""

    @abstractmethod
    def crps(self, obs: Array) -> Array:
        """The CRPS, in closed form."""

    @abstractmethod
    def landmarks(self) -> list[Array]:
        """Values between which the CDF is smooth enough for quadrature, and beyond which it is flat."""

    def crps_between(self, obs: Array, low: Array, high: Array) -> Array:
        """The CRPS integral from `low` to `high` only."""
        marks = self.landmarks()
        y = np.clip(obs, low, high)
        start = np.clip(np.minimum(y, np.min(marks, axis=0)), low, high)
        end = np.clip(np.maximum(y, np.max(marks, axis=0)), low, high)
        return self._integral(lambda cdf, x, rows: (cdf - (x >= y[rows])) ** 2, start, end, [y, *marks])

    def mean_blur(self, obs: Array, obs_sd: Array) -> Array:
        """What `scoring.kernels.crps_uncertain_obs` asks of a forecast, integrated by parts."""

        def integrand(cdf: Array, x: Array, rows: Array) -> Array:
            z = (x - obs[rows]) / obs_sd[rows]
            return np.sign(z) * special().erfc(np.abs(z) / _ROOT_2) * cdf

        return self._integral(integrand, obs - REACH * obs_sd, obs + REACH * obs_sd, [obs, *self.landmarks()])

    def _integral(
        self, integrand: Callable[[Array, Array, Array], Array], start: Array, end: Array, marks: list[Array]
    ) -> Array:
        cuts = np.sort(np.clip([start, end, *marks], start, end), axis=0)
        total = np.where(np.isnan(cuts[-1]), np.nan, 0.0)
        for left, width in zip(cuts, np.diff(cuts, axis=0), strict=False):
            rows = np.flatnonzero(width > 0)
            x = left[rows] + width[rows] * (_NODES[:, None] + 1) / 2
            total[rows] += width[rows] / 2 * (_WEIGHTS @ integrand(self.take(rows).cdf(x), x, rows))
        return total


class Symmetric(Family):
    """A normal or logistic parent: as it is, or "censored" or "truncated" at zero.

    From the floor up, the chance of exceeding a value is `gain` times the parent's, so one formula in the
    parent's integrals serves all six.
    """

    #: The parent's scale for a standard deviation of 1.
    unit: float
    #: The standardised distance beyond which the parent's tail is below float64's resolution.
    far: float

    def __init__(self, mean: Array, sd: Array, at_zero: str = "") -> None:
        self.location, self.scale = mean, sd * self.unit
        self.floor = 0.0 if at_zero else -np.inf
        self.gain = np.ones_like(mean)
        if at_zero == "truncated":
            self._draw_in()
            self.gain = 1 / self.standard_cdf(self.location / self.scale)

    @abstractmethod
    def _draw_in(self) -> None:
        """Replace a parent so far below zero that its tail underflows by a nearer one with the same tail."""

    @staticmethod
    @abstractmethod
    def standard_cdf(z: Array) -> Array:
        """F, the CDF of the parent with location 0 and scale 1."""

    @staticmethod
    @abstractmethod
    def _inverse(level: Array) -> Array: ...

    @staticmethod
    @abstractmethod
    def _area(z: Array) -> Array:
        """The integral of F up to z."""

    @staticmethod
    @abstractmethod
    def _square_area(z: Array) -> Array:
        """The integral of F^2 up to z."""

    @staticmethod
    @abstractmethod
    def _second_area(z: Array) -> Array:
        """The integral of `_area` up to z."""

    def cdf(self, x: Array) -> Array:
        z = (x - self.location) / self.scale
        if self.floor < 0:
            return self.standard_cdf(z)
        return np.where(x < 0, 0.0, np.maximum(1 - self.gain * self.standard_cdf(-z), 0))

    def quantile(self, level: float) -> Array:
        return np.maximum(self.location - self.scale * self._inverse((1 - level) / self.gain), self.floor)

    def moments(self) -> tuple[Array, Array]:
        variance = (self.scale / self.unit) ** 2
        if self.floor < 0:
            return self.location, variance
        z = self.location / self.scale
        mean = self.gain * self.scale * self._area(z)
        square = 2 * self.gain * self.scale**2 * self._second_area(z)
        return mean, np.where(z > self.far, variance, np.maximum(square - mean**2, 0))

    def landmarks(self) -> list[Array]:
        if self.floor < 0:
            return [self.location + self.scale * self.far * step for step in (-1, -0.2, 0, 0.2, 1)]
        return [np.zeros_like(self.scale), *map(self.quantile, (1e-10, 0.005, 0.5, 0.995, 1 - 1e-10))]

    def crps(self, obs: Array) -> Array:
        return self.crps_between(obs, np.array(-np.inf), np.array(np.inf))

    def crps_between(self, obs: Array, low: Array, high: Array) -> Array:
        # The CDF is 0 below `start`, so that part of the integral is a plain length.
        start = np.clip(np.maximum(self.floor, self.location - self.far * self.scale), low, high)
        y = np.clip(obs, low, high)
        a, z, b = ((self.location - x) / self.scale for x in (start, np.maximum(y, start), high))
        beyond = self._square_area(np.maximum(b, -1e4)) if np.isfinite(high).any() else 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            inside = self.gain * (
                self.gain * (self._square_area(a) - beyond) - 2 * (self._area(a) - self._area(z))
            )
        return np.maximum(np.abs(y - start) + self.scale * inside, 0)


def _density(z: Array) -> Array:
    return np.exp(-z * z / 2) / (_ROOT_2 * _ROOT_PI)


class Normal(Symmetric):
    unit, far = 1.0, 9.0

    def _draw_in(self) -> None:
        # That far out, the tail is exponential to 0.3%, at the rate -location / scale^2.
        shrink = 25 / np.maximum(-self.location / self.scale, 25)
        self.location, self.scale = self.location * shrink**2, self.scale * shrink

    @staticmethod
    def standard_cdf(z: Array) -> Array:
        return special().ndtr(z)

    @staticmethod
    def _inverse(level: Array) -> Array:
        return special().ndtri(level)

    @staticmethod
    def _area(z: Array) -> Array:
        return z * special().ndtr(z) + _density(z)

    @staticmethod
    def _square_area(z: Array) -> Array:
        cdf = special().ndtr(z)
        return cdf * (z * cdf + 2 * _density(z)) - special().ndtr(_ROOT_2 * z) / _ROOT_PI

    @staticmethod
    def _second_area(z: Array) -> Array:
        return ((z * z + 1) * special().ndtr(z) + z * _density(z)) / 2

    def mean_blur(self, obs: Array, obs_sd: Array) -> Array:
        if self.floor == 0:
            return super().mean_blur(obs, obs_sd)
        distance, joint = -np.abs(obs - self.location), np.hypot(self.scale, obs_sd)
        return 2 * (joint * self._area(distance / joint) - self.scale * self._area(distance / self.scale))


class Logistic(Symmetric):
    unit, far = math.sqrt(3) / math.pi, 37.0

    def _draw_in(self) -> None:
        self.location = np.maximum(self.location, -self.far * self.scale)

    @staticmethod
    def standard_cdf(z: Array) -> Array:
        return special().expit(z)

    @staticmethod
    def _inverse(level: Array) -> Array:
        return special().logit(level)

    @staticmethod
    def _area(z: Array) -> Array:
        return -special().log_expit(-z)

    @staticmethod
    def _square_area(z: Array) -> Array:
        # The two terms cancel in the far tail, where their series does not.
        cdf = special().expit(z)
        return np.where(cdf < 1e-4, cdf**2 * (1 / 2 + cdf / 3 + cdf**2 / 4), Logistic._area(z) - cdf)

    @staticmethod
    def _second_area(z: Array) -> Array:
        small = np.exp(-np.abs(z))
        tail = np.where(small < 1e-5, small - small**2 / 4, -special().spence(1 + small))
        return np.where(z > 0, z * z / 2 + math.pi**2 / 6 - tail, tail)


class Positive(Family):
    """A family of positive amounts, whose `mean` and `sd` are those of the amount."""

    floor = 0.0

    def __init__(self, mean: Array, sd: Array) -> None:
        self.mean, self.sd = mean, sd

    def moments(self) -> tuple[Array, Array]:
        return self.mean, self.sd**2


class Lognormal(Positive):
    def __init__(self, mean: Array, sd: Array) -> None:
        super().__init__(mean, sd)
        self.scale = np.sqrt(np.log1p((sd / mean) ** 2))
        self.location = np.log(mean) - self.scale**2 / 2

    def _standardised(self, x: Array) -> Array:
        with np.errstate(divide="ignore"):
            return (np.log(np.maximum(x, 0)) - self.location) / self.scale

    def cdf(self, x: Array) -> Array:
        return special().ndtr(self._standardised(x))

    def quantile(self, level: float) -> Array:
        return np.exp(self.location + self.scale * special().ndtri(level))

    def landmarks(self) -> list[Array]:
        return [0 * self.mean, *(np.exp(self.location + self.scale * z) for z in (-6, -3, -1, 1, 2.5, 4, 6))]

    def crps(self, obs: Array) -> Array:
        ndtr, z = special().ndtr, self._standardised(obs)
        return obs * (2 * ndtr(z) - 1) - 2 * self.mean * (ndtr(z - self.scale) - ndtr(-self.scale / _ROOT_2))


class Gamma(Positive):
    def __init__(self, mean: Array, sd: Array) -> None:
        super().__init__(mean, sd)
        self.shape, self.scale = (mean / sd) ** 2, sd**2 / mean

    def cdf(self, x: Array) -> Array:
        return special().gammainc(self.shape, np.maximum(x, 0) / self.scale)

    def quantile(self, level: float) -> Array:
        return self.scale * special().gammaincinv(self.shape, level)

    def landmarks(self) -> list[Array]:
        # Below a shape of 1 the CDF is infinitely steep at zero, so the marks close in on it.
        bulk, low = self.mean + 2 * self.sd + self.scale, np.maximum(self.mean - 7 * self.sd, 0)
        near = [low + (bulk - low) * share for share in (0, 1e-5, 4e-4, 0.02, 0.5, 1)]
        return [*near, bulk + 5 * self.sd + 12 * self.scale]

    def crps(self, obs: Array) -> Array:
        partial_mean = special().gammainc(self.shape + 1, np.maximum(obs, 0) / self.scale)
        spread = self.scale / special().beta(0.5, self.shape)
        return obs * (2 * self.cdf(obs) - 1) - self.mean * (2 * partial_mean - 1) - spread
