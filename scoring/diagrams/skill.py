"""The finding on the charts of skill."""

import numpy as np

from scoring.references import SAMPLE
from scoring.results.applied_score import AppliedScore
from scoring.results.estimate import CANNOT_TELL, Finding
from scoring.results.intervals import CLEAR
from scoring.results.reference import doubt
from scoring.scores.score import SKILL


def finding(skill: AppliedScore) -> Finding:
    """Whether a skill score is clearly above or below zero."""
    found, against = skill.with_error(), skill.settings["reference"]
    low, high = found.interval(SKILL, CLEAR)
    margin = doubt(skill.sample, against)
    against = "the sample's own climate" if against == SAMPLE else against
    if np.isnan(low):
        return CANNOT_TELL
    first, last = found.interval(SKILL)
    numbers = f"{skill.score.label} is {found.value:.2f} ({first:.2f} to {last:.2f})"
    if first > margin and found.value > 0.02:
        return Finding("skilful", f"Better than {against}: {numbers}.")
    if high < -margin and found.value < -0.1:
        return Finding("negative_skill", f"Worse than {against}: {numbers}.", adverse=True)
    if skill.sample.small:
        return CANNOT_TELL
    if margin and (first > 0 or high < 0):
        return Finding("cannot_tell", f"The climatology's record is too short to tell: {numbers}.")
    return Finding("no_difference", f"No clear gain on {against}: {numbers}.")
