"""One file for each diagram: its table of numbers, and its finding in one sentence.

Each function takes a `Sample`, and the settings that it names (scoring/results/settings.py).
"""

from collections.abc import Callable

import pandas as pd

from scoring.diagrams import (
    contingency,
    coverage,
    diagnosis,
    discrimination,
    histogram,
    isotonic,
    multicategory,
    outcomes,
    percentiles,
    reliability,
    reliability_finding,
    roc,
    spread,
    value,
)
from scoring.results.estimate import Finding

TABLES: dict[str, Callable[..., pd.DataFrame]] = {
    "histogram": histogram.table,
    "coverage": coverage.table,
    "multicategory": multicategory.table,
    "obs_pit": histogram.observation_table,
    "percentiles": percentiles.table,
    "reliability": reliability.table,
    "isotonic": isotonic.table,
    "roc": roc.table,
    "roc_percentiles": roc.percentile_table,
    "value": value.table,
    "contingency": contingency.table,
    "outcomes": outcomes.table,
    "discrimination": discrimination.table,
}

FINDINGS: dict[str, Callable[..., Finding]] = {
    "histogram": diagnosis.finding,
    "spread": spread.finding,
    "reliability": reliability_finding.finding,
    "roc": roc.finding,
    "value": value.finding,
    "discrimination": discrimination.finding,
}
