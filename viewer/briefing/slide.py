"""A page or a single chart as a 16:9 slide, with its selection, sample size and cautions."""

from collections.abc import Sequence

from viewer.briefing.canvas import Box, Canvas, new_canvas
from viewer.briefing.card import draw_chart, draw_title
from viewer.briefing.content import SYNTHETIC_MARK, Briefing, CaseList
from viewer.briefing.legend import arrange, draw_legend
from viewer.briefing.table import ROW, draw_table, natural_width
from viewer.briefing.text import LINE, shorten, width_of, wrap
from viewer.drawing import Key
from viewer.pages import Chart
from viewer.palette import Theme

WIDTH, HEIGHT = 1920, 1080
COLUMNS = 3
_MARGIN, _GUTTER = 36, 36
#: The size of ordinary text for a chart alone, a page of one row, a full page, and one with a deep header.
_ALONE, _ROOMY, _FULL, _CROWDED = 28, 22, 19, 17
_MOST_HEADLINE_ROWS = 4


def slide_file(briefing: Briefing, suffix: str, theme: Theme) -> bytes:
    with new_canvas(WIDTH, HEIGHT, theme) as canvas:
        draw_slide(canvas, briefing)
        return canvas.save(suffix)


def draw_slide(canvas: Canvas, briefing: Briefing) -> None:
    box = Box(_MARGIN, _MARGIN * 0.6, WIDTH - _MARGIN, HEIGHT - _MARGIN * 0.5)
    size = _ALONE * 0.93 if briefing.alone else _ROOMY
    box = _header(canvas, briefing, box, size)
    box, keyed = _shared_legend(canvas, briefing, box)
    box = _cautions(canvas, briefing.summary.cautions, box, size * 0.9)
    # A note that several charts share is said once, at the foot.
    said = [note for _, drawing in briefing.charts for note in drawing.notes]
    shared = list(dict.fromkeys([*briefing.summary.notes, *(note for note in said if said.count(note) > 1)]))
    box = _footer(canvas, shared, box, size * 0.78)
    if briefing.cases is not None:
        box = _case_list(canvas, briefing.cases, box, _FULL)
    rows = rows_of([chart for chart, _ in briefing.charts])
    size = _ALONE if briefing.alone else _ROOMY if len(rows) == 1 and briefing.cases is None else _FULL
    if box.height / len(rows) < 17 * _FULL:
        size = _CROWDED
    for (chart, drawing), cell in zip(briefing.charts, _cells(rows, box), strict=True):
        if not briefing.alone:
            cell = draw_title(canvas, drawing, cell, size)
        elif chart.square and not drawing.reason:
            spare = max(0, (cell.width - cell.height - 26 * size) / 2)
            cell = cell.but(left=cell.left + spare, right=cell.right - spare)
        keys = [key for key in drawing.legend if _identity(key) not in keyed]
        notes = [note for note in drawing.notes if note not in shared]
        draw_chart(canvas, drawing, cell, size, square=chart.square, keys=keys, notes=notes)


def rows_of(charts: Sequence[Chart]) -> list[list[int]]:
    """How many columns each chart spans, row by row, as on the screen."""
    rows: list[list[int]] = [[]]
    for chart in charts:
        span = COLUMNS if len(charts) == 1 else 1 + chart.wide
        if sum(rows[-1]) + span > COLUMNS:
            rows.append([])
        rows[-1].append(span)
    return rows


def _cells(rows: list[list[int]], box: Box) -> list[Box]:
    gutter = _GUTTER / 2
    across, down = (box.width + _GUTTER) / COLUMNS, (box.height + gutter) / len(rows)
    return [
        Box(
            box.left + across * sum(spans[:place]),
            box.top + down * number,
            box.left + across * sum(spans[: place + 1]) - _GUTTER,
            box.top + down * (number + 1) - gutter,
        )
        for number, spans in enumerate(rows)
        for place in range(len(spans))
    ]


