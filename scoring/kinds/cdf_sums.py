"""Adding many cases' CDFs on an even grid, at a cost that does not grow with the grid.

Each case marks only the grid points at which its CDF jumps or bends. One running sum then does the rest. The
tables of marks have a last column for whatever lies beyond the grid.
"""

import numpy as np

from scoring.arrays import Array
from scoring.kernels.compiled import kernel
from scoring.kernels.numba_internals import inlined


@inlined
def first_point(value: float, points: Array, start: float, per_unit: float) -> int:
    """The first grid point at or above the value. The last step is a comparison, so that ties are exact."""
    nearest = np.uint32(min(max((value - start) * per_unit + 0.5, 0.0), len(points) - 1.0))
    return np.uint32(nearest + (value > points[nearest]))  # type: ignore[return-value]


@kernel
def _mark_steps(members: Array, rows: Array, slots: Array, points: Array, step: float, jumps: Array) -> None:
    size, start, per_unit = members.shape[1], np.float64(points[0]), 1 / step
    first, scale, top = points[0], np.float32(per_unit), np.float32(len(points) - 1)
    # Sorted members mostly share a point, and additions to one number wait on each other. Four take turns.
    counts = np.zeros((len(jumps), len(points) + 1, 4), np.uint32)
    cells = np.empty(size, np.uint32)
    for i in range(len(rows)):
        case, slot, count = np.uint32(rows[i]), np.uint32(slots[i]), size
        while count and np.isnan(members[case, count - 1]):
            count -= 1
        if count < size or size < 4:
            for j in range(count):
                jumps[slot, first_point(members[case, j], points, start, per_unit)] += 1 / count
            continue
        for j in range(size):
            place = (members[case, j] - first) * scale + np.float32(0.5)
            cells[j] = np.int32(min(max(place, np.float32(0)), top))
        for j in range(size):
            nearest = cells[j]
            counts[slot, np.uint32(nearest + (members[case, j] > points[nearest])), np.uint32(j & 3)] += 1
    jumps += counts.sum(axis=2) / size


@kernel
def _mark_ramps(
    table: Array, levels: Array, rows: Array, slots: Array, points: Array, step: float, lines: Array
) -> None:
    """At each percentile, mark the change in the CDF's line: in its height at the start, and its slope."""
    start, per_unit = np.float64(points[0]), 1 / step
    for i in range(len(rows)):
        case, slot = np.uint32(rows[i]), np.uint32(slots[i])
        x, p, point = np.nan, 0.0, np.int64(0)
        height = slope = 0.0
        for j in range(len(levels)):
            following = np.float64(table[case, j])
            if np.isnan(following):
                continue
            # A ramp steep enough to swamp the running sums is taken as a jump. So is the first.
            steep = not following - x > step * 1e-6
            next_slope = (levels[j] - p) / (np.inf if steep else following - x)
            next_height = p if steep else levels[j] - next_slope * (following - start)
            lines[slot, point, 0] += next_height - height
            lines[slot, point, 1] += next_slope - slope
            x, p, height, slope = following, levels[j], next_height, next_slope
            point = np.int64(first_point(following, points, start, per_unit))
        if not np.isnan(x):
            lines[slot, point, 0] += 1 - height
            lines[slot, point, 1] -= slope


def _step(grid: Array) -> float:
    return float(grid[-1] - grid[0]) / (len(grid) - 1) if grid[-1] > grid[0] else 1.0


def add_steps(members: Array, rows: Array, slots: Array, grid: Array, sums: Array) -> None:
    """Add the empirical CDFs of rows that have any NaN last."""
    jumps = np.zeros((len(sums), len(grid) + 1))
    _mark_steps(members, rows, slots, grid.astype(np.float32), _step(grid), jumps)
    sums += jumps[:, :-1].cumsum(axis=1)


def add_ramps(table: Array, levels: Array, rows: Array, slots: Array, grid: Array, sums: Array) -> None:
    """Add CDFs that are linear between percentiles, with each tail's mass on the outermost one."""
    lines, points = np.zeros((len(sums), len(grid) + 1, 2)), grid.astype(np.float32)
    _mark_ramps(table, levels, rows, slots, points, _step(grid), lines)
    lines = lines[:, :-1].cumsum(axis=1)
    sums += lines[..., 0] + lines[..., 1] * (points.astype(float) - points[0])
