import numpy as np
import pandas as pd
import pytest

import scoring
from scoring import InputError, Selection


def valid(frame):
    return frame["valid_time"].dt.normalize()


def cycle(frame):
    return (frame["valid_time"] - pd.to_timedelta(frame["lead"], "h")).dt.hour


def any_median_reaches_13(frame):
    return frame.groupby(["station", "valid_time", "lead"])["median"].transform("max") >= 13


SLICES = [
    ({}, lambda f: f["obs"].notna()),
    ({"regions": "North", "leads": 24}, lambda f: (f["region"] == "North") & (f["lead"] == 24)),
    ({"regions": "South", "stations": ["S0", "S4"]}, lambda f: f["station"] == "S4"),
    ({"cycles": 12}, lambda f: cycle(f) == 12),
    ({"dates": "2024-12-05..2025-02-10"}, lambda f: valid(f).between("2024-12-05", "2025-02-10")),
    ({"dates": "2024-12,2025-03-05"}, lambda f: (valid(f).dt.month == 12) | (valid(f) == "2025-03-05")),
    ({"dates": "last7"}, lambda f: valid(f) >= "2025-03-13"),
    ({"dates": "season"}, lambda f: valid(f).dt.month == 3),
    ({"dates": "DJF"}, lambda f: valid(f).dt.month.isin([12, 1, 2])),
    ({"observed": ">=59 degF"}, lambda f: f["obs"] >= 15),
    ({"forecast": ">=13"}, any_median_reaches_13),
]


@pytest.mark.parametrize(("fields", "keep"), SLICES, ids=[str(fields) for fields, _ in SLICES])
def test_a_slice_scores_the_cases_that_pandas_picks(verifier, matched, fields, keep):
    rows = verifier.evaluate(Selection(event=">=12", **fields)).rows
    assert [row.source for row in rows] == ["A", "B"]
    for row in rows:
        own = matched[keep(matched) & (matched["source"] == row.source)]
        assert (row.cases, row.stations, row.days) == (
            len(own),
            own["station"].nunique(),
            valid(own).nunique(),
        )
        assert row.score("crps").value == pytest.approx(own["crps"].mean(), rel=1e-5)
        brier = ((own["probability"] - (own["obs"] >= 12)) ** 2).mean()
        assert row.score("brier").value == pytest.approx(brier, rel=1e-5)
        assert row.table("histogram")["count"].sum() == pytest.approx(len(own))


GROUPS = {
    "lead": lambda f: f["lead"],
    "station": lambda f: f["station"],
    "region": lambda f: f["region"],
    "cycle": lambda f: cycle(f).map("{:02d}Z".format),
    "month": lambda f: f["valid_time"].dt.strftime("%Y-%m"),
    "year": lambda f: f["valid_time"].dt.strftime("%Y"),
    "date": lambda f: f["valid_time"].dt.strftime("%Y-%m-%d"),
    "season": lambda f: f["valid_time"].dt.month.map({11: "SON", 12: "DJF", 1: "DJF", 2: "DJF", 3: "MAM"}),
}


@pytest.mark.parametrize("by", GROUPS)
def test_groups_stay_within_the_selection(verifier, matched, by):
    own = matched[valid(matched).between("2024-11-25", "2025-01-10")]
    expected = own.groupby([GROUPS[by](own), "source"])["crps"].mean().to_dict()
    rows = verifier.evaluate(Selection(dates="2024-11-25..2025-01-10"), by).rows
    assert {(row.group, row.source): row.score("crps").value for row in rows} == pytest.approx(
        expected, rel=1e-5
    )


def test_the_note_counts_what_matching_dropped(verifier, table, matched):
    own, kept = ((frame["source"] == "A").sum() for frame in (table, matched))
    assert f"{own - kept:,} of {own:,} cases of A" in verifier.evaluate().notes[0]


def test_pooling_leaves_out_a_lead_that_one_source_lacks():
    frame = pd.DataFrame(
        {
            "source": ["A", "A", "B"],
            "valid_time": "2025-01-05",
            "lead": [24, 120, 24],
            "obs": 0,
            "forecast": [1, 9, 2],
        }
    )
    verifier = scoring.Verifier(scoring.open_frame(frame))
    pooled, apart = verifier.evaluate(), verifier.evaluate(by="lead")
    assert [row.score("mae").value for row in pooled.rows] == [1, 2]
    assert "1 of 2 cases of A" in pooled.notes[0]
    assert [(row.group, row.alone) for row in apart.rows] == [(24, False), (24, False), (120, True)]
    assert apart.notes == []


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"dates": "2019", "regions": "North"}, "by the choice of dates."),
        ({"observed": ">1000"}, "the filter on the observed value"),
        ({"regions": "North", "stations": "S5"}, "stations together with the choice of regions"),
    ],
)
def test_an_empty_selection_names_its_filter(verifier, fields, named):
    results = verifier.evaluate(Selection(**fields))
    assert results.rows == []
    assert named in results.empty


def test_an_unknown_name_is_refused_with_those_that_exist(verifier):
    with pytest.raises(InputError, match=r"no region 'Nort'.*'North'"):
        verifier.evaluate(Selection(regions="Nort"))


def test_the_nearest_selection_says_what_changed(verifier):
    stale = Selection(elements="t2m", sources=["A", "C"], leads=30, event=">=1 mm", reference="C")
    selection, changes = verifier.nearest(stale)
    assert selection == Selection(elements="t2m", sources="A", leads=24)
    assert len(changes) == 4


def test_persistence_is_the_last_observation_known_at_issue_across_stretches(verifier, table, matched):
    reports = table[["station", "valid_time", "obs"]].drop_duplicates().sort_values("valid_time")
    own = matched[(matched["source"] == "A") & (matched["lead"] == 24)]
    own = own.assign(issue=own["valid_time"] - pd.Timedelta("24h")).sort_values("issue")
    paired = pd.merge_asof(
        own, reports, left_on="issue", right_on="valid_time", by="station", suffixes=("", "_last")
    ).dropna(subset="obs_last")
    found = verifier.evaluate(Selection(leads=24, reference="persistence")).rows[0].score("crpss")
    assert found.cases == len(paired)
    assert found.value == pytest.approx(
        1 - paired["crps"].mean() / (paired["obs"] - paired["obs_last"]).abs().mean()
    )


def test_the_running_score_pools_fifteen_days(verifier, matched):
    own = matched[matched["source"] == "A"]
    daily = own.groupby(valid(own))["crps"].agg(["sum", "size"])
    running = daily.rolling(15, center=True, min_periods=1).sum()
    found = verifier.evaluate().rows[0].by_date("crps")
    np.testing.assert_allclose(found["value"], daily["sum"] / daily["size"], rtol=1e-5)
    np.testing.assert_allclose(found["smooth"], running["sum"] / running["size"], rtol=1e-5)
    assert ((found["low"] < found["smooth"]) & (found["smooth"] < found["high"])).all()
