import re
from pathlib import Path

import pytest

import scoring
from scoring.demo import write_demo
from scoring.diagrams import TABLES

GUIDE = (Path(__file__).parent.parent / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_examples_run(tmp_path, monkeypatch):
    write_demo(tmp_path / "demo", stations=12, days=60, leads=2)
    monkeypatch.setattr(scoring, "demo_archive", lambda: scoring.Archive(tmp_path / "demo"))
    names = {}
    for example in re.findall(r"```python\n(.*?)```", GUIDE, re.S):
        exec(example, names)
    assert names["row"].days == 60


def test_every_table_is_listed():
    assert [name for name in TABLES if f"`{name}`" not in GUIDE] == []


@pytest.mark.parametrize("name", scoring.__all__)
def test_every_public_name_is_there(name):
    assert hasattr(scoring, name)
