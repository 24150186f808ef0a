"""The ROC area and discrimination within climates, and the caution that pooling flatters."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.skill import WORLDS, simulate, true_area
from scoring.scores import within
from tests.scoring.results.made import codes, row_of, rows_of, values


def two_stations(**columns):
    times = pd.date_range("2001-01-01", periods=4, freq="YS")
    return pd.DataFrame({"station": list("AAAABBBB"), "valid_time": np.tile(times, 2), **columns})


def test_events_meet_only_the_non_events_of_their_own_station():
    """At A the event beats two non-events and ties one. At B two of the three events beat the non-event."""
    cases = two_stations(obs=[1, 0, 0, 0, 1, 1, 1, 0], probability=[0.3, 0.3, 0.1, 0.2, 0.9, 0.8, 0.6, 0.7])
    row = row_of(cases, event=">=1")
    assert values(row, "roc_area_within", "roc_area") == approx([4.5 / 6, 13.5 / 16])
    assert row.score("roc_area_within").cases == 8


def test_a_forecast_of_half_the_anomaly_has_a_discrimination_of_a_half():
    anomaly, climate = np.array([0, 0, 0, 6, 0, 8, 0, 0]), np.repeat([1, 50], 4)
    row = row_of(two_stations(obs=climate + anomaly, forecast=climate + anomaly / 2))
    assert row.score("discrimination_within").value == approx(0.5)


def test_stations_that_always_or_never_have_the_event_give_no_area():
    found = row_of(two_stations(obs=[0] * 4 + [1] * 4, probability=0.5), event=">=1").score("roc_area_within")
    assert found.value is None and "both an event and a non-event" in found.reason


@pytest.mark.parametrize("name", ["seasons, 1 year", "seasons, 3 years", "monsoon, 3 years"])
def test_knowing_the_station_and_the_date_earns_no_praise(name):
    world = WORLDS[name]
    climate, skilful = rows_of(simulate(world, 0), event=world.event)
    assert climate.score("roc_area").value > 0.8 and "unlike_climates" in codes(climate)
    assert values(climate, "roc_area_within", "discrimination_within") == approx([0.5, 0], abs=0.05)
    assert skilful.score("roc_area_within").value == approx(true_area(world, 0), abs=0.06)
    for diagram in ("roc", "discrimination"):
        assert climate.finding(diagram).code != "discriminates"
        assert skilful.finding(diagram).code == "discriminates"
        assert "within a station and season" in skilful.finding(diagram).text


def test_one_climate_is_not_cautioned():
    world = WORLDS["slow river, 5 years"]
    _, row = rows_of(simulate(world, 0), event=world.event)
    assert "unlike_climates" not in codes(row) and "within" not in row.finding("roc").text


def test_a_percentile_event_is_as_likely_in_every_climate():
    climate, _ = rows_of(simulate(WORLDS["seasons, 3 years"], 0), event=">=p75")
    (caution,) = (caution for caution in climate.cautions if caution.code == "unlike_climates")
    assert "ROC" not in caution.text
    assert climate.score("roc_area_within").value == approx(0.5, abs=0.04)


def test_a_large_sample_is_paired_at_some_stations_and_says_how_many_cases(monkeypatch):
    monkeypatch.setattr(within, "MOST_PAIRED", 1500)
    _, row = rows_of(simulate(WORLDS["seasons, 1 year"], 0), event=">15")
    assert (row.cases, row.score("roc_area_within").cases) == (8 * 365, 4 * 365)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["seasons, 120 days", "monthly, 20 years"])
def test_the_interval_holds_the_mean_over_many_records(name):
    world = WORLDS[name]
    rows = (rows_of(simulate(world, seed), sources="skilful", event=world.event)[0] for seed in range(40))
    found = [row.score("roc_area_within") for row in rows]
    mean = np.mean([one.value for one in found])
    assert np.mean([one.low <= mean <= one.high for one in found]) >= 0.85
