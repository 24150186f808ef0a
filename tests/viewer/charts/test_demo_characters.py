"""The charts show what each of the demo's sources was made to be."""

import numpy as np
import pytest

from scoring.demo import BIASED, BIASED_REGION, CALIBRATED, ELEMENTS, UNDERDISPERSED
from tests.viewer.charts.made import drawn, points, tip


def heights(drawing, label):
    return np.array([point.y for point in points(drawing, label)])


@pytest.mark.parametrize("element", ELEMENTS)
def test_the_histogram_is_flat_for_one_and_a_u_for_the_other(demo, element):
    drawing = drawn(demo, "histogram", elements=element, leads=48)
    assert heights(drawing, CALIBRATED) == pytest.approx(1, abs=0.25)
    u = heights(drawing, UNDERDISPERSED)
    assert min(u[0], u[-1]) > 1.5 * u[len(u) // 2]
    assert UNDERDISPERSED in drawing.finding and "too confident" in drawing.finding.lower()
    assert CALIBRATED not in drawing.finding


def test_spread_and_coverage(demo):
    skill = drawn(demo, "spread_skill")
    assert heights(skill, CALIBRATED) == pytest.approx(1.69, abs=0.15)
    assert heights(skill, UNDERDISPERSED).max() < 1.3
    coverage = drawn(demo, "coverage", leads=48)
    assert all(abs(point.y - point.x) < 0.04 for point in points(coverage, CALIBRATED))
    assert all(point.y < point.x - 0.08 for point in points(coverage, UNDERDISPERSED))


def test_the_calibrated_source_lies_on_the_reliability_diagonal(demo):
    marks = points(drawn(demo, "reliability", event=">=80"), CALIBRATED)
    assert len(marks) == 11 and max(abs(point.y - point.x) for point in marks) < 0.1


def test_errors_grow_with_lead(demo):
    drawing = drawn(demo, "score")
    assert all(
        (np.diff(heights(drawing, source)) > 0).all() for source in (CALIBRATED, UNDERDISPERSED, BIASED)
    )


def test_the_bias_is_in_one_region(demo):
    drawing = drawn(demo, "score", score="bias", by="region", leads=48)
    bias = {tip(point)["Region"]: point.y for point in points(drawing, BIASED)}
    assert bias.pop(BIASED_REGION) > 3 * max(map(abs, bias.values()))
    histogram = drawn(demo, "histogram", compare="region", focus=BIASED, leads=48)
    slope = heights(histogram, BIASED_REGION)
    assert slope[0] > 2 > 0.5 > slope[-1]
    assert f"{BIASED_REGION}: too high" in histogram.finding
