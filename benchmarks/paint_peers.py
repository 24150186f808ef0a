"""The two plain Panel pages that `paint.py` times the viewer against. It starts this as a server."""

import argparse

import panel as pn
from bokeh.plotting import figure

from scoring import Verifier
from scoring.archive import Archive
from viewer import links
from viewer.figure import overlay
from viewer.pages import PAGES
from viewer.screen.components import COLOURS

SIZE = {"width": 510, "height": 350}


def bare() -> pn.GridBox:
    """Six Bokeh figures of three short lines each."""
    plots = [figure(name="bare", **SIZE) for _ in range(6)]
    for plot in plots:
        for slope in (1, 2, 3):
            plot.line(list(range(10)), [slope * x for x in range(10)])
    return pn.GridBox(*plots, ncols=3)


def rebuilt(verifier: Verifier, queries: list[str]) -> pn.Column:
    """The Overview's six charts, given to their panes as new HoloViews objects at each click.

    The drawings are made beforehand, so none of the time is scoring. The sharpness strip is left out.
    """
    views = [links.from_query(query)[0] for query in queries]
    drawings = [[chart.drawing(verifier, view) for chart in PAGES["overview"].charts] for view in views]
    panes = [pn.pane.HoloViews(linked_axes=False) for _ in drawings[0]]
    button = pn.widgets.Button(name="Next")

    def redraw(*_: object) -> None:
        with pn.io.hold():
            for place, drawing in enumerate(drawings[button.clicks]):
                named = {"plot.name": f"rebuilt {button.clicks} {place}"}
                panes[place].object = overlay(drawing, COLOURS["light"]).opts(backend_opts=named, **SIZE)

    button.on_click(redraw)
    redraw()
    return pn.Column(button, pn.GridBox(*panes, ncols=3))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, required=True)
    parser.add_argument("archive", nargs="?")
    parser.add_argument("queries", nargs="*")
    given = parser.parse_args()
    pn.serve(
        (lambda: rebuilt(Verifier(Archive(given.archive)), given.queries)) if given.archive else bare,
        address="127.0.0.1",
        port=given.port,
        websocket_origin=f"127.0.0.1:{given.port}",
        liveness="health",
        show=False,
    )
