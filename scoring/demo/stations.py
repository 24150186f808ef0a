"""The demo's stations: real US airports first, then synthetic ones scattered round them."""

import numpy as np
import pandas as pd

from scoring.cases import Stations
from scoring.outlines import locate
from scoring.resources import data_path

_TRIES = 6
_SCATTER_DEGREES = 0.9


def station_table(count: int) -> pd.DataFrame:
    """Name, position, elevation, region and state, by id. A longer table starts with a shorter one."""
    real = pd.read_csv(data_path("demo_stations.csv"), index_col="station", keep_default_na=False)
    real["elevation"] = real["elevation"].astype(float)
    if count <= len(real):
        return real.iloc[:count]
    return pd.concat([real, _scattered(real, count - len(real))])


def _scattered(real: pd.DataFrame, count: int) -> pd.DataFrame:
    """Stations near the real ones in turn, each in its neighbour's state."""
    extra = real.iloc[np.arange(count) % len(real)].copy()
    home = np.array(locate(extra["lat"], extra["lon"], "states"))
    offsets = np.random.default_rng(0).uniform(-_SCATTER_DEGREES, _SCATTER_DEGREES, (count, _TRIES, 2))
    where = extra[["lat", "lon"]].to_numpy(copy=True)
    waiting = np.arange(count)
    for attempt in range(_TRIES):
        tried = (where[waiting] + offsets[waiting, attempt] * 0.7**attempt).round(3)
        fits = np.array(locate(tried[:, 0], tried[:, 1], "states", reach_km=0), str) == home[waiting]
        where[waiting[fits]] = tried[fits]
        waiting = waiting[~fits]
    extra[["lat", "lon"]] = where
    extra["name"] = [f"Synthetic station near {station}" for station in extra.index]
    extra.index = pd.Index([f"SYN{number:05d}" for number in range(1, count + 1)], name="station")
    return extra


def as_stations(table: pd.DataFrame) -> Stations:
    """The table as a station list with two groupings."""
    regions = table[["region", "state"]].reset_index().melt("station", var_name="grouping", value_name="name")
    return Stations(table[["name", "lat", "lon", "elevation"]], regions)
