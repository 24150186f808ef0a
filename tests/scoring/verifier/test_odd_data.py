import numpy as np
import pandas as pd
import pytest

import scoring
from scoring import Selection


def verifier_of(*frames):
    return scoring.Verifier(scoring.open_frame(pd.concat(map(pd.DataFrame, frames), ignore_index=True)))


def noted(results, text):
    return any(text in note for note in results.notes)


def test_cases_in_no_group_are_named():
    verifier = verifier_of(
        {"station": ["a", "b"], "region": ["North", None], "valid_time": "2025-01-05", "lead": [24, None]}
        | {"obs": 1.0, "forecast": 2.0}
    )
    assert noted(verifier.evaluate(by="region"), "1 station with no region")
    assert verifier.evaluate(by="lead").notes == ["value: cases with no lead are in no lead's row."]


def test_a_source_named_like_a_built_in_reference_is_not_mistaken_for_it():
    verifier = verifier_of({"source": ["A", "persistence"], "obs": 1.0, "forecast": 2.0})
    assert noted(verifier.evaluate(Selection(reference="persistence")), "give it another name")


def test_sources_that_share_only_the_median_are_compared_only_on_it(tmp_path):
    obs = np.random.default_rng(0).normal(size=60)
    cases = pd.DataFrame({"valid_time": pd.date_range("2025-01-01", periods=60), "obs": obs, "p50": 0.0})
    cases.assign(p10=-1.28, p90=1.28).to_csv(tmp_path / "A.csv", index=False)
    cases.assign(p5=-1.64, p95=1.64).to_csv(tmp_path / "B.csv", index=False)
    results = scoring.Verifier(scoring.open_paths([tmp_path])).evaluate()
    assert [row.score("quantile_score").value for row in results.rows] == pytest.approx(
        [np.abs(obs).mean()] * 2
    )
    assert results.differences("crps", "A").empty
    assert "too few percentiles" in results.finding("crps").text


def test_persistence_uses_a_report_that_verifies_no_forecast(tmp_path):
    (tmp_path / "f.csv").write_text("station,issue_time,lead,forecast\nA,2025-01-02 00:00,12,9\n")
    (tmp_path / "o.csv").write_text("station,time,obs\nA,2025-01-01 23:53,6\nA,2025-01-02 12:00,10\n")
    archive = scoring.open_paths([tmp_path / "f.csv"], obs=[tmp_path / "o.csv"])
    (row,) = scoring.Verifier(archive).evaluate(Selection(reference="persistence")).rows
    assert row.score("crpss").value == pytest.approx(1 - 1 / 4)


def test_a_chance_zero_is_not_taken_for_a_lower_bound():
    verifier = verifier_of({"obs": [0, 2], "p10": [-2, -1], "p50": [-1, 0], "p90": [0, 1]})
    (row,) = verifier.evaluate(Selection(event="<0")).rows
    assert row.score("brier").value == pytest.approx((0.9**2 + 0.5**2) / 2)


def test_dated_and_undated_files_of_one_element_open_together(tmp_path):
    (tmp_path / "a.csv").write_text("source,valid_time,lead,obs,forecast\nS,2025-01-02,0.333333,1,2\n")
    (tmp_path / "b.csv").write_text("source,obs,forecast\nS,1,4\nS,1,6\n")
    verifier = scoring.Verifier(scoring.open_paths([tmp_path]))
    (pooled,), (month,) = verifier.evaluate().rows, verifier.evaluate(by="month").rows
    assert (pooled.cases, pooled.days, list(pooled.by_date("mae")["value"])) == (3, 1, [1])
    assert (month.group, month.cases) == ("2025-01", 1)
    assert verifier.evaluate(Selection(leads=0.333333)).rows[0].cases == 1
