"""Verification of probabilistic forecasts, on arrays, a DataFrame, files or an archive.

The names in `__all__` are the public interface. The submodules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scoring.archive import Archive, Pairing, ingest, open_frame, open_paths
    from scoring.cases import Account
    from scoring.crps import (
        brier_score,
        crps_ensemble,
        crps_gamma,
        crps_logistic,
        crps_lognormal,
        crps_normal,
        crps_percentiles,
        log_score,
        mean_absolute_score,
        quantile_score,
        rank_histogram,
        rps,
        twcrps_ensemble,
        unger_decomposition,
    )
    from scoring.demo import demo_archive
    from scoring.errors import InputError, Unavailable
    from scoring.events import Event
    from scoring.readers.options import ReadOptions
    from scoring.results.counts import event_scores
    from scoring.results.estimate import Caution, Estimate, Finding, Limits
    from scoring.results.index import SCORES
    from scoring.results.results import Results
    from scoring.results.row import Row
    from scoring.selection import Selection
    from scoring.verifier import Verifier

__all__ = [
    "SCORES",
    "Account",
    "Archive",
    "Caution",
    "Estimate",
    "Event",
    "Finding",
    "InputError",
    "Limits",
    "Pairing",
    "ReadOptions",
    "Results",
    "Row",
    "Selection",
    "Unavailable",
    "Verifier",
    "brier_score",
    "crps_ensemble",
    "crps_gamma",
    "crps_logistic",
    "crps_lognormal",
    "crps_normal",
    "crps_percentiles",
    "demo_archive",
    "event_scores",
    "ingest",
    "log_score",
    "mean_absolute_score",
    "open_frame",
    "open_paths",
    "quantile_score",
    "rank_histogram",
    "rps",
    "twcrps_ensemble",
    "unger_decomposition",
]

# Searched in this order, cheapest first, so that `verifview --help` need not load Numba.
_HOMES = (
    "errors",
    "events",
    "results.estimate",
    "selection",
    "crps",
    "cases",
    "readers.options",
    "archive",
    "results.counts",
    "results.index",
    "results.row",
    "results.results",
    "verifier",
    "demo",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in _HOMES:
            if name in (held := vars(import_module(f"scoring.{home}"))):
                globals()[name] = held[name]
                return held[name]
    raise AttributeError(f"module 'scoring' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
