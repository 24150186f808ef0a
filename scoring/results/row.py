"""The results for one source, element and group."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from scoring.errors import Unavailable
from scoring.results import accuracy, brier, by_date, calibration, cautions, contingency, discrimination, roc
from scoring.results.estimate import Caution, Estimate, Finding, number
from scoring.results.index import NEED_EVENT, SCORES, TABLES, named
from scoring.results.sample import Sample
from scoring.results.score import Score, estimate
from scoring.tallies.sheet import is_date

Answer = TypeVar("Answer")


def _with_fallback(sample: Sample, first: str, second: str) -> Score:
    """The first score, or the second for a source that has only probabilities."""
    try:
        SCORES[first]._tally(sample)
    except Unavailable:
        return SCORES[second]
    return SCORES[first]


def _distribution(sample: Sample) -> list[Finding]:
    try:
        return calibration.histogram_finding(sample)
    except Unavailable:
        return [accuracy.bias_finding(sample)]


_FINDINGS: dict[str, Callable[[Sample], Finding]] = {
    "histogram": lambda sample: _distribution(sample)[0],
    "spread": calibration.spread_finding,
    "reliability": brier.finding,
    "roc": roc.finding,
    "value": contingency.value_finding,
    "discrimination": discrimination.finding,
    "by_date": lambda sample: by_date.finding(sample, _with_fallback(sample, "crps", "brier")),
    "skill": lambda s: accuracy.skill_finding(s, _with_fallback(s, "crpss", "bss"), s.reference),
}


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """A table as JSON holds it: None where it is undefined."""
    return [
        {str(name): number(value) if isinstance(value, float) else value for name, value in record.items()}
        for record in frame.to_dict("records")
    ]


class Row:
    """Made by `Verifier.evaluate`. Only what is asked for is computed."""

    def __init__(
        self, sample: Sample, group: float | str | None, event: str, alone: bool, extra: Iterable[Caution]
    ) -> None:
        self._sample = sample
        self._extra = list(extra)
        self.source = sample.scope.source
        self.element = sample.units.element
        self.units = sample.units.shown
        self.selection = sample.selection
        #: The lead, region, month or other group, or None when everything is pooled.
        self.group = group
        #: The event with its units, or "".
        self.event = event
        #: Whether other sources are selected, and none of them has this row's leads.
        self.alone = alone

    def __repr__(self) -> str:
        group = "" if self.group is None else f", {self.group}"
        return f"<Row {self.source}, {self.element}{group}: {self.cases:,} cases>"

    @property
    def kind(self) -> str:
        """The source's most direct kind of forecast."""
        return self._sample.kind

    @property
    def cases(self) -> int:
        """The number of cases."""
        return self._sample.cases

    @property
    def stations(self) -> int:
        """The number of stations with cases."""
        return int(self._sample.stations.sum())

    @property
    def days(self) -> int | None:
        """The number of valid dates with cases, or None if they are undated."""
        return int(is_date(self._sample.calendar.days).sum()) if self._sample.dated else None

    @property
    def effective_days(self) -> float:
        """The number of effectively independent days. Each undated case counts as one."""
        return self._sample.calendar.effective_days if self._sample.dated else float(self.cases)

    @property
    def small(self) -> bool:
        """Whether the `small_sample` caution applies."""
        return bool(self._sample.small)

    @property
    def few_events(self) -> bool:
        """Whether the `few_events` caution applies."""
        try:
            return brier.few_events(self._sample)
        except Unavailable:
            return False

    @property
    def reference(self) -> str:
        """What skill is measured against, in words."""
        return cautions.reference_name(self._sample)

    @cached_property
    def cautions(self) -> list[Caution]:
        """The reasons to be careful, the weightiest first."""
        return self._kept("cautions", "", cautions.cautions, True) + self._extra

    def _kept(self, what: str, name: str, make: Callable[[Sample], Answer], needs_event: bool) -> Answer:
        return self._sample.remember((what, name), lambda: make(self._sample), needs_event=needs_event)

    def score(self, name: str) -> Estimate:
        """One of `SCORES`, with its interval."""
        score = named(SCORES, name, "score")
        return self._kept("score", name, lambda sample: estimate(score, sample), score.needs_event)

    def table(self, name: str) -> pd.DataFrame:
        """A diagram's numbers. Raises `Unavailable`, with the reason, if this source cannot feed it."""
        return self._kept("table", name, named(TABLES, name, "table"), name in NEED_EVENT).copy(deep=False)

    def by_date(self, score: str) -> pd.DataFrame:
        """A score for each day, and for the 15 days around it. Days count from 1970-01-01."""
        chosen = named(SCORES, score, "score")
        found = self._kept(
            "by date", score, lambda sample: by_date.by_date(sample, chosen), chosen.needs_event
        )
        return found.copy(deep=False)

    def finding(self, name: str) -> Finding:
        """What a diagram shows, in one sentence."""
        try:
            return self._judged(
                self._kept("finding", name, named(_FINDINGS, name, "finding"), name in NEED_EVENT)
            )
        except Unavailable as reason:
            return Finding("unavailable", f"{str(reason).rstrip('.')}.")

    def _judged(self, finding: Finding) -> Finding:
        if self.selection.observed and finding.code not in ("worst_day", "cannot_tell"):
            return Finding("cannot_tell", "Cases picked by what was observed cannot show this fairly.")
        return finding

    @property
    def verdicts(self) -> list[Finding]:
        """The faults that are both statistically clear and large enough to matter."""
        try:
            found = [self._judged(finding) for finding in _distribution(self._sample)]
        except Unavailable:
            found = []
        found += [self.finding(name) for name in ("reliability", "roc", "skill")]
        return [finding for finding in found if finding.adverse]

    def to_json(self, scores: Iterable[str] | None = None, tables: Iterable[str] = ()) -> dict[str, Any]:
        """The row as the command prints it. Naming `scores` leaves out the histogram and the verdicts."""
        found = {name: self.score(name) for name in (SCORES if scores is None else scores)}
        content: dict[str, Any] = {
            **{
                name: getattr(self, name) for name in ("source", "element", "units", "group", "kind", "alone")
            },
            **{
                name: getattr(self, name)
                for name in ("cases", "stations", "days", "effective_days", "reference")
            },
            "event": self.event or None,
            "crps_estimated": self.kind == "percentiles",
            "scores": {
                name: {key: value for key, value in vars(one).items() if value != ""}
                for name, one in found.items()
            },
            "cautions": [vars(caution) for caution in self.cautions],
        }
        if scores is None:
            histogram = self._table_or_none("histogram")
            content["histogram"] = histogram and [bar["count"] for bar in histogram]
            content["verdicts"] = [{"code": verdict.code, "text": verdict.text} for verdict in self.verdicts]
        if tables := list(tables):
            content["tables"] = {name: self._table_or_none(name) for name in tables}
        return content

    def _table_or_none(self, name: str) -> list[dict[str, Any]] | None:
        try:
            return records(self.table(name))
        except Unavailable:
            return None
