"""What the charts hold is what `verifview score` prints, and what the CSV download holds."""

import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from scoring.demo import SOURCES
from viewer.palette import style

COLOURS = {source: style(place).colour for place, source in enumerate(SOURCES)}


def scored(path, *flags):
    command = [sys.executable, "-m", "viewer.command", "score", path, *flags, "--format", "json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["rows"]


def points(screen, chart, colour):
    return [mark for mark in screen.marks(chart) if mark["edge"] == colour]


def number(text):
    return float(text.split()[0].replace("−", "-"))


def test_the_charts_equal_the_command_after_region_lead_element_and_dates_change(visit, demo, demo_server):
    screen = visit(demo_server.url)
    screen.press("regions", "Western").press("leads", "48").choose("Element", "Wind gust").press(
        "dates", "90 d"
    )
    screen.type("Event threshold", "25")
    flags = ["--element", "Wind gust", "--region", "Western", "--dates", "last90", "--event", ">=25"]
    rows = scored(demo, *flags, "--by", "lead")
    assert {row["source"] for row in rows} == set(SOURCES)
    for row in rows:
        colour, scores = COLOURS[row["source"]], {name: got["value"] for name, got in row["scores"].items()}
        at_lead = sorted(mark["y"] for mark in points(screen, "by_lead", colour) if mark["x"] == row["lead"])
        assert at_lead == pytest.approx(sorted([scores["crps"], scores["mae"]]), rel=1e-9)
        if row["lead"] != 48:
            continue
        assert f"{row['cases']:,} cases" in screen.text(".sample .size")
        shown = [number(text) for text in screen.headline()[row["source"]].values()]
        assert shown == pytest.approx(
            [scores[n] for n in ("crps", "mae", "bias", "brier", "roc_area")], rel=5e-3, abs=5e-3
        )
        (curve,) = [
            line for line in screen.marks("roc", "lines") if line["edge"] == colour and line["stroke"] > 1.5
        ]
        assert abs(np.trapezoid(curve["ys"], curve["xs"])) == pytest.approx(scores["roc_area"], abs=5e-3)
        if row["kind"] == "ensemble":
            heights = [mark["y"] for mark in points(screen, "histogram", colour)]
            assert heights == pytest.approx(np.array(row["histogram"]) / np.mean(row["histogram"]))


def test_two_real_ensembles_open_with_their_known_scores_and_a_small_sample_warning(visit, meps_server):
    screen = (
        visit(meps_server.url)
        .choose("Element", "T2m")
        .press("leads", "12")
        .type("Event threshold", ">=273.15")
    )
    assert "3,136 cases" in screen.text(".sample .size")
    assert "Small sample" in screen.text(".cautions")
    assert "small sample" in screen.card("by_lead").locator(".stamp").inner_text()
    # From properscoring: the CRPS of MEPS and CMEPS, and the MAE of their medians.
    at_lead = sorted(mark["y"] for mark in screen.marks("by_lead") if mark["x"] == 12)
    assert at_lead == pytest.approx([1.082399, 1.105660, 1.285359, 1.292675], rel=1e-5)
    assert sorted(number(row["Brier score"]) for row in screen.headline().values()) == [0.0625, 0.0641]


@pytest.mark.parametrize(
    ("file", "flags", "crps"),
    [
        ("uwme/srft.csv", ["--members", "CMCG,ETA,GASP,GFS,JMA,NGPS,TCWB,UKMO"], 2.17),
        ("frankfurt/rain.csv", ["--members", "P*"], 0.915),
    ],
)
def test_real_files_open_with_the_flags_that_name_their_members(visit, serve, samples, file, flags, crps):
    screen = visit(serve(samples / file, *flags).url)
    (row,) = screen.headline().values()
    assert number(next(iter(row.values()))) == crps
    assert screen.marks("histogram")


def test_a_downloaded_table_equals_the_screen(visit, demo_server):
    screen = visit(demo_server.url).press("regions", "Eastern").press("leads", "72")
    for chart, x in ("reliability", "probability"), ("by_lead", "lead"):
        name, content = screen.download("CSV", chart)
        table = pd.read_csv(io.BytesIO(content)).dropna(subset="value")
        assert name.endswith(".csv")
        for source, colour in COLOURS.items():
            drawn = sorted((mark["x"], mark["y"]) for mark in points(screen, chart, colour))
            listed = sorted(table.loc[table["source"] == source, [x, "value"]].itertuples(index=False))
            assert len(drawn) > 2
            np.testing.assert_allclose(drawn, listed, rtol=1e-6)


def test_display_units_convert_the_scores_and_keep_the_event(visit, demo_server):
    screen = visit(demo_server.url + "?element=Maximum+temperature&lead=24&event=>=50")
    before, brier = (
        [mark["y"] for mark in screen.marks("by_lead")],
        screen.headline()["Baseline"]["Brier score"],
    )
    screen.unfold("Units and scoring").press("units", "°C")
    assert [mark["y"] for mark in screen.marks("by_lead")] == pytest.approx(np.array(before) / 1.8, rel=1e-5)
    assert "°C" in screen.axes("by_lead")["y"]["label"]
    assert screen.headline()["Baseline"]["Brier score"] == brier
