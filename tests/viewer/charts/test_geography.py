import numpy as np
import pytest

from viewer.charts.geography import clipped, layout


def placed(*stations):
    return layout(*np.array(stations, float).T)


def test_a_line_is_cut_at_the_frame_and_broken_between_visits():
    line = np.array([(-1, 0.5), (0.5, 0.5), (0.5, 2), (0.8, 2), (0.8, -1)])
    gap = (np.nan, np.nan)
    np.testing.assert_allclose(
        clipped(line, (0, 1, 0, 1)),
        [(0, 0.5), (0.5, 0.5), (0.5, 1), gap, (0.8, 1), (0.8, 0), gap],
        atol=1e-12,
    )


def test_a_degree_east_is_half_a_degree_north_at_60():
    origin, east, north = placed((60, 10), (60, 11), (61, 10)).places
    assert np.hypot(*(east - origin)) / np.hypot(*(north - origin)) == pytest.approx(0.5, abs=0.005)
    assert east[0] > origin[0] and north[1] > origin[1]


def test_neighbours_across_the_date_line_stay_neighbours():
    west, east, farther = placed((52, 179), (52, -179), (52, -170)).places
    assert (east[0] - west[0]) / (farther[0] - west[0]) == pytest.approx(2 / 11, abs=0.01)


def test_alaska_and_hawaii_get_insets_beside_the_contiguous_states():
    found = placed((47, -122), (26, -80), (44, -70), (33, -117), (61, -150), (52.7, 174), (21, -158))
    assert [pane.name for pane in found.panes] == ["", "Alaska", "Hawaii"]
    for (x, y), pane in zip(found.places, [0, 0, 0, 0, 1, 1, 2], strict=True):
        left, right, bottom, top = found.panes[pane].box
        assert left < x < right and bottom < y < top
    assert [pane.name for pane in placed((61, -150), (21, -158)).panes] == [""]


@pytest.mark.parametrize(
    "stations",
    [[(51.5, 0)], [(-90, 0), (-78, 167)], [(51, 0), (-34, 151), (40, -100)], [(0, 0), (0, 180)]],
    ids=str,
)
def test_outlines_stay_in_the_frame_and_are_few(stations):
    (pane,) = placed(*stations).panes
    x, y = pane.borders[:, np.isfinite(pane.borders[0])]
    left, right, bottom, top = pane.box
    assert 20 < len(x) < 30_000
    assert (
        left - 1e-9 <= x.min()
        and x.max() <= right + 1e-9
        and bottom - 1e-9 <= y.min()
        and y.max() <= top + 1e-9
    )
