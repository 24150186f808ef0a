"""Grouping items by key in bounded memory, for formats in which a case's values lie far apart."""

import pickle
import tempfile
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import IO, Any, Generic, Self, TypeVar

K = TypeVar("K", bound=Hashable)

#: Values held before they go to a temporary file.
MOST_HELD = 1_000_000


class Spool(Generic[K]):
    """Items gathered by key. Memory holds the keys, `MOST_HELD` values, and later one key's items."""

    def __init__(self) -> None:
        self._held: dict[K, list[Any]] = defaultdict(list)
        self._offsets: dict[K, list[int]] = defaultdict(list)
        self._size = 0
        self._file: IO[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._file:
            self._file.close()

    def add(self, key: K, item: Any, size: int) -> None:
        """Keep an item that holds `size` values."""
        self._held[key].append(item)
        self._size += size
        if self._size > MOST_HELD:
            # The file has no name, so nothing but what is pickled here is ever unpickled.
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            for held_key, items in self._held.items():
                self._offsets[held_key].append(self._file.tell())
                pickle.dump(items, self._file, pickle.HIGHEST_PROTOCOL)
            self._held.clear()
            self._size = 0

    @property
    def keys(self) -> list[K]:
        """The keys, in the order in which they came."""
        return list(dict.fromkeys([*self._offsets, *self._held]))

    def groups(self) -> Iterator[tuple[K, list[Any]]]:
        """Each key with its items, both in the order in which they came."""
        for key in self.keys:
            items = []
            if self._file:
                for offset in self._offsets.get(key, ()):
                    self._file.seek(offset)
                    items += pickle.load(self._file)
            yield key, items + self._held.pop(key, [])
