"""The marks are the textbook's answers, and the table is the marks."""

import numpy as np
import pytest

from tests.viewer.charts.made import CHARTS, drawn, opened, points, table, tip, view
from viewer.charts.case_list import case_page
from viewer.summary import summarise


def heights(drawing):
    return [point.y for point in points(drawing, drawing.legend[0].text)]


def bars(drawing):
    """Each term as a reader finds it: the height, times any divisor that the axis gives."""
    divisors = [float(text.partition("÷")[2] or 1) for _, text in drawing.x.ticks]
    return dict(zip(drawing.table["score"], np.multiply(heights(drawing), divisors), strict=True))


def test_peak_flow_ranks(peak_flow):
    drawing = drawn(peak_flow, "histogram")
    assert heights(drawing) == pytest.approx(np.array([1, 1, 3.5, 2.5, 4]) / 2.4)
    assert [tip(point)["Cases"] for point in drawing.points] == ["1", "1", "3.5", "2.5", "4"]
    assert [text for _, text in drawing.x.ticks] == list("12345")
    assert drawing.stamp == "small sample" and all(point.hollow for point in drawing.points)


def test_peak_flow_crps_and_mae(peak_flow):
    assert sorted(heights(drawn(peak_flow, "by_lead"))) == pytest.approx([35.020833, 48.75])
    (point,) = drawn(peak_flow, "crps_mae").points
    assert (point.x, point.y) == pytest.approx((48.75, 35.020833))
    parts = bars(drawn(peak_flow, "crps_parts"))
    assert parts["unger_s0"] + parts["unger_a"] - parts["unger_w"] == pytest.approx(35.020833)
    assert parts["crps_reliability"] - parts["crps_resolution"] + parts["crps_uncertainty"] == pytest.approx(
        35.020833
    )


def test_peak_flow_reliability(peak_flow):
    drawing = drawn(peak_flow, "attributes", event="<208")
    assert np.array([(point.x, point.y) for point in drawing.points]) == pytest.approx(
        np.array([(0, 0), (0.25, 1 / 3), (0.5, 1 / 5), (1, 1)])
    )
    assert [max(bar.y) for bar in drawing.strip.areas] == pytest.approx(np.array([1, 3, 5, 3]) / 12)
    guides = {line.dash: list(line.y) for line in drawing.lines if line.colour == "muted"}
    assert guides == {
        "solid": [0, 1],
        "dotted": pytest.approx([5 / 12] * 2),
        "dashed": pytest.approx([5 / 24, 17 / 24]),
    }
    assert "few events" in drawing.stamp


def test_the_area_under_the_drawn_roc(heathrow):
    for event, area in ((">0", 0.914439), (">3", 0.947826)):
        drawing = drawn(heathrow, "roc", event=event)
        curve = next(line for line in drawing.lines if line.colour == drawing.legend[0].colour)
        assert np.trapezoid(curve.y, curve.x) == pytest.approx(area, abs=1e-6)


def test_heathrow_brier_parts_add_up(heathrow):
    parts = bars(drawn(heathrow, "brier_parts", event=">0"))
    assert parts["brier"] == pytest.approx(0.130354, abs=1e-6)
    assert parts["brier_uncertainty"] == pytest.approx(11 * 17 / 28**2)
    total = parts["brier_reliability"] - parts["brier_resolution"] + parts["brier_uncertainty"]
    assert total + parts["brier_remainder"] == pytest.approx(0.130354, abs=1e-6)


def test_no_event_leaves_a_reason_for_roc():
    drawing = CHARTS["roc"].drawing(opened(table()), view(event=">=1000"))
    assert "event" in drawing.reason.lower()


def test_histograms_of_two_and_three_members_are_both_drawn():
    drawing = drawn(opened(table(members=2), table(source="B", members=3)), "histogram")
    assert (len(points(drawing, "A")), len(points(drawing, "B"))) == (3, 4)


def test_a_source_alone_at_a_lead_is_drawn_and_marked():
    drawing = drawn(opened(table(), table(source="B", leads=(48,))), "by_lead")
    assert {point.x for point in points(drawing, "A") if "Alone" in tip(point)} == {24}
    assert [label.x for label in drawing.labels] == [24]
    assert any("A is alone" in note for note in drawing.notes)


def test_comparing_regions_keeps_to_the_matched_cases():
    a, b = table("deterministic"), table("deterministic", source="B").iloc[::3]
    drawing = drawn(opened(a, b), "score", score="mae", compare="region", focus="A", regions=["East", "West"])
    shared = a.iloc[::3]
    expected = (shared.forecast - shared.obs).abs().groupby([shared.region, shared.lead]).mean()
    found = {(region, point.x): point.y for region in ("East", "West") for point in points(drawing, region)}
    assert found == pytest.approx(expected.to_dict(), rel=1e-5)
    assert drawing.title.endswith("· A")


