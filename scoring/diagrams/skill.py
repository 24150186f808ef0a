"""The finding on the charts of skill."""

import numpy as np

from scoring.results.applied_score import AppliedScore
from scoring.results.estimate import CANNOT_TELL, Finding
from scoring.results.intervals import CLEAR
from scoring.scores.score import SKILL


def finding(skill: AppliedScore) -> Finding:
    """Whether a skill score is clearly above or below zero."""
    found, against = skill.with_error(), skill.settings["reference"]
    low, high = found.interval(SKILL, CLEAR)
    if np.isnan(low):
        return CANNOT_TELL
    first, last = found.interval(SKILL)
    numbers = f"{skill.score.label} is {found.value:.2f} ({first:.2f} to {last:.2f})"
    if first > 0 and found.value > 0.02:
        return Finding("skilful", f"Better than {against}: {numbers}.")
    # A climatology that was fitted to these very cases has a few per cent of advantage.
    if high < 0 and found.value < -0.1:
        return Finding("negative_skill", f"Worse than {against}: {numbers}.", adverse=True)
    return (
        CANNOT_TELL
        if skill.sample.small
        else Finding("no_difference", f"No clear gain on {against}: {numbers}.")
    )
