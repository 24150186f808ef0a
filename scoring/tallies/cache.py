"""A byte-bounded cache that all users share."""

import dataclasses
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from scoring.kinds.base import Forecast

Value = TypeVar("Value")

# Charged for each entry, so that a great many tiny ones are bounded too.
_OVERHEAD = 2000
_RESERVE = 1.1e9
# What derived values may always keep of the capacity.
_DERIVED_SHARE = 0.25


def _size(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, Forecast):
        return value.values.nbytes
    if isinstance(value, pd.DataFrame):
        return value.size * 8 + 10 * _OVERHEAD
    if isinstance(value, dict):
        return sum(map(_size, value.values()))
    if isinstance(value, tuple | list):
        return sum(map(_size, value))
    return _size(vars(value)) if dataclasses.is_dataclass(value) else 0


class _Shelf(OrderedDict[Hashable, tuple[Any, int]]):
    """Values with their sizes, the least recently used first."""

    used = 0

    def drop(self, key: Hashable) -> None:
        self.used -= self.pop(key)[1]


class Cache:
    """Keeps the most recently used values, within a memory budget in bytes.

    Part of the budget is left for the interpreter, the open tabs and the scans in progress. Decoded cases
    cost far more to get again than what is derived from them, so a stream of new selections does not push
    them out.
    """

    def __init__(self, budget: float = 4e9) -> None:
        self.capacity = int(max(budget / 2, budget * 0.9 - _RESERVE))
        self._decoded, self._derived = _Shelf(), _Shelf()
        self._pending: dict[Hashable, threading.Event] = {}
        self._lock = threading.Lock()

    @property
    def used(self) -> int:
        """The bytes held."""
        return self._decoded.used + self._derived.used

    def get(self, key: Hashable, make: Callable[[], Value], *, decoded: bool = False) -> Value:
        """The value for `key`. Threads that ask for it together wait for one call of `make`."""
        shelf = self._decoded if decoded else self._derived
        while True:
            with self._lock:
                if entry := shelf.get(key):
                    shelf.move_to_end(key)
                    return entry[0]
                pending = self._pending.get(key)
                if pending is None:
                    done = self._pending[key] = threading.Event()
                    break
            pending.wait()
        try:
            value = make()
            self._keep(shelf, key, value)
            return value
        finally:
            with self._lock:
                del self._pending[key]
            done.set()

    def forget(self, unwanted: Callable[[Any], bool], *, decoded: bool = True) -> None:
        """Drop the entries whose key is unwanted. Without `decoded`, only derived ones."""
        with self._lock:
            for shelf in [self._derived] + [self._decoded] * decoded:
                for key in [key for key in shelf if unwanted(key)]:
                    shelf.drop(key)

    def _keep(self, shelf: _Shelf, key: Hashable, value: Any) -> None:
        size = _size(value) + _OVERHEAD
        if size > self.capacity:
            return
        with self._lock:
            shelf[key] = (value, size)
            shelf.used += size
            while self.used > self.capacity:
                crowding = self._derived.used > self.capacity * _DERIVED_SHARE
                fuller = self._derived if crowding else self._decoded
                fuller.drop(next(iter(fuller)))
