"""The rows of one selection, and what follows from setting them side by side."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from scoring.errors import InputError, Unavailable, named
from scoring.results.comparison import DIFFERENCE_THAT_MATTERS, Difference, difference
from scoring.results.estimate import CANNOT_TELL, Caution, Finding, figure
from scoring.results.intervals import benjamini_hochberg
from scoring.results.row import Row
from scoring.scores import SCORES
from scoring.scores.score import Score

_DIFFERENCES = {
    "element": object,
    "source": object,
    "versus": object,
    "group": object,
    **dict.fromkeys(("value", "low", "high", "relative", "p_value"), float),
    "better": bool,
    "cases": int,
    "thin": bool,
    "estimated": bool,
}


def _paired(score: Score, row: Row, rival: Row) -> Difference:
    one, other = row._applied(score), rival._applied(score)
    return one.cached(("minus", other.sample.scan.key), lambda: difference(one, other))


def difference_table(rows: Iterable[Row], name: str, versus: str) -> pd.DataFrame:
    """Each row's score minus that of `versus` in the same group, with the false discovery rate held to 5%."""
    score, rows = named(SCORES, name, "score"), list(rows)
    rivals = {(row.element, row.group): row for row in rows if row.source == versus and not row.alone}
    found = []
    for row in rows:
        rival = rivals.get((row.element, row.group))
        if rival is None or rival is row or row.alone:
            continue
        try:
            numbers = {key: value.item() for key, value in _paired(score, row, rival).columns().items()}
        except Unavailable:
            continue
        thin = row.small or rival.small or (score.needs_event and row.few_events)
        labels = {"element": row.element, "source": row.source, "versus": versus, "group": row.group}
        numbers["estimated"] = bool(row.estimated(name) or rival.estimated(name))
        found.append(labels | numbers | {"cases": min(row.cases, rival.cases), "thin": thin})
    content: dict[str, Any] = {
        key: np.array([entry[key] for entry in found], kind) for key, kind in _DIFFERENCES.items()
    }
    return pd.DataFrame(content | {"significant": benjamini_hochberg(content["p_value"])})


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _in_text(score: Score) -> str:
    """The label as it stands inside a sentence."""
    named_after = score.label.startswith(("Brier", "Unger"))
    return (
        score.label if named_after or score.label[1].isupper() else score.label[0].lower() + score.label[1:]
    )


def _badness(score: Score, value: float) -> float:
    return {"higher": -value, "nearer": abs(value - (score.perfect or 0))}.get(score.better, value)


