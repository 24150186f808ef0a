"""Three synthetic sources of known character, and the observations that they forecast.

The weather is a standard normal anomaly z. With independent standard normal noise e and an error size s < 1,
a source's best guess is m = (1 - s²) z + s √(1 - s²) e. Given m, z is then exactly Normal(m, s), which is
what a calibrated source issues. The other two depart from that in one way each.
"""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import chain, product
from statistics import NormalDist

import numpy as np
import pandas as pd

from scoring.cases import Batch, Cases
from scoring.dates import day_number
from scoring.demo.climate import ELEMENTS, Geography
from scoring.demo.noise import BLOCK_DAYS, Noise, generator
from scoring.demo.stations import as_stations, station_table
from scoring.kernels.compiled import in_threads
from scoring.kinds import Ensemble, Percentiles
from scoring.kinds.base import Array, Forecast

#: Exactly calibrated percentiles.
CALIBRATED = "Baseline"
#: An ensemble with only `SPREAD_SHARE` of the spread that its errors call for.
UNDERDISPERSED = "Raw ensemble"
#: Percentiles as good as the calibrated ones, but `BIAS` standard deviations too high in `BIASED_REGION`.
BIASED = "Candidate"
SOURCES = (CALIBRATED, UNDERDISPERSED, BIASED)
BIASED_REGION = "Western"
BIAS = 0.9
SPREAD_SHARE = 0.55
MEMBERS = 30
LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
#: A longer record starts earlier.
LAST_DATE = dt.date(2025, 12, 31)

_STANDARD_LEVELS = np.array([NormalDist().inv_cdf(level) for level in LEVELS], np.float32)
#: Sources see much the same analysis, so this share of their noise's variance is common to them.
_COMMON = 0.7
#: Blocks generated side by side, and so held in memory together.
_AT_ONCE = 4
_WEATHER, _PREDICTABILITY, _COMMON_NOISE, _OWN_NOISE, _MEMBER_NOISE = range(5)


def _error_size(first_error: float, lead_day: int, predictability: Array) -> Array:
    """It grows with lead towards the climate's own spread, and is larger in some weather than in other."""
    odds = (
        first_error / np.sqrt(1 - first_error**2) * (1 + 0.22 * (lead_day - 1) + 0.012 * (lead_day - 1) ** 2)
    )
    varied = np.float32(odds) * np.exp(np.float32(0.25) * predictability)
    return varied / np.sqrt(1 + varied**2)


def _block(
    table: pd.DataFrame, noise: Noise, name: str, lead_day: int, block: int, days: Array, seed: int
) -> Iterator[Cases]:
    """Every source's cases for those days of one block that are wanted."""
    element, number = ELEMENTS[name], list(ELEMENTS).index(name)
    rows = slice(days[0] % BLOCK_DAYS, days[-1] % BLOCK_DAYS + 1)

    def field(*key: int, memory: float = 0.3, local: float = 0.3) -> Array:
        return noise.field(block, (number, *key), memory=memory, local=local)[rows, :, None]

    weather = element.climate(Geography(table, days))
    truth = field(_WEATHER, memory=element.memory, local=element.local)
    size = _error_size(element.first_error, lead_day, field(_PREDICTABILITY))
    common = _COMMON**0.5 * field(_COMMON_NOISE, lead_day)
    for source_number, source in enumerate(SOURCES):
        error = common + (1 - _COMMON) ** 0.5 * field(_OWN_NOISE, lead_day, source_number)
        guess = (1 - size**2) * truth + size * np.sqrt(1 - size**2) * error
        forecast: Forecast
        if source == UNDERDISPERSED:
            draws = generator(seed, number, _MEMBER_NOISE, lead_day, block).standard_normal(
                (len(table), BLOCK_DAYS, MEMBERS), np.float32
            )
            members = np.ascontiguousarray(draws.swapaxes(0, 1)[rows])
            members *= SPREAD_SHARE * size
            members += guess
            forecast = Ensemble(weather(members).reshape(-1, MEMBERS))
        else:
            if source == BIASED:
                guess += BIAS * size * (table["region"] == BIASED_REGION).to_numpy()[:, None]
            forecast = Percentiles(weather(guess + size * _STANDARD_LEVELS).reshape(-1, len(LEVELS)), LEVELS)
        yield Cases(
            source=source,
            element=name,
            units=element.units,
            station=pd.Categorical.from_codes(np.tile(np.arange(len(table)), len(days)), table.index),
            valid_time=np.repeat(days.astype("datetime64[D]").astype("datetime64[s]"), len(table)),
            lead=np.full(len(forecast), 24.0 * lead_day),
            obs=weather(truth).ravel(),
            forecasts=(forecast,),
        )


def demo_batches(stations: int, days: int, leads: int, elements: Sequence[str], seed: int) -> Iterator[Batch]:
    """The station list, then the cases, about a month of one source and lead at a time."""
    table = station_table(stations)
    yield as_stations(table)
    noise = Noise(table["lat"].to_numpy(), table["lon"].to_numpy(), seed)
    every_day = np.arange(1 - days, 1) + day_number(LAST_DATE)
    blocks = every_day // BLOCK_DAYS

    def generate(job: tuple[str, int, int]) -> list[Cases]:
        return list(_block(table, noise, *job, every_day[blocks == job[2]], seed))

    jobs = list(product(elements, range(1, leads + 1), np.unique(blocks).tolist()))
    for start in range(0, len(jobs), _AT_ONCE):
        yield from chain.from_iterable(in_threads(generate, jobs[start : start + _AT_ONCE]))
