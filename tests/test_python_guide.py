import re
from pathlib import Path

import pytest

import scoring
from docs import write_api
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
def test_every_public_name_is_in_the_reference_with_its_members(name):
    entry = write_api.PAGE.read_text("utf-8").split(f"\n### {name}\n")[1].split("\n#")[0]
    value = getattr(scoring, name)
    members = [member for member in vars(value) if member[0] != "_"] if isinstance(value, type) else []
    assert len(entry.split()) > 5 and [member for member in members if f"`{member}" not in entry] == []


def test_the_reference_is_up_to_date():
    assert write_api.PAGE.read_text("utf-8") == write_api.page(), "Run python docs/write_api.py"
