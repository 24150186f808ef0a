"""CRPS of an ensemble."""

import numpy as np

from scoring.arrays import Array
from scoring.kernels.compiled import in_runs, kernel
from scoring.kernels.crps_uncertain_obs import blur, with_uncertainty
from scoring.kernels.sorting import LANES, MOST_MEMBERS, network, new_block, sort_block, sorted_rows


@kernel(inline="always")
def _pinball(member: float, y: float, rank: float, ranks: float) -> float:
    distance = member - y
    return distance * ((ranks if distance > 0 else 0.0) - rank)


@kernel(fastmath={"contract"})
def _crps(members: Array, obs: Array, scores: Array, pairs: Array, fair: bool) -> None:
    """The CRPS of m ascending members is twice their mean pinball loss, the j-th from 0 at level (j + 1/2)/m.

    The fair one has the levels j/(m - 1). No term is negative, so nothing cancels.
    """
    block, counts = new_block(members)
    size, first = members.shape[1], 0.0 if fair else 0.5
    y, ranks, total = np.zeros(LANES), np.empty(LANES), np.empty(LANES)
    for start in range(0, len(members), LANES):
        cases = sort_block(members, start, pairs, block, counts)
        for lane in range(cases):
            y[lane], ranks[lane], total[lane] = obs[start + lane], counts[lane] - fair, 0.0
        # Members that every case has are taken four at a time, which saves three trips to `total`.
        shared = counts.min() // 4 * 4
        for j in range(0, shared, 4):
            for lane in range(cases):
                total[lane] += (
                    _pinball(block[j, lane], y[lane], first + j, ranks[lane])
                    + _pinball(block[j + 1, lane], y[lane], first + j + 1, ranks[lane])
                    + _pinball(block[j + 2, lane], y[lane], first + j + 2, ranks[lane])
                    + _pinball(block[j + 3, lane], y[lane], first + j + 3, ranks[lane])
                )
        for j in range(shared, size):
            for lane in range(cases):
                loss = _pinball(block[j, lane], y[lane], first + j, ranks[lane])
                total[lane] += loss if j < counts[lane] else 0.0
        for lane in range(cases):
            scores[start + lane] = 2 * total[lane] / (counts[lane] * ranks[lane])


@kernel
def _mean_blur(members: Array, obs: Array, obs_sd: Array, means: Array) -> None:
    for case in range(len(members)):
        total, count = 0.0, 0
        for j in range(members.shape[1]):
            if not np.isnan(members[case, j]):
                total += blur(members[case, j] - obs[case], obs_sd[case])
                count += 1
        means[case] = total / count


def table_crps(members: Array, obs: Array, *, fair: bool = False, ordered: bool = False) -> Array:
    """CRPS of cases by members against float64 `obs`. `ordered` promises ascending rows with NaN last."""
    if not ordered and members.shape[1] > MOST_MEMBERS:
        members, ordered = sorted_rows(members), True
    scores = np.empty(len(members))
    pairs = network(1 if ordered else members.shape[1])
    in_runs(_crps, (np.ascontiguousarray(members), obs, scores), pairs, bool(fair))
    return scores


def table_crps_weighted(
    members: Array, obs: Array, threshold: Array, above: bool, *, fair: bool = False, ordered: bool = False
) -> Array:
    """CRPS on one side of each case's threshold: that of the values moved up, or down, to it."""
    move = np.maximum if above else np.minimum
    limit = threshold.astype(members.dtype)
    scores = np.empty(len(members))

    def score(members: Array, obs: Array, limit: Array, scores: Array) -> None:
        scores[:] = table_crps(move(members, limit[:, None]), move(obs, limit), fair=fair, ordered=ordered)

    in_runs(score, (members, obs, limit, scores))
    return scores


def table_crps_uncertain(members: Array, obs: Array, obs_sd: Array, *, ordered: bool = False) -> Array:
    """CRPS against Normal(obs, obs_sd)."""
    means = np.empty(len(members))
    in_runs(_mean_blur, (members, obs, obs_sd, means))
    return with_uncertainty(table_crps(members, obs, ordered=ordered), means, obs_sd)
