"""All the selected cases of one source and element: each range of days is summed, and the sums are added."""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from scoring.archive import DamagedPart
from scoring.archive.catalog import Series
from scoring.errors import Unavailable
from scoring.kernels.compiled import in_threads
from scoring.scan.daily_sums import DailySums, add
from scoring.scan.filter import Filter
from scoring.scan.matching import ComparedSeries, MatchedCases
from scoring.scan.selected import SelectedCases
from scoring.scan.snapshot import DayRange, Snapshot

Answer = TypeVar("Answer")
#: One lead's compared series over one range of days: a task for a thread or a cluster worker.
Task = tuple[ComparedSeries, DayRange]

_WORTH_A_THREAD = 0.002  # seconds
_OF_WHOLE_SCAN: set[Callable[..., DailySums]] = set()


def of_whole_scan(summed: Callable[..., DailySums]) -> Callable[..., DailySums]:
    """Marks daily sums that pair cases across ranges of days. They are given the `Scan`, not its chunks."""
    _OF_WHOLE_SCAN.add(summed)
    return summed


def _do(
    work: Callable[[SelectedCases], Answer], source: str, chosen: Filter, by_station: bool, task: Task
) -> Answer:
    return work(SelectedCases.of(MatchedCases(*task), source, chosen, by_station))


def _in_this_process(do: Callable[[Task], Answer], tasks: list[Task]) -> list[Answer]:
    """Uses more threads only once a task proves slow enough to repay waking them."""
    answers = []
    for done, task in enumerate(tasks, 1):
        began = time.perf_counter()
        answers.append(do(task))
        if time.perf_counter() - began > _WORTH_A_THREAD:
            return answers + in_threads(do, tasks[done:])
    return answers


@dataclass(frozen=True, eq=False)
class Scan:
    """One source's selected cases. With `scheduler`, a Dask scheduler's address, that cluster sums them."""

    snapshot: Snapshot
    source: str
    #: One for each lead.
    comparisons: tuple[ComparedSeries, ...]
    filter: Filter
    scheduler: str | None = None
    #: Keeps each station's sums apart, on an axis after the days.
    by_station: bool = False
    #: Scans these, in place of those that the filter's dates touch.
    day_ranges: frozenset[DayRange] | None = None

    @cached_property
    def series(self) -> list[Series]:
        """The source's own series."""
        return [compared.of(self.source) for compared in self.comparisons]

    @cached_property
    def tasks(self) -> list[Task]:
        """The leads and ranges of days that can hold selected cases."""

        def wanted(days: DayRange) -> bool:
            if self.day_ranges is not None:
                return days in self.day_ranges
            return not self.filter.dates or self.snapshot.cached(
                ("wanted", days, self.filter.dates, self.filter.newest),
                lambda: bool(self.filter.days(np.arange(days[0], days[1] + 1)).any()),
            )

        return [(one, days) for one in self.comparisons for days in one.day_ranges if wanted(days)]

    @cached_property
    def key(self) -> str:
        """Tells these cases from others of their commit."""
        days = self.day_ranges and sorted(self.day_ranges)
        # Text, because Python keeps a string's hash and this key is looked up hundreds of times a click.
        return repr((self.source, [one.key for one in self.comparisons], self.filter, self.by_station, days))

    def cached(self, name: Hashable, make: Callable[[], Answer]) -> Answer:
        """Something derived from these cases alone."""
        return self.snapshot.cached(("scan", self.key, name), make)

    def map(self, work: Callable[..., Answer], **settings: Any) -> list[Answer]:
        """`work(cases, **settings)` for the `SelectedCases` of each task."""
        do = partial(_do, partial(work, **settings), self.source, self.filter, self.by_station)
        try:
            if self.scheduler is None:
                return _in_this_process(do, self.tasks)
            from scoring.cluster import run_on

            return run_on(self.scheduler, do, self.tasks)
        except DamagedPart as damage:
            self.snapshot.damaged.add(str(damage.file))
            raise Unavailable(f"Part of the archive is damaged: {damage}") from damage

    @cached_property
    def _all_days(self) -> "Scan":
        """The same tasks, with none of their days left out."""
        scanned = frozenset(days for _, days in self.tasks)
        every = all(scanned.issuperset(compared.day_ranges) for compared in self.comparisons)
        return replace(self, filter=replace(self.filter, dates=""), day_ranges=None if every else scanned)

    def daily_sums(self, summed: Callable[..., DailySums], **settings: Hashable) -> DailySums:
        """`summed(cases, **settings)` over all the cases. The function and its settings are the cache key.

        Ranges of days are summed whole and then trimmed, so that another choice of dates needs no scan.
        """
        if not self.tasks:
            raise Unavailable("No case is selected")
        if summed in _OF_WHOLE_SCAN:
            return self.cached((summed, *settings.items()), lambda: summed(self, **settings))
        if not self.filter.dates:
            return self.daily_sums_of_these_dates(summed, **settings)

        def trimmed() -> DailySums:
            whole = self._all_days.daily_sums_of_these_dates(summed, **settings)
            kept = self.cached("kept", lambda: np.flatnonzero(self.filter.days(whole.days)))
            return DailySums(whole.days[kept], {name: sums[kept] for name, sums in whole.sums.items()})

        return self.cached((summed, *settings.items()), trimmed)

    def daily_sums_of_these_dates(self, summed: Callable[..., DailySums], **settings: Hashable) -> DailySums:
        """The same with no other day summed, for settings that would change with the dates anyway."""
        return self.cached((summed, *settings.items()), lambda: add(self.map(summed, **settings)))
