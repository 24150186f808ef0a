from pathlib import Path

import pytest

from scoring import InputError, Limits, Selection
from tests.documented import example
from viewer.settings import Settings, read_settings


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "site.toml").write_text(text, "utf-8")
        return read_settings(tmp_path / "site.toml")

    return read


def test_the_documented_file_is_read(read):
    settings = read(example("docs/deployment.md", "toml"))
    assert settings.title == "Forecast verification"
    assert (settings.memory, settings.upload_limit) == (8e9, 1e8)
    assert Path(settings.archives["Operational"]).match("srv/verifview/archive")
    assert settings.default == Selection(elements="Maximum temperature", leads=48, dates="last90")
    assert settings.elements == {"Precipitation": ("mm", (">=1", ">=25"))}
    assert settings.limits == Limits(days=20, events=10)


def test_an_empty_file_gives_the_defaults(read):
    assert read("") == read_settings(None) == Settings()


def test_paths_count_from_the_file(read, tmp_path):
    assert read('archives.river = "data/river"').archives == {"river": str(tmp_path / "data" / "river")}


def test_the_default_selection_has_the_keys_of_a_link(read):
    selection = Selection(regions=["A", "B"], cycles=12, edges=[0, 1], obs_sd=0.5, unmatched=True)
    text = "\n".join(
        ["region = ['A', 'B']", "cycle = 12", "edges = [0, 1]", "obs_sd = 0.5", "unmatched = true"]
    )
    assert {line.split()[0] for line in text.splitlines()} == set(selection.to_query())
    assert read(f"[default]\n{text}").default == selection


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('titel = "x"', ["'titel'", "'title'"]),
        ("[default]\nleads = 24", ["'default.leads'", "'lead'"]),
        ("[limits]\ncases = 3", ["'limits.cases'", "days"]),
        ('[elements.t2m]\nunit = "K"', ["'elements.t2m.unit'", "'units'"]),
        ('uploads = "no"', ["uploads", "true or false"]),
        ("memory = 4", ["memory", "quotes"]),
        ('memory = "plenty"', ["memory", "4 GB"]),
        ("[limits]\ndays = 0", ["limits.days"]),
        ('[default]\nevent = "hot"', ["default.event", "'hot'"]),
        ("[elements.t2m]\nevents = [300]", ["elements.t2m.events", "operator"]),
        ('\narchives = ["a"]', ["archives", "heading"]),
        ("\ntitle = Office", ["line 2"]),
    ],
)
def test_a_wrong_key_or_value_is_named(read, text, words):
    with pytest.raises(InputError) as raised:
        read(text)
    for word in ["site.toml", *words]:
        assert word in str(raised.value)
