"""The three Panel components that the page is made of.

Each Panel widget is a layout model and a React root of its own, and thirty of them cost more than the charts.
So the server describes the whole page in one JSON text, called a frame, and these few components show it.
"""

import base64
import dataclasses

import param
from panel.custom import JSComponent

from scoring.resources import asset_path
from viewer.palette import THEMES

_FOLDER = asset_path("screen")
_CHROME = {
    "light": {"wall": "#F1F4F7", "accent": "#0F62A3"},
    "dark": {"wall": "#0E1217", "accent": "#6DB6F5"},
}
COLOURS = {name: dataclasses.asdict(theme) | _CHROME[name] for name, theme in THEMES.items()}


def _entry(name: str) -> str:
    return f'export {{render}} from "verifview/{name}"'


def _styles(name: str) -> list[str]:
    return [(_FOLDER / f"{sheet}.css").read_text("utf-8") for sheet in ("common", name)]


def _modules() -> dict[str, str]:
    """The scripts as `data:` URLs, which work under any prefix, login or server without a route."""
    scripts = {path.stem: base64.b64encode(path.read_bytes()) for path in sorted(_FOLDER.glob("*.js"))}
    return {f"verifview/{name}": f"data:text/javascript;base64,{js.decode()}" for name, js in scripts.items()}


class Board(JSComponent):
    """The summary and the charts. It also carries the tab's messages, for all three components."""

    figure = param.String(doc="The empty chart that every card copies.")
    frame = param.String(doc="All that the page shows, as JSON.")
    themes = param.Dict(COLOURS)

    _esm = _entry("board")
    _importmap = {"imports": _modules()}  # noqa: RUF012
    _stylesheets = _styles("board")


class Sidebar(JSComponent):
    """The selection's controls."""

    _esm = _entry("sidebar")
    _stylesheets = _styles("sidebar")


class Tabs(JSComponent):
    """The pages, and the buttons that share one."""

    pages = param.List(doc="Each page's name and title.")
    login = param.Boolean(doc="Whether there is a login to leave.")

    _esm = _entry("tabs")
    _stylesheets = _styles("tabs")
