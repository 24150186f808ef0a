"""Sorting each case's members."""

import numpy as np

from scoring.crps.layout import Array


def sorted_rows(table: Array) -> Array:
    """A copy with each row ascending and NaN last."""
    return np.sort(table, axis=1)
