"""The decompositions of CRPS and of the Brier score, as bars."""

import math
from collections.abc import Mapping
from dataclasses import replace

from scoring import SCORES, Verifier
from viewer.charts import axes, compare, words
from viewer.charts.builder import DrawingBuilder, Mark, box, estimate_record, guide, value_tip
from viewer.charts.chart import Chart
from viewer.charts.compare import Comparison
from viewer.drawing import Axis, Drawing, Label
from viewer.view import View

_CRPS = {
    "crps": "CRPS",
    "crps_reliability": "REL",
    "crps_resolution": "RES",
    "crps_uncertainty": "UNC",
    "unger_s0": "S0",
    "unger_a": "A",
    "unger_w": "W",
}
_BRIER = {
    "brier": "Brier",
    "brier_reliability": "REL",
    "brier_resolution": "RES",
    "brier_uncertainty": "UNC",
    "brier_remainder": "rest",
}


def _divisors(comparison: Comparison, terms: Mapping[str, str]) -> dict[str, float]:
    """The power of ten by which to divide the RES and UNC bars, if they are over four times the score.

    In a good forecast the two are large and nearly cancel, so at full height they would flatten the other
    bars.
    """
    tallest = {
        score: max(series.row.score(score).value or 0 for series in comparison.series) for score in terms
    }
    large = [score for score, name in terms.items() if name in ("RES", "UNC")]
    ratio = max(tallest[score] for score in large) / (next(iter(tallest.values())) or math.inf)
    return dict.fromkeys(large, 10.0 ** round(math.log10(ratio))) if ratio > 4 else {}


def _bars(
    comparison: Comparison, terms: Mapping[str, str], sums: Mapping[str, range], label: str
) -> tuple[DrawingBuilder, Axis, Axis]:
    """A bar for each term and series. `sums` names the runs of terms that add up to the first."""
    builder = DrawingBuilder(comparison)
    half, divisors = 0.4 / len(comparison.series), _divisors(comparison, terms)
    for series in comparison.series:
        marks, reasons = [], []
        for place, score in enumerate(terms):
            estimate = series.row.score(score)
            if estimate.value is None:
                reasons.append(estimate.reason)
                continue
            builder.show(score)
            found, x = estimate_record(estimate), place + builder.offset(series, 0.8)
            tip = (*builder.series_tip(series), *value_tip(words.score_label(score, series.row.units), found))
            thin = series.row.small or (SCORES[score].needs_event and series.row.few_events)
            height, low, high = (found[name] / divisors.get(score, 1) for name in ("value", "low", "high"))
            builder.areas.append(
                box(x - half, x + half, 0, height, series.style.colour, 0.4, outline="paper", tip=tip)
            )
            marks.append(Mark(x, height, low, high, thin, tip))
            builder.record(series, {"score": score, **found})
        builder.curve(series, marks, dash="", size=7)
        if reasons:
            builder.note_missing(series, reasons[0])
    builder.require_data()
    names = [name + (f"÷{divisors[score]:g}" if score in divisors else "") for score, name in terms.items()]
    x_axis = Axis(
        "", -0.55, len(terms) - 0.45, tuple((float(place), text) for place, text in enumerate(names))
    )
    y = axes.fitted(label, builder.y_values, zero=True)
    top = y.high + (y.high - y.low) * 0.1
    for name, run in sums.items():
        builder.lines.insert(0, guide([run.start - 0.5] * 2, [y.low, top], "dotted"))
        builder.labels.append(
            Label((run.start + run.stop - 1) / 2, (y.high + top) / 2, name, "muted", scale=0.85)
        )
    return builder, x_axis, replace(y, high=top)


def draw_crps(verifier: Verifier, view: View) -> Drawing:
    comparison = compare.compared(verifier, view)
    label = words.with_units("Score", comparison.first.units)
    builder, x, y = _bars(
        comparison, _CRPS, {"= REL − RES + UNC": range(1, 4), "= S0 + A − W": range(4, 7)}, label
    )
    return builder.build(
        CRPS.title, x, y, comparison.quote_score("crps_reliability") or comparison.quote_score("crps")
    )


def draw_brier(verifier: Verifier, view: View) -> Drawing:
    comparison = compare.compared(verifier, view)
    builder, x, y = _bars(comparison, _BRIER, {"= REL − RES + UNC + rest": range(1, 5)}, "Score")
    if skill := comparison.quote_score("bss"):
        builder.notes.append(f"Skill is against {comparison.first.reference}.")
    return builder.build(BRIER.title, x, y, skill or comparison.quote_score("brier"), events=True)


CRPS = Chart(
    "crps_parts",
    "CRPS decomposed",
    "Two ways to take CRPS apart. Hersbach: REL − RES + UNC. Reliability (REL) is the cost of "
    "miscalibration, which post-processing can remove; resolution (RES) is what the forecast knows beyond "
    "climatology, so more is better; uncertainty (UNC) belongs to the weather. Unger: S0 + A − W. S0 is the "
    "price of the spread, A the median's absolute error, and W the credit for having allowed for that "
    "error. Where RES and UNC dwarf the rest they are drawn divided, as the axis says.",
    draw_crps,
)
BRIER = Chart(
    "brier_parts",
    "Brier score decomposed",
    "The Brier score is the mean squared error of the probabilities; lower is better. It equals REL − RES + "
    "UNC, plus a small remainder from the spread of probabilities within bins. Reliability (REL) is the "
    "distance from the reliability diagram's diagonal: less is better. Resolution (RES) is how well the "
    "forecast sorts events from non-events: more is better. Uncertainty (UNC) belongs to the weather. Where "
    "RES and UNC dwarf the rest they are drawn divided, as the axis says.",
    draw_brier,
)
