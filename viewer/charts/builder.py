"""Builds a `Drawing` step by step, so that all charts show series, intervals and small samples alike."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scoring import Estimate
from scoring.errors import Unavailable
from viewer.charts import estimates, words
from viewer.charts.compare import Comparison, Series
from viewer.charts.words import known
from viewer.drawing import Area, Axis, Drawing, Key, Label, Line, Link, Point, Tip

Record = dict[str, Any]
NAN = math.nan


class Mark(NamedTuple):
    """One value of a series, with its 95% interval. `thin` means a small sample, and is drawn hollow."""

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


def estimate_record(estimate: Estimate) -> Record:
    """An estimate's value, low, high and cases as a dictionary, with NaN for what is undefined."""
    found = {"value": estimate.value, "low": estimate.low, "high": estimate.high}
    return {
        **{name: NAN if value is None else value for name, value in found.items()},
        "cases": estimate.cases,
    }


def value_tip(name: str, found: Record, form: words.Format = words.number) -> Tip:
    """The three lines that every tooltip has: the value, its 95% interval and the number of cases."""
    return (
        (name, form(found["value"])),
        ("95% interval", words.interval(found["low"], found["high"], form)),
        ("Cases", words.count(found["cases"])),
    )


def box(left: float, right: float, bottom: float, top: float, colour: str, alpha: float, **more: Any) -> Area:
    """A rectangle."""
    return Area([left, right, right, left], [bottom, bottom, top, top], colour, alpha, **more)


def hide_grid(x: Axis, y: Axis) -> Area:
    """A background-coloured rectangle over the grid lines, which would strike through a table's cells."""
    return box(x.low, x.high, y.low, y.high, "paper", 1.0)


def guide(x: Sequence[float], y: Sequence[float], dash: str = "solid") -> Line:
    """A grey reference line, such as the diagonal of perfect reliability."""
    return Line(x, y, "muted", 1.2, dash)


def band(
    x: Sequence[float], low: Sequence[float], high: Sequence[float], colour: str, alpha: float
) -> list[Area]:
    """A shaded band from `low` to `high`, with a gap wherever either is NaN."""
    runs: list[list[tuple[float, float, float]]] = [[]]
    for point in zip(x, low, high, strict=True):
        if math.isfinite(sum(point)):
            runs[-1].append(point)
        elif runs[-1]:
            runs.append([])
    edges = (tuple(zip(*run, strict=True)) for run in runs if len(run) > 1)
    return [Area(xs + xs[::-1], lows + highs[::-1], colour, alpha) for xs, lows, highs in edges]


class DrawingBuilder:
    """Collects the marks, numbers and notes of one chart. `build` makes the `Drawing`."""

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
        self.y_values: list[float] = []
        self._numbers: dict[str, list[Any]] = {}
        self._drawn: set[str] = set()
        self._missing: dict[str, str] = {}
        self._subject = ""
        self._estimated: dict[str, str] = {}

    def show(self, name: str) -> None:
        """Name the score or table that the next tooltips and numbers are of, so that estimates are marked."""
        self._subject = name

    @property
    def drawn(self) -> list[Series]:
        """The series for which numbers have been recorded."""
        return [series for series in self.comparison.series if series.label in self._drawn]

    def note_missing(self, series: Series, reason: object) -> None:
        """Add a note under the chart on why a series, or a part of it, is not drawn."""
        self._missing[series.label] = str(reason) or "The score is undefined for these cases"

    def tables(self, name: str) -> Iterator[tuple[Series, pd.DataFrame]]:
        """Each series with its table of this name. A series that has no such table gets a note instead."""
        self.show(name)
        for series in self.comparison.series:
            try:
                table = series.row.table(name)
            except Unavailable as reason:
                self.note_missing(series, reason)
            else:
                yield series, table

    def record(self, series: Series, numbers: Record) -> None:
        """Add a row to the chart's table, which is its CSV download. Every row needs the same columns."""
        self.record_all(series, {name: [value] for name, value in numbers.items()})

    def record_all(self, series: Series, columns: Mapping[str, Any]) -> None:
        """Add many rows to the chart's table, given as a list or an array for each column.

        The column `estimated` follows from what `show` named, unless it is given.
        """
        self._drawn.add(series.label)
        size = len(next(iter(columns.values())))
        names = {"source": series.source, self.comparison.what: series.label}
        marked = columns.get("estimated") or [bool(self._what_is_estimated(series))] * size
        if any(marked):
            self._estimated.setdefault(series.label, self._what_is_estimated(series) or "probabilities")
        every = {**{name: [text] * size for name, text in names.items()}, **columns, "estimated": marked}
        for name, column in every.items():
            self._numbers.setdefault(name, []).extend(column if isinstance(column, list) else column.tolist())

    def _what_is_estimated(self, series: Series) -> str:
        return estimates.in_rows(series.rows, self._subject) if self._subject else ""

    def series_tip(self, series: Series) -> Tip:
        """The start of a tooltip. It names the series, and says so if its numbers are our estimate."""
        named = (self.comparison.what.capitalize(), series.label)
        return (named, *estimates.tip_line(self._what_is_estimated(series)))

    def offset(self, series: Series, width: float) -> float:
        """The series' shift along x, so that all the series stand side by side within `width`."""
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
        self.y_values += [mark.y for mark in shown] + [
            end for mark in ranged for end in (mark.low, mark.high)
        ]

    def require_data(self) -> None:
        """Raise `Unavailable`, with the reasons, if nothing was drawn."""
        if not self._numbers:
            reasons = set(self._missing.values())
            if len(reasons) > 1:
                raise Unavailable(" ".join(words.group_remarks(self._missing.items())))
            raise Unavailable(reasons.pop() if reasons else "These cases give nothing to draw")

    def build(
        self,
        title: str,
        x: Axis,
        y: Axis,
        finding: str,
        *,
        events: bool = False,
        strip: Drawing | None = None,
    ) -> Drawing:
        """The finished drawing. Raises `Unavailable` if nothing was drawn.

        Set `events` in a chart of an event. Its title then names the event, and it warns of "few events".
        """
        self.require_data()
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
            notes=(*words.group_remarks(self._missing.items()), *dict.fromkeys(self.notes)),
            stamp=drawn.stamp(events=events),
            estimated=estimates.caption(self._estimated, len(drawn.series)),
            strip=strip,
        )
