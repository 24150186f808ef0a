"""Timing several pieces of work in turn, so that a busy moment slows all alike."""

import statistics
import time
from collections.abc import Callable, Mapping


def medians(work: Mapping[str, Callable[[int], object]], rounds: int) -> dict[str, float]:
    """The median seconds of each piece of work, which is told the round. Round 0 only warms up."""
    seconds: dict[str, list[float]] = {name: [] for name in work}
    for turn in range(rounds + 1):
        for name, run in work.items():
            start = time.perf_counter()
            run(turn)
            seconds[name].append(time.perf_counter() - start)
    return {name: statistics.median(times[1:]) for name, times in seconds.items()}
