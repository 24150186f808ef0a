"""How loops are compiled and shared among cores."""

import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numba

from scoring.arrays import Array

Item = TypeVar("Item")
Answer = TypeVar("Answer")

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
#: Enough cases that handing them to a thread costs little beside the work.
RUN = 1 << 16
_pools: dict[int, ThreadPoolExecutor] = {}


def kernel(function: Any = None, **options: Any) -> Any:
    """Compile with Numba, releasing the GIL, and keep the machine code on disk where a folder is writable.

    Kernels never use `parallel=True`: Numba's own pool aborts when two server threads enter it at once.
    """
    if function is None:
        return lambda later: kernel(later, **options)
    options = {"nogil": True, "error_model": "numpy", **options}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install folder nor the user's cache folder is writable
        return numba.njit(**options)(function)


def in_threads(work: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """`work` for each item, in order, on this thread and any shared threads that are free.

    The caller never waits for a shared thread to come free, so nested calls cannot deadlock, and one user's
    long scan does not hold up another's.
    """
    waiting = deque(enumerate(items))
    answers: list[Any] = [None] * len(waiting)

    def drain() -> None:
        while True:
            try:
                place, item = waiting.popleft()
            except IndexError:
                return
            try:
                answers[place] = work(item)
            except BaseException:
                waiting.clear()
                raise

    # One pool a process id, because threads do not survive the fork of a multi-process server.
    if os.getpid() not in _pools:
        _pools[os.getpid()] = ThreadPoolExecutor(max(CORES - 1, 1), "scan")
    helpers = [_pools[os.getpid()].submit(drain) for _ in range(min(CORES, len(waiting)) - 1)]
    try:
        drain()
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    return answers


def in_runs(loop: Callable[..., object], by_case: tuple[Array, ...], *shared: Any) -> None:
    """Call `loop(*by_case, *shared)` on runs of cases, over the cores. It writes into `by_case`."""
    in_threads(
        lambda start: loop(*(array[start : start + RUN] for array in by_case), *shared),
        range(0, len(by_case[0]), RUN),
    )
