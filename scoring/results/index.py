"""Every score and diagram, by name."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import TypeVar

import pandas as pd

from scoring.errors import InputError
from scoring.results import accuracy, brier, calibration, categories, contingency, discrimination, roc
from scoring.results.sample import Sample
from scoring.results.score import Score

Entry = TypeVar("Entry")

SCORES: Mapping[str, Score] = MappingProxyType(
    accuracy.SCORES | categories.SCORES | calibration.SCORES | brier.SCORES | roc.SCORES | contingency.SCORES
)

TABLES: Mapping[str, Callable[[Sample], pd.DataFrame]] = {
    "histogram": calibration.histogram,
    "coverage": calibration.coverage,
    "multicategory": categories.multicategory,
    "obs_pit": calibration.observation_pit,
    "percentiles": accuracy.percentiles,
    "reliability": brier.diagram,
    "isotonic": roc.isotonic,
    "roc": roc.curve,
    "roc_percentiles": roc.by_percentile,
    "value": contingency.value,
    "contingency": contingency.by_probability,
    "outcomes": roc.outcomes,
    "discrimination": discrimination.conditional,
}


#: The tables and findings that change with the event.
NEED_EVENT = frozenset(
    (
        "reliability",
        "isotonic",
        "roc",
        "roc_percentiles",
        "value",
        "contingency",
        "outcomes",
        "skill",
        "by_date",
    )
)


def named(index: Mapping[str, Entry], name: str, what: str) -> Entry:
    """An entry of an index, or an error that lists them."""
    if name not in index:
        raise InputError(f"there is no {what} called {name[:60]!r}", mend=f"Choose from: {', '.join(index)}.")
    return index[name]
