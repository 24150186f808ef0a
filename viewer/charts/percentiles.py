"""The quantile score, MAE, bias or RMSE of each percentile of the forecast."""

from scoring import SCORES, Verifier
from viewer.charts import axes, compare, words
from viewer.charts.builder import DrawingBuilder, Mark, guide, records, value_tip
from viewer.charts.chart import Chart
from viewer.drawing import Drawing
from viewer.view import View

_SCORES = {"quantile_score": "Quantile score", "mae": "MAE", "bias": "Bias", "rmse": "RMSE"}


def draw(verifier: Verifier, view: View) -> Drawing:
    score = compare.chosen_score(view, tuple(_SCORES))
    comparison = compare.compared(verifier, view)
    builder = DrawingBuilder(comparison)
    label = words.with_units(_SCORES[score], comparison.first.units)
    for series, table in builder.tables("percentiles"):
        marks = []
        for one in records(table):
            found = {
                "value": one[score],
                "low": one[f"{score}_low"],
                "high": one[f"{score}_high"],
                "cases": series.row.cases,
            }
            others = tuple(
                (name, words.number(one[other])) for other, name in _SCORES.items() if other != score
            )
            tip = (
                *builder.series_tip(series),
                ("Percentile", f"P{one['level'] * 100:g}"),
                *value_tip(label, found),
                *others,
            )
            marks.append(
                Mark(one["level"], found["value"], found["low"], found["high"], series.row.small, tip)
            )
            builder.record(series, {**one, "cases": series.row.cases})
        builder.curve(series, marks, intervals="band", size=8 if len(marks) <= 21 else 4)
    if SCORES[score].better == "nearer":
        builder.lines.insert(0, guide([0, 1], [0, 0]))
    builder.require_data()
    of_centre = "" if score == "quantile_score" else comparison.quote_score(score)
    finding = of_centre or comparison.score_finding("quantile_score")
    y = axes.fitted(label, builder.y_values, zero=True)
    return builder.build(f"{_SCORES[score]} of each percentile", axes.probability("Percentile"), y, finding)


CHART = Chart(
    "percentiles",
    "Scores for each percentile",
    "Each percentile, judged as a forecast of its own, with 95% intervals. The quantile score is the fair "
    "test: lower is better, and it shows in which tail a source loses. Choose MAE, bias or RMSE as the "
    "score to see those instead. Only the median should be unbiased: the 90th percentile is meant to be too "
    "high.",
    draw,
)
