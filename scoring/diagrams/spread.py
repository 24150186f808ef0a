"""The finding on the chart of spread against error: the source's one diagnosis, told for that chart."""

from dataclasses import replace

import numpy as np

from scoring.diagrams.diagnosis import SHIFTS, WIDTH, WIDTHS, diagnosis
from scoring.kinds import Forecast
from scoring.results.applied_score import AppliedScore
from scoring.results.estimate import Finding
from scoring.results.sample import Sample
from scoring.scores import SCORES
from scoring.scores.score import POSITIVE


def finding(sample: Sample, pit_forecast: Forecast, obs_sd: float | None) -> Finding:
    """A fault of width if there is one, or else why the spread and the error may lie apart without one."""
    ratio = AppliedScore(SCORES["spread_error_ratio"], sample).with_error()
    faults = diagnosis(sample, obs_sd)
    found = next((fault for fault in faults if fault.code in WIDTHS), faults[0])
    first, last = ratio.interval(POSITIVE)
    # The variance of percentiles rests on assumed tails, so it is not quoted.
    if pit_forecast.issued_levels or found.code == "cannot_tell" or np.isnan(first):
        return found
    head, _, detail = found.text.partition(": ")
    narrow, wide = ratio.value < 1 / WIDTH, ratio.value > WIDTH
    agrees = {"underdispersed": narrow, "overdispersed": wide, "no_fault": not (narrow or wide)}.get(
        found.code
    )
    if agrees and not sample.has_obs_error(obs_sd):
        detail = f"the spread is {ratio.value:.2f} times the error ({first:.2f} to {last:.2f})."
    elif wide and not agrees:
        head += ", though a few very wide forecasts raise the spread"
    elif narrow and found.code in SHIFTS:
        head += ", which raises the RMSE"
    elif narrow and not agrees:
        cause = "the observations’ own error raises" if sample.has_obs_error(obs_sd) else "large misses raise"
        head += f", though {cause} the RMSE"
    return replace(found, text=f"{head}: {detail}")
