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


class Cache:
    """Keeps the most recently used values, within a memory budget in bytes.

    It fills only half of the budget: the rest is for the interpreter, the open tabs and the scans in
    progress.
    """

    def __init__(self, budget: float = 4e9) -> None:
        self.capacity = int(budget / 2)
        self.used = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._pending: dict[Hashable, threading.Event] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """The value for `key`. Threads that ask for it together wait for one call of `make`."""
        while True:
            with self._lock:
                if entry := self._entries.get(key):
                    self._entries.move_to_end(key)
                    return entry[0]
                pending = self._pending.get(key)
                if pending is None:
                    done = self._pending[key] = threading.Event()
                    break
            pending.wait()
        try:
            value = make()
            self._keep(key, value)
            return value
        finally:
            with self._lock:
                del self._pending[key]
            done.set()

    def forget(self, unwanted: Callable[[Any], bool]) -> None:
        """Drop the entries whose key is unwanted."""
        with self._lock:
            for key in [key for key in self._entries if unwanted(key)]:
                self.used -= self._entries.pop(key)[1]

    def _keep(self, key: Hashable, value: Any) -> None:
        size = _size(value) + _OVERHEAD
        if size > self.capacity:
            return
        with self._lock:
            self._entries[key] = (value, size)
            self.used += size
            while self.used > self.capacity:
                self.used -= self._entries.popitem(last=False)[1][1]
