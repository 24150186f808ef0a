"""Where observations fall among an ensemble's members."""

import numpy as np

from scoring.arrays import Array
from scoring.kernels.compiled import in_runs, kernel


@kernel
def _ranges(members: Array, obs: Array, low: Array, high: Array) -> None:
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


def rank_ranges(members: Array, obs: Array) -> tuple[Array, Array]:
    """Each observation's PIT range (low, high): its ranks, tied ones included, over the m + 1 ranks."""
    low, high = np.empty(len(members)), np.empty(len(members))
    in_runs(_ranges, (members, obs.astype(members.dtype, copy=False), low, high))
    return low, high
