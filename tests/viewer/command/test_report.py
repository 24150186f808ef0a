import csv

import pytest

pytestmark = pytest.mark.slow


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "mark"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<svg"), ("a.pdf", b"%PDF"), ("a.html", b"<html")]
)
def test_the_ending_chooses_the_format(command, pairs, name, mark):
    outcome = command("report", pairs, "--out", pairs.with_name(name))
    assert (outcome.code, outcome.out) == (0, "")
    assert mark in pairs.with_name(name).read_bytes()[:400]
    assert {path.name for path in pairs.parent.iterdir()} == {name, "pairs.csv"}


def test_a_link_is_the_selection_and_flags_override_it(command, pairs):
    link = "https://verif.example.org/verif/?element=t2m&source=Wide&lead=48&page=calibration"
    out = pairs.with_name("a.html")
    assert command("report", pairs, "--url", link, "--lead", 24, "--out", out).code == 0
    page = out.read_text("utf-8")
    assert all(word in page for word in ("Calibration", "Wide", "24 h"))
    assert "Sharp" not in page


def test_a_stale_link_gives_the_nearest_view_and_says_what_changed(command, pairs):
    outcome = command("report", pairs, "--url", "?source=Retired", "--out", pairs.with_name("a.svg"))
    assert outcome.code == 0
    assert "Retired" in outcome.err


def test_one_chart_is_written_as_its_numbers(command, pairs):
    out = pairs.with_name("a.csv")
    assert command("report", pairs, "--chart", "by_lead", "--source", "Sharp", "--out", out).code == 0
    with out.open(encoding="utf-8-sig", newline="") as file:
        assert {"0.875", "2.5"} <= {cell for line in csv.reader(file) for cell in line}
