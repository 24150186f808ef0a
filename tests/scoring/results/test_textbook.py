"""The answers of the primer and the training course, from the files that ship in data/."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from scoring import Selection, Verifier, event_scores, open_paths
from scoring.resources import data_path
from tests.scoring.results.made import codes, row_of, values, verifier_of

COUNTED = {
    "heathrow_day3": (0.010756, 0.127570, 0.249947, 0.133134, 0.467352, 0.893973),
    "europe_day3": (0.006534, 0.107631, 0.249868, 0.148772, 0.404600, 0.868224),
    "europe_day10": (0.010646, 0.022268, 0.249868, 0.238246, 0.046514, 0.670837),
    "ideal": (0, 0.1, 0.25, 0.15, 0.4, 0.863636),
}
DECOMPOSED = ("brier_reliability", "brier_resolution", "brier_uncertainty", "brier", "bss", "roc_area")


def printed(expected):
    """Six decimals, or the seven digits that float32 storage keeps."""
    return approx(expected, abs=1e-6, rel=1e-7)


def book(name):
    @pytest.fixture(scope="module")
    def fixture():
        verifier = Verifier(open_paths([data_path(f"{name}.csv")]))
        return lambda **selection: verifier.evaluate(Selection(**selection)).rows[0]

    return fixture


peak_flow, heathrow, single = map(book, ["peak_flow", "heathrow_probabilities", "heathrow_deterministic"])


def test_peak_flow_ranks(peak_flow):
    assert peak_flow().table("histogram")["count"].tolist() == [1, 1, 3.5, 2.5, 4]
    assert peak_flow().to_json()["histogram"] == [1, 1, 3.5, 2.5, 4]


def test_peak_flow_brier_depends_on_the_operator(peak_flow):
    assert peak_flow(event=">=300").score("brier").value == printed(0.09375)
    assert peak_flow(event=">300").score("brier").value == printed(0.130208)


def test_peak_flow_rps(peak_flow):
    edges = [100, 200, 300, 400]
    years = [
        peak_flow(edges=edges, dates=f"{year}-05-29").score("rps").value for year in (1981, 1983, 1986, 1992)
    ]
    assert years == printed([1, 1.3125, 1.8125, 0.0625])
    assert values(peak_flow(edges=edges, reference="sample"), "rps", "rps_per_bin", "rpss") == printed(
        [0.536458, 0.134115, 0.046296]
    )
    assert peak_flow(edges=edges).score("rps_per_category").value == printed(0.536458 / 5)


def test_peak_flow_reliability(peak_flow):
    table = peak_flow(event="<208").table("reliability")
    assert table["events"].tolist() == [0, 1, 1, 0, 3]
    assert table["cases"].tolist() == [1, 3, 5, 0, 3]
    np.testing.assert_allclose(table["probability"], [0, 0.25, 0.5, np.nan, 1])
    np.testing.assert_allclose(table["value"], [0, 1 / 3, 0.2, np.nan, 1])


def test_peak_flow_terciles_hold_the_primers_years(peak_flow):
    terciles = [(1981, 1986, 1987, 1992), (1982, 1988, 1989, 1991), (1983, 1984, 1985, 1990)]
    flows = pd.read_csv(data_path("peak_flow.csv"), parse_dates=["valid_time"])
    table = peak_flow().table("discrimination")
    for order, years in enumerate(terciles):
        members = flows[flows["valid_time"].dt.year.isin(years)].filter(regex=r"^m\d").to_numpy().ravel()
        curve = table[table["order"] == order]
        assert set(curve["cases"]) == {4}
        assert curve["value"].tolist() == printed([(members <= x).mean() for x in curve["x"]])


def test_peak_flow_accuracy_and_its_small_sample(peak_flow):
    assert values(peak_flow(), "crps", "mae") == printed([35.020833, 48.75])
    assert "small_sample" in codes(peak_flow()) and peak_flow().effective_days <= 12


@pytest.mark.parametrize(
    ("event", "events", "scores"),
    [(">0", 11, [0.130354, 0.453491, 0.914439]), (">3", 5, [0.076075, 0.481367, 0.947826])],
)
def test_heathrow_probabilities(heathrow, event, events, scores):
    row = heathrow(event=event, reference="sample")
    assert row.table("reliability")["events"].sum() == events
    assert values(row, "brier", "bss", "roc_area") == printed(scores)
    assert ("few_events" in codes(row)) == (events < 10)


def test_heathrow_bins(heathrow):
    assert heathrow(event=">0").table("reliability")["cases"].tolist() == [8, 1, 1, 1, 2, 0, 1, 3, 1, 1, 9]


def test_heathrow_deterministic(single):
    assert values(single(), "mae", "bias", "rmse", "crps") == printed(
        [1.535714, 0.907143, 1.924140, 1.535714]
    )


@pytest.mark.parametrize("name", COUNTED)
def test_tables_of_counts(name):
    table = pd.read_csv(data_path("probability_counts.csv")).query("table == @name")
    found = event_scores(table["probability"], table["forecasts"], table["events"])
    assert [found[score] for score in DECOMPOSED] == printed(COUNTED[name])


@pytest.mark.parametrize("name", COUNTED)
def test_the_same_tables_case_by_case(name):
    table = pd.read_csv(data_path("probability_counts.csv")).query("table == @name")
    outcomes = np.concatenate([np.arange(line.forecasts) < line.events for line in table.itertuples()])
    cases = {"probability": table["probability"].repeat(table["forecasts"]), "obs": outcomes.astype(int)}
    assert values(row_of(cases, event=">=1"), *DECOMPOSED) == printed(COUNTED[name])


@pytest.mark.parametrize(
    ("obs", "parts"), [(40, [0.6, 0.6, 0, 0]), (42.5, [1.7125, 0.6, 2.5, 1.3875]), (30, [8.4, 0.6, 10, 2.2])]
)
def test_ungers_decomposition(obs, parts):
    row = row_of({"obs": [obs], "p10": 36, "p25": 38, "p50": 40, "p75": 41, "p90": 44})
    assert values(row, "crps", "unger_s0", "unger_a", "unger_w") == printed(parts)


def test_normal_against_an_uncertain_observation():
    case = {"obs": [1.0], "mean": 0, "sd": 2}
    assert values(row_of(case | {"obs_sd": 0.5}), "crps", "crps_uncertain_obs") == printed(
        [0.662807, 0.424216]
    )
    verifier = verifier_of(case)
    assert verifier.evaluate(Selection(obs_sd=0.5)).rows[0].score("crps_uncertain_obs").value == printed(
        0.424216
    )
    assert "obs_sd" in verifier.evaluate().rows[0].score("crps_uncertain_obs").reason


def test_six_probabilities():
    row = row_of({"probability": [0.7, 0.6, 0.2, 0.8, 0.9, 0.3], "obs": [0, 1, 1, 0, 0, 0]}, event=">=1")
    assert values(row, "brier", "mean_absolute_score", "log_score") == printed([0.471667, 0.65, 1.265489])
