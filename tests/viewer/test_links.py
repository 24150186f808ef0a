import pytest

from scoring import Selection, Verifier
from scoring.archive import Archive
from scoring.demo import write_demo
from viewer.links import from_query, settle, to_query
from viewer.settings import ElementDefaults, Settings
from viewer.view import View


@pytest.fixture(scope="module")
def verifier(tmp_path_factory):
    path = tmp_path_factory.mktemp("links") / "archive"
    write_demo(path, stations=6, days=30, leads=2)
    return Verifier(Archive(path))


@pytest.mark.parametrize("start", ["", "?", "https://host/prefix/?", "https://host/#"])
def test_a_view_survives_its_link(start):
    selection = Selection(
        elements="a&b=c", regions=["x, y", "#?+%"], leads=[6, 1.5], event=">=0.1 in", unmatched=True
    )
    periods = ("last7", "2025-01,2025-03")
    view = View(selection=selection, page="cases", periods=periods, focus="é", bin="pit:1e-05:0.5", sheet=3)
    assert from_query(start + to_query(view, "river / 1")) == (view, "river / 1", [])


def test_a_link_leaves_out_the_defaults():
    assert to_query(View().but(page="map", leads=48, dates="last30")) == "page=map&lead=48&dates=last30"


@pytest.mark.parametrize(
    "pair", ["page=x", "score=x", "by=x", "sheet=-1", "bin=pit:a:b", "period=soon", "lead=x"]
)
def test_a_bad_value_is_left_out_and_named(pair):
    view, _, (problem,) = from_query(f"{pair}&region=A")
    assert view == View().but(regions="A")
    assert f"link's {pair.partition('=')[0]} " in problem


def test_a_fresh_visit_gets_a_lead_but_a_link_without_one_means_all(verifier):
    fresh, changes = settle(verifier, View())
    assert (fresh.selection.elements, fresh.selection.leads, changes) == (("Maximum temperature",), (24,), [])
    assert fresh.selection.event
    assert settle(verifier, fresh.but(leads=())) == (fresh.but(leads=()), [])


def test_the_sites_defaults_fill_only_what_was_not_asked(verifier):
    default = Selection(elements="Precipitation", dates="last7", leads=48)
    settings = Settings(default=default, elements={"Precipitation": ElementDefaults("mm", (">=5",))})
    view, changes = settle(verifier, View().but(leads=24), settings)
    assert (view.selection, changes) == (default.but(leads=24, units="mm", event=">=5"), [])


def test_a_default_for_an_absent_element_does_not_lend_its_threshold(verifier):
    view, _ = settle(verifier, View(), Settings(default=Selection(elements="Flow", event=">=5000")))
    assert view == settle(verifier, View())[0]


def test_a_source_that_has_gone_is_named(verifier):
    view, (change,) = settle(verifier, View(focus="Retired"))
    assert not view.focus
    assert "Retired" in change
