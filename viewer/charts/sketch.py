"""A drawing in the making, so that every chart shows series, intervals and thin evidence alike."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scoring import Estimate
from scoring.errors import Unavailable
from viewer.charts import words
from viewer.charts.compare import Comparison, Series
from viewer.charts.words import known
from viewer.drawing import Area, Axis, Drawing, Key, Label, Line, Link, Point, Tip

Record = dict[str, Any]
NAN = math.nan


class Mark(NamedTuple):
    """One value of a series, with its interval."""

    x: float
    y: float
    low: float = NAN
    high: float = NAN
    thin: bool = False
    tip: Tip = ()
    link: Link | None = None


def records(table: pd.DataFrame) -> list[Record]:
    """A table's rows as plain values, several times as fast as `to_dict`."""
    names = list(table.columns)
    return [
        dict(zip(names, row, strict=True))
        for row in zip(*(table[name].tolist() for name in names), strict=True)
    ]


def figures(estimate: Estimate) -> Record:
    """An estimate's numbers, NaN where undefined."""
    found = {"value": estimate.value, "low": estimate.low, "high": estimate.high}
    return {
        **{name: NAN if value is None else value for name, value in found.items()},
        "cases": estimate.cases,
    }


def value_tip(name: str, found: Record, form: words.Format = words.number) -> Tip:
    """The part of every tip that gives the value, its interval and its count."""
    return (
        (name, form(found["value"])),
        ("95% interval", words.interval(found["low"], found["high"], form)),
        ("Cases", words.count(found["cases"])),
    )


def box(left: float, right: float, bottom: float, top: float, colour: str, alpha: float, **more: Any) -> Area:
    """A rectangle."""
    return Area([left, right, right, left], [bottom, bottom, top, top], colour, alpha, **more)


def backing(x: Axis, y: Axis) -> Area:
    """Paper over the grid, whose lines would strike through the cells of a table."""
    return box(x.low, x.high, y.low, y.high, "paper", 1.0)


def guide(x: Sequence[float], y: Sequence[float], dash: str = "solid") -> Line:
    """A line to judge the data by, such as the perfect one."""
    return Line(x, y, "muted", 1.2, dash)


def band(
    x: Sequence[float], low: Sequence[float], high: Sequence[float], colour: str, alpha: float
) -> list[Area]:
    """A band, in pieces where its edges are unknown."""
    runs: list[list[tuple[float, float, float]]] = [[]]
    for point in zip(x, low, high, strict=True):
        if math.isfinite(sum(point)):
            runs[-1].append(point)
        elif runs[-1]:
            runs.append([])
    edges = (tuple(zip(*run, strict=True)) for run in runs if len(run) > 1)
    return [Area(xs + xs[::-1], lows + highs[::-1], colour, alpha) for xs, lows, highs in edges]


