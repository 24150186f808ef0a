import holoviews as hv
import numpy as np
from matplotlib.colors import to_hex

from viewer.drawing import Area, Axis, Drawing, Line, Point
from viewer.figure import overlay

COLOURS = {"ink": "#111111", "paper": "#ffffff"}
DRAWING = Drawing(
    "",
    Axis("Lead (h)", 0, 4),
    areas=(
        Area([0, 1, 1, np.nan, 2, 3, 3], [0, 0, 1, np.nan, 0, 0, 1], "#ff0000"),
        Area([0, 1, 0], [0, 1, 1], "ink"),
    ),
    lines=(Line([0, 1], [0, 1], "ink"),),
    points=(Point(1, 0.5, "#0000ff", hollow=True),),
)


def test_bokeh_gets_the_same_four_layers_whatever_is_drawn():
    full, blank = (
        hv.render(overlay(drawing, COLOURS), backend="bokeh") for drawing in (DRAWING, Drawing(""))
    )
    for plot in full, blank:
        assert [layer.name for layer in plot.renderers] == ["areas", "lines", "points", "labels"]
    points = full.renderers[2].data_source.data
    assert (points["fill"], points["edge"]) == (["#ffffff"], ["#0000ff"])


def test_matplotlib_gives_each_piece_of_a_broken_area_its_own_areas_colour():
    (axes,) = hv.render(overlay(DRAWING, COLOURS, backend="matplotlib"), backend="matplotlib").axes
    (areas,) = [drawn for drawn in axes.collections if len(drawn.get_paths()) == 3]
    assert [to_hex(colour) for colour in areas.get_facecolor()] == ["#ff0000", "#ff0000", "#111111"]
    assert (axes.get_xlabel(), axes.get_xlim()) == ("Lead (h)", (0, 4))
