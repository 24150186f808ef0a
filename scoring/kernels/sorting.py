"""Sorting each case's members, many cases at once.

A sorting network makes the same comparisons whatever the values. So with one case in each lane of a vector,
every instruction serves many cases, and none is a branch to mispredict.
"""

from functools import cache

import numpy as np

from scoring.arrays import Array
from scoring.kernels.compiled import in_runs, kernel
from scoring.kernels.numba_internals import LANES, TILE, exchange, prefetch, transpose_tile

#: A network's length grows faster than an ordinary sort's work, and its block outgrows the cache.
MOST_MEMBERS = 256


@cache
def network(size: int) -> Array:
    """The pairs of places to put in order, in turn, to sort this many values: Batcher's merge exchange."""
    pairs: list[tuple[int, int]] = []
    powers = [1 << bit for bit in reversed(range((size - 1).bit_length()))]
    for p in powers:
        for gap, side in [(p, 0), *((q - p, p) for q in powers if q > p)]:
            pairs += [(i, i + gap) for i in range(size - gap) if i & p == side]
    return np.array(pairs, np.intp).reshape(-1, 2)


@kernel
def new_block(table: Array) -> tuple[Array, Array]:
    """Room for `sort_block`: members by lanes, aligned to a cache line, and a count for each lane."""
    size = table.shape[1] * LANES
    room = np.zeros(size + 16, table.dtype)
    skip = (64 - np.intp(room.ctypes.data) % 64) % 64 // room.itemsize
    return room[skip : skip + size].reshape(table.shape[1], LANES), np.zeros(LANES, np.int32)


@kernel
def _transpose(source: Array, top: int, rows: int, columns: int, target: Array, to_top: int) -> None:
    if rows < TILE or columns < TILE:
        for row in range(rows):
            for column in range(columns):
                target[to_top + column, row] = source[top + row, column]
        return
    for i in range(0, rows, TILE):
        for j in range(0, columns, TILE):
            # The last tile overlaps the one before, so that it ends at the edge.
            row, column = min(i, rows - TILE), min(j, columns - TILE)
            transpose_tile(source, top + row, column, target, to_top + column, row)


@kernel
def sort_block(table: Array, start: int, pairs: Array, block: Array, counts: Array) -> int:
    """Sort cases from `start` into the lanes of `block`, count their members, and return how many cases.

    Missing members become infinite, and so come last.
    """
    cases, size = min(LANES, len(table) - start), table.shape[1]
    _transpose(table, start, cases, size, block, 0)
    values, missing = block.reshape(-1), False
    for i in range(len(values)):
        missing |= np.isnan(values[i])
    counts[:] = size
    if missing:
        for j in range(size):
            for lane in range(len(counts)):
                value = block[j, lane]
                counts[lane] -= np.isnan(value)
                block[j, lane] = np.inf if np.isnan(value) else value
    # The next cases come from memory while these are sorted.
    ahead = np.intp(table.ctypes.data) + (start + LANES) * table.strides[0]
    stride = LANES * table.strides[0] // max(len(pairs), 1) + 1
    for i in range(len(pairs)):
        prefetch(ahead + i * stride)
        exchange(block, pairs[i, 0], pairs[i, 1])
    return cases


@kernel
def _sort(table: Array, ordered: Array, pairs: Array) -> None:
    block, counts = new_block(table)
    size = table.shape[1]
    for start in range(0, len(table), LANES):
        cases = sort_block(table, start, pairs, block, counts)
        _transpose(block, 0, size, cases, ordered, start)
        for lane in range(cases):
            for j in range(counts[lane], size):
                ordered[start + lane, j] = np.nan


def sorted_rows(table: Array) -> Array:
    """A copy of a table of floats, with each row ascending and NaN last."""
    if table.shape[1] > MOST_MEMBERS:
        return np.sort(table, axis=1)
    ordered = np.empty(table.shape, table.dtype)
    in_runs(_sort, (np.ascontiguousarray(table), ordered), network(table.shape[1]))
    return ordered
