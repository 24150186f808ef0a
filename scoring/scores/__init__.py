"""One file for each score or small family: its formula and source, its daily sums, and the value they give.

F is the forecast CDF and y the observation. p is the forecast probability of an event, and o is 1 if it
happened, else 0. docs/scores.md lists the sources that are cited.
"""

from collections.abc import Mapping
from importlib import import_module
from types import MappingProxyType

from scoring.scores.score import Score

#: The files whose `SCORES` are offered, in the order of menus and of the JSON.
_FILES = (
    "crps",
    "unger",
    "hersbach",
    "quantile",
    "errors",
    "rps",
    "spread",
    "coverage",
    "base_rate",
    "brier",
    "logarithmic",
    "mean_absolute",
    "roc",
    "within",
    "contingency",
    "sedi",
)

SCORES: Mapping[str, Score] = MappingProxyType(
    {name: score for file in _FILES for name, score in import_module(f"{__name__}.{file}").SCORES.items()}
)
