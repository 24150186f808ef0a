"""What must hold for any sample, tried on seeded ones."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import ndtri

from scoring import SCORES, Selection
from tests.scoring.results.made import members_of, row_of, rows_of, values, verifier_of, weather

KINDS = ["ensemble", "ragged", "percentiles", "parametric", "deterministic"]
USUAL = {"event": ">=12", "obs_sd": 0.5}
#: Those that are a mean over cases.
MEANS = [
    *(
        "crps",
        "crps_fair",
        "twcrps",
        "crps_uncertain_obs",
        "unger_s0",
        "unger_a",
        "unger_w",
        "quantile_score",
    ),
    *("mae", "bias", "mae_mean", "bias_mean", "rps", "coverage_50", "width_50", "base_rate", "brier", "pc"),
]
TABLES = [
    "histogram",
    "coverage",
    "reliability",
    "roc",
    "isotonic",
    "value",
    "discrimination",
    "multicategory",
]


def issued_as(kind, frame):
    members, plain = members_of(frame), frame.drop(columns=frame.filter(regex=r"^m\d").columns)
    if kind == "ragged":
        return frame.assign(
            m1=frame["m1"].mask(frame.index % 3 == 0), m2=frame["m2"].mask(frame.index % 5 == 0)
        )
    if kind == "percentiles":
        return plain.assign(**{f"p{p}": np.percentile(members, p, axis=1) for p in (10, 25, 50, 75, 90)})
    if kind == "parametric":
        return plain.assign(mean=members.mean(axis=1), sd=members.std(axis=1))
    return plain.assign(forecast=members[:, 0]) if kind == "deterministic" else frame


def estimates(row):
    found = {name: row.score(name) for name in SCORES}
    return pd.DataFrame({name: [one.value, one.low, one.high] for name, one in found.items()}, dtype=float)


@pytest.fixture(scope="module", params=KINDS)
def frame(request):
    return issued_as(request.param, weather(1, length=120))


@pytest.fixture(scope="module")
def verifier(frame):
    return verifier_of(frame)


@pytest.fixture(scope="module")
def row(verifier):
    return verifier.evaluate(Selection(**USUAL)).rows[0]


def test_decompositions_add_up(row):
    for whole, parts, signs in [
        ("crps", ["unger_s0", "unger_a", "unger_w"], [1, 1, -1]),
        ("crps", ["crps_reliability", "crps_resolution", "crps_uncertainty"], [1, -1, 1]),
        (
            "brier",
            [f"brier_{part}" for part in ("reliability", "resolution", "uncertainty", "remainder")],
            [1, -1, 1, 1],
        ),
    ]:
        assert np.dot(values(row, *parts), signs) == approx(row.score(whole).value, abs=1e-6)


def test_the_two_sides_of_a_threshold_add_up(verifier, row):
    opposite = verifier.evaluate(Selection(event="<12")).rows[0]
    assert row.score("twcrps").value + opposite.score("twcrps").value == approx(row.score("crps").value)
    assert values(opposite, "brier", "bss") == approx(values(row, "brier", "bss"), abs=1e-6)
    # Float32 tells tiny probabilities apart, but ties their complements at 1.
    assert opposite.score("roc_area").value == approx(row.score("roc_area").value, abs=1e-3)


@pytest.mark.parametrize("by", ["station", "month"])
def test_parts_add_to_the_whole(verifier, row, by):
    parts = verifier.evaluate(Selection(**USUAL), by).rows
    assert len(parts) > 3 and sum(part.cases for part in parts) == row.cases
    for name in MEANS:
        if (whole := row.score(name)).value is not None:
            total = sum(part.score(name).value * part.score(name).cases for part in parts)
            assert total / whole.cases == approx(whole.value, abs=1e-6), name
    for name, counts in [("reliability", "events"), ("histogram", "count")][
        : 1 + (row.kind != "deterministic")
    ]:
        assert sum(part.table(name)[counts].to_numpy() for part in parts) == approx(
            row.table(name)[counts], abs=1e-4
        )


def test_the_order_of_rows_and_members_changes_nothing(frame, row):
    shuffled = frame.sample(frac=1, random_state=2)
    if names := list(frame.filter(regex=r"^m\d")):
        shuffled[names] = np.random.default_rng(2).permuted(shuffled[names].to_numpy(), axis=1)
    other = row_of(shuffled, **USUAL)
    pd.testing.assert_frame_equal(estimates(other), estimates(row), atol=1e-6)
    for name in TABLES[2 * (row.kind == "deterministic") :]:
        pd.testing.assert_frame_equal(other.table(name), row.table(name), atol=1e-5)


def test_shown_units_scale_what_has_units_and_nothing_else(verifier, row):
    shown = verifier.evaluate(Selection(units="degF", event=">=53.6", obs_sd=0.9)).rows[0]
    factors = [1.8 if score.dimensional else 1 for score in SCORES.values()]
    pd.testing.assert_frame_equal(estimates(shown), estimates(row) * factors, atol=1e-5)
    assert shown.table("discrimination")["x"].to_numpy() == approx(
        row.table("discrimination")["x"] * 1.8 + 32
    )


def test_stored_units_do_the_same(frame, row):
    numbers = frame.filter(regex=r"^(obs|[mp]\d+|mean|sd|forecast)$")
    doubled = row_of(frame.assign(**numbers * 2), event=">=24", obs_sd=1)
    factors = [2 if score.dimensional else 1 for score in SCORES.values()]
    pd.testing.assert_frame_equal(estimates(doubled), estimates(row) * factors, atol=1e-5)


def test_every_score_has_an_interval_around_it_or_says_why_not(row):
    for name in SCORES:
        one = row.score(name)
        assert one.reason if one.low is None else one.low - 1e-9 <= one.value <= one.high + 1e-9, name
    assert all(
        row.score(name).low is not None for name in ("crps", "mae", "bias", "brier", "bss", "roc_area")
    )


def normal_sources(obs_of, **sources):
    random = np.random.default_rng(4)
    signal = random.normal(0, 1.5, 30_000)
    obs = obs_of(random.normal(signal))
    return [{"source": name, "obs": obs, **columns(signal, random)} for name, columns in sources.items()]


def test_the_true_distribution_beats_distorted_ones():
    def normal(shift, sd):
        return lambda signal, _: {"mean": signal + shift, "sd": sd}

    frames = normal_sources(
        np.asarray, true=normal(0, 1), high=normal(0.4, 1), narrow=normal(0, 0.6), wide=normal(0, 1.5)
    )
    results = verifier_of(*frames).evaluate(Selection(event=">=1"))
    for name in ("crps", "twcrps", "quantile_score", "rps", "brier", "crpss", "bss"):
        differences = results.differences(name, "true")
        assert len(differences) == 3 and differences["significant"].all() and not differences["better"].any()
    verdicts = {row.source: row.finding("histogram").code for row in results.rows}
    assert verdicts == {
        "true": "no_fault",
        "high": "too_high",
        "narrow": "underdispersed",
        "wide": "overdispersed",
    }
    assert results.rows[0].score("sss").value == approx(1.6907, abs=0.03)
    assert SCORES["sss"].perfect == approx(1.6907, abs=1e-4)


@pytest.mark.parametrize("kind", ["members", "five", "seven"])
@pytest.mark.parametrize(
    ("shown", "units", "event"),
    [
        (lambda x: 5 * np.maximum(x - 0.46, 0) ** 1.5, "mm", ">=0.254"),
        (lambda x: np.round(70 + 2.5 * x), "degF", ">=72"),
    ],
    ids=["mostly dry", "whole degrees"],
)
@pytest.mark.slow
def test_a_calibrated_forecast_with_ties_is_flat_and_on_the_diagonal(shown, units, event, kind):
    def columns(signal, random):
        if kind == "members":
            return {f"m{i}": shown(random.normal(signal)) for i in range(1, 41)}
        levels = (10, 25, 50, 75, 90) if kind == "five" else (5, 10, 25, 50, 75, 90, 95)
        return {f"p{p}": shown(signal + ndtri(p / 100)) for p in levels}

    (frame,) = normal_sources(shown, A=columns)
    (row,) = rows_of(frame | {"units": units}, event=event)
    assert row.table("histogram")["value"].to_numpy() == approx(1, abs=0.12)
    curve = row.table("reliability").query("cases > 1000")
    assert len(curve) > 4 and curve["value"].to_numpy() == approx(curve["probability"], abs=0.05)
    assert row.verdicts == []
