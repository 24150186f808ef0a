"""Pooled scores and diagrams against peers, or against their definitions worked case by case."""

import numpy as np
import pytest
import scores.categorical
import scores.probability
import scoringrules
import xarray as xr
import xskillscore
from pytest import approx
from scipy.stats import norm
from sklearn import metrics
from sklearn.isotonic import IsotonicRegression

from scoring import Selection
from tests.scoring.results.made import members_of, row_of, values, verifier_of, weather

FRAME = weather(members=19)
MEMBERS, OBS = members_of(FRAME), FRAME["obs"].to_numpy()
FORECAST, OBSERVED = xr.DataArray(MEMBERS, dims=["case", "member"]), xr.DataArray(OBS, dims="case")
P, HAPPENED = (MEMBERS >= 12).mean(axis=1), OBS >= 12
LEVELS = np.array([0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])


def same(expected):
    return approx(np.asarray(expected, float), abs=1e-6, rel=0, nan_ok=True)


def column(table, *names):
    return table[list(names)].to_numpy(float).squeeze()


@pytest.fixture(scope="module")
def select():
    verifier = verifier_of(FRAME)
    return lambda **selection: verifier.evaluate(Selection(**{"event": ">=12"} | selection)).rows[0]


@pytest.fixture(scope="module")
def row(select):
    return select()


def test_crps_plain_fair_and_weighted(row, select):
    crps = scores.probability.crps_for_ensemble
    upper, lower = (
        scores.probability.tail_tw_crps_for_ensemble(FORECAST, OBSERVED, "member", 12, tail=tail)
        for tail in ("upper", "lower")
    )
    expected = [crps(FORECAST, OBSERVED, "member"), crps(FORECAST, OBSERVED, "member", method="fair"), upper]
    assert values(row, "crps", "crps_fair", "twcrps") == same(expected)
    assert select(event="<12").score("twcrps").value == same(lower)


@pytest.mark.parametrize(
    ("suffix", "centre"), [("", FORECAST.median("member")), ("_mean", FORECAST.mean("member"))]
)
def test_errors_of_the_median_and_the_mean(row, suffix, centre):
    expected = [score(centre, OBSERVED) for score in (xskillscore.mae, xskillscore.me, xskillscore.rmse)]
    assert values(row, f"mae{suffix}", f"bias{suffix}", f"rmse{suffix}") == same(expected)


def test_errors_of_each_percentile(row):
    quantiles = np.quantile(MEMBERS, LEVELS, axis=1)
    errors, table = quantiles - OBS, row.table("percentiles")
    pinball = [
        metrics.mean_pinball_loss(OBS, q, alpha=level) for q, level in zip(quantiles, LEVELS, strict=True)
    ]
    assert (
        same(
            [LEVELS, abs(errors).mean(1), errors.mean(1), np.sqrt((errors**2).mean(1)), 2 * np.array(pinball)]
        )
        == column(table, "level", "mae", "bias", "rmse", "quantile_score").T
    )
    assert row.score("quantile_score").value == same(
        scoringrules.crps_quantile(OBS, quantiles.T, LEVELS, backend="numpy").mean()
    )


def test_hersbachs_decomposition(row):
    ordered, y, size = np.sort(MEMBERS), OBS[:, None], MEMBERS.shape[1]
    alpha = np.clip(y - ordered[:, :-1], 0, np.diff(ordered)).mean(axis=0)
    beta = np.clip(ordered[:, 1:] - y, 0, np.diff(ordered)).mean(axis=0)
    under, over = ordered[:, 0] - OBS, OBS - ordered[:, -1]
    g = np.array([under[under > 0].mean(), *(alpha + beta), over[over > 0].mean()])
    o = np.array([(under > 0).mean(), *(beta / (alpha + beta)), 1 - (over > 0).mean()])
    reliability, potential = g @ (o - np.arange(size + 1) / size) ** 2, g @ (o * (1 - o))
    uncertainty = np.abs(y - OBS).mean() / 2
    assert values(row, "crps_reliability", "crps_resolution", "crps_uncertainty") == same(
        [reliability, uncertainty - potential, uncertainty]
    )


