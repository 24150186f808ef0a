"""Results say which of them are our estimate, and how much may rest on them."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

from scoring import SCORES, Selection, Verifier, open_paths
from scoring.resources import data_path
from scoring.results.estimated import crps_allowance
from tests.scoring.results.made import codes, days, row_of, verifier_of, weather

pytestmark = pytest.mark.slow


def issued(levels=(10, 25, 50, 75, 90), thresholds=(), *, shape=lambda z: z, spread=1.0, size=300):
    """Percentiles and probabilities of `shape` of a normal variable. Thresholds need the plain shape."""
    random = np.random.default_rng(2)
    centre = random.normal(size=size)
    table = {"valid_time": days(size), "obs": shape(centre + random.normal(size=size))}
    table |= {f"p{level}": shape(centre + spread * norm.ppf(level / 100)) for level in levels}
    return pd.DataFrame(table | {f"prob>{x}": norm.sf(x - centre) for x in thresholds})


def marked(row):
    return {name for name in SCORES if row.score(name).estimated}


def test_what_percentiles_do_not_give_as_issued_is_marked():
    row = row_of(issued(), event=">1")
    assert marked(row) >= {"crps", "crpss", "twcrps", "unger_s0", "rps", "brier", "roc_area", "csi", "spread"}
    assert not marked(row) & {"mae", "bias", "quantile_score", "coverage_80", "base_rate", "crps_fair"}
    names = ("crps", "reliability", "discrimination", "histogram", "roc_percentiles")
    assert [row.estimated(name) for name in names] == ["CRPS", "probabilities", "distribution", "", ""]


def test_an_ensemble_has_no_estimates():
    assert not marked(row_of(weather(), event=">10"))


def test_a_median_between_two_levels_is_an_estimate():
    assert row_of(issued((25, 75))).estimated("mae") == "median"


@pytest.mark.parametrize("event", [">1", "<=1"])
def test_a_probability_issued_for_the_very_event_is_not(event):
    row = row_of(issued(thresholds=(0, 1)), event=event)
    assert "crps" in marked(row) and not marked(row) & {"brier", "roc_area"}
    assert "issued_event" not in codes(row)


@pytest.mark.parametrize(("event", "offered"), [(">=1", " >1,"), ("<1", " <=1,")])
def test_the_issued_event_is_offered_for_its_twin(event, offered):
    row = row_of(issued(thresholds=(0, 1)), event=event)
    assert offered in next(caution.text for caution in row.cautions if caution.code == "issued_event")
    assert "brier" in marked(row)
    assert "issued_event" not in codes(row_of(issued(thresholds=(0, 1)), event=">0.5"))


def test_an_issued_event_is_offered_in_place_of_a_single_values_yes_or_no():
    assert "issued_event" in codes(row_of(issued((), (0, 1)).assign(forecast=0.3), event=">0.8"))


def test_json_and_csv_carry_the_marks():
    results = verifier_of(issued(thresholds=(1,))).evaluate(Selection(event=">1"))
    (row,) = results.to_json(["crps", "brier"], ["roc", "discrimination"])["rows"]
    assert [one["estimated"] for one in row["scores"].values()] == [True, False]
    assert (row["crps_estimated"], row["probability_estimated"]) == (True, False)
    assert row["estimated_tables"] == ["discrimination"]
    assert results.to_frame(["crps", "mae", "crpss"])["estimated"].tolist() == ["crps crpss"]


def test_a_single_value_is_not_called_a_median():
    assert row_of(issued((10, 90)).assign(forecast=0.5)).centre == "single value"
    assert row_of(issued().assign(forecast=0.5)).centre == "median"
    results = verifier_of(issued((10, 90)).assign(forecast=0.5)).evaluate()
    assert results.finding("bias").text.startswith("Bias of the single value is")


def test_conflicting_points_are_counted():
    frame = issued(thresholds=(0,))
    assert not verifier_of(frame).evaluate().notes
    frame.loc[:2, ["p10", "p25", "p50", "p75", "p90", "prob>0"]] = [1, 2, 3, 4, 5, 0.5]
    assert "in 3 cases" in verifier_of(frame).evaluate().notes[0]


@pytest.mark.parametrize(
    ("levels", "thresholds", "due"),
    [
        ((10, 25, 50, 75, 90), (), 0.05),
        ((5, 10, 25, 50, 75, 90, 95), (), 0.025),
        ((10, 90), (), math.inf),
        ((50,), (), math.inf),
        ((10, 90), (30,), math.inf),
        ((10, 90), (-2, -1, 0, 1, 2), 0.05),
    ],
)
def test_the_allowance(levels, thresholds, due):
    assert crps_allowance(row_of(issued(levels, thresholds))._sample) == approx(due)
    assert crps_allowance(row_of(weather())._sample) == 0


@pytest.mark.parametrize(
    "levels",
    [(10, 50, 90), (25, 50, 75), (5, 50, 95), (10, 25, 50, 75, 90), (5, 10, 25, 50, 75, 90, 95)],
)
@pytest.mark.parametrize("shape", [lambda z: z, lambda z: np.exp(0.7 * z)], ids=["normal", "lognormal"])
@pytest.mark.parametrize("spread", [0.7, 1.0, 1.4])
def test_the_allowance_covers_the_error_of_the_estimate(levels, shape, spread):
    fine = np.arange(0.25, 100, 0.5)
    whole = issued(fine, shape=shape, spread=spread, size=5000)
    errors = whole.filter(like="p").to_numpy() - whole[["obs"]].to_numpy()
    truth = np.mean(2 * ((errors > 0) - fine / 100) * errors)
    row = row_of(issued(levels, shape=shape, spread=spread, size=5000))
    assert abs(row.score("crps").value / truth - 1) < crps_allowance(row._sample)


def test_a_table_of_counts_cautions_its_intervals():
    rows = Verifier(open_paths([data_path("probability_counts.csv")])).evaluate().rows
    assert rows and all("undated" in codes(row) for row in rows)
    assert "undated" not in codes(row_of(issued()))