def test_periods_default_to_seven_days_beside_seven_weeks(demo):
    summary = summarise(demo, view(compare="period", leads=24))
    assert summary.headline["Period"].tolist() == ["last 7 days", "last 49 days"]
    assert "7 to 49 days" in summary.sample
    assert drawn(demo, "histogram", compare="period", leads=24).stamp.startswith("small sample")


def test_scores_by_date_and_by_station():
    frame = table("deterministic", leads=(24,))
    error, verifier = (frame.forecast - frame.obs).abs(), opened(frame)
    assert heights(drawn(verifier, "by_date")) == pytest.approx(
        error.groupby(frame.valid_time).mean().tolist(), rel=1e-4
    )
    ranked = error.groupby(frame.station).mean().sort_values(ascending=False)
    drawing = drawn(verifier, "worst_stations")
    assert [point.x for point in drawing.points] == pytest.approx(ranked.tolist(), rel=1e-5)
    assert [text for _, text in drawing.y.ticks][::-1] == ranked.index.tolist()
    cases, total = case_page(verifier, view())
    assert total == 90 and float(cases["CRPS (°C)"].iat[0]) == pytest.approx(error.max(), abs=0.005)


def test_the_shaded_area_of_a_case_gives_its_crps():
    frame = table("parametric", days=1, stations=1, leads=(24,)).assign(mean=0.0, sd=2.0, obs=1.0)
    drawing = drawn(opened(frame), "case")
    below, above = drawing.areas
    squared = np.trapezoid(below.y**2, below.x) + np.trapezoid((1 - above.y) ** 2, above.x)
    assert squared == pytest.approx(0.662807, rel=2e-3)
    assert "0.663" in drawing.finding


def test_the_spread_skill_line_is_at_1_69(demo):
    (line,) = (line for line in drawn(demo, "spread_skill").lines if line.colour == "muted")
    assert line.y == pytest.approx([1.349 / 0.798] * 2, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("by_lead", "value"),
        ("histogram", "value"),
        ("reliability", "value"),
        ("roc", "pod"),
        ("score", "value"),
        ("differences", "value"),
        ("crps_mae", "crps"),
        ("percentiles", "quantile_score"),
        ("spread", "value"),
        ("coverage", "value"),
        ("multicategory", "value"),
        ("roc_percentiles", "pod"),
        ("contingency", "value"),
        ("value", "value"),
        ("outcomes", "mean"),
        ("isotonic", "value"),
        ("discrimination", "value"),
    ],
)
def test_every_point_is_in_the_table_under_its_source(demo, name, column):
    drawing = drawn(demo, name, leads=48, event=">=80")
    for source, rows in drawing.table.groupby("source"):
        marks = points(drawing, source)
        assert marks and {point.y for point in marks} <= set(rows[column])
        assert all(tip(point)["Source"] == source and "Cases" in tip(point) for point in marks)


def test_the_headline_gives_each_score_with_its_interval(demo, peak_flow):
    headline = summarise(peak_flow, view(event=">=300")).headline.iloc[0]
    assert [text.split()[0] for text in headline.iloc[[1, 2, 4]]] == ["35.0", "48.8", "0.094"]
    summary = summarise(demo, view(leads=24, event=">=80"))
    assert summary.synthetic and summary.sample.endswith("60 stations · 180 days")
    assert all(" to " in text for text in summary.headline.iloc[:, 1:].to_numpy().ravel())


def test_terms_that_dwarf_the_score_are_divided_as_the_axis_says(demo):
    drawing = drawn(demo, "crps_parts", sources="Baseline", leads=24)
    assert [text for _, text in drawing.x.ticks][2:4] == ["RES÷10", "UNC÷10"]
    assert list(bars(drawing).values()) == pytest.approx(drawing.table["value"].tolist())


def test_a_single_value_uses_only_0_and_100_percent():
    strip = drawn(opened(table("deterministic")), "reliability", event=">=12").strip
    assert [np.mean(bar.x) for bar in strip.areas] == pytest.approx([0, 1], abs=0.03)


def test_forecasts_of_an_event_alone_get_the_brier_score(heathrow):
    assert heights(drawn(heathrow, "by_lead", event=">0")) == pytest.approx([0.130354], abs=1e-6)
    assert np.mean(heights(drawn(heathrow, "by_date", event=">0"))) == pytest.approx(0.130354, abs=1e-6)
