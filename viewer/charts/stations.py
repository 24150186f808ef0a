"""Stations by their score, or by the difference between two sources: on a map, and ranked."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scoring import SCORES, Verifier
from scoring.errors import Unavailable
from viewer import palette
from viewer.charts import axes, compare, estimates, geography, scales, words
from viewer.charts.builder import Record, box, guide, records, value_tip
from viewer.charts.by_group import SKILL_SCORES
from viewer.charts.chart import Chart
from viewer.charts.differences import count_verdicts, verdict_tip
from viewer.drawing import Area, Axis, Drawing, Key, Label, Line, Link, Point, Tip
from viewer.view import View

MAP_SCORES = ("crps", *(name for name, about in SCORES.items() if about.by_station and name != "crps"))
_MOST_RANKED = 20
_MOST_MAPS = 4


@dataclass(frozen=True)
class _StationScores:
    """Every station's score, or the difference `focus` minus `versus` if that is set.

    Where the view compares leads or periods, `what` says which, and a station has a record for each `group`.
    """

    score: str
    focus: str
    versus: str
    label: str
    title: str
    what: str
    groups: dict[str, Link]
    stations: list[Record]
    notes: tuple[str, ...]
    #: What we estimated of each source's score.
    estimated: dict[str, str]

    @property
    def total(self) -> str:
        """Such as "40 stations"."""
        return words.counted(len(self.stations), "point" if self.what else "station")

    def badness(self, station: Record) -> float:
        """A sort key that is larger where the score is worse, or higher if the score has no better side."""
        about, value = SCORES[self.score], station["value"]
        if about.better == "nearer":
            return abs(value - (0.0 if self.versus else about.perfect or 0.0))
        return -value if about.better == "higher" else value

    def hollow(self, station: Record) -> bool:
        """Whether to draw the marker hollow: for a small sample, or a difference that is not clear."""
        return bool(not station["clear"] if self.versus else station["thin"])

    def tip(self, station: Record) -> Tip:
        """The station's tooltip."""
        return (
            ("Station", _station_label(station)),
            *(((self.what.capitalize(), station["group"]),) if station["group"] else ()),
            *value_tip(self.label, station),
            *(verdict_tip(station, self.score) if self.versus else ()),
        )

    def link(self, station: Record) -> Link:
        """A link to the station's case list."""
        selection = {**self.groups[station["group"]], "stations": (station["station"],)}
        return {**compare.cases_link(self.focus), **selection}

    def table(self, stations: list[Record]) -> pd.DataFrame:
        """The chart's table, which is its CSV download."""
        named = {
            "source": self.focus,
            **({"versus": self.versus} if self.versus else {}),
            "score": self.score,
        }
        table = pd.DataFrame([{**named, **station} for station in stations])
        return table.rename(columns={"group": self.what}) if self.what else table.drop(columns="group")

    def stamp(self) -> str:
        """The warning inside the chart."""
        return "small sample" * all(station["thin"] for station in self.stations)


def _station_label(station: Record) -> str:
    name = station["name"] if isinstance(station["name"], str) else ""
    return f"{station['station']} {name}".strip() if name != station["station"] else name


def _station_scores(verifier: Verifier, view: View) -> _StationScores:
    """The scores of all the selected regions' stations, so that the selected ones are seen among the rest."""
    view = view.but(stations=())
    score, focus = compare.chosen_score(view, MAP_SCORES), compare.focus_source(verifier, view)
    versus = (
        view.versus if view.versus != focus and view.versus in compare.shown_sources(verifier, view) else ""
    )
    what = view.compare if view.compare in ("lead", "period") else ""
    wanted: list[tuple[str, Link]] = compare.groups(verifier, view) if what else [("", {})]
    stations, groups, absent = [], {}, []
    for label, narrowing in wanted[:_MOST_MAPS]:
        try:
            found = records(verifier.by_station(view.selection.but(**narrowing), score, focus, versus))
        except Unavailable as reason:
            absent.append((label, str(reason)))
            continue
        groups[label] = narrowing
        stations += [{"group": label, **one} for one in found if words.known(one["value"])]
    rows = compare.of_sources(verifier, view.but(**next(iter(groups.values()), {}))).rows
    first, rows = rows[0], [row for row in rows if row.source in (focus, versus)]
    if not stations:
        raise Unavailable(
            absent[0][1] if absent else first.score(score).reason or "No station has this score"
        )
    if not any(station["station"] for station in stations):
        raise Unavailable("The cases name no stations")
    notes = words.group_remarks(absent) + [f"Skill is against {first.reference}."] * (score in SKILL_SCORES)
    if len(wanted) > _MOST_MAPS:
        notes.append(f"The first {_MOST_MAPS} of {len(wanted)} {what}s.")
    label = words.score_label(score, first.units, rows)
    title = f"{label}: {focus} minus {versus}" if versus else f"{label}: {focus}"
    title += f", {words.event_label(first.event)}" if SCORES[score].needs_event else ""
    label = f"Difference in {label}" if versus else label
    estimated = {row.source: row.estimated(score) for row in rows}
    return _StationScores(score, focus, versus, label, title, what, groups, stations, tuple(notes), estimated)