class Results:
    """Made by `Verifier.evaluate`: one row for each element, group and source that has cases."""

    def __init__(
        self, rows: list[Row], *, by: str | None, empty: str, notes: Callable[[], list[str]], synthetic: bool
    ) -> None:
        self.rows = rows
        #: What the rows are grouped by.
        self.by = by
        #: When there are no rows, which filter emptied the selection.
        self.empty = empty
        self._notes = notes
        self._synthetic = synthetic

    def __repr__(self) -> str:
        return f"<Results: {self.empty or f'{len(self.rows)} rows'}>"

    @cached_property
    def notes(self) -> list[str]:
        """What was left out, such as the cases that matching dropped."""
        return self._notes()

    @property
    def cautions(self) -> list[Caution]:
        """The rows' cautions. Of a kind that several rows have, that of the row with the least evidence."""
        first: dict[str, Caution] = {}
        for row in sorted(self.rows, key=lambda row: row.effective_days):
            for caution in row.cautions:
                first.setdefault(caution.code, caution)
        return list(first.values())

    def differences(self, score: str, versus: str) -> pd.DataFrame:
        """Each other source's score minus that of the source `versus`, group by group."""
        sources = list(dict.fromkeys(row.source for row in self.rows))
        if sources and versus not in sources:
            raise InputError(
                f"{versus!r} is not among the selected sources", mend=f"Choose from: {', '.join(sources)}."
            )
        return difference_table(self.rows, score, versus)

    def finding(self, score: str) -> Finding:
        """Which source is clearly best by a score or, for one source, the score's range over the groups."""
        chosen = named(SCORES, score, "score")
        groups: dict[Any, list[tuple[float, Row]]] = {}
        for row in self.rows:
            if (value := row.score(score).value) is not None:
                groups.setdefault((row.element, row.group), []).append((value, row))
        if not groups:
            return Finding("unavailable", f"No source has a {_in_text(chosen)} here.")
        ranked = [sorted(group, key=lambda entry: _badness(chosen, entry[0])) for group in groups.values()]
        contests = [(group[0][1], group[1][1]) for group in ranked if len(group) > 1 and chosen.better]
        if not contests:
            return self._range(score, [entry for group in groups.values() for entry in group])
        try:
            return self._winner(chosen, contests)
        except Unavailable as reason:
            return Finding("unavailable", f"{reason}.")

    def _range(self, name: str, values: list[tuple[float, Row]]) -> Finding:
        score = SCORES[name]

        def spelled(value: float, row: Row) -> str:
            where = (
                f" at {row.group:g} h" if isinstance(row.group, float) else f" for {row.group or row.source}"
            )
            found = row.score(name)
            ends = " to ".join(figure(end) for end in (found.low, found.high) if end is not None)
            interval = f" ({ends})" if ends else ""
            return f"{figure(value)}{row._sample.units.label * score.dimensional}{interval}{where}"

        low, high = (spelled(*pick(values, key=lambda entry: entry[0])) for pick in (min, max))
        verb = f"is {low}" if len(values) == 1 else f"runs from {low} to {high}"
        return Finding("range", f"{score.label} {verb}.")

    def _winner(self, score: Score, contests: list[tuple[Row, Row]]) -> Finding:
        gaps = [_paired(score, *contest) for contest in contests]
        # The leader was picked after looking, from every pair of sources.
        sources = len({row.source for row in self.rows})
        p_values = np.array([gap.p_value for gap in gaps]) * sources * (sources - 1) / 2
        large = np.array([not abs(gap.relative) < DIFFERENCE_THAT_MATTERS for gap in gaps])
        wins = np.flatnonzero(benjamini_hochberg(p_values) & large).tolist()
        if not wins:
            if np.isnan(p_values).all() or all(best.small for best, _ in contests):
                return CANNOT_TELL
            return Finding("no_difference", f"No source is clearly best by {_in_text(score)}.")
        winners = [contests[index][0].source for index in wins]
        leader = max(dict.fromkeys(winners), key=winners.count)
        if len(contests) > 1:
            where = f"{winners.count(leader)} of {len(contests)} {self.by or 'element'}s"
            return Finding("best", f"{leader} clearly has the best {_in_text(score)} for {where}.")
        (best, second), found = contests[0], gaps[0].found
        low, high = sorted(float(end * np.sign(found.value)) for end in found.interval())
        gap = f"{figure(abs(float(found.value)))}{best._sample.units.label * score.dimensional}"
        margin = f"ahead of {second.source} by {gap} ({figure(low)} to {figure(high)})"
        return Finding("best", f"{leader} has the best {_in_text(score)}, {margin}.")

    def to_json(self, scores: Iterable[str] | None = None, tables: Iterable[str] = ()) -> dict[str, Any]:
        """What `verifview score --format json` prints: all scores, or those named, and the tables named."""
        scores, tables = None if scores is None else _listed(scores), _listed(tables)
        rows = [({self.by: row.group} if self.by else {}) | row.to_json(scores, tables) for row in self.rows]
        return {"rows": rows, "by": self.by, "notes": self.notes, "synthetic": self._synthetic}

    def to_frame(self, scores: Iterable[str] | None = None) -> pd.DataFrame:
        """One line a row, with each score's value and its `_low` and `_high`."""
        names, lines = _listed(SCORES if scores is None else scores), []
        for row in self.rows:
            line: dict[str, Any] = {"source": row.source, "element": row.element, "units": row.units}
            line |= {self.by: row.group} if self.by else {}
            line |= {
                key: getattr(row, key) for key in ("event", "cases", "stations", "days", "effective_days")
            }
            for name in names:
                one = row.score(name)
                ends = zip(("", "_low", "_high"), (one.value, one.low, one.high), strict=True)
                line |= {name + suffix: np.nan if value is None else value for suffix, value in ends}
            line |= {
                "reference": row.reference,
                "cautions": " ".join(caution.code for caution in row.cautions),
                "estimated": " ".join(name for name in names if row.score(name).estimated),
                "centre": row.centre,
            }
            lines.append(line | ({"data": "synthetic"} if self._synthetic else {}))
        return pd.DataFrame(lines)
