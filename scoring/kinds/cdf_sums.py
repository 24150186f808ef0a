"""Adding many cases' CDFs on an even grid, at a cost that does not grow with the grid.

Each case marks only the grid points at which its CDF jumps or bends. One running sum then does the rest. The
tables of marks have a last column for whatever lies beyond the grid.
"""

import numpy as np

from scoring.compiled import kernel
from scoring.crps.layout import inlined
from scoring.crps.percentiles import gather
from scoring.kinds.base import Array


@inlined
def _first_point(value: float, points: Array, start: float, per_unit: float) -> int:
    """The first grid point at or above the value. The last step is a comparison, so that ties are exact."""
    nearest = np.uint32(min(max((value - start) * per_unit + 0.5, 0.0), len(points) - 1.0))
    return np.uint32(nearest + (value > points[nearest]))  # type: ignore[return-value]


@kernel
def _mark_steps(members: Array, rows: Array, slots: Array, points: Array, step: float, jumps: Array) -> None:
    start, per_unit = np.float64(points[0]), 1 / step
    for i in range(len(rows)):
        case, slot, count = np.uint32(rows[i]), np.uint32(slots[i]), members.shape[1]
        while count and np.isnan(members[case, count - 1]):
            count -= 1
        share = 1 / count
        for j in range(count):
            jumps[slot, _first_point(members[case, j], points, start, per_unit)] += share


@kernel
def _mark_ramps(
    table: Array,
    levels: Array,
    rows: Array,
    slots: Array,
    grid: Array,
    step: float,
    jumps: Array,
    bends: Array,
) -> None:
    x, p = np.empty(len(levels)), np.empty(len(levels))
    points, start, per_unit = grid.astype(np.float32), grid[0], 1 / step
    for i in range(len(rows)):
        slot, count = np.uint32(slots[i]), gather(table, rows[i], levels, x, p)
        if count == 0:
            continue
        first = _first_point(x[0], points, start, per_unit)
        jumps[slot, first] += p[0]
        for j in range(1, count):
            last = _first_point(x[j], points, start, per_unit)
            rise = p[j] - p[j - 1]
            if last > first:
                slope = rise / (x[j] - x[j - 1])
                entry = slope * (points[first] - x[j - 1])
                # A ramp over one point may be steep enough to swamp the running sum, and needs no slope.
                each = slope * step if last > first + 1 else 0.0
                jumps[slot, first] += entry - each
                bends[slot, first] += each
                bends[slot, last] -= each
                rise -= entry + each * (last - first - 1)
            jumps[slot, last] += rise
            first = last
        jumps[slot, first] += 1 - p[count - 1]


def _step(grid: Array) -> float:
    return float(grid[-1] - grid[0]) / (len(grid) - 1) if grid[-1] > grid[0] else 1.0


def add_steps(members: Array, rows: Array, slots: Array, grid: Array, sums: Array) -> None:
    """Add the empirical CDFs of rows that have any NaN last."""
    jumps = np.zeros((len(sums), len(grid) + 1))
    _mark_steps(members, rows, slots, grid.astype(np.float32), _step(grid), jumps)
    sums += jumps[:, :-1].cumsum(axis=1)


def add_ramps(table: Array, levels: Array, rows: Array, slots: Array, grid: Array, sums: Array) -> None:
    """Add CDFs that are linear between percentiles, with each tail's mass on the outermost one."""
    jumps, bends = np.zeros((2, len(sums), len(grid) + 1))
    _mark_ramps(table, levels, rows, slots, grid, _step(grid), jumps, bends)
    sums += (jumps + bends.cumsum(axis=1))[:, :-1].cumsum(axis=1)
