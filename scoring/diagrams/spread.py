"""The finding on the charts of spread against error."""

import numpy as np

from scoring.diagrams import histogram
from scoring.diagrams.histogram import SPREAD_THAT_MATTERS
from scoring.kinds import Forecast
from scoring.results.applied_score import AppliedScore
from scoring.results.estimate import CANNOT_TELL, Finding
from scoring.results.intervals import CLEAR
from scoring.results.sample import Sample
from scoring.scores import SCORES
from scoring.scores.score import POSITIVE


def finding(sample: Sample, pit_forecast: Forecast) -> Finding:
    """Whether the spread matches the error of the mean."""
    if pit_forecast.issued_levels:  # their variance rests on assumed tails, and their histogram does not
        return histogram.faults(sample)[0]
    found = AppliedScore(SCORES["spread_error_ratio"], sample).with_error()
    low, high = found.interval(POSITIVE, CLEAR)
    if np.isnan(low):
        return CANNOT_TELL
    first, last = found.interval(POSITIVE)
    ratio = f"the spread is {found.value:.2f} times the error ({first:.2f} to {last:.2f})"
    if high < 1 and found.value < 1 / SPREAD_THAT_MATTERS:
        return Finding("underdispersed", f"Too confident: {ratio}.", adverse=True)
    if low > 1 and found.value > SPREAD_THAT_MATTERS:
        return Finding("overdispersed", f"Too wide: {ratio}.", adverse=True)
    return CANNOT_TELL if sample.small else Finding("no_fault", f"No fault shows: {ratio}.")
