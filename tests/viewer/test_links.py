import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import SCORES, Selection, Verifier
from scoring.archive import Archive
from scoring.demo import write_demo
from tests.fuzzing import mutations, time_limit
from tests.selections import dates, names, selections
from viewer.links import AXES, COMPARISONS, SHAPES, from_query, settle, to_query
from viewer.pages import PAGES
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


VIEWS = st.builds(
    View,
    selection=selections,
    page=st.sampled_from(list(PAGES)),
    compare=st.sampled_from(COMPARISONS),
    periods=st.lists(dates.map(lambda text: text.replace(" ", "")), max_size=3, unique=True).map(tuple),
    score=st.sampled_from(list(SCORES)),
    by=st.sampled_from(AXES),
    bin=st.sampled_from(["", "pit:0:0.1", "probability:1e-05:1"]),
    sheet=st.integers(0, 10**6),
    shape=st.sampled_from(SHAPES),
    **dict.fromkeys(("grouping", "focus", "versus", "case"), st.just("") | names),
)


@given(
    VIEWS, st.just("") | names, st.sampled_from(["", "?", "https://host/prefix/?", "https://host/?data=x#"])
)
def test_any_view_survives_its_link(view, data, start):
    assert from_query(start + to_query(view, data)) == (view, data, [])


@settings(max_examples=300)
@given(
    mutations(
        "https://host/?data=river&page=cases&bin=pit:0.1:0.5&sheet=3&period=last7&period=2025-01&score=crps",
        "element=t2m&source=A%26B&lead=24&lead=1.5&cycle=12&dates=2025-01-01..2025-01-31,DJF&unmatched=1",
        "?event=%3E%3D0.1%20in&observed=%3Ep90&edges=1,2.5&obs_sd=0.5&bins=10&trigger=0.3&units=mm",
    )
)
def test_a_damaged_link_gives_a_view_that_can_be_shared_again(text):
    with time_limit():
        view, data, problems = from_query(text)
    assert all(sentence.endswith(".") for sentence in problems)
    assert from_query(to_query(view, data)) == (view, data, [])


def test_a_link_leaves_out_the_defaults():
    assert to_query(View().but(page="map", leads=48, dates="last30")) == "page=map&lead=48&dates=last30"


@pytest.mark.parametrize(
    "pair",
    [
        *("page=x", "score=x", "by=x", "sheet=-1", "bin=pit:a:b", "period=soon", "period=,", "lead=x"),
        # These are acceptable until they are rounded or respelled.
        *("event=>p99.99999999999", "event=>1e9" + "x" * 76),
        pytest.param("bin=pit:" + "1" * 190_000, id="a very long number"),
    ],
)
def test_a_bad_value_is_left_out_and_named(pair):
    with time_limit():
        view, _, (problem,) = from_query(f"{pair}&region=A")
    assert view == View().but(regions="A")
    assert f"link's {pair.partition('=')[0]} " in problem


def test_a_blank_value_says_nothing_unless_it_is_the_unnamed_station():
    assert from_query("data=&page=&source=&lead=&station=") == (View().but(stations=[""]), "", [])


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
