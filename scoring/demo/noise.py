"""Standard normal noise that is correlated between stations and between days.

Days come in fixed blocks, each with its own seed, and stations are drawn in order. So a value depends on its
station and day, and not on how many others were asked for.
"""

import numpy as np

from scoring.kinds.base import Array

BLOCK_DAYS = 32
_WAVES = 48
_EARTH_KM = 6371.0
#: The sizes of weather systems and of local effects. Half of the waves have each.
_SCALES_KM = (900.0, 300.0)


def generator(*key: int) -> np.random.Generator:
    """The random numbers that belong to a key."""
    # The length is part of the seed because NumPy pads a short seed with zeros.
    return np.random.Generator(np.random.SFC64([len(key), *key]))


class Noise:
    """Plane waves with random amplitudes that drift from day to day, plus a part that is each station's own.

    The squares of a wave's sine and cosine add to one, so the variance is exactly one at every station.
    """

    def __init__(self, lat: Array, lon: Array, seed: int) -> None:
        north, east = np.radians(lat), np.radians(lon)
        place = _EARTH_KM * np.column_stack(
            [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        )
        waves = generator(seed).standard_normal((3, _WAVES)) / np.resize(_SCALES_KM, _WAVES)
        self._shapes = np.hstack([np.cos(place @ waves), np.sin(place @ waves)]) / np.sqrt(_WAVES)
        self._seed = seed

    def field(self, block: int, key: tuple[int, ...], *, memory: float, local: float) -> Array:
        """Days by stations. `local` is the share of the variance that is each station's and day's own.

        The rest is correlated at `memory` from one day to the next. Different keys give independent fields.
        """
        shocks = np.vstack(
            [
                generator(self._seed, *key, number, 0).standard_normal((BLOCK_DAYS, 2 * _WAVES))
                for number in (block - 1, block)
            ]
        )
        age = np.arange(BLOCK_DAYS, 2 * BLOCK_DAYS)[:, None] - np.arange(2 * BLOCK_DAYS)
        weights = np.where((age >= 0) & (age < BLOCK_DAYS), memory ** np.abs(age), 0)
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        # einsum keeps this small product off BLAS, whose threads cost more than they save.
        shared = np.einsum("dw,sw->ds", np.einsum("da,aw->dw", weights, shocks), self._shapes)
        own = generator(self._seed, *key, block, 1).standard_normal((len(self._shapes), BLOCK_DAYS)).T
        return (np.sqrt(1 - local) * shared + np.sqrt(local) * own).astype(np.float32)
