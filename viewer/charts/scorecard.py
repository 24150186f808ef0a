"""One source against another, over elements, regions and leads."""

import bisect
import math

import pandas as pd

from scoring import SCORES, Verifier
from scoring.errors import Unavailable
from viewer import palette
from viewer.charts import axes, compare, estimates, words
from viewer.charts.builder import Record, box, hide_grid, records, value_tip
from viewer.charts.chart import Chart
from viewer.charts.differences import count_fair_verdicts, count_verdicts, verdict_tip
from viewer.drawing import Axis, Drawing, Key, Label, Line, Link, Point
from viewer.view import ELEMENT_FIELDS, View

#: The relative differences at which a mark grows.
_SIZES = (0.02, 0.05, 0.15)
_MOST_ROWS = 30
_BETTER, _WORSE = palette.DIVERGING[0], palette.DIVERGING[-1]
_CLEAR_ELEMENT_FIELDS = dict.fromkeys(ELEMENT_FIELDS)


def _cells(verifier: Verifier, view: View, score: str, focus: str, versus: str) -> tuple[list[Record], bool]:
    """The scorecard's cells, and whether they cover every element. A cell's `band` names its row."""
    selection = view.selection.but(leads=(), regions=())
    every = not (
        SCORES[score].needs_event
        or selection.observed
        or selection.forecast
        or selection.edges
        or selection.obs_sd is not None
    )
    if every:
        selection = selection.but(elements=(), **_CLEAR_ELEMENT_FIELDS)
    if view.compare == "period":
        cells = [
            {**cell, "band": label, "narrowing": narrowing}
            for label, narrowing in compare.groups(verifier, view)
            for cell in records(verifier.scorecard(selection.but(**narrowing), score, focus, versus))
            if not cell["region"]
        ]
    else:
        has_regions = verifier.choices(view.selection.elements[0]).groupings
        grouping = compare.chosen_grouping(verifier, view) if has_regions else ""
        found = records(verifier.scorecard(selection, score, focus, versus, grouping))
        cells = [{**cell, "band": cell["region"] or "All regions", "narrowing": {}} for cell in found]
    for cell in cells:
        cell["lead"] = cell["lead"] if words.known(cell["lead"]) else None
    return [cell for cell in cells if words.known(cell["value"])], every