def test_ranks_spread_and_ranges(row):
    shares = scores.probability.rank_histogram(FORECAST, OBSERVED, "member").to_numpy()
    assert same([shares * len(OBS), shares * 20]) == column(row.table("histogram"), "count", "value").T
    spread = np.sqrt(MEMBERS.var(axis=1, ddof=1).mean() * 20 / 19)
    rmse = np.sqrt(((MEMBERS.mean(axis=1) - OBS) ** 2).mean())
    lower, median, upper = np.quantile(MEMBERS, [0.25, 0.5, 0.75], axis=1)
    assert values(row, "spread", "spread_error_ratio", "sss") == same(
        [spread, spread / rmse, (upper - lower).mean() / np.abs(median - OBS).mean()]
    )
    ordered = np.sort(MEMBERS)
    for percent, k in [(50, 5), (80, 2), (90, 1)]:
        expected = [shares[k:-k].sum(), (ordered[:, -k] - ordered[:, k - 1]).mean()]
        assert values(row, f"coverage_{percent}", f"width_{percent}") == same(expected)
        line = row.table("coverage").set_index("nominal").loc[percent / 100]
        assert [line["value"], line["width"]] == same(expected)


def test_rps_over_given_edges_and_over_each_stations_terciles(select):
    edges = np.array([7.01, 10.01, 13.01])
    assert select(edges=edges).score("rps").value == same(xskillscore.rps(OBSERVED, FORECAST, edges))
    # An undated case's terciles are those of its station's other cases.
    short = FRAME.groupby("station").head(20).drop(columns="valid_time")
    obs, own = short["obs"].to_numpy(), 0
    for level in (1 / 3, 2 / 3):
        others = (short[short["station"] == name].drop(index) for index, name in short["station"].items())
        edge = np.array([np.quantile(other["obs"], level, method="weibull") for other in others])
        own += (((members_of(short) <= edge[:, None]).mean(axis=1) - (obs <= edge)) ** 2).mean()
    assert row_of(short).score("rps").value == same(own)


def test_hamills_multicategory_diagram(select):
    edges = np.array([-np.inf, 7, 10, 13, np.inf])
    cumulative, category = (MEMBERS[..., None] <= edges).mean(axis=1), np.searchsorted(edges, OBS)
    low, high = (cumulative[np.arange(len(OBS)), category + side] for side in (-1, 0))
    table = select(edges=edges[1:-1]).table("multicategory")
    with np.errstate(divide="ignore"):
        expected = [np.clip((level - low) / (high - low), 0, 1).mean() for level in table["level"]]
    assert column(table, "value") == same(expected)


def test_brier_and_its_decomposition(row):
    bins = np.floor(P * 10 + 0.5).astype(int)
    count = np.bincount(bins)
    issued, rate, base = np.bincount(bins, P) / count, np.bincount(bins, HAPPENED) / count, HAPPENED.mean()
    assert same([count, issued, rate]) == column(row.table("reliability"), "cases", "probability", "value").T
    within = P - issued[bins]
    expected = {
        "brier": scores.probability.brier_score_for_ensemble(
            FORECAST, OBSERVED, "member", 12, fair_correction=False
        ).item(),
        "base_rate": base,
        "brier_reliability": np.average((issued - rate) ** 2, weights=count),
        "brier_resolution": np.average((rate - base) ** 2, weights=count),
        "brier_uncertainty": base * (1 - base),
        "brier_remainder": (within**2 - 2 * within * (HAPPENED - rate[bins])).mean(),
        "mean_absolute_score": np.abs(P - HAPPENED).mean(),
    }
    assert values(row, *expected) == same(list(expected.values()))


def test_roc(row):
    area = metrics.roc_auc_score(HAPPENED, P)
    assert values(row, "roc_area", "roc_skill") == same([area, 2 * area - 1])
    assert (
        same(metrics.roc_curve(HAPPENED, P, drop_intermediate=False)[:2])
        == column(row.table("roc"), "pofd", "pod").T
    )
    yes = np.quantile(MEMBERS, LEVELS, axis=1) >= 12
    assert (
        same([yes[:, ~HAPPENED].mean(axis=1), yes[:, HAPPENED].mean(axis=1)])
        == column(row.table("roc_percentiles"), "pofd", "pod").T
    )


