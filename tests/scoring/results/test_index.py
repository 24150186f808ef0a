"""docs/scores.md indexes every score and diagram."""

import re
from pathlib import Path

from scoring import SCORES
from scoring.diagrams import TABLES

PAGE = (Path(__file__).parents[3] / "docs" / "scores.md").read_text(encoding="utf-8")


def indexed(heading):
    """The names in the first column of a section's tables, each with the cells of its line."""
    section = PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    lines = [re.split(r"(?<!\\)\|", line)[1:-1] for line in section.splitlines() if line.startswith("| `")]
    return {name: cells for cells in lines for name in re.findall(r"`(\w+)`", cells[0])}


def test_every_score_has_its_formula_perfect_value_kinds_and_source():
    found = indexed("Scores")
    assert set(found) == set(SCORES)
    assert all(len(cells) == 5 and all(map(str.strip, cells)) for cells in found.values())
    for name, score in SCORES.items():
        assert score.perfect is None or f"{round(score.perfect, 2):g}" in found[name][2], name


def test_every_diagram_is_listed():
    assert set(indexed("Diagrams")) == set(TABLES)