def _scale(scored: _StationScores) -> scales.Scale:
    about, values = SCORES[scored.score], [station["value"] for station in scored.stations]
    higher = about.better == "higher"
    if scored.versus or (scored.score in SKILL_SCORES and min(values) < 0):
        return scales.diverging(values, higher_is_better=higher)
    if about.better == "nearer":
        return scales.diverging(values, about.perfect or 0.0)
    return scales.sequential(values, higher_is_better=higher)


def _finding(scored: _StationScores) -> str:
    stations, better = scored.stations, SCORES[scored.score].better
    if not scored.versus:
        worst = max(stations, key=scored.badness)
        where = _station_label(worst) + f" ({worst['group']})" * bool(worst["group"])
        value = words.estimate(worst["value"], worst["low"], worst["high"])
        cases = words.counted(worst["cases"], "case")
        return f"{'Worst' if better else 'Highest'} at {where}: {value}, from {cases}."
    told = count_verdicts(stations, scored.score, "point" if scored.what else "station")
    return f"{scored.focus} against {scored.versus}: {told}."


def _base_map(layout: geography.Layout, dx: float, dy: float) -> tuple[list[Area], list[Line], list[Label]]:
    """The land, borders, frames and inset names of one map, shifted by (dx, dy)."""
    areas, lines, labels = [], [], []
    for pane in layout.panes:
        left, right, bottom, top = np.add(pane.box, (dx, dx, dy, dy)).tolist()
        areas += [Area(x + dx, y + dy, "muted", 0.1) for x, y in pane.land]
        for (x, y), width, alpha in ((pane.states, 0.6, 0.4), (pane.borders, 0.8, 0.7)):
            lines += [Line(x + dx, y + dy, "muted", width, alpha=alpha)] * bool(len(x))
        lines.append(
            Line(
                [left, right, right, left, left], [bottom, bottom, top, top, bottom], "muted", 0.8, alpha=0.6
            )
        )
        labels += [Label(right - 0.006, top - 0.016, pane.name, "muted", "right", 0.85)] * bool(pane.name)
    return areas, lines, labels


