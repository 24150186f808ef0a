"""What must hold for any cases, with Hypothesis looking for some on which it does not.

Values are multiples of 1/8, so that float32 holds them exactly and ties are common.
"""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx

import scoring
from scoring import SCORES
from tests.scoring.results.made import days, row_of, values

VALUE = st.integers(-40, 40).map(lambda eighths: eighths / 8)
EDGES = [-1.0, 0.0, 2.0]
slowly = settings(max_examples=12)


@st.composite
def ensembles(draw):
    """Members and observations."""
    cases, members = draw(st.integers(1, 12)), draw(st.integers(2, 9))
    table = draw(arrays(float, (cases, members + 1), elements=VALUE, fill=st.nothing()))
    return table[:, 1:], table[:, 0]


def levels_of(members):
    return np.arange(1, members.shape[1] + 1) / 10


def in_units(members, obs, threshold):
    """Every array score that is in the element's units."""
    levels = levels_of(members)
    return np.array(
        [
            scoring.crps_ensemble(members, obs),
            scoring.crps_ensemble(members, obs, fair=True),
            scoring.twcrps_ensemble(members, obs, threshold=threshold),
            scoring.crps_percentiles(members, obs, levels=levels),
            scoring.quantile_score(members, obs, levels=levels),
            scoring.crps_normal(members.mean(axis=1), members.std(axis=1), obs),
            scoring.crps_logistic(members.mean(axis=1), members.std(axis=1), obs),
            *scoring.unger_decomposition(members, obs),
        ]
    )


def row_with(members, obs, **selection):
    columns = {f"m{i + 1}": column for i, column in enumerate(members.T)}
    return row_of(pd.DataFrame({"valid_time": days(len(obs)), "obs": obs, **columns}), **selection)


@given(ensembles(), VALUE)
def test_array_scores_keep_within_their_bounds(ensemble, threshold):
    members, obs = ensemble
    crps, fair, weighted, *_ = found = in_units(members, obs, threshold)
    assert (found >= -1e-12).all()
    assert (np.maximum(fair, weighted) <= crps + 1e-12).all()
    assert (crps <= np.abs(members - obs[:, None]).mean(axis=1) + 1e-12).all()
    rps = scoring.rps(members, obs, edges=EDGES)
    assert ((rps >= 0) & (rps <= len(EDGES))).all()
    assert scoring.rank_histogram(members, obs).sum() == approx(len(obs))


@given(ensembles(), VALUE, st.randoms(use_true_random=False))
def test_the_order_of_cases_and_members_changes_nothing(ensemble, threshold, random):
    members, obs = ensemble
    cases, columns = (random.sample(range(size), size) for size in members.shape)
    shuffled = members[cases][:, columns], obs[cases]
    assert in_units(*shuffled, threshold) == approx(in_units(members, obs, threshold)[:, cases], abs=1e-9)
    assert scoring.rank_histogram(*shuffled) == approx(scoring.rank_histogram(members, obs))


@given(ensembles(), VALUE, st.sampled_from([0.25, 1.8, 1000]), st.sampled_from([0, 32, -273.15]))
def test_other_units_scale_the_scores_and_leave_ranks_and_categories_alone(ensemble, threshold, scale, zero):
    moved = [np.multiply(some, scale) + zero for some in (*ensemble, threshold, EDGES)]
    assert in_units(*moved[:3]) / scale == approx(in_units(*ensemble, threshold), abs=1e-9)
    assert scoring.rank_histogram(*moved[:2]) == approx(scoring.rank_histogram(*ensemble))
    assert scoring.rps(*moved[:2], edges=moved[3]) == approx(scoring.rps(*ensemble, edges=EDGES))


@given(ensembles(), VALUE)
def test_crps_is_its_two_sides_and_the_integral_of_the_brier_score(ensemble, threshold):
    members, obs = ensemble
    crps = scoring.crps_ensemble(members, obs)
    sides = [scoring.twcrps_ensemble(members, obs, threshold=threshold, above=side) for side in (True, False)]
    assert sum(sides) == approx(crps)
    briers = [scoring.brier_score((members <= x).mean(axis=1), obs <= x) for x in np.arange(-40, 40) / 8]
    assert sum(briers) / 8 == approx(crps)


@slowly
@given(ensembles(), VALUE)
def test_the_app_gives_the_mean_of_the_array_scores(ensemble, threshold):
    """This holds the compiled sums by bin, class and rank to the plain formulas."""
    members, obs = ensemble
    row = row_with(members, obs, event=f">={threshold}", edges=EDGES)
    p, o = (members >= threshold).mean(axis=1), obs >= threshold
    error = np.median(members, axis=1) - obs
    expected = {
        "crps": scoring.crps_ensemble(members, obs),
        "crps_fair": scoring.crps_ensemble(members, obs, fair=True),
        "twcrps": scoring.twcrps_ensemble(members, obs, threshold=threshold),
        **dict(
            zip(("unger_s0", "unger_a", "unger_w"), scoring.unger_decomposition(members, obs), strict=True)
        ),
        "rps": scoring.rps(members, obs, edges=EDGES),
        "brier": scoring.brier_score(p, o),
        "mean_absolute_score": np.abs(p - o),
        "base_rate": o,
        "bias": error,
        "mae": np.abs(error),
    }
    assert values(row, *expected) == approx([each.mean() for each in expected.values()], abs=1e-5)
    assert row.table("histogram")["count"].to_numpy() == approx(
        scoring.rank_histogram(members, obs), abs=1e-4
    )
    for name, value in scoring.event_scores(p, np.ones(len(p)), o).items():
        if name not in ("bss", "brier_reliability", "brier_resolution"):
            assert row.score(name).value == approx(value, abs=1e-5), name


@slowly
@given(ensembles(), VALUE, st.sampled_from([None, 2, 3]))
def test_every_score_keeps_within_its_bounds_and_the_parts_add_up(ensemble, threshold, bins):
    row = row_with(*ensemble, event=f">={threshold}", obs_sd=0.5, bins=bins)
    for name, score in SCORES.items():
        one, (least, most) = row.score(name), score.bounds
        ends = [end for end in (one.low, one.value, one.high) if end is not None]
        assert (np.diff([least, *ends, most]) >= -1e-6).all() and (len(ends) == 3 or one.reason), name
    for whole, parts in {
        "crps": {"crps_reliability": 1, "crps_resolution": -1, "crps_uncertainty": 1},
        "brier": {
            "brier_reliability": 1,
            "brier_resolution": -1,
            "brier_uncertainty": 1,
            "brier_remainder": 1,
        },
    }.items():
        assert np.dot(values(row, *parts), list(parts.values())) == approx(row.score(whole).value, abs=1e-5)