def _header(canvas: Canvas, briefing: Briefing, box: Box, size: float) -> Box:
    """The title and its marks, the selection and the sample."""
    summary, right = briefing.summary, box.right
    stamp = briefing.charts[0][1].stamp if briefing.alone else ""
    for mark in filter(None, (SYNTHETIC_MARK * summary.synthetic, stamp)):
        right = canvas.badge(mark, right, box.top + size * 0.4, size) - size / 2
    sample = " · ".join(filter(None, (summary.sample, shorten(briefing.data_set, 26 * size, size))))
    large = size * 1.6
    title = wrap(briefing.title, right - box.left, large, 2, bold=True)
    top = canvas.write(title, box.left, box.top, large, bold=True)
    beside = len(title) == 1 and width_of(title[0], large, bold=True) + width_of(sample, size) < (
        right - box.left - 2 * size
    )
    if beside:
        canvas.write([sample], right - size / 2, box.top + size * 0.55, size, "muted", align="right")
    top = canvas.write(wrap(summary.sentence, box.width, size, 3), box.left, top, size)
    if not beside:
        top = canvas.write(wrap(sample, box.width, size, 1), box.left, top, size, "muted")
    return box.but(top=top + 8)


def _identity(key: Key) -> tuple[str, str]:
    return key.text, key.colour


def _shared_legend(canvas: Canvas, briefing: Briefing, box: Box) -> tuple[Box, set[tuple[str, str]]]:
    """Draw one legend for the series that the charts share. Returns the room left and the entries drawn.

    On the Overview the table of headline scores is the legend, unless that would crowd out the charts.
    """
    summary = briefing.summary
    drawn = {_identity(key) for _, drawing in briefing.charts for key in drawing.legend}
    keys = [] if briefing.alone else [key for key in summary.keys if _identity(key) in drawn]
    if briefing.opening and 0 < len(summary.keys) <= _MOST_HEADLINE_ROWS:
        table = box.but(
            right=min(box.left + natural_width(summary.headline, _FULL, keyed=True) * 1.4, box.right)
        )
        top = draw_table(canvas, summary.headline, table, _FULL, summary.keys) + 4
    else:
        top = draw_legend(
            canvas, arrange(keys, box.width, _ROOMY * 0.95, 3), box.left, box.top, _ROOMY * 0.95
        )
    return box.but(top=top + 4 * bool(keys)), set(map(_identity, keys))


def _cautions(canvas: Canvas, cautions: Sequence[str], box: Box, size: float) -> Box:
    """Draw the cautions in an amber band, or a line if there are none. Returns the room left below."""
    if not cautions:
        canvas.line([box.left, box.right], [box.top + 4] * 2, "grid", 2)
        return box.but(top=box.top + 16)
    text = "  ".join(f"⚠\N{NO-BREAK SPACE}{caution}" for caution in cautions)
    if len(wrap(text, box.width - 24, size)) > 3:
        size *= 0.85
    lines = wrap(text, box.width - 24, size, 6)
    bottom = box.top + len(lines) * LINE * size + 10
    canvas.fill(box.but(bottom=bottom), "amber", 0.12, corner=6)
    canvas.write(lines, box.left + 12, box.top + 4, size, "amber")
    return box.but(top=bottom + 12)


def _footer(canvas: Canvas, notes: Sequence[str], box: Box, size: float) -> Box:
    lines = wrap(" ".join(notes), box.width, size, 3)
    top = box.bottom - len(lines) * LINE * size
    canvas.write(lines, box.left, top, size, "muted")
    return box.but(bottom=top - 8)


def _case_list(canvas: Canvas, cases: CaseList, box: Box, size: float) -> Box:
    """As many cases as fit in the lower two fifths."""
    table = cases.table.head(max(1, int(box.height * 0.42 / (ROW * size)) - 2))
    top = box.bottom - (len(table) + 2.4) * ROW * size
    title = shorten(cases.title(len(table)), box.width, size * 1.2, bold=True)
    below = canvas.write([title], box.left, top, size * 1.2, bold=True)
    draw_table(canvas, table, box.but(top=below + 4), size)
    return box.but(bottom=top - _GUTTER / 2)
