"""Paired differences: each source's score minus another's, on the same cases."""

from dataclasses import replace

from scoring import SCORES, Verifier
from scoring.errors import Unavailable
from viewer.charts import axes, compare, estimates, words
from viewer.charts.builder import Mark, Record, guide, records, value_tip
from viewer.charts.by_group import scores_by_group
from viewer.charts.chart import Chart
from viewer.drawing import Drawing, Key, Label, Tip
from viewer.view import View

_FAIR = {"better": "clearly better", "worse": "clearly worse", "unclear": "no clear difference"}
_VERDICT_COLUMNS = ("clear", "withheld", "members", "fair")


def verdict(found: Record, score: str) -> str:
    """Such as "clearly better" or "no clear difference". One comparison gets the same on every page."""
    if found["withheld"]:
        return f"no verdict, as {found['withheld']}"
    if not found["clear"]:
        return "no clear difference" if words.known(found["low"]) else "too few days to tell"
    if not SCORES[score].better:
        return "clearly higher" if found["value"] > 0 else "clearly lower"
    return "clearly better" if found["better"] else "clearly worse"


def verdict_tip(found: Record, score: str) -> Tip:
    """The verdict in a tooltip, with the stricter test's and the fair score's."""
    tip = [("Verdict", verdict(found, score))]
    if found["clear"] and not found["significant"]:
        tip.append(("Stricter test", "among so many, it may be chance"))
    if found.get("members"):
        tip.append((f"Fair score ({found['members']} members)", _FAIR[found["fair"]]))
    return tuple(tip)


def count_verdicts(cells: list[Record], score: str, noun: str) -> str:
    """Such as "clearly better in 5 and clearly worse in 1 of 7 leads", and what the stricter test leaves."""
    verdicts = [verdict(cell, score) for cell in cells if cell["clear"]]
    judged = [cell for cell in cells if not cell["withheld"]]
    if len(cells) == 1 or not any(words.known(cell["low"]) for cell in judged):
        return verdict((judged or cells)[0], score)
    unjudged = f" ({len(cells) - len(judged):,} without a verdict)" * (len(judged) < len(cells))
    if not verdicts:
        return f"no clear difference in any of {len(cells):,} {noun}s{unjudged}"
    parts = [f"{text} in {verdicts.count(text):,}" for text in sorted(set(verdicts))]
    standing = sum(cell["significant"] for cell in cells)
    stricter = f"; a stricter test for so many keeps {standing or 'none'}" * (standing < len(verdicts))
    return f"{' and '.join(parts)} of {len(cells):,} {noun}s{unjudged}{stricter}"


def count_fair_verdicts(cells: list[Record]) -> str:
    """What the fair score says where the ensembles differ in size, to follow `count_verdicts`."""
    fair = [cell for cell in cells if cell["members"]]
    if not fair:
        return ""
    verdicts = [cell["fair"] for cell in fair]
    told = [
        _FAIR[one] + f" in {verdicts.count(one):,}" * (len(cells) > 1) for one in _FAIR if one in verdicts
    ]
    return f"; with {fair[0]['members']} members, by the fair score {', '.join(told)}"


def draw(verifier: Verifier, view: View) -> Drawing:
    score = compare.chosen_score(view)
    # One day has no interval, so differences by date are shown by month.
    by = {"date": "month", "month": "month", "region": "region"}.get(view.by, "lead")
    versus = compare.versus_source(verifier, view)
    if not versus:
        raise Unavailable("A paired difference needs two sources")
    groups = scores_by_group(verifier, view.but(compare="source") if view.compare == by else view, by)
    comparison = groups.comparison
    others = tuple(series for series in comparison.series if series.source != versus)
    if not others:
        raise Unavailable(f"No other source has cases to pair with {versus}")
    groups = replace(groups, comparison=replace(comparison, series=others))
    builder = groups.new_builder()
    estimated = {one.source: estimates.in_rows(one.rows, score) for one in comparison.series}
    estimated[versus] = estimates.in_rows((r for r in others[0].results.rows if r.source == versus), score)
    remarks: list[tuple[str, str]] = []
    label = comparison.score_label(score)
    for series in others:
        cells = [
            cell
            for cell in records(series.results.differences(score, versus))
            if cell["source"] == series.source and words.known(cell["value"])
        ]
        if not cells:
            builder.note_missing(
                series, series.row.score(score).reason or f"No score to pair with that of {versus}"
            )
            continue
        marks = []
        for cell in cells:
            group = cell["group"] if cell["group"] == cell["group"] else None
            tip = (
                *builder.series_tip(series),
                (by.capitalize(), groups.label(group)),
                *value_tip(f"{label} minus that of {versus}", cell),
                *estimates.tip_line(estimated[series.source] or estimated[versus]),
                *verdict_tip(cell, score),
            )
            place = groups.places[group] + builder.offset(series, groups.gap * 0.3)
            marks.append(
                Mark(
                    place,
                    cell["value"],
                    cell["low"],
                    cell["high"],
                    not cell["clear"],
                    tip,
                    groups.link(group),
                )
            )
            kept = (
                "versus",
                "value",
                "low",
                "high",
                "relative",
                "p_value",
                "significant",
                "cases",
                "estimated",
                *_VERDICT_COLUMNS,
            )
            builder.record(series, {by: group, "score": score, **{name: cell[name] for name in kept}})
        builder.curve(
            series, sorted(marks, key=lambda mark: mark.x), dash="" if by == "region" else "solid", width=1.4
        )
        clear = [groups.label(cell["group"]) for cell in cells if cell["clear"]]
        where = f" ({', '.join(clear)})" if 0 < len(clear) < min(3, len(cells)) else ""
        told, _, stricter = count_verdicts(cells, score, by).partition(";")
        remark = told + where + f";{stricter}" * bool(stricter) + count_fair_verdicts(cells)
        remarks.insert(0 if clear else len(remarks), (series.label, remark))
    builder.require_data()
    x = groups.axis
    y = axes.fitted(f"Difference in {label}", [*builder.y_values, 0.0], margin=0.16)
    builder.lines.insert(0, guide([x.low, x.high], [0, 0]))
    builder.keys.insert(0, Key(versus, "muted", dash="solid"))
    if (better := SCORES[score].better) in ("lower", "higher"):
        above, below = ("worse", "better") if better == "lower" else ("better", "worse")
        left, inset = x.low + (x.high - x.low) * 0.015, (y.high - y.low) * 0.05
        builder.labels += [
            Label(left, y.high - inset, f"↑ {above}", "muted", "left", 0.9),
            Label(left, y.low + inset, f"↓ {below}", "muted", "left", 0.9),
        ]
    groups.shade_selected(builder, y)
    title = f"{SCORES[score].label} minus that of {words.short(versus)}"
    drawing = builder.build(
        title, x, y, " ".join(words.group_remarks(remarks)), events=SCORES[score].needs_event
    )
    return replace(drawing, estimated=estimates.caption(estimated))


CHART = Chart(
    "differences",
    "Paired differences",
    "Each source's score minus that of the source it is set against, on the same cases, with 95% intervals. "
    "Pairing cancels the weather that they share, so this is the test of which is better. A filled point is "
    "a clear difference, and a hollow one may be chance. One point in twenty fills by chance alone, so the "
    "finding says how many a stricter test keeps.",
    draw,
)
