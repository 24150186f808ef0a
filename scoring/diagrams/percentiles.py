"""The errors of each percentile, taken as a single-valued forecast, as MDL shows them."""

from functools import partial

import numpy as np
import pandas as pd

from scoring.results.sample import Sample
from scoring.scan.daily_sums import Formula
from scoring.scores import quantile
from scoring.scores.errors import bias, mae, rmse
from scoring.scores.score import ANY, POSITIVE


def table(sample: Sample) -> pd.DataFrame:
    """MAE, bias, RMSE and quantile score for each `level`."""
    levels = sample.own_levels
    daily, content = sample.daily_sums(quantile.daily_sums, levels=levels), {"level": np.array(levels)}
    formulas: dict[str, Formula] = {"mae": mae, "bias": bias, "rmse": rmse}
    for name, formula in (formulas | {"quantile_score": partial(quantile.by_level, levels=levels)}).items():
        found = sample.with_error(daily, formula).columns(ANY if formula is bias else POSITIVE, name)
        content |= {key: column * sample.units.scale for key, column in found.items()}
    return pd.DataFrame(content)
