"""Taking turns at the processor."""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Iterator


class Turns:
    """Lets a few jobs run at once, in order of arrival.

    Twenty pages drawn at once fight over the interpreter and all come late; in turn they come sooner. A job
    that has run for `patience` seconds no longer counts, so slow work holds nobody up for longer than that.
    """

    def __init__(self, at_once: int, patience: float) -> None:
        self._at_once = at_once
        self._patience = patience
        self._changed = threading.Condition()
        self._waiting: deque[object] = deque()
        self._started: dict[object, float] = {}

    def _wait_left(self) -> float:
        """The seconds until there is room, if no job ends first."""
        newest = sorted(self._started.values())[-self._at_once :]
        return newest[0] + self._patience - time.monotonic() if len(newest) == self._at_once else 0.0

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Wait for a turn, and hold it."""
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
