"""The undocumented parts of HoloViews that the viewer uses."""

import holoviews as hv
from matplotlib.axes import Axes

# `subplot` and `overlaid` tell a plot that the figure and the axes belong to someone else.
_MARKS_ONLY = {"normalize": False, "subplot": True, "overlaid": 1, "show_legend": False}


def draw_on_axes(overlay: hv.Overlay, axes: Axes) -> None:
    """Draw an overlay's elements on existing Matplotlib axes, the first at the back.

    The caller sets the limits. `hv.render` would make its own figure, and spend most of its time on them.
    """
    renderer = hv.renderer("matplotlib")
    for order, element in enumerate(overlay, 1):
        plot = renderer.plotting_class(element)
        plot(element, fig=axes.figure, axis=axes, zorder=order, **_MARKS_ONLY).initialize_plot()
