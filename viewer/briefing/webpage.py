"""A page as one HTML file, with no script and no request for anything else."""

import re
from dataclasses import replace
from functools import cache

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from viewer.briefing.canvas import Canvas, new_canvas
from viewer.briefing.card import draw_chart
from viewer.briefing.content import SYNTHETIC_MARK, Briefing
from viewer.briefing.legend import draw_symbol
from viewer.briefing.slide import COLUMNS, rows_of
from viewer.briefing.table import is_numeric
from viewer.drawing import Drawing, Key
from viewer.palette import Theme

_COLUMN_WIDTH, _TEXT = 540, 15


@cache
def _template() -> Template:
    loader = PackageLoader("viewer.briefing", ".")
    options = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return options.get_template("webpage.html")


def _inline(canvas: Canvas) -> Markup:
    """The canvas as an SVG element. Matplotlib has escaped the text in it."""
    svg = canvas.save("svg").decode()
    inside = svg[svg.index(">", svg.index("<svg")) + 1 :]
    width, height = canvas.figure.get_size_inches() * 72
    return Markup(f'<svg viewBox="0 0 {width:g} {height:g}">{inside}')


def _picture(drawing: Drawing, span: int, height: int, square: bool, theme: Theme) -> Markup:
    with new_canvas(span * _COLUMN_WIDTH, height, theme) as canvas:
        # The finding and the notes are set as HTML, where they are never cut short.
        draw_chart(
            canvas, replace(drawing, finding=""), canvas.box, _TEXT, square=square, keys=drawing.legend
        )
        return _inline(canvas)


def _symbol(key: Key, theme: Theme) -> Markup:
    with new_canvas(28, 22, theme) as canvas:
        draw_symbol(canvas, key, 1, 0, 16)
        return _inline(canvas)


def _table(frame: pd.DataFrame | None) -> dict[str, list] | None:
    if frame is None or frame.empty:
        return None
    return {
        "names": list(frame.columns),
        "numeric": [is_numeric(list(map(str, cells))) for _, cells in frame.items()],
        "rows": frame.to_numpy().tolist(),
    }


def _without_gestures(help: str) -> str:
    """A chart's help, less the sentences about the pointer, which does nothing in a file."""
    sentences = re.split(r"(?<=[.?]) ", help)
    return " ".join(one for one in sentences if not re.match("Click|Drag|Hover|Lasso|Choose", one))


def webpage(briefing: Briefing, theme: Theme) -> str:
    rows = rows_of([chart for chart, _ in briefing.charts])
    spans = [span for row in rows for span in row]
    height = 700 if len(rows) == 1 and briefing.cases is None else 420
    summary = briefing.summary
    return _template().render(
        briefing=briefing,
        summary=summary,
        theme=theme,
        without_gestures=_without_gestures,
        columns=COLUMNS,
        mark=SYNTHETIC_MARK if summary.synthetic else "",
        headline=_table(summary.headline),
        symbols=[_symbol(key, theme) for key in summary.keys[: len(summary.headline)]],
        cases=briefing.cases and _table(briefing.cases.table),
        charts=[
            (
                chart,
                drawing,
                span,
                "" if drawing.reason else _picture(drawing, span, height, chart.square, theme),
            )
            for (chart, drawing), span in zip(briefing.charts, spans, strict=True)
        ],
    )
