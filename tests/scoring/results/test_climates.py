"""The quick form of benchmarks/climates.py: the same worlds, with fewer trials."""

import pytest
from scipy.stats import binom

from benchmarks import climates

pytestmark = pytest.mark.slow

WITH_TARGETS = [
    name for name, world in climates.WORLDS.items() if all(due for _, due in world.questions.values())
]


@pytest.mark.parametrize("name", WITH_TARGETS)
def test_the_answers_are_right(name):
    world = climates.WORLDS[name]
    trials = 100 if any("interval" in question for question in world.questions) else 20
    for question, share in climates.shares(world, trials).items():
        # A method that just meets its target would fall below this one time in twenty.
        assert share >= binom.ppf(0.05, trials, world.questions[question][1]) / trials, question
