"""A function is given only the settings that it names, and they are its cache key."""

import re
import textwrap

import pytest
from pytest import approx

from scoring import SCORES, Selection
from scoring.diagrams import FINDINGS, TABLES
from scoring.results import row as row_module
from scoring.results.settings import NAMES
from scoring.scores.score import Score
from tests.documented import ROOT
from tests.scoring.results.made import verifier_of, weather

RECIPE = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
FIRST = Selection(event=">=10", obs_sd=0.5)
CHANGES = {
    "event": ">=13",
    "trigger": 0.2,
    "bins": 4,
    "reference": "persistence",
    "edges": (8, 12),
    "obs_sd": 2,
    "units": "degF",
    "dates": "2025-02",
}


@pytest.fixture(scope="module")
def frame():
    return weather(stations=3, length=60)


def everything(verifier, selection):
    (row,) = verifier.evaluate(selection).rows
    findings = [row.finding(name) for name in (*FINDINGS, "skill", "by_date")]
    return row.to_json(tables=TABLES), findings, row.by_date("csi").to_json()


@pytest.mark.parametrize("field", CHANGES)
def test_no_answer_depends_on_what_was_asked_before(frame, field):
    used, changed = verifier_of(frame), FIRST.but(**{field: CHANGES[field]})
    first = everything(used, FIRST)
    assert everything(used, changed) == everything(verifier_of(frame), changed) != first


def new_score(monkeypatch, daily_sums):
    monkeypatch.setattr(row_module, "SCORES", {**SCORES, "new": Score("New", daily_sums)})


def test_a_new_score_follows_the_event_with_no_flag_to_remember(frame, monkeypatch):
    new_score(monkeypatch, lambda cases, event: cases.sum_by_day(score=cases.with_probability(event)[2]))
    verifier = verifier_of(frame)
    for threshold in (8, 12):
        (row,) = verifier.evaluate(Selection(event=f">={threshold}")).rows
        assert row.score("new").value == approx((frame["obs"] >= threshold).mean())
    assert row_module.SCORES["new"].needs_event
    assert verifier.evaluate().rows[0].score("new").reason == "No event is chosen"


def test_a_misspelt_setting_is_an_error(frame, monkeypatch):
    new_score(monkeypatch, lambda cases, threshold: None)
    with pytest.raises(TypeError, match="'threshold' is not a setting"):
        verifier_of(frame).evaluate(FIRST).rows[0].score("new")


def test_the_recipes_example_works(monkeypatch):
    names = {}
    exec(textwrap.dedent(re.search(r"```python\n(.*?)```", RECIPE, re.S)[1]), names)
    monkeypatch.setattr(row_module, "SCORES", names["SCORES"])
    (row,) = verifier_of({"probability": [0.5, 1, 0.25], "obs": [1, 1, 0]}).evaluate().rows
    assert row.score("spherical").value == approx((0.5**0.5 + 1 + 3 / 10**0.5) / 3)


def test_the_recipe_lists_every_setting():
    assert [name for name in NAMES if f"`{name}`" not in RECIPE] == []
