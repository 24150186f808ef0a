"""No two sentences about one selection contradict each other, on any page."""

import re

import pytest

from scoring import Archive, Verifier
from scoring.demo import ELEMENTS
from tests.test_samples import FOLDERS
from tests.viewer.charts.made import drawn, opened, table, view
from viewer.command import main
from viewer.pages import PAGES
from viewer.summary import summarise

CLAIMS = {
    "narrow": "too confident",
    "wide": "too wide|too cautious",
    "high": "too high",
    "low": "too low",
    "often": "forecast too often",
    "seldom": "forecast too seldom",
    "other fault": "(misses|overstates) (high|low) extremes|off the diagonal",
    "sound": "no (fault|bias) shows",
    "discriminates": "tells events from non-events",
    "does not": "little better than chance|points the wrong way",
}
OPPOSED = [("narrow", "wide"), ("high", "low"), ("often", "seldom"), ("discriminates", "does not")]
OPPOSED += [("sound", fault) for fault in list(CLAIMS)[:7]]
NO_RANKING = "not be comparable|cannot rank|to be compared|pooled over different leads"


def claims(text, sources):
    """(source, claim) for each sentence. One that names no source is about all, unless it names a station."""
    for sentence in re.split(r"(?<=\.) ", re.sub(r"^At .* alone · .*", "", text)):
        named = sentence.partition(": ")[0].rpartition(" · ")[2].split(", ")
        for claim, words in CLAIMS.items():
            if re.search(words, sentence, re.I):
                yield from ((source, claim) for source in (named if set(named) <= sources else sources))


def contradictions(texts, sources):
    said = {pair: text for text in texts for pair in claims(text, sources)}
    found = [(said[s, a], said[s, b]) for s in sources for a, b in OPPOSED if {(s, a), (s, b)} <= said.keys()]
    winners = [text for text in texts if "has the best CRPS" in text]
    return found + [(winner, text) for winner in winners for text in texts if re.search(NO_RANKING, text)]


def check_every_page(verifier, **selection):
    sources, texts, verdicts = set(verifier.choices(selection["elements"]).sources), [], {}
    for name, page in PAGES.items():
        shown = view(page=name, **selection)
        texts += summarise(verifier, shown).cautions
        for chart in page.charts:
            drawing = chart.drawing(verifier, shown)
            texts.append(drawing.finding)
            if chart.name in ("differences", "scorecard") and not drawing.reason:
                for cell in drawing.table.to_dict("records"):
                    if (
                        not cell.get("region")
                        and cell.get("element", selection["elements"]) == selection["elements"]
                    ):
                        key = cell["source"], cell["versus"], str(cell["lead"])
                        assert verdicts.setdefault(key, cell["clear"]) == cell["clear"], key
    assert sum(map(bool, texts)) > 5
    assert contradictions(texts, sources) == []
    return texts


def test_the_check_finds_contradictions():
    both = {"A", "B"}
    assert contradictions(["A: too confident; the range held 60%.", "All sources: too wide."], both)
    assert contradictions(["No fault shows: it held 80%.", "A: too high; by 2. B: forecast too often."], both)
    assert contradictions(["A has the best CRPS.", "They may not be comparable."], both)
    assert not contradictions(["A: too confident; the range held 60%. B: too wide."], both)


@pytest.mark.slow
@pytest.mark.parametrize("unmatched", [False, True])
@pytest.mark.parametrize("element", ELEMENTS)
def test_the_demo(demo, element, unmatched):
    texts = check_every_page(
        demo, elements=element, leads=48, event=demo.usual_event(element), unmatched=unmatched
    )
    assert any("too confident" in text.lower() for text in texts)


OBSERVED = {
    "climpred": "GMAO-GEOS-V2p1.RMM1.nc --obs RMM1.observed.interannual.1974-06.2017-07.nc",
    "kit": ". --obs temperature.csv --obs wind.csv",
    "nbm": "nbp_KNYC_2026012501.txt --obs cli_KNYC_excerpt.csv",
}


# The samples of FEWS and GRIB come with no observations.
@pytest.mark.parametrize("folder", sorted(FOLDERS.keys() - {"fews", "grib"}))
def test_each_sample(samples, folder, tmp_path, monkeypatch):
    monkeypatch.chdir(samples / folder)
    words = OBSERVED.get(folder, f". {FOLDERS[folder][0]}").split()
    with pytest.raises(SystemExit, match="0"):
        main(["ingest", *words, "--into", str(tmp_path / "archive")])
    verifier = Verifier(Archive(tmp_path / "archive"))
    for element in verifier.elements()[:2]:
        for leads in {(), verifier.choices(element).leads[:1]}:
            check_every_page(verifier, elements=element, leads=leads, event=verifier.usual_event(element))


def test_a_curve_whose_leads_cover_different_dates_says_so():
    frame = table(days=60)
    short = frame[(frame["lead"] == 24) | (frame["valid_time"] < "2025-02-09")]
    assert any("48 h has 20 of the 60 days of 24 h" in note for note in drawn(opened(short), "by_lead").notes)
    assert not any("different dates" in note for note in drawn(opened(frame), "by_lead").notes)


def test_a_page_says_what_the_stricter_test_keeps():
    many = {"stations": 200, "days": 200, "leads": (24,)}
    verifier = opened(*(table(source=name, **many).assign(lat=40, lon=-100) for name in "AB"))
    finding = drawn(verifier, "map", versus="B").finding
    assert "clearly" in finding and "a stricter test for so many keeps none" in finding
