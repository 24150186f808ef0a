"""The sorting network."""

import numpy as np
import pytest

from scoring.kernels.sorting import MOST_MEMBERS, network, sorted_rows


@pytest.mark.parametrize("size", range(1, 15))
def test_the_network_sorts_every_row_of_zeros_and_ones(size):
    rows = (np.arange(2**size)[:, None] >> np.arange(size)) & 1
    for upper, lower in network(size):
        rows[:, [upper, lower]] = np.sort(rows[:, [upper, lower]], axis=1)
    assert (np.diff(rows, axis=1) >= 0).all()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_sorting_is_numpys_at_every_shape(dtype):
    random = np.random.default_rng(11)
    for size in [*range(1, 70), MOST_MEMBERS, MOST_MEMBERS + 1]:
        for cases in (0, 1, 7, 64, 139):
            table = random.choice([np.nan, np.inf, -np.inf, *random.normal(size=60)], (cases, size))
            np.testing.assert_array_equal(sorted_rows(table.astype(dtype)), np.sort(table.astype(dtype)))
