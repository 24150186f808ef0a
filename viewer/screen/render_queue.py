"""Limits how many pages are drawn at once."""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Iterator


class RenderQueue:
    """Lets `at_once` jobs run together, in order of arrival.

    Twenty pages drawn together compete for Python's interpreter and all finish late; queued, most finish
    sooner. A job that has run for `slow_after` seconds gives up its place and runs on, so it delays others no
    longer than that.
    """

    def __init__(self, at_once: int, slow_after: float) -> None:
        self._at_once = at_once
        self._slow_after = slow_after
        self._changed = threading.Condition()
        self._waiting: deque[object] = deque()
        self._started: dict[object, float] = {}

    def _wait_left(self) -> float:
        """The seconds until there is room, if no job ends first."""
        newest = sorted(self._started.values())[-self._at_once :]
        return newest[0] + self._slow_after - time.monotonic() if len(newest) == self._at_once else 0.0

    @contextlib.contextmanager
    def slot(self) -> Iterator[None]:
        """Wait for a free place, and hold it for the `with` block."""
        job = object()
        with self._changed:
            self._waiting.append(job)
            self._changed.wait_for(lambda: self._waiting[0] is job)
            while (left := self._wait_left()) > 0:
                self._changed.wait(left)
            self._started[self._waiting.popleft()] = time.monotonic()
            self._changed.notify_all()
        try:
            yield
        finally:
            with self._changed:
                del self._started[job]
                self._changed.notify_all()
