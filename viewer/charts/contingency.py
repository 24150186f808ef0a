"""Scores of a yes or no forecast, at a range of thresholds."""

from scoring import SCORES, Verifier
from scoring.errors import Unavailable
from scoring.events import Event
from viewer.charts import axes, compare, estimates, words
from viewer.charts.builder import DrawingBuilder, Mark, Record, guide, records
from viewer.charts.chart import Chart
from viewer.drawing import Drawing, Key
from viewer.view import View

CONTINGENCY_SCORES = ("csi", "gss", "pod", "far", "pofd", "pc", "frequency_bias", "sedi")
_COLUMNS = ("event", "threshold", "score", "value", "low", "high", "thin", "estimated")


def draw(verifier: Verifier, view: View) -> Drawing:
    score = compare.chosen_score(view, CONTINGENCY_SCORES)
    comparison = compare.compared(verifier, view)
    builder = DrawingBuilder(comparison)
    tables: dict[object, list[Record]] = {}
    thresholds = []
    for series in comparison.series:
        selection = series.selection(view)
        try:
            if selection not in tables:
                tables[selection] = records(verifier.by_threshold(selection, CONTINGENCY_SCORES))
        except Unavailable as reason:
            builder.note_missing(series, reason)
            continue
        scored: dict[float, dict[str, Record]] = {}
        for one in tables[selection]:
            if one["source"] == series.source:
                scored.setdefault(one["threshold"], {})[one["score"]] = one
        if not any(words.known(scores[score]["value"]) for scores in scored.values()):
            builder.note_missing(series, series.row.score(score).reason)
            continue
        marks = []
        for threshold, scores in sorted(scored.items()):
            main = scores[score]
            every = tuple(
                (SCORES[name].label, words.estimate(one["value"], one["low"], one["high"]))
                for name, one in scores.items()
            )
            tip = (
                *builder.series_tip(series),
                *estimates.tip_line("probabilities" * main["estimated"]),
                ("Event", words.event_label(main["event"])),
                *every,
                ("Cases", words.count(series.row.cases)),
            )
            marks.append(
                Mark(
                    threshold,
                    main["value"],
                    main["low"],
                    main["high"],
                    main["thin"],
                    tip,
                    {"event": main["event"]},
                )
            )
            thresholds.append(threshold)
            for one in scores.values():
                builder.record(series, {name: one[name] for name in _COLUMNS})
        builder.curve(series, marks, intervals="band")
    builder.require_data()
    first, about = comparison.first, SCORES[score]
    percentile = bool(first.event) and Event.parse(first.event).percentile
    x = axes.fitted(
        "Threshold (climatological percentile)" if percentile else words.with_units("Threshold", first.units),
        thresholds,
    )
    if about.perfect is not None:
        builder.lines.insert(0, guide([x.low, x.high], [about.perfect] * 2))
        builder.keys.append(Key("perfect", "muted", dash="solid"))
    y = axes.fitted(about.label, [*builder.y_values, about.perfect], zero=True)
    builder.notes.append(f"A forecast counts as yes from {words.percent(view.selection.trigger)}.")
    quoted = comparison.quote_score(score)
    finding = f"At {words.event_label(first.event)} · {quoted}" if quoted else first.score(score).reason
    return builder.build(f"{about.label} by threshold", x, y, words.sentence(finding))


CHART = Chart(
    "contingency",
    "Contingency scores by threshold",
    "The forecast is turned into yes or no at a trigger probability, and scored at several thresholds. POD "
    "is the share of events that were forecast, FAR the share of alarms that were false, and POFD the share "
    "of non-events that were alarmed. CSI is hits over hits, misses and false alarms; GSS is CSI without "
    "the hits of chance; PC is the share correct. Frequency bias above 1 is over-forecasting. SEDI does "
    "not fall to 0 as the event gets rarer, as CSI and GSS do, so it suits extremes: 0 is no skill. Hover "
    "for them all. Hollow points rest on few events. Click a point to make its threshold the event.",
    draw,
)