def test_probabilities_that_are_all_different():
    mean = MEMBERS.mean(axis=1).astype(np.float32).astype(float)
    row = row_of({"obs": OBS, "mean": mean, "sd": 4}, event=">=12")
    p = norm.sf(12, mean, 4)
    assert values(row, "roc_area", "log_score", "crps") == same(
        [
            metrics.roc_auc_score(HAPPENED, p),
            metrics.log_loss(HAPPENED, p),
            xskillscore.crps_gaussian(OBSERVED, xr.DataArray(mean, dims="case"), 4),
        ]
    )
    assert column(row.table("histogram"), "count") == same(
        np.histogram(norm.cdf(OBS, mean, 4), 10, (0, 1))[0]
    )
    table, fit = row.table("isotonic"), IsotonicRegression().fit(p, HAPPENED).predict(p)
    nearest = np.abs(p - column(table, "probability")[:, None]).argmin(axis=1)
    assert column(table, "value") == same(fit[nearest])


def test_isotonic_reliability(row):
    assert (
        same([np.unique(P), IsotonicRegression().fit(P, HAPPENED).predict(np.unique(P))])
        == column(row.table("isotonic"), "probability", "value").T
    )


@pytest.mark.parametrize("trigger", [0.2, 0.5, 0.95])
def test_contingency_scores(select, trigger):
    peer = scores.categorical.BinaryContingencyManager(
        *(xr.DataArray(each.astype(float), dims="case") for each in (trigger <= P, HAPPENED))
    )
    expected = {
        "pod": peer.probability_of_detection(),
        "far": peer.false_alarm_ratio(),
        "pofd": peer.probability_of_false_detection(),
        "csi": peer.critical_success_index(),
        "gss": peer.gilberts_skill_score(),
        "pc": peer.fraction_correct(),
        "frequency_bias": peer.frequency_bias(),
    }
    row = select(trigger=trigger)
    assert values(row, *expected) == same(list(expected.values()))
    assert column(row.table("contingency").query("probability == @trigger"), *expected) == same(
        list(expected.values())
    )


def test_economic_value_is_that_of_the_best_trigger(row):
    base = HAPPENED.mean()
    for line in row.table("value").itertuples():

        def saving(trigger, cost=line.cost_loss):
            expense = np.where(trigger <= P, cost, HAPPENED).mean()
            return (min(cost, base) - expense) / (min(cost, base) - base * cost)

        assert line.value == same(max(map(saving, [*np.unique(P), 2])))
        assert line.value == same(saving(line.probability))


def test_probabilities_by_outcome(row):
    table = row.table("outcomes").set_index("outcome")
    for outcome, own in [("event", P[HAPPENED]), ("no event", P[~HAPPENED])]:
        assert column(table.loc[outcome], "cases", "mean", "p5", "p25", "p50", "p75", "p95") == same(
            [len(own), own.mean(), *np.percentile(own, [5, 25, 50, 75, 95])]
        )


def test_discrimination_by_the_users_categories(select):
    table = select(edges=[8, 12]).table("discrimination")
    for order, curve in table.groupby("order"):
        own, x = MEMBERS[np.searchsorted([8, 12], OBS) == order], column(curve, "x")
        assert set(curve["cases"]) == {len(own)}
        assert (
            same([(each.ravel()[:, None] <= x.astype(np.float32)).mean(axis=0) for each in (own, OBS)])
            == column(curve, "value", "observed").T
        )


def test_uncertain_observations(select):
    def mean_distance(mean, sd):
        return mean * (2 * norm.cdf(mean / sd) - 1) + 2 * sd * norm.pdf(mean / sd)

    row = select(obs_sd=0.75)
    pairs = np.abs(MEMBERS[:, None] - MEMBERS[..., None]).mean()
    expected = mean_distance(MEMBERS - OBS[:, None], 0.75).mean() - pairs / 2 - 0.75 / np.sqrt(np.pi)
    assert row.score("crps_uncertain_obs").value == same(expected)
    place = norm.cdf(np.median(MEMBERS, axis=1), OBS, 0.75)
    assert column(row.table("obs_pit"), "count") == same(np.histogram(place, 10, (0, 1))[0])


def test_scores_by_date(row):
    error = FRAME.assign(error=np.abs(np.median(MEMBERS, axis=1) - OBS)).groupby("valid_time")["error"].mean()
    assert (
        same([error, error.rolling(15, center=True, min_periods=1).mean()])
        == column(row.by_date("mae"), "value", "smooth").T
    )
