"""Charts and pages as files for a briefing, drawn without a browser. Any thread may call these."""

import re
import unicodedata
from typing import TYPE_CHECKING

from scoring.errors import InputError
from viewer.palette import THEMES
from viewer.view import View

if TYPE_CHECKING:
    from scoring import Verifier
    from viewer.pages import Chart

CHART_FORMATS = ("png", "svg", "csv")
PAGE_FORMATS = ("png", "svg", "pdf", "html")
_LONGEST_PIECE = 32


def _check(choice: str, known: "tuple[str, ...]", what: str) -> None:
    if choice not in known:
        raise InputError(f"{choice[:40]!r} is not {what}", mend=f"Choose from {', '.join(known)}.")


def chart_file(verifier: "Verifier", view: View, chart: "Chart", suffix: str) -> bytes:
    """One chart as a 1920x1080 image, or the numbers that it draws as CSV."""
    _check(suffix, CHART_FORMATS, "a format for a chart")
    from viewer.briefing.content import chart_briefing, chart_csv

    if suffix == "csv":
        return chart_csv(verifier, view, chart).encode(errors="replace")
    from viewer.briefing.slide import slide_file

    return slide_file(chart_briefing(verifier, view, chart), suffix, THEMES["light"])


def page_file(verifier: "Verifier", view: View, suffix: str, theme: str = "light") -> bytes:
    """The view's page as a 1920x1080 slide, or as one HTML file that needs nothing else."""
    _check(suffix, PAGE_FORMATS, "a format for a page")
    _check(theme, tuple(THEMES), "a theme")
    from viewer.briefing.content import page_briefing
    from viewer.briefing.slide import slide_file
    from viewer.briefing.webpage import webpage
    from viewer.pages import PAGES

    _check(view.page, tuple(PAGES), "a page")
    briefing = page_briefing(verifier, view)
    if suffix == "html":
        return webpage(briefing, THEMES[theme]).encode(errors="replace")
    return slide_file(briefing, suffix, THEMES[theme])


def _slug(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return re.sub("[^a-z0-9]+", "-", letters).strip("-")[:_LONGEST_PIECE].rstrip("-")


def file_name(view: View, chart: "Chart | None", suffix: str) -> str:
    """Such as `verifview_roc_wind-gust_western_48h.png`: safe in any file system, shell or header."""
    _check(suffix, (*PAGE_FORMATS, "csv"), "a format")
    selection = view.selection
    pieces = [
        "verifview",
        chart.name if chart else view.page,
        " ".join(selection.elements),
        " ".join(selection.stations or selection.regions),
        " ".join(f"{lead:g}h" for lead in selection.leads),
        selection.dates.replace("..", " to "),
    ]
    return f"{'_'.join(filter(None, map(_slug, pieces)))}.{suffix}"
