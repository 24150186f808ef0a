"""A byte-bounded cache that all users share."""

import dataclasses
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from scoring.kinds.base import Forecast

Value = TypeVar("Value")

# Charged for each entry, so that a great many tiny ones are bounded too.
_OVERHEAD = 2000
_RESERVE = 1.2e9
#: Decoded cases, daily sums and other results, and per-case columns that are quick to make again.
DECODED, RESULTS, PER_CASE = "decoded", "results", "per case"
# What each may always keep of the capacity. It may take more while there is room.
_SHARES = {DECODED: 0.7, RESULTS: 0.12, PER_CASE: 0.18}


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

    Part of the budget is left for the interpreter, the open tabs and the scans in progress. Each kind of
    value has a share of the rest, so a stream of new selections cannot push out what is dear to get again.
    """

    def __init__(self, budget: float = 4e9) -> None:
        self.capacity = int(max(budget / 2, budget * 0.95 - _RESERVE))
        self._shelves = {name: _Shelf() for name in _SHARES}
        self._pending: dict[Hashable, threading.Event] = {}
        self._lock = threading.Lock()

    @property
    def used(self) -> int:
        """The bytes held."""
        return sum(shelf.used for shelf in self._shelves.values())

    def get(self, key: Hashable, make: Callable[[], Value], kind: str = RESULTS) -> Value:
        """The value for `key`. Threads that ask for it together wait for one call of `make`."""
        shelf = self._shelves[kind]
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

    def forget(self, unwanted: Callable[[Any], bool], kinds: Iterable[str] = _SHARES) -> None:
        """Drop the entries of these kinds whose key is unwanted."""
        with self._lock:
            for shelf in (self._shelves[kind] for kind in kinds):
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
                fullest = self._shelves[
                    max(_SHARES, key=lambda kind: self._shelves[kind].used / _SHARES[kind])
                ]
                fullest.drop(next(iter(fullest)))
