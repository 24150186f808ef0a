import datetime as dt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import Event, InputError, Selection
from scoring.dates import as_dates, chosen_days
from tests.fuzzing import mutations, time_limit
from tests.selections import selections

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


@given(selections)
def test_any_selection_survives_a_link(selection):
    assert Selection.from_query(selection.to_query()) == (selection, [])


def test_one_selection_has_one_spelling():
    assert FULL.but(leads=["0.5", "48", 48], event=">=0.10in") == FULL
    assert hash(FULL.but(edges="100.5,300")) == hash(FULL)


def test_a_mangled_link_keeps_what_it_can():
    selection, problems = Selection.from_query(
        {"lead": ["24", "nan"], "dates": ["2025-02-30"], "bins": ["1e9"]}
    )
    assert selection == Selection(leads=24)
    assert len(problems) == 3


def test_a_link_has_short_numbers_unless_that_would_change_them():
    query = Selection(leads=1 / 3, edges=[2.5, 1 / 3]).to_query()
    assert query == {"lead": ["0.333333333333"], "edges": ["0.3333333333333333,2.5"]}


@pytest.mark.parametrize(
    "text", ["300", "=>3", ">", ">=p100", ">=p90 mm", ">=1,5", ">1 000", ">1e99", ">nan"]
)
def test_what_is_no_event_is_refused(text):
    with pytest.raises(InputError):
        Event.parse(text)


@pytest.mark.parametrize("dates", ["03/04/2025", "2025-03-02..2025-03-01", "last0", "2025-13", "yesterday"])
def test_what_are_no_dates_are_refused(dates):
    with pytest.raises(InputError):
        Selection(dates=dates)


@settings(max_examples=300)
@given(mutations(">=300", "< -5.5e1", "≥0.1 in", ">=p90", ">p99.5", "<=12 m s-1"))
def test_a_damaged_event_is_refused_or_has_a_spelling_that_reads_back(text):
    try:
        with time_limit():
            spelling = str(Event.parse(text))
    except InputError as error:
        assert error.mend
    else:
        assert str(Event.parse(spelling)) == spelling


@settings(max_examples=300)
@given(mutations("2025-01-01..2025-01-31,2025-03-05", "2025-02, DJF", "last30,season", "..2024", "2025-01.."))
def test_damaged_dates_are_refused_or_choose_days(text):
    days = np.arange(20_000, 20_200)
    try:
        with time_limit():
            chosen = chosen_days(text, days, 20_199)
    except InputError as error:
        assert error.mend
    else:
        assert np.array_equal(chosen_days(Selection(dates=text).dates, days, 20_199), chosen)


@given(st.dates(dt.date(1, 1, 1), dt.date(9999, 1, 1)), st.sets(st.integers(0, 39), min_size=1))
def test_any_days_survive_being_written_as_ranges(start, offsets):
    days = np.arange(40) + (start - dt.date(1970, 1, 1)).days
    chosen = chosen_days(as_dates(days[sorted(offsets)]), days, days[-1])
    assert set(np.flatnonzero(chosen)) == offsets
