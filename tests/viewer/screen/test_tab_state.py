import json
from urllib.parse import parse_qs

import pandas as pd
import pytest

from scoring import InputError
from scoring.archive import Archive, open_frame
from scoring.demo import write_demo
from viewer.pages import PAGES
from viewer.screen.content import FAILED, Superseded
from viewer.screen.tab_state import TabState
from viewer.site import Site


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    path = tmp_path_factory.mktemp("tab") / "archive"
    write_demo(path, stations=6, days=30, leads=2)
    return Site({"Demo": Archive(path)})


def after(tab, *actions):
    frame = json.loads(tab.apply(actions))
    return frame | {"query": parse_qs(frame["query"])}


def test_a_new_element_drops_the_numbers_that_were_in_the_old_ones_units(site):
    link = "element=Wind+gust&event=>=777&observed=>=5&edges=1,2&region=Western"
    query = after(TabState(site), {"open": link}, {"change": {"elements": "Precipitation"}})["query"]
    assert query.keys() == {"element", "event", "region"}
    assert query["event"] != [">=777"]


def test_new_units_keep_the_meaning_of_each_number(site):
    tab = TabState(site)
    after(tab, {"open": "element=Maximum+temperature&event=<=32&edges=32,50&obs_sd=1.8"})
    query = after(tab, {"change": {"units": "degC"}})["query"]
    assert (query["event"], query["edges"], query["obs_sd"]) == (["<=32 degF"], ["0,10"], ["1"])
    assert after(tab, {"change": {"units": "degF"}})["query"]["event"] == ["<=32"]


def test_the_last_source_cannot_be_hidden(site):
    hide = [{"toggle": "sources", "value": name} for name in ("Baseline", "Raw ensemble", "Candidate")]
    frame = after(TabState(site), {"open": ""}, *hide)
    assert frame["query"]["source"] == ["Candidate"]
    assert "one source" in frame["notices"][0]


@pytest.mark.parametrize(
    "action",
    [
        {"change": {"path": "x"}},
        {"change": {"bins": 10**9}},
        {"change": {"sheet": -1}},
        {"toggle": "page", "value": 1},
    ],
)
def test_a_bad_action_leaves_the_view_and_says_why(site, action):
    tab = TabState(site)
    before = after(tab, {"open": ""})["query"]
    frame = after(tab, action)
    assert frame["query"] == before
    assert frame["notices"] not in ([], [FAILED])


def test_a_superseded_frame_passes_on_its_notices(site):
    tab = TabState(site)
    with pytest.raises(Superseded):
        tab.apply([{"open": "region=Atlantis&bins=7"}], lambda: True)
    assert "Atlantis" in after(tab, {"change": {"leads": [48]}})["notices"][0]


def test_an_upload_belongs_to_one_tab_and_every_page_copes_with_one_bare_case(site):
    mine, theirs = TabState(site), TabState(site)
    name = mine.add_upload("own.csv", open_frame(pd.DataFrame({"obs": [1.0], "forecast": [2.0]})))
    after(mine, {"data": name})
    for page in PAGES:
        frame = after(mine, {"change": {"page": page}})
        assert frame["content"]["summary"]["sample"].startswith("1 case")
        assert FAILED not in json.dumps(frame)
    link = json.loads(mine.apply([]))["query"]
    assert "no data set" in after(theirs, {"open": link})["notices"][0]
    with pytest.raises(InputError):
        theirs.download(link, "", "pdf")
