import pytest

from scoring import Event, InputError, Selection

FULL = Selection(
    elements="t2m",
    sources=["A, the first", "B&C"],
    regions="state:NA",
    stations="01646500",
    leads=[48, 0.5],
    cycles=12,
    dates="2025-01-01..2025-01-31, last7",
    event="≥ 0.1 in",
    observed=">p90",
    forecast="<-5",
    units="mm",
    reference="persistence",
    unmatched=True,
    edges=[300, 100.5],
    obs_sd=0,
    bins=5,
    trigger=0.3,
)


def test_every_field_survives_a_link():
    assert Selection.from_query(FULL.to_query()) == (FULL, [])
    assert Selection().to_query() == {}


def test_one_selection_has_one_spelling():
    assert FULL.but(leads=["0.5", "48", 48], event=">=0.10in") == FULL
    assert hash(FULL.but(edges="100.5,300")) == hash(FULL)


def test_a_mangled_link_keeps_what_it_can():
    selection, problems = Selection.from_query(
        {"lead": ["24", "nan"], "dates": ["2025-02-30"], "bins": ["1e9"]}
    )
    assert selection == Selection(leads=24)
    assert len(problems) == 3


@pytest.mark.parametrize("text", ["300", "=>3", ">", ">=p100", ">=p90 mm", ">=1,5", ">1e99", ">nan"])
def test_what_is_no_event_is_refused(text):
    with pytest.raises(InputError):
        Event.parse(text)


@pytest.mark.parametrize("dates", ["03/04/2025", "2025-03-02..2025-03-01", "last0", "2025-13", "yesterday"])
def test_what_are_no_dates_are_refused(dates):
    with pytest.raises(InputError):
        Selection(dates=dates)
