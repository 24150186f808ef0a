"""CRPS against the median's MAE: what the distribution adds to a single number."""

from dataclasses import replace

from scoring import Verifier
from viewer.charts import axes, words
from viewer.charts.builder import NAN, DrawingBuilder, Mark, estimate_record, guide
from viewer.charts.by_group import scores_by_group
from viewer.charts.chart import Chart
from viewer.drawing import Drawing, Key, Label, Line
from viewer.view import View


def draw(verifier: Verifier, view: View) -> Drawing:
    groups = scores_by_group(verifier, view, "lead")
    builder = DrawingBuilder(groups.comparison)
    builder.show("crps")
    reach, quoted, labelled = [], [], []
    for series in groups.comparison.series:
        marks, x, y = [], [], []
        scored = [
            (row, estimate_record(row.score("crps")), estimate_record(row.score("mae")))
            for row in series.rows
        ]
        scored = [(row, crps, mae) for row, crps, mae in scored if words.known(crps["value"] + mae["value"])]
        if not scored:
            builder.note_missing(series, series.row.score("crps").reason or series.row.score("mae").reason)
            continue
        for row, crps, mae in scored:
            tip = (
                *builder.series_tip(series),
                ("Lead", words.lead_label(row.group)),
                ("CRPS", words.estimate(crps["value"], crps["low"], crps["high"])),
                (words.score_name("mae", [row]), words.estimate(mae["value"], mae["low"], mae["high"])),
                ("Cases", words.count(row.cases)),
            )
            marks.append(
                Mark(
                    mae["value"],
                    crps["value"],
                    crps["low"],
                    crps["high"],
                    row.small,
                    tip,
                    groups.link(row.group),
                )
            )
            x += [mae["low"], mae["high"], NAN]
            y += [crps["value"], crps["value"], NAN]
            numbers = {
                f"{name}{'' if part == 'value' else '_' + part}": found[part]
                for name, found in (("crps", crps), ("mae", mae))
                for part in ("value", "low", "high")
            }
            builder.record(series, {"lead": row.group, **numbers, "cases": row.cases})
        builder.lines.append(Line(x, y, series.style.colour, 1.3, alpha=0.7))
        builder.curve(series, marks, width=1.2)
        reach += [*x, *(mark.x for mark in marks)]
        if len(builder.drawn) == 1 and len(marks) > 1:
            ends = ((marks[0], scored[0][0]), (marks[-1], scored[-1][0]))
            labelled = [(mark.x, words.lead_label(row.group)) for mark, row in ends]
        row, crps, mae = next((one for one in scored if one[0].group in groups.selected), scored[0])
        first = words.number(crps["value"]) + words.ESTIMATED * bool(row.estimated("crps"))
        quoted.append((row.group, series.label, f"{first} and {words.number(mae['value'])}"))
    builder.require_data()
    units = groups.comparison.first.units
    x_axis = axes.fitted(groups.comparison.score_label("mae"), [*reach, *builder.y_values])
    y_axis = axes.fitted(words.with_units("CRPS", units), [*reach, *builder.y_values])
    builder.lines.insert(0, guide([x_axis.low, x_axis.high], [x_axis.low, x_axis.high], "dashed"))
    # The first and last leads are named below all the points near them, where nothing else is drawn.
    span = y_axis.high - y_axis.low
    for place, text in labelled:
        lowest = min(point.y for point in builder.points if abs(point.x - place) < span / 20)
        builder.labels.append(Label(place, lowest - span * 0.11, text, "muted", scale=0.9))
    y_axis = replace(y_axis, low=y_axis.low - span * 0.09)
    builder.keys.append(Key("CRPS = MAE", "muted", dash="dashed"))
    lead = quoted[0][0]
    listed = ", ".join([f"{name} {text}" for group, name, text in quoted if group == lead][:3])
    at = f" at {words.lead_label(lead)}" if words.known(lead) else ""
    return builder.build(CHART.title, x_axis, y_axis, f"CRPS and MAE{at}: {listed}.")


CHART = Chart(
    "crps_mae",
    "CRPS against MAE",
    "One point a lead, with 95% intervals. A single-valued forecast lies on the dashed line, where CRPS "
    "equals MAE. The farther below it, the more the spread adds to the median: a calibrated normal forecast "
    "has a CRPS of about 0.71 times its MAE. Click a point to select its lead.",
    draw,
)