class Sketch:
    """Collects the marks, numbers and notes of one chart."""

    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison
        self.areas: list[Area] = []
        self.lines: list[Line] = []
        self.points: list[Point] = []
        self.labels: list[Label] = []
        #: Legend entries to follow those of the series.
        self.keys: list[Key] = []
        self.notes = list(comparison.notes)
        #: Every y that `curve` drew, the intervals' ends included.
        self.heights: list[float] = []
        self._numbers: dict[str, list[Any]] = {}
        self._drawn: set[str] = set()
        self._absent: dict[str, str] = {}

    @property
    def drawn(self) -> list[Series]:
        """The series that have numbers."""
        return [series for series in self.comparison.series if series.label in self._drawn]

    def absent(self, series: Series, reason: object) -> None:
        """Say why a series, or a part of it, is not drawn."""
        self._absent[series.label] = str(reason) or "The score is undefined for these cases"

    def tables(self, name: str) -> Iterator[tuple[Series, pd.DataFrame]]:
        """Each series with its table. One that cannot feed the chart gets a note."""
        for series in self.comparison.series:
            try:
                table = series.row.table(name)
            except Unavailable as reason:
                self.absent(series, reason)
            else:
                yield series, table

    def record(self, series: Series, numbers: Record) -> None:
        """Add a row to the table of the numbers drawn. Every row has the same columns."""
        self.record_all(series, {name: [value] for name, value in numbers.items()})

    def record_all(self, series: Series, columns: Mapping[str, Any]) -> None:
        """Add many rows, as lists or arrays."""
        self._drawn.add(series.label)
        size = len(next(iter(columns.values())))
        names = {"source": series.source, self.comparison.what: series.label}
        for name, column in {**{name: [text] * size for name, text in names.items()}, **columns}.items():
            self._numbers.setdefault(name, []).extend(column if isinstance(column, list) else column.tolist())

    def named(self, series: Series) -> Tip:
        """The first line of a tip."""
        return ((self.comparison.what.capitalize(), series.label),)

    def offset(self, series: Series, width: float) -> float:
        """A shift that sets the series side by side within `width`."""
        every = [one.label for one in self.comparison.series]
        return width * ((every.index(series.label) + 0.5) / len(every) - 0.5)

    def curve(
        self,
        series: Series,
        marks: Sequence[Mark],
        *,
        dash: str = "solid",
        intervals: str = "whiskers",
        size: float = 8.0,
        width: float = 2.0,
    ) -> None:
        """Markers joined by a line, unless `dash` is "". `intervals` are "whiskers", a "band", or ""."""
        colour, marker = series.style.colour, series.style.marker
        shown = [mark for mark in marks if known(mark.y)]
        if dash and len(shown) > 1:
            self.lines.append(
                Line([mark.x for mark in marks], [mark.y for mark in marks], colour, width, dash)
            )
        ranged = [mark for mark in shown if known(mark.low) and known(mark.high)] if intervals else []
        pieces = []
        if intervals == "band":
            x, low, high = ([getattr(mark, name) for mark in marks] for name in ("x", "low", "high"))
            pieces = band(x, low, high, colour, 0.14)
            self.areas += pieces
        # A point that no band reaches still needs its interval.
        if sum(np.size(piece.x) for piece in pieces) < 2 * len(ranged):
            x = [place for mark in ranged for place in (mark.x, mark.x, NAN)]
            y = [end for mark in ranged for end in (mark.low, mark.high, NAN)]
            self.lines.append(Line(x, y, colour, 1.3, alpha=0.7))
        self.points += [
            Point(mark.x, mark.y, colour, marker, size, mark.thin, mark.tip, mark.link) for mark in shown
        ]
        self.heights += [mark.y for mark in shown] + [end for mark in ranged for end in (mark.low, mark.high)]

    def require(self) -> None:
        """Raise `Unavailable`, with the reasons, if nothing was drawn."""
        if not self._numbers:
            reasons = set(self._absent.values())
            if len(reasons) > 1:
                raise Unavailable(" ".join(words.attributed(self._absent.items())))
            raise Unavailable(reasons.pop() if reasons else "These cases give nothing to draw")

    def finish(
        self,
        title: str,
        x: Axis,
        y: Axis,
        finding: str,
        *,
        events: bool = False,
        strip: Drawing | None = None,
    ) -> Drawing:
        """The drawing. With `events`, its title names the event and too few of them are stamped."""
        self.require()
        comparison = self.comparison
        if events and comparison.first.event:
            title = f"{title}: {words.event_label(comparison.first.event)}"
        drawn = Comparison(comparison.what, tuple(self.drawn))
        return Drawing(
            comparison.titled(title),
            x,
            y,
            tuple(self.areas),
            tuple(self.lines),
            tuple(self.points),
            tuple(self.labels),
            legend=(*map(comparison.key, drawn.series), *self.keys),
            table=pd.DataFrame(self._numbers),
            finding=finding,
            notes=(*words.attributed(self._absent.items()), *dict.fromkeys(self.notes)),
            stamp=drawn.stamp(events=events),
            strip=strip,
        )
