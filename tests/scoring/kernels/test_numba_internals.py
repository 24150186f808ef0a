"""Each undocumented part of Numba that we use. A failure here means that a new Numba has moved it."""

import ast

import numba
import numpy as np
import pytest

from scoring.kernels.numba_internals import LANES, TILE, exchange, inlined, prefetch, transpose_tile
from tests.documented import ROOT


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_make_array_and_cgutils_still_give_vector_operations(dtype):
    @numba.njit  # not cached, so that it is compiled by the Numba that is installed
    def work(block, turned):
        prefetch(np.intp(block.ctypes.data))
        exchange(block, 0, 1)
        transpose_tile(block, 0, 0, turned, 0, 0)

    block, turned = np.random.default_rng(0).random((TILE, LANES), dtype), np.empty((TILE, TILE), dtype)
    expected = np.vstack([np.sort(block[:2], axis=0), block[2:]])
    work(block, turned)
    np.testing.assert_array_equal(block, expected)
    np.testing.assert_array_equal(turned, expected[:, :TILE].T)


def test_the_option_nrt_still_turns_reference_counting_off():
    """Without it, this would compile."""

    @inlined
    def allocate(size):
        return np.zeros(size).sum()

    with pytest.raises(numba.TypingError, match="zeros"):
        allocate(3)


def test_no_other_file_uses_them():
    users = set()
    for path in (ROOT / "scoring").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            module = node.module or "" if isinstance(node, ast.ImportFrom) else ""
            if module.startswith(("numba.", "llvmlite")) or getattr(node, "arg", "") == "_nrt":
                users.add(path.name)
    assert users == {"numba_internals.py"}
