"""The coverage diagram: how often each central range held the observation, and how wide it was."""

import numpy as np
import pandas as pd

from scoring.kinds import Forecast
from scoring.results.sample import Sample
from scoring.scores import pit_counts
from scoring.scores.coverage import coverage, has_range, width, width_sums
from scoring.scores.score import POSITIVE, SHARE

_USUAL_RANGES = (0.2, 0.4, 0.5, 0.6, 0.8, 0.9, 0.95, 0.98)


def table(
    sample: Sample, pit_forecast: Forecast, pit_edges: pit_counts.Edges, obs_sd: float | None
) -> pd.DataFrame:
    """A line for each `nominal` range. Its `value` equals that for a calibrated forecast."""
    edges = pit_counts.TWENTIETHS if pit_forecast.form.distribution else pit_edges
    own = {round(1 - 2 * edge, 9) for edge in edges if 0 < edge < 0.5}
    wanted = sorted(own) if pit_forecast.form.distribution or len(own) <= 4 else _USUAL_RANGES
    nominal = tuple(share for share in wanted if has_range(pit_forecast, share))
    widths = sample.with_error(sample.daily_sums(width_sums, nominal=nominal), width).columns(
        POSITIVE, "width"
    )
    daily = sample.daily_sums(pit_counts.daily_sums, pit_edges=pit_edges, obs_sd=obs_sd)
    held = sample.with_error(daily, lambda sums: coverage(sums, pit_edges, nominal))
    scaled = {name: column * sample.units.scale for name, column in widths.items()}
    return pd.DataFrame({"nominal": np.array(nominal), **held.columns(SHARE), **scaled})