def _rows_that_fit(view: View, cells: list[Record]) -> list[Record]:
    """The cells of the rows that fit: all regions together, the selected ones, then the most different."""
    weights: dict[str, dict[str, float]] = {}
    for cell in cells:
        clear = abs(cell["relative"]) if cell["clear"] and words.known(cell["relative"]) else 0.0
        wanted = not cell["region"] or cell["region"] in view.selection.regions
        bands = weights.setdefault(cell["element"], {})
        bands[cell["band"]] = bands.get(cell["band"], 0.0) + (math.inf if wanted else clear)
    if sum(len(bands) + 1 for bands in weights.values()) <= _MOST_ROWS:
        return cells
    each = max(1, _MOST_ROWS // len(weights) - 1)
    kept = {
        name: sorted(bands, key=bands.__getitem__, reverse=True)[:each] for name, bands in weights.items()
    }
    return [cell for cell in cells if cell["band"] in kept[cell["element"]]]


def _link(view: View, cell: Record, focus: str, versus: str) -> Link:
    return {
        **({} if cell["element"] in view.selection.elements else _CLEAR_ELEMENT_FIELDS),
        **cell["narrowing"],
        "elements": (cell["element"],),
        "regions": (cell["region"],) if cell["region"] else (),
        "leads": () if cell["lead"] is None else (cell["lead"],),
        "page": "map",
        "compare": "source",
        "focus": focus,
        "versus": versus,
    }


def _selected(view: View, cell: Record) -> bool:
    selection = view.selection
    in_region = cell["region"] in selection.regions if selection.regions else not cell["region"]
    return in_region and cell["element"] in selection.elements and cell["lead"] in selection.leads


def _finding(cells: list[Record], score: str, focus: str, versus: str) -> str:
    text = f"{focus} against {versus}: {count_verdicts(cells, score, 'cell')}{count_fair_verdicts(cells)}."
    worse = [cell for cell in cells if cell["clear"] and not cell["better"] and words.known(cell["relative"])]
    if worse and SCORES[score].better and len(cells) > 1:
        cell = max(worse, key=lambda cell: abs(cell["relative"]))
        text += f" Worst: {cell['element']}, {cell['band']}, {words.lead_label(cell['lead'])}."
    return text


def draw(verifier: Verifier, view: View) -> Drawing:
    score = compare.chosen_score(view)
    focus, versus = compare.focus_source(verifier, view), compare.versus_source(verifier, view)
    if not versus:
        raise Unavailable("A scorecard needs two sources")
    selected = compare.of_sources(verifier, view.but(leads=(), regions=()))
    cells, every = _cells(verifier, view, score, focus, versus)
    about = SCORES[score]
    if not cells:
        reasons = (series.row.score(score).reason for series in selected.series)
        raise Unavailable(next(filter(None, reasons), f"{focus} and {versus} share no cases"))
    pair = [series.row for series in selected.series if series.source in (focus, versus)]
    what = estimates.in_rows(pair, score) or ("probabilities" if about.needs_event else about.label)
    first = None if every else selected.first
    finding, tested = _finding(cells, score, focus, versus), len(cells)
    cells = _rows_that_fit(view, cells)
    leads = sorted({cell["lead"] for cell in cells}, key=lambda lead: (lead is not None, lead))
    # Each element has a row for its name, above its regions.
    names: list[str] = []
    places, labels = {}, []
    for element in dict.fromkeys(cell["element"] for cell in cells):
        labels.append(Label(-0.48, -len(names), element, align="left", scale=1.15))
        names.append("")
        for band in dict.fromkeys(cell["band"] for cell in cells if cell["element"] == element):
            places[element, band] = -len(names)
            names.append(band)
    # A number relative to a score that may be near zero, such as a bias, says nothing.
    relative = about.better == "lower"
    written = len(leads) <= 14 and len(names) <= _MOST_ROWS
    largest = min(18.0, 480 / len(names))
    areas, points, frames = [], [], []
    for cell in cells:
        x, y = leads.index(cell["lead"]), places[cell["element"], cell["band"]]
        size = bisect.bisect(_SIZES, abs(cell["relative"])) if words.known(cell["relative"]) else 0
        good = cell["better"] if about.better else cell["value"] > 0
        colour = "muted" if not cell["clear"] else _BETTER if good else _WORSE
        units = first.units if first is not None else verifier.choices(cell["element"]).units
        change = f"{cell['relative']:+z.1%}" if words.known(cell["relative"]) else words.UNDEFINED
        tip = (
            ("Cell", f"{cell['element']}, {cell['band']}, {words.lead_label(cell['lead'])}"),
            *value_tip(f"Difference in {words.score_label(score, units)}", cell),
            *((("Relative", change),) * relative),
            *estimates.tip_line(what * cell["estimated"]),
            *verdict_tip(cell, score),
            *((("Sample", "small"),) * cell["thin"]),
        )
        link, shade = _link(view, cell, focus, versus), 0.1 + 0.09 * size if cell["significant"] else 0.06
        areas.append(
            box(
                x - 0.5,
                x + 0.5,
                y - 0.5,
                y + 0.5,
                colour if cell["significant"] else "muted",
                shade,
                outline="paper",
                tip=tip,
                link=link,
            )
        )
        marker = "circle" if not cell["value"] else "triangle" if good else "inverted_triangle"
        points.append(
            Point(
                x - 0.14 * written,
                y,
                colour,
                marker,
                largest * (0.46 + 0.18 * size),
                not cell["clear"],
                tip,
                link,
            )
        )
        if written:
            text = (change if relative else words.number(cell["value"], 2)) + " *" * cell["thin"]
            labels.append(Label(x - 0.02, y, text, "ink" if cell["clear"] else "muted", "left", 1.0))
        if _selected(view, cell):
            frames.append(
                Line(
                    [x + side for side in (-0.5, 0.5, 0.5, -0.5, -0.5)],
                    [y + side for side in (-0.5, -0.5, 0.5, 0.5, -0.5)],
                    "ink",
                    1.5,
                )
            )
    up, down = ("better", "worse") if about.better else ("higher", "lower")
    ticks = axes.thinned(
        [(float(x), words.lead_label(lead)) for x, lead in enumerate(leads)], len(leads), 150
    )
    x_axis, y_axis = Axis("Lead", -0.5, len(leads) - 0.5, ticks), axes.rows(names)
    scope = "every element, region and lead" if every else "every region and lead of the selected element"
    if len(cells) < tested:
        scope = f"{len(cells):,} of {tested:,} cells: the selected regions and the most different"
    elements = len({cell["element"] for cell in cells})
    thin = [cell["thin"] for cell in cells]
    table = pd.DataFrame([{"source": focus, "versus": versus, "score": score, **cell} for cell in cells])
    table = (
        table.rename(columns={"band": "period"}) if view.compare == "period" else table.drop(columns="band")
    )
    return Drawing(
        f"{words.score_name(score, pair)}: {focus} against {versus}"
        + ", where they differ most" * (len(cells) < tested)
        + (f", {words.event_label(first.event)}" if first is not None and about.needs_event else ""),
        x_axis,
        y_axis,
        (hide_grid(x_axis, y_axis), *areas),
        tuple(frames),
        tuple(points),
        tuple(labels),
        legend=(
            Key(f"{focus} clearly {up}", _BETTER, "triangle"),
            Key(f"{focus} clearly {down}", _WORSE, "inverted_triangle"),
        ),
        table=table.drop(columns="narrowing"),
        finding=finding,
        notes=(
            "Hollow: no clear difference. Shaded: also passes the stricter test for so many cells. "
            f"Shows {scope}; the selection is framed.",
            *["* A small sample."] * (written and any(thin)),
        ),
        stamp="small sample" * all(thin),
        estimated=estimates.caption({cell["element"]: what for cell in cells if cell["estimated"]}, elements),
    )


CHART = Chart(
    "scorecard",
    "Scorecard",
    "The source in focus against another, on the same cases. A triangle points up where the focus is better "
    "and down where it is worse, and grows at differences of 2, 5 and 15%. It is filled where the "
    "difference is clear, and hollow where it may be chance. One cell in twenty fills by chance alone, "
    "so only those that pass a stricter test are shaded. "
    "The number is the change in the score. Click a cell to select it and map that difference.",
    draw,
    wide=True,
)
