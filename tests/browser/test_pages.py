"""Each page, and each link between charts, on the demo and on a real sample."""

import datetime as dt

import pytest
from playwright.sync_api import expect

from scoring.dates import day_number
from scoring.demo import BIASED, BIASED_REGION, CALIBRATED
from viewer.pages import PAGES


@pytest.fixture(params=["demo_server", "meps_server"])
def screen(request, visit):
    return visit(request.getfixturevalue(request.param).url)


def centre(area):
    (xs,), (ys,) = area["xs"][0], area["ys"][0]
    return (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2


def listed(screen, column):
    place = screen.page.locator(".cases th").all_text_contents().index(column)
    return screen.page.locator(f".cases td:nth-child({place + 1})").all_text_contents()


def total(screen):
    return int(screen.text(".cases .range").split(" of ")[1].replace(",", ""))


def test_every_page_shows_each_of_its_charts(screen):
    for page in PAGES.values():
        assert screen.go(page.name).charts() == [chart.name for chart in page.charts]
        for chart in page.charts:
            if chart.name == "observation_uncertainty":
                expect(screen.card(chart.name).locator(".reason")).to_contain_text("observation error")
                continue
            assert (
                screen.marks(chart.name)
                or screen.marks(chart.name, "lines")
                or screen.marks(chart.name, "areas")
            )
            if chart.square:
                axes = screen.axes(chart.name)
                assert axes["x"]["pixels"] == pytest.approx(axes["y"]["pixels"], abs=6), chart.name
    screen.go("calibration").type("Observation error", "0.5")
    assert screen.marks("observation_uncertainty")


def test_the_overview_is_linked_by_lead_dates_and_source(screen):
    mark = min(screen.marks("by_lead"), key=lambda mark: str(int(mark["x"])) in screen.query()["lead"])
    before = screen.marks("histogram")
    screen.click("by_lead", mark["x"], mark["y"])
    assert screen.query()["lead"] == [f"{mark['x']:g}"]
    assert screen.marks("histogram") != before

    screen.press("leads", "All")
    axes = screen.axes("by_date")
    height = (axes["y"]["low"] + axes["y"]["high"]) / 2
    ends = (screen.page.get_by_label(end, exact=True).input_value() for end in ("From", "To"))
    first, newest = (day_number(dt.date.fromisoformat(end)) for end in ends)
    last = (first + newest) // 2
    screen.drag("by_date", (first - 0.2, height), (last + 0.2, height))
    dates = [dt.date(1970, 1, 1) + dt.timedelta(day) for day in (first, last)]
    assert screen.query()["dates"] == [f"{dates[0]}..{dates[1]}"]
    assert f"{last - first + 1} day" in screen.text(".sample .size")

    key = screen.card("roc").locator("button.key").first
    source, colour = key.inner_text(), screen.marks("by_lead")[0]["edge"]
    key.click()
    assert source not in screen.painted().query()["source"]
    for chart in screen.charts():
        assert colour not in {
            mark["edge"] for layer in ("points", "lines") for mark in screen.marks(chart, layer)
        }
    screen.page.locator(".headline").get_by_role("button", name=source, exact=True).click()
    assert colour in {mark["edge"] for mark in screen.painted().marks("histogram")}


def test_a_bin_lists_its_cases_and_the_list_is_paged(screen):
    screen.page.locator(".headline button").first.click()
    mark = screen.painted().marks("reliability")[0]
    cases = screen.hover("reliability", mark["x"], mark["y"])["Cases"]
    screen.click("reliability", mark["x"], mark["y"])
    assert screen.query()["bin"][0].startswith("probability:")
    assert total(screen) == int(cases.split()[0].replace(",", ""))

    crps = next(
        name for name in screen.page.locator(".cases th").all_text_contents() if name.startswith("CRPS")
    )
    worst = listed(screen, crps)
    screen.page.get_by_role("button", name="Next").click()
    scores = [float(text) for text in worst + listed(screen.painted(), crps)]
    assert len(scores) == 50
    assert scores == sorted(scores, reverse=True)

    screen.page.locator(".cases tbody tr").nth(3).click()
    assert listed(screen.painted(), "Station")[3] in screen.card("case").locator("h2").inner_text()
    chosen, observed = (
        screen.query()["case"],
        [mark for mark in screen.marks("station") if mark["extent"] < 12],
    )
    for mark in observed[0], observed[-1]:
        if screen.click("station", mark["x"], mark["y"]).query()["case"] != chosen:
            break
    assert screen.query()["case"] != chosen

    mark = max(screen.go("overview").marks("histogram"), key=lambda mark: mark["x"])
    screen.click("histogram", mark["x"], mark["y"])
    assert screen.query()["bin"][0].endswith(":1.0")
    error = crps.replace("CRPS", "Error")
    assert all(float(text.replace("−", "-")) < 0 for text in listed(screen, error))


def test_the_map_selects_by_lasso_and_by_click(screen):
    stations = screen.go("map").marks("map")
    xs, ys = (sorted(mark[axis] for mark in stations) for axis in "xy")
    left, right, low, high = xs[len(xs) // 2], xs[-1] + 0.01, ys[len(ys) // 3], ys[-1] + 0.01
    screen.drag("map", (left, low), (right, low), (right, high), (left, high))
    inside = sum(left < mark["x"] < right and low < mark["y"] < high for mark in stations)
    assert len(screen.query()["station"]) == pytest.approx(inside, abs=2 + inside // 20)
    assert f"{len(screen.query()['station'])} stations" in screen.text(".sample .size")

    screen.page.locator('[data-field="stations"] .chosen').first.click()
    mark = screen.painted().marks("map")[-1]
    station = screen.hover("map", mark["x"], mark["y"])["Station"].split()[0]
    screen.click("map", mark["x"], mark["y"])
    assert set(listed(screen, "Station")) == {station}


def test_cells_and_thresholds_select_what_they_stand_for(screen):
    cell = screen.go("scorecard").marks("scorecard")[-1]
    element, region, lead = screen.hover("scorecard", cell["x"], cell["y"])["Cell"].split(", ")
    query = screen.click("scorecard", cell["x"], cell["y"]).query()
    assert (query["element"], query["region"], query["lead"]) == (
        [element],
        [region],
        [lead.removesuffix(" h")],
    )

    screen.press("regions", "All").go("accuracy")
    screen.click("heat_map", *centre(screen.marks("heat_map", "areas")[-1]))
    assert len(screen.query()["dates"][0]) == len("2025-01")

    event, mark = screen.query()["event"], screen.go("events").marks("contingency")[0]
    assert screen.click("contingency", mark["x"], mark["y"]).query()["event"] != event


def test_scorecard_map_and_cases_find_the_regional_bias(visit, demo_server):
    screen = visit(demo_server.url).go("scorecard").choose("Source", BIASED).choose("Against", CALIBRATED)
    worse = [mark for mark in screen.marks("scorecard") if mark["shape"] == "inverted_triangle"]
    tips = [(screen.hover("scorecard", mark["x"], mark["y"]), mark) for mark in worse]
    tip, worst = max(tips, key=lambda pair: float(pair[0]["Relative"].strip("%")))
    assert BIASED_REGION in tip["Cell"]
    assert "clearly worse" in tip["Verdict"]

    screen.click("scorecard", worst["x"], worst["y"])
    assert screen.query()["region"] == [BIASED_REGION]
    station = screen.marks("map")[-1]
    screen.click("map", station["x"], station["y"])
    assert screen.query()["focus"] == [BIASED]
    error = next(
        name for name in screen.page.locator(".cases th").all_text_contents() if name.startswith("Error")
    )
    assert sum(float(text.replace("−", "-")) > 0 for text in listed(screen, error)) >= 20


def test_slicing_by_several_values_stations_and_comparisons(visit, demo_server):
    screen = (
        visit(demo_server.url).press("regions", "Western").press("regions", "Eastern", modifiers=["Control"])
    )
    screen.page.get_by_label("Lead (hours): choose several").click()
    screen.press("leads", "72")
    assert (screen.query()["region"], screen.query()["lead"]) == (["Western", "Eastern"], ["24", "72"])
    assert list(screen.press("compare", "Regions").headline()) == ["Western", "Eastern"]
    screen.press("compare", "Periods").type("Periods, with semicolons", "last7; last49")
    assert list(screen.headline()) == ["last 7 days", "last 49 days"]

    screen.press("compare", "Sources").press("regions", "All").unfold("More filters")
    screen.type("Several dates", "2025-12-01..2025-12-03, 2025-12-25")
    assert "4 days" in screen.text(".sample .size")
    screen.page.get_by_label("From", exact=True).fill("2025-12-20")
    assert screen.painted().query()["dates"] == ["2025-12-20..2025-12-25"]
    screen.page.get_by_role("searchbox", name="Stations").fill("k")
    screen.page.locator(".matches button").first.click()
    assert "1 station" in screen.painted().text(".sample .size")

    screen.type("Observed value", ">=500")
    assert "observ" in screen.text(".cautions").lower()
    expect(screen.card("roc").locator(".reason")).to_be_visible()
    screen.type("Observed value", "warm")
    assert "is not an event" in screen.text(".notices")
    screen.page.get_by_role("button", name="Reset the selection").click()
    assert screen.painted().query().keys() == {"element", "lead", "event"}
    screen.choose("Element", "Precipitation")
    assert " in" in screen.text(".summary h1").rpartition("event")[2]


def test_the_textbook_tables_can_be_chosen(visit, serve):
    screen = visit(serve().url)
    expect(screen.page.locator(".badge")).to_have_text("Synthetic data")
    names = screen.page.get_by_role("combobox", name="Data set").locator("option").all_text_contents()
    assert len(names) > 1
    for name in names[1:]:
        assert screen.choose("Data set", name).query()["data"] == [name]
        assert screen.marks("reliability")
        expect(screen.page.locator(".badge")).to_have_count(0)
