"""A rough US climate: how a standard normal anomaly becomes a temperature, a gust or a day's precipitation.

Each map is increasing, so it carries a percentile of the anomaly to the same percentile of the element.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scoring.kinds.base import Array

#: Takes anomalies shaped days by stations by values.
Weather = Callable[[Array], Array]

# The Pacific coast's longitude at some latitudes.
_COAST = ((32.0, 34.5, 40.0, 49.0, 55.0, 60.0), (-117.0, -120.5, -124.3, -124.7, -132.0, -140.0))


class Geography:
    """What shapes the climate at some stations on some days. Everything broadcasts to days by stations."""

    def __init__(self, stations: pd.DataFrame, days: Array) -> None:
        self.lat, lon, self.elevation = (stations[key].to_numpy() for key in ("lat", "lon", "elevation"))
        #: 1 in late January and -1 in late July.
        self.winter = np.cos(2 * np.pi * (days[:, None] - 22) / 365.2425)
        self.west = np.clip((-96 - lon) / 12, 0, 1)
        self.plains = np.exp(-(((lon + 101) / 7) ** 2))
        inland = np.maximum(lon - np.interp(self.lat, *_COAST), 0)
        self.maritime = np.exp(-inland / 2.5) * np.clip((63 - self.lat) / 4, 0, 1)
        self.desert = self.west * np.clip((46 - self.lat) / 10, 0, 1) * (lon > -130)


def _column(values: Array) -> Array:
    return values.astype(np.float32)[..., None]


def _temperature(at: Geography) -> Weather:
    annual = 85 - 1.45 * (at.lat - 25) + 11 * at.west - 0.003 * at.elevation - 12 * at.maritime * at.desert
    swing = np.clip(at.lat - 18, 4, 30) * (1 - 0.5 * at.maritime)
    normal = _column(np.minimum(annual, 86) - swing * at.winter)
    sd = _column(np.clip(0.4 * (at.lat - 16), 2, 8.5) * (1 - 0.35 * at.maritime) * (1 + 0.25 * at.winter))
    return lambda anomaly: np.round(normal + sd * anomaly, 2)


def _gust(at: Geography) -> Weather:
    usual = _column((18 + 5 * at.plains + 2 * at.maritime + at.elevation / 900) * (1 + 0.1 * at.winter))
    return lambda anomaly: np.round(usual * np.exp(np.float32(0.3) * anomaly), 2)


def _precipitation(at: Geography) -> Weather:
    # The anomaly at which rain starts: 0.25 leaves 60% of days dry. The Pacific coast has wet winters.
    onset = _column(0.14 + 0.75 * at.desert + 0.2 * at.plains - at.maritime * (0.2 + 0.45 * at.winter))
    heavy = _column((0.2 - 0.1 * at.west + 0.08 * at.maritime) * (1 - 0.2 * at.winter * (1 - at.west)))

    def amount(anomaly: Array) -> Array:
        excess = np.maximum(anomaly - onset, 0)
        # Rounded up, so that only a dry day is 0.
        return np.ceil(1000 * heavy * excess * (1 + np.float32(0.7) * excess)) / 1000

    return amount


@dataclass(frozen=True)
class Element:
    """`first_error` is the forecast error at day 1 as a share of the climate's spread; `memory` and `local`
    describe the weather as in `Noise.field`."""

    units: str
    climate: Callable[[Geography], Weather]
    first_error: float
    memory: float
    local: float


ELEMENTS = {
    "Maximum temperature": Element("degF", _temperature, first_error=0.28, memory=0.65, local=0.08),
    "Wind gust": Element("kt", _gust, first_error=0.45, memory=0.4, local=0.2),
    "Precipitation": Element("in", _precipitation, first_error=0.42, memory=0.3, local=0.2),
}
