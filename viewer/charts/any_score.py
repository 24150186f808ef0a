"""The chosen score by lead, date, month or region."""

from scoring import SCORES, Verifier
from viewer.charts import by_date, compare
from viewer.charts.by_group import score_range_finding, scores_by_group
from viewer.charts.chart import Chart
from viewer.drawing import Drawing
from viewer.view import View


def grouped(verifier: Verifier, view: View, score: str, by: str) -> Drawing:
    """A score by "lead", "month" or "region"."""
    groups = scores_by_group(verifier, view, by)
    builder = groups.new_builder()
    groups.plot(builder, score)
    y = groups.score_axis(builder, score)
    title = f"{groups.comparison.score_name(score)} by {by}"
    return builder.build(
        title, groups.axis, y, score_range_finding(groups, score), events=SCORES[score].needs_event
    )


def draw(verifier: Verifier, view: View) -> Drawing:
    score = compare.chosen_score(view)
    if view.by == "date":
        return by_date.of_score(verifier, view, score)
    return grouped(verifier, view, score, view.by if view.by in ("month", "region") else "lead")


CHART = Chart(
    "score",
    "The chosen score",
    "Any score by lead, date, month or region, with 95% intervals. Hollow points rest on few days. Intervals "
    "that overlap do not show that two sources are alike, because both met the same weather: the paired "
    "difference is the test. Click a lead, month or region to select it.",
    draw,
)
