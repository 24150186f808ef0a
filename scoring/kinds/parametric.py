"""A named distribution, given by a mean and a standard deviation."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from scoring.arrays import Array, each_case
from scoring.errors import InputError
from scoring.kernels.crps_parametric import UNBOUNDED, answer, check, table_crps, table_crps_uncertain
from scoring.kernels.distributions import Family
from scoring.kinds.base import Domain, Forecast, Form
from scoring.kinds.cdf_tables import add_curves
from scoring.kinds.ensemble import USUAL_LEVELS
from scoring.kinds.percentiles import EVEN_LEVELS
from scoring.kinds.storage import as_stored, half_unit, includes_threshold, stored


def _quantile(family: Family, level: float) -> Array:
    return family.quantile(level)


class Parametric(Forecast):
    """The columns `mean` and `sd`, of one distribution for all cases. An `sd` of 0 is a single value.

    For normal, logistic, lognormal and gamma they are the mean and sd of the element itself. For
    censored_normal, censored_logistic, truncated_normal and truncated_logistic they are those of the parent,
    before it is cut at zero.
    """

    kind = "parametric"
    described = "a distribution"
    distribution: str

    def __init__(self, mean: ArrayLike, sd: ArrayLike, distribution: str = "normal") -> None:
        means, sds = stored(mean, "means", axes=1), stored(sd, "standard deviations", axes=1)
        if len(means) != len(sds):
            raise InputError(
                f"there are {len(means)} means and {len(sds)} standard deviations",
                mend="Give both for each case.",
            )
        check(distribution, means, sds)
        self.distribution = distribution
        self.values = np.column_stack([means, sds])
        self.values[np.isnan(means) | np.isnan(sds)] = np.nan

    @property
    def form(self) -> Form:
        return Form(self.kind, ("mean", "sd"), self.distribution)

    @classmethod
    def restore(cls, form: Form, values: Array) -> Self:
        forecast = cls.__new__(cls)
        forecast.values, forecast.distribution = values, form.distribution
        return forecast

    def converted(self, convert: Callable[[Array], Array]) -> Self:
        zero, thousand = convert(np.array([0.0, 1000.0]))
        if zero != 0 and self.distribution not in UNBOUNDED:
            raise InputError(
                f"a {self.distribution} distribution starts at zero, and these units have another zero",
                mend="Keep the element in the units of the forecast.",
            )
        sd = self.values[:, 1].astype(np.float64) * ((thousand - zero) / 1000)
        return type(self)(convert(self.values[:, 0]), sd, self.distribution)

    def present(self) -> Array:
        return ~np.isnan(self.values[:, 0])

    @property
    def _parameters(self) -> tuple[str, Array, Array]:
        return self.distribution, self.values[:, 0], self.values[:, 1]

    def _below(self, x: Array, inclusive: bool, domain: Domain) -> Array:
        """P(X <= x) or P(X < x). Where reports are whole numbers, X is the forecast value once rounded."""

        def of_family(family: Family, x: Array) -> Array:
            cdf = family.cdf(x)
            return cdf if inclusive else cdf * (x > family.floor)

        def of_point(value: Array, x: Array) -> Array:
            return np.heaviside(x - value, inclusive and not domain.whole)

        return answer(*self._parameters, of_family, of_point, half_unit(x, inclusive) if domain.whole else x)

    def quantile(self, levels: Sequence[float]) -> Array:
        found = np.empty((len(self), len(levels)), np.float32)
        for column, level in enumerate(levels):
            found[:, column] = answer(*self._parameters, partial(_quantile, level=level), lambda value: value)
        return found

    def mean(self) -> Array:
        return answer(*self._parameters, lambda family: family.moments()[0], lambda value: value)

    def variance(self) -> Array:
        return answer(*self._parameters, lambda family: family.moments()[1], np.zeros_like)

    def own_levels(self) -> tuple[float, ...]:
        return USUAL_LEVELS

    def probability(self, operator: str, threshold: float | Array, domain: Domain) -> Array:
        below = self._below(as_stored(threshold, len(self)), includes_threshold(operator), domain)
        return (1 - below if ">" in operator else below).astype(np.float32)

    def crps(self, obs: Array) -> Array:
        return table_crps(*self._parameters, each_case(obs, len(self)))

    def crps_weighted(self, obs: Array, threshold: float | Array, above: bool) -> Array:
        limit, endless = as_stored(threshold, len(self)), np.full(len(self), np.inf)
        return answer(
            *self._parameters,
            lambda family, y, low, high: family.crps_between(y, low, high),
            lambda value, y, low, high: np.abs(np.clip(value, low, high) - np.clip(y, low, high)),
            each_case(obs, len(self)),
            *((limit, endless) if above else (-endless, limit)),
        )

    def crps_uncertain(self, obs: Array, obs_sd: Array) -> Array:
        return table_crps_uncertain(
            *self._parameters, each_case(obs, len(self)), each_case(obs_sd, len(self))
        )

    def as_members(self) -> Array:
        return self.quantile(EVEN_LEVELS)

    def pit_edges(self) -> Array:
        return np.arange(11) / 10

    def pit(self, obs: Array, domain: Domain) -> tuple[Array, Array, None]:
        y = as_stored(obs, len(self))
        high = self._below(y, True, domain)
        low = high.copy()
        # Only rounding, a single value or the mass at zero can make the two differ.
        rows = np.flatnonzero(domain.whole | (self.values[:, 1] == 0) | (y == 0))
        low[rows] = self.take(rows)._below(y[rows], False, domain)
        return low, high, None

    def add_cdfs(self, rows: Array, slots: Array, grid: Array, sums: Array) -> None:
        add_curves(*self.take(rows)._parameters, slots, grid, sums)
