"""All the selected cases of one source and element: map over stretches of days, and add."""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from scoring.archive import DamagedPart
from scoring.archive.catalog import Series
from scoring.compiled import spread
from scoring.errors import Unavailable
from scoring.tallies.cut import Cut, Filter
from scoring.tallies.library import Library, Span
from scoring.tallies.matching import Match, Team
from scoring.tallies.tally import Tally, add

Answer = TypeVar("Answer")

_WORTH_A_THREAD = 0.002  # seconds


def _scan(
    source: str,
    chosen: Filter,
    by_station: bool,
    work: Callable[..., Answer],
    arguments: tuple[Any, ...],
    stretch: tuple[Team, Span],
) -> Answer:
    return work(Cut.of(Match(*stretch), source, chosen, by_station=by_station), *arguments)


def _here(task: Callable[[Any], Answer], stretches: list[tuple[Team, Span]]) -> list[Answer]:
    """Scan in this process: on more threads only once a stretch proves slow enough to repay waking them."""
    answers = []
    for done, stretch in enumerate(stretches, 1):
        began = time.perf_counter()
        answers.append(task(stretch))
        if time.perf_counter() - began > _WORTH_A_THREAD:
            return answers + spread(task, stretches[done:])
    return answers


@dataclass(frozen=True, eq=False)
class Scope:
    """With `scheduler`, the address of a Dask scheduler, the stretches are scanned on that cluster."""

    library: Library
    source: str
    teams: tuple[Team, ...]
    filter: Filter
    scheduler: str | None = None
    by_station: bool = False
    #: Scans these spans, in place of those that the filter's dates touch.
    spans: frozenset[Span] | None = None

    @cached_property
    def _whole(self) -> "Scope":
        """The same stretches, with all their days."""
        spans = frozenset(span for _, span in self.stretches)
        every = all(spans.issuperset(team.spans) for team in self.teams)
        return replace(self, filter=replace(self.filter, dates=""), spans=None if every else spans)

    @cached_property
    def series(self) -> list[Series]:
        """The source's own series."""
        return [series for team in self.teams if (series := team.member(self.source))]

    @cached_property
    def stretches(self) -> list[tuple[Team, Span]]:
        """The teams and spans that can hold selected cases."""

        def wanted(span: Span) -> bool:
            if self.spans is not None:
                return span in self.spans
            return not self.filter.dates or self.library.remember(
                ("wanted", span, self.filter.dates, self.filter.newest),
                lambda: bool(self.filter.days(np.arange(span[0], span[1] + 1)).any()),
            )

        return [(team, span) for team in self.teams for span in team.spans if wanted(span)]

    @cached_property
    def key(self) -> str:
        """Tells these cases from others of their commit."""
        spans = self.spans and sorted(self.spans)
        # Text, because Python keeps a string's hash and this key is looked up hundreds of times a click.
        return repr((self.source, [team.key for team in self.teams], self.filter, self.by_station, spans))

    def remember(self, name: Hashable, make: Callable[[], Answer]) -> Answer:
        """Something derived from these cases alone."""
        return self.library.remember(("scope", self.key, name), make)

    def map(self, work: Callable[..., Answer], *arguments: Any) -> list[Answer]:
        """`work(cut, *arguments)` for each stretch."""
        task = partial(_scan, self.source, self.filter, self.by_station, work, arguments)
        try:
            if self.scheduler is None:
                return _here(task, self.stretches)
            from scoring.cluster import run_on

            return run_on(self.scheduler, task, self.stretches)
        except DamagedPart as damage:
            self.library.damaged.add(str(damage.file))
            raise Unavailable(f"Part of the archive is damaged: {damage}") from damage

    def tally(self, family: Callable[..., Tally], *arguments: Hashable) -> Tally:
        """The added tallies of a family, which is a function of a cut and `arguments`.

        Stretches are tallied whole and then trimmed, so that another choice of dates needs no scan.
        """
        if not self.stretches:
            raise Unavailable("No case is selected")
        if not self.filter.dates:
            return self.scanned(family, *arguments)

        def trimmed() -> Tally:
            whole = self._whole.scanned(family, *arguments)
            kept = self.remember("kept", lambda: np.flatnonzero(self.filter.days(whole.days)))
            return Tally(whole.days[kept], {name: sums[kept] for name, sums in whole.sums.items()})

        return self.remember((family, arguments), trimmed)

    def scanned(self, family: Callable[..., Tally], *arguments: Hashable) -> Tally:
        """The same from the chosen days alone, for `arguments` that would change with the dates anyway."""
        return self.remember((family, arguments), lambda: add(self.map(family, *arguments)))
