import numpy as np
import pandas as pd
import pytest

from scoring import Selection, Unavailable

MEMBERS = [f"m{number}" for number in range(1, 6)]


def test_the_scorecard_marks_the_biased_region(verifier, matched):
    card = verifier.scorecard(Selection(), "crps", "B", "A").set_index(["region", "lead"])
    means = matched.pivot_table("crps", ["region", "lead"], "source")
    np.testing.assert_allclose(card.loc[means.index, "value"], means["B"] - means["A"], atol=1e-5)
    assert card.loc["North", "significant"].all()
    assert not card.loc["North", "better"].any()
    assert not card.loc["South", "significant"].any()


def test_the_map_holds_each_stations_difference(verifier, matched):
    found = verifier.by_station(Selection(), "crps", "B", "A").set_index("station").sort_index()
    means = matched.pivot_table("crps", "station", "source")
    np.testing.assert_allclose(found["value"], means["B"] - means["A"], atol=1e-5)
    assert list(found.index[found["significant"]]) == ["S0", "S1"]


def test_pages_of_cases_run_from_the_worst_without_gaps(verifier, matched):
    pages = [verifier.cases(Selection(), "B", start=start, count=40) for start in (0, 40, 80)]
    own = matched[matched["source"] == "B"]
    listed = pd.concat(page for page, _ in pages)
    assert {total for _, total in pages} == {len(own)}
    assert listed["key"].is_unique
    np.testing.assert_allclose(listed["crps"], own["crps"].nlargest(120), rtol=1e-5)


def test_a_bin_lists_its_cases(verifier, matched):
    own = matched[matched["source"] == "B"]
    _, lowest = verifier.cases(Selection(), "B", within="pit:0:0.166667")
    _, likely = verifier.cases(Selection(event=">=12"), "B", within="probability:0.7:0.9")
    assert lowest == (own["obs"] <= own[MEMBERS].min(axis=1)).sum()
    assert likely == (own["probability"] == 0.8).sum()


def test_a_cases_cdf_encloses_its_crps_in_the_shown_units(verifier, matched):
    selection = Selection(units="degF")
    worst = matched[matched["source"] == "B"].nlargest(1, "crps").iloc[0]
    curves = verifier.case(selection, verifier.cases(selection, "B")[0]["key"][0])
    own, obs = curves[curves["source"] == "B"], curves.attrs["obs"]
    assert obs == pytest.approx(worst["obs"] * 1.8 + 32)
    assert curves.attrs["crps"]["B"] == pytest.approx(worst["crps"] * 1.8, rel=1e-5)
    assert np.trapezoid((own["cdf"] - (own["x"] >= obs)) ** 2, own["x"]) == pytest.approx(
        worst["crps"] * 1.8, rel=0.01
    )


@pytest.mark.parametrize("key", ["", "24_0_S1", "24_x_S1", "24_1733011200_nowhere"])
def test_a_stale_key_gets_a_reason(verifier, key):
    with pytest.raises(Unavailable, match="not in this selection"):
        verifier.case(Selection(), key)


def test_a_stations_series_is_its_first_lead_in_order(verifier, matched):
    own = matched.query("source == 'A' and station == 'S3' and lead == 12").sort_values("valid_time")
    found = verifier.station_series(Selection(), "A", "S3")
    np.testing.assert_allclose(found["obs"], own["obs"])
    np.testing.assert_allclose(found["p90"], np.quantile(own[MEMBERS], 0.9, axis=1), atol=1e-5)
