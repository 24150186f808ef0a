"""How loops are compiled and spread over cores."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numba

Item = TypeVar("Item")
Answer = TypeVar("Answer")

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_pools: dict[int, ThreadPoolExecutor] = {}
_worker = threading.local()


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


def spread(work: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """`work` for each item, in order, on the shared threads. A nested call runs in place."""
    items = list(items)
    if len(items) < 2 or CORES < 2 or getattr(_worker, "busy", False):
        return [work(item) for item in items]
    # One pool a process id, because threads do not survive the fork of a multi-process server.
    if os.getpid() not in _pools:
        _pools[os.getpid()] = ThreadPoolExecutor(CORES, "scan", lambda: setattr(_worker, "busy", True))
    return list(_pools[os.getpid()].map(work, items))
