"""Where observations and category edges fall among an ensemble's members."""

import numpy as np
from numpy.typing import ArrayLike

from scoring.compiled import kernel
from scoring.crps.layout import Array, as_table, in_runs, numbers, shaped
from scoring.errors import InputError
from scoring.events import compare


@kernel
def _stretches(members: Array, obs: Array, low: Array, high: Array) -> None:
    for case in range(len(members)):
        y = obs[case]
        below = not_above = present = np.int32(0)
        for j in range(members.shape[1]):
            # Sums kept to 32 bits fit twice as many members in a vector register.
            member = members[case, j]
            below = np.int32(below + (member < y))
            not_above = np.int32(not_above + (member <= y))
            present = np.int32(present + (member == member))
        ranks = present + 1.0 if present and not np.isnan(y) else np.nan
        low[case], high[case] = below / ranks, (not_above + 1) / ranks


def rank_stretches(members: Array, obs: Array) -> tuple[Array, Array]:
    """The part of 0 to 1 taken by the ranks that each observation shares. m members make m + 1 ranks."""
    low, high = np.empty(len(members)), np.empty(len(members))
    in_runs(_stretches, (members, obs.astype(members.dtype, copy=False), low, high))
    return low, high


def rank_histogram(members: ArrayLike, obs: ArrayLike) -> Array:
    """How many observations took each of the m + 1 ranks, lowest first (Hamill 2001).

    An observation tied with k members gives 1/(k + 1) to each rank that it could take. A case with missing
    members has fewer and wider ranks, and shares its weight among the bins that they overlap.
    """
    observed = numbers(obs, "obs")
    _, table, (flat,) = as_table(members, "members", obs=observed)
    # A tie typed as equal stays equal when only one side was stored as float32.
    low, high = rank_stretches(table.astype(np.float32) if observed.dtype == np.float32 else table, flat)
    stretches, cases = np.unique((low + 1j * high)[~np.isnan(low)], return_counts=True)
    start, width = stretches.real[:, None], (stretches.imag - stretches.real)[:, None]
    edges = np.arange(table.shape[1] + 2) / (table.shape[1] + 1)
    return cases @ np.diff(np.clip((edges - start) / width, 0, 1), axis=1)


def rps(members: ArrayLike, obs: ArrayLike, *, edges: ArrayLike) -> Array:
    """The ranked probability score of an ensemble (Epstein 1969), not divided by anything.

        RPS = sum over edges e of (share of members <= e  -  [y <= e])^2

    K - 1 `edges` make K categories, and a value on an edge belongs to the lower one.
    """
    limits = np.unique(numbers(edges, "edges"))
    if not len(limits) or np.isnan(limits).any():
        raise InputError("the categories have no usable edges", mend="Give one or more numbers.")
    observed = numbers(obs, "obs")
    shape, table, (flat,) = as_table(members, "members", obs=observed)
    flat = flat.astype(observed.dtype)
    present = (~np.isnan(table)).sum(axis=1)
    scores = np.where(np.isnan(flat), np.nan, 0.0)
    with np.errstate(invalid="ignore"):
        for edge in limits:
            scores += (compare(table, "<=", edge).sum(axis=1) / present - compare(flat, "<=", edge)) ** 2
    return shaped(scores, shape)
