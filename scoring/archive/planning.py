"""Which runs of days an ingest rewrites, given the parts that exist and the days that arrive."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from scoring.archive.manifest import PartRecord
from scoring.kinds.base import Array

PART_ROWS = 250_000
#: Wide forecasts get shorter parts, which bounds the memory of one rewrite.
PART_VALUES = 13_000_000
#: Up to here, rewriting a neighbour costs about as little as opening another file.
SMALL_ROWS = 10_000


@dataclass
class Run:
    """Consecutive days to rewrite from `new` rows and the `old` parts. `shared` runs split one old part."""

    first_day: int
    last_day: int
    new: int = 0
    old: list[PartRecord] = field(default_factory=list)
    shared: bool = False

    @property
    def rows(self) -> int:
        """An upper bound on its rows after merging."""
        return self.new + sum(part.rows for part in self.old)

    @property
    def outdated(self) -> bool:
        """Whether an old part is to be written again for its stored scores, though no case changes."""
        return any(part.outdated for part in self.old)


def part_rows(columns: int) -> int:
    """The most rows in a part with this many columns of forecasts."""
    return min(PART_ROWS, PART_VALUES // max(columns, 1))


def cuts(counts: Array, most: int) -> list[int]:
    """Edges that divide days into runs of up to `most` rows. A day is never divided."""
    ends, edges = np.cumsum(counts), [0]
    while edges[-1] < len(counts):
        done = ends[edges[-1] - 1] if edges[-1] else 0
        edges.append(max(int(np.searchsorted(ends, done + most, "right")), edges[-1] + 1))
    return edges


def _runs_of(days: Array, counts: Array, most: int) -> list[Run]:
    edges = cuts(counts, most)
    spans = pairwise(edges)
    return [
        Run(int(days[start]), int(days[stop - 1]), int(counts[start:stop].sum())) for start, stop in spans
    ]


def _over(part: PartRecord, days: Array, counts: Array, most: int) -> list[Run]:
    """Runs that cover all of an old part's days."""
    pieces = _runs_of(days, counts, most)
    if len(pieces) < 2:
        return [Run(part.first_day, part.last_day, int(counts.sum()), [part])]
    firsts = [part.first_day, *(run.first_day for run in pieces[1:]), part.last_day + 1]
    return [Run(firsts[i], firsts[i + 1] - 1, run.new, [part], shared=True) for i, run in enumerate(pieces)]


def _joins(a: Run, b: Run, most: int) -> bool:
    """Whether to write two neighbouring runs as one part.

    New rows absorb a stored neighbour only if it is about their own size or smaller. So each case is
    rewritten only a few times before its part is full, and few small parts exist at once.
    """
    if a.shared or b.shared or not (a.new or b.new) or a.rows + b.rows > most:
        return False
    untouched, touched = (a, b) if b.new else (b, a)
    return bool(untouched.new) or a.rows + b.rows <= SMALL_ROWS or untouched.rows <= 1.5 * touched.rows


def plan(parts: Sequence[PartRecord], days: Array, counts: Array, most: int) -> list[Run]:
    """Separate runs, in order, that cover all the parts and the ascending `days` with `counts` new rows."""
    runs: list[Run] = []
    done = 0
    for part in parts:
        start, stop = np.searchsorted(days, [part.first_day, part.last_day + 1])
        if start > done:
            runs += _runs_of(days[done:start], counts[done:start], most)
        if stop > start:
            runs += _over(part, days[start:stop], counts[start:stop], most)
        else:
            runs.append(Run(part.first_day, part.last_day, 0, [part]))
        done = stop
    runs += _runs_of(days[done:], counts[done:], most)
    joined: list[Run] = []
    for run in runs:
        while joined and _joins(joined[-1], run, most):
            earlier = joined.pop()
            run = Run(earlier.first_day, run.last_day, earlier.new + run.new, earlier.old + run.old)
        joined.append(run)
    return joined