def draw_map(verifier: Verifier, view: View) -> Drawing:
    if not verifier.choices(view.selection.elements[0]).has_coordinates:
        raise Unavailable("The stations have no coordinates. Give lat and lon columns, or a station list")
    scored = _station_scores(verifier, view)
    located = sorted(
        (one for one in scored.stations if words.known(one["lat"] + one["lon"])), key=scored.badness
    )
    if not located:
        raise Unavailable("None of the selected stations has coordinates")
    layout = geography.layout(*(np.array([one[name] for one in located]) for name in ("lat", "lon")))
    across = 1 if len(scored.groups) == 1 else 2 if layout.height < 0.9 else len(scored.groups)
    heading = 0.07 * bool(scored.what)
    corners = {
        group: (1.03 * (place % across), -(layout.height + heading + 0.01) * (place // across))
        for place, group in enumerate(scored.groups)
    }
    areas, lines, labels = [], [], []
    points: list[Point] = []
    for group, (dx, dy) in corners.items():
        land, borders, names = _base_map(layout, dx, dy)
        areas += land
        lines += borders
        labels += [Label(dx + 0.5, dy + heading / 2, group)] if group else names
    scale = _scale(scored)
    size = min(max(170 / math.sqrt(len(located)), 5.0), 12.0)
    for station, (x, y) in zip(located, layout.places.tolist(), strict=True):
        step, (dx, dy) = scale.step(station["value"]), corners[station["group"]]
        across_size = size * (0.7 + 0.65 * step.weight) * (1 if step.marker == "circle" else 1.1)
        if station["station"] in view.selection.stations:
            points.insert(0, Point(x + dx, y + dy, "ink", "square", across_size + 9, hollow=True))
        tip, link = scored.tip(station), scored.link(station)
        points.append(
            Point(x + dx, y + dy, step.colour, step.marker, across_size, scored.hollow(station), tip, link)
        )
    notes = list(scored.notes)
    if any(map(scored.hollow, located)):
        notes.append("Hollow: the difference may be chance." if scored.versus else "Hollow: a small sample.")
    if view.selection.stations:
        notes.append("The selected stations are framed.")
    if missing := len({one["station"] for one in scored.stations} - {one["station"] for one in located}):
        notes.append(f"Not drawn, for lack of coordinates: {words.counted(missing, 'station')}.")
    right, bottom = (
        max(dx for dx, _ in corners.values()) + 1,
        min(dy for _, dy in corners.values()) - layout.height,
    )
    drawing = Drawing(
        scored.title,
        Axis(low=-0.005, high=right + 0.005, visible=False),
        Axis(low=bottom - 0.005, high=heading + 0.005, visible=False),
        tuple(areas),
        tuple(lines),
        tuple(points),
        tuple(labels),
        legend=tuple(Key(step.text, step.colour, step.marker) for step in scale.steps),
        table=scored.table(located),
        finding=_finding(scored),
        notes=tuple(notes),
        stamp=scored.stamp(),
        equal=True,
    )
    return estimates.of_sources(drawing, scored.estimated)


def draw_ranking(verifier: Verifier, view: View) -> Drawing:
    scored = _station_scores(verifier, view)
    worst = sorted(scored.stations, key=scored.badness, reverse=True)[:_MOST_RANKED]
    about, source = SCORES[scored.score], palette.source_styles(verifier.catalog)[scored.focus]
    styles = {
        group: palette.group_style(place) if group else source for place, group in enumerate(scored.groups)
    }
    level, meaning = (0.0, scored.versus) if scored.versus else (about.perfect, "perfect")
    if not scored.versus and not scored.what and about.better != "nearer":
        pooled = compare.of_sources(verifier, view.but(stations=())).series
        level = next(one.row.score(scored.score).value for one in pooled if one.source == scored.focus)
        meaning = "all stations"
    x = axes.fitted(scored.label, [level, *(one[name] for one in worst for name in ("value", "low", "high"))])
    y = axes.rows([_station_label(one) for one in worst], most=18)
    areas, points = [], []
    lines, keys = [], [Key(group or scored.focus, one.colour, one.marker) for group, one in styles.items()]
    if level is not None:
        lines.append(guide([level, level], [y.low, y.high]))
        keys.append(Key(meaning, "muted", dash="solid"))
    for place, one in enumerate(worst):
        style, tip, link = styles[one["group"]], scored.tip(one), scored.link(one)
        shade = 0.13 * (one["station"] in view.selection.stations)
        areas.append(box(x.low, x.high, -place - 0.5, -place + 0.5, "muted", shade, link=link))
        lines.append(Line([one["low"], one["high"]], [-place, -place], style.colour, 1.5))
        points.append(
            Point(one["value"], -place, style.colour, style.marker, 9, scored.hollow(one), tip, link)
        )
    ranked = (
        "Highest"
        if not about.better
        else "Most different"
        if scored.versus and about.better == "nearer"
        else "Worst"
    )
    ends = dict.fromkeys(f"{words.number(one['value'])} at {one['station']}" for one in (worst[0], worst[-1]))
    drawing = Drawing(
        f"{ranked} stations · {scored.focus}",
        x,
        y,
        tuple(areas),
        tuple(lines),
        tuple(points),
        legend=tuple(keys),
        table=scored.table(worst),
        finding=f"{ranked} {len(worst)} of {scored.total}: {' to '.join(ends)}.",
        stamp=scored.stamp(),
    )
    return estimates.of_sources(drawing, scored.estimated)


MAP = Chart(
    "map",
    "Score by station",
    "Each station's score for the source in focus, or its difference from another source. Larger markers "
    "are worse or farther from zero, and triangles point up for higher and down for lower. A hollow marker "
    "is a small sample, or a difference that may be chance. Trust a cluster more than one station. Click a "
    "station to list its cases, or lasso several to select them.",
    draw_map,
    wide=True,
    gesture="lasso",
)
RANKING = Chart(
    "worst_stations",
    "Worst stations",
    "The stations at which the source in focus did worst, with 95% intervals. Among many stations some come "
    "last by chance, and one far from all the rest often has a faulty instrument or site. Click one to list "
    "its cases.",
    draw_ranking,
)
