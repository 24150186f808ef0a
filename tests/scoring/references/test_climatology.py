"""The climatology, against calculations by hand and synthetic worlds whose climate is known."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.skill import SKILLS, WORLDS, measure, simulate
from scoring import Selection
from tests.scoring.results.made import codes, days, members_of, row_of, rows_of, values, verifier_of, weather

#: Mostly dry, so the values are not carried along an annual cycle.
RAIN = np.array([0, 4, 0, 0, 9, 1, 0])


def wet_season(rain=RAIN):
    times = pd.date_range("2001-07-01", periods=len(rain), freq="YS-JUL")
    return pd.DataFrame({"valid_time": times, "obs": rain, "m1": 0.0, "m2": 3.0})


def test_seven_years_are_each_scored_fairly_against_the_other_six():
    crps, brier = [], []
    for year, y in enumerate(RAIN):
        others = np.delete(RAIN, year)
        crps.append(np.abs(others - y).mean() - np.mean([abs(a - b) for a, b in combinations(others, 2)]) / 2)
        p = (others >= 1).mean()
        brier.append((p - (y >= 1)) ** 2 - p * (1 - p) / 5)
    own = (np.abs(RAIN) + np.abs(RAIN - 3)) / 2 - 3 / 4
    verifier = verifier_of(wet_season())
    (row,) = verifier.evaluate(Selection(event=">=1")).rows
    assert values(row, "crpss", "bss") == approx([1 - own.mean() / np.mean(crps), 1 - 0.25 / np.mean(brier)])
    (wettest,) = verifier.evaluate(Selection(dates="2005")).rows
    assert wettest.score("crpss").value == approx(1 - own[4] / crps[4])


@pytest.mark.parametrize(("event", "events"), [(">0", 3), (">=4", 2), (">4", 1), ("<=0", 4), ("<4", 5)])
def test_the_climatology_keeps_the_events_operator(event, events):
    reference = events * (7 - events) / (7 * 6)
    row = row_of(wet_season(), event=event)
    assert row.score("bss").value == approx(1 - row.score("brier").value / reference)


def test_a_storm_is_no_part_of_its_own_climatology():
    rain = np.zeros(365)
    rain[200:203] = 50
    row = row_of({"valid_time": days(365), "obs": rain, "forecast": 0.0}, dates="2025-07-20..2025-07-22")
    assert row.score("crps").value == 50 and row.score("crpss").value == approx(0)


def test_whole_degrees_stay_whole():
    """If they did not, the climatology of `>=11` would be that of more than 11.0, and not of 10.5."""
    times, random = days(1096).repeat(4), np.random.default_rng(1)
    mean = 10 + np.cos(2 * np.pi * times.day_of_year.to_numpy() / 365.25) / 2
    cases = {"valid_time": times, "station": np.tile(list("ABCD"), 1096), "mean": mean, "sd": 1.5}
    row = row_of(cases | {"obs": random.normal(mean, 1.5).round()}, event=">=11")
    assert row.score("bss").value == approx(0, abs=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "trials"),
    [
        ("seasons, 3 years", 1),
        ("seasons, 40% missing", 2),
        ("day and night, 1 year", 5),
        ("monthly, 20 years", 3),
        ("yearly, 15 years", 6),
        ("undated, 30 cases", 4),
        ("showers, 1 year", 3),
        ("monsoon, 3 years", 1),
        ("flashy snowmelt, 1 year", 4),
        ("snowmelt, 30 years", 1),
    ],
)
def test_the_true_climate_has_no_skill_and_real_skill_keeps_its_value(name, trials):
    found = measure(WORLDS[name], trials)
    assert [found[score] for score in (*SKILLS, "crpss error")] == approx([0] * 4, abs=0.035)
    assert 0.06 < found["rate >p90"] < 0.135 and not found["short_climatology"]


def test_a_percentile_follows_the_season_in_mean_and_spread():
    rows = rows_of(simulate(WORLDS["seasons, 3 years"], 0), by="season", sources="climate", event=">=p90")
    assert [row.score("base_rate").value for row in rows] == approx([0.1] * 4, abs=0.025)
    assert rows[0].reference == "each station's climatology for the season"


@pytest.mark.parametrize("name", ["steady, 35 days", "slow river, 1 year"])
def test_a_record_that_cannot_give_a_season_says_so_and_accuses_no_one(name):
    (row,) = rows_of(simulate(WORLDS[name], 0), sources="climate")
    assert "short_climatology" in codes(row) and "short record" in row.reference
    assert row.finding("skill").code in ("cannot_tell", "no_difference")


def test_a_new_station_takes_the_pooled_climatology_and_keeps_its_cases():
    frame = weather(length=200)
    frame = frame[(frame["station"] != "S0") | (frame["valid_time"] < "2025-01-06")]
    row = row_of(frame, event=">=p50")
    assert [row.score(name).cases for name in SKILLS] == [len(frame)] * 3
    assert "pooled_climatology" in codes(row) and "pooled" in row.reference
    assert "pooled_climatology" not in codes(row_of(frame, stations="S1"))


def test_the_sample_is_the_selected_cases_own_distribution():
    frame = weather()
    row = row_of(
        frame, reference="sample", event=">=12", edges=(8, 12), dates="2025-02", stations=["S1", "S4"]
    )
    chosen = frame[(frame["valid_time"].dt.month == 2) & frame["station"].isin(["S1", "S4"])]
    obs = chosen["obs"].to_numpy()
    rates = np.array([(obs >= 12).mean(), (obs <= 8).mean(), (obs <= 12).mean()])
    brier, *rps = rates * (1 - rates)
    references = np.array([np.abs(obs[:, None] - obs).mean() / 2, brier, sum(rps)])
    assert values(row, *SKILLS) == approx(1 - values(row, "crps", "brier", "rps") / references, abs=1e-6)
    assert "selected cases" in row.reference and not {"short_climatology"} & codes(row)


def test_a_lone_series_without_dates_keeps_the_textbooks_reference():
    frame = weather(stations=1).drop(columns="valid_time")
    row, happened = row_of(frame, event=">=9"), frame["obs"] >= 9
    brier = (((members_of(frame) >= 9).mean(axis=1) - happened) ** 2).mean()
    assert row.score("bss").value == approx(1 - brier / happened.var(ddof=0))
    assert row.reference == "the record's own base rate and distribution"
