"""From a value and its standard error to an interval and a test."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from scoring.arrays import Array
from scoring.scores.score import ANY, Bounds

#: A finding needs this confidence, because a forecaster reads several at once.
CLEAR = 0.99


def student(freedom: float | Array, confidence: float | Array = 0.95) -> Array:
    """The half-width of a central interval by Student's t, in standard errors."""
    from scipy.special import stdtrit

    return stdtrit(freedom, 0.5 + confidence / 2)


@dataclass(frozen=True, eq=False)
class ValueWithError:
    """Values with their standard errors, which are NaN where there can be no interval."""

    value: Array
    error: Array
    #: The degrees of freedom of Student's t.
    freedom: Array

    def __getitem__(self, index: Any) -> "ValueWithError":
        return ValueWithError(self.value[index], self.error[index], self.freedom[index])

    def interval(self, bounds: Bounds = ANY, confidence: float | Array = 0.95) -> tuple[Array, Array]:
        """The interval. For a bounded score it is taken on a log or logit scale, to lean away from the bound.

        A value on its bound has none: the days' swings cannot show how far from the bound the truth may lie.
        """
        value, (lowest, highest) = self.value, bounds
        half = self.error * student(self.freedom, confidence)
        with np.errstate(all="ignore"):
            under, over = value - lowest, highest - value
            if bounds == ANY:
                return value - half, value + half
            if highest == math.inf:
                low, high = (lowest + under * np.exp(np.minimum(side * half / under, 5)) for side in (-1, 1))
            elif lowest == -math.inf:
                low, high = (highest - over * np.exp(np.minimum(side * half / over, 5)) for side in (1, -1))
            else:
                stretch = np.exp(half * (highest - lowest) / (under * over))
                low, high = (
                    lowest + (highest - lowest) / (1 + over / under * s) for s in (stretch, 1 / stretch)
                )
        inside = (under > 1e-12) & (over > 1e-12)
        return np.where(inside, low, np.nan), np.where(inside, high, np.nan)

    def p_value(self) -> Array:
        """The two-sided probability of so large a value, were the truth zero."""
        from scipy.special import stdtr

        with np.errstate(all="ignore"):
            distance = np.where(self.value == 0, self.error * 0, np.abs(self.value) / self.error)
        return 2 * stdtr(self.freedom, -distance)

    def columns(self, bounds: Bounds = ANY, name: str = "") -> dict[str, Array]:
        """As a table's columns: value, low and high, or NAME, NAME_low and NAME_high."""
        names = (name, f"{name}_low", f"{name}_high") if name else ("value", "low", "high")
        return dict(zip(names, (self.value, *self.interval(bounds)), strict=True))


def rate_interval(
    rate: ValueWithError, least: Array | float, confidence: float = 0.95
) -> tuple[Array, Array]:
    """The interval of how often something rare happens, even if it never did.

    Its variance is in proportion to the rate, and at least `least` times it: 1/n for n independent cases. The
    upper end is the rate whose own error would reach down to the one seen, as in a Poisson score interval.
    The lower is taken on the scale of the square root, where the variance is constant.
    """
    seen = rate.value
    with np.errstate(all="ignore"):
        reach = student(rate.freedom, confidence) ** 2 * np.maximum(
            np.where(seen > 0, rate.error**2 / seen, rate.error), least
        )
    low = np.maximum(np.sqrt(seen) - np.sqrt(reach) / 2, 0) ** 2
    return low, seen + reach / 2 + np.sqrt(reach * seen + reach**2 / 4)


def benjamini_hochberg(p_values: Array, rate: float = 0.05) -> Array:
    """Which tests stand when the false discovery rate is held to `rate` (Benjamini and Hochberg 1995)."""
    p_values = np.asarray(p_values, float)
    tested = np.sort(p_values[~np.isnan(p_values)])
    passing = tested[tested <= rate * np.arange(1, len(tested) + 1) / max(len(tested), 1)]
    return p_values <= (passing[-1] if len(passing) else -1)
