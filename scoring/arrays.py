"""From the caller's arrays to the tables that kernels take, with one row a case."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scoring.errors import InputError

Array = NDArray[Any]


def numbers(values: ArrayLike, what: str) -> Array:
    """Float32 as it is, and anything else as float64. A masked value becomes NaN."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(array.dtype)
        array = array if array.dtype == np.float32 else array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        raise InputError(
            f"{what} must be a rectangular array of numbers", mend="Give NaN for what is missing."
        ) from None
    return np.where(values.mask, np.nan, array) if isinstance(values, np.ma.MaskedArray) else array


def _common_shape(shapes: dict[str, tuple[int, ...]]) -> tuple[int, ...]:
    given = set(shapes.values())
    # A column such as frame[["obs"]] would broadcast to every forecast against every observation.
    crossed = [own for own in given if len(own) == 1 and (*own, 1) in given and own * 2 not in given]
    if not crossed:
        with suppress(ValueError):
            return np.broadcast_shapes(*given)
    listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
    raise InputError(
        f"the cases do not line up: {listed}",
        mend="Give one value a case, with any members or percentiles on the last axis.",
    )


def as_columns(**named: ArrayLike) -> tuple[tuple[int, ...], list[Array]]:
    """The shape of the cases, and each argument broadcast to it and flattened, as float64."""
    arrays = {name: numbers(values, name) for name, values in named.items()}
    shape = _common_shape({name: array.shape for name, array in arrays.items()})
    return shape, [_flat(array, shape, -1).astype(np.float64, copy=False) for array in arrays.values()]


def as_table(
    forecast: ArrayLike, what: str, **named: ArrayLike
) -> tuple[tuple[int, ...], Array, list[Array]]:
    """The shape of the cases, the forecast as cases by columns, and the other arguments as `as_columns`."""
    table = numbers(forecast, what)
    if table.ndim == 0 or table.shape[-1] == 0:
        raise InputError(f"there are no {what}", mend=f"Put the {what} on the last axis.")
    shape, (_, *columns) = as_columns(**{what: np.broadcast_to(0.0, table.shape[:-1])}, **named)
    width = table.shape[-1]
    return shape, _flat(table, (*shape, width), (-1, width)), columns


def _flat(array: Array, shape: tuple[int, ...], flat: int | tuple[int, int]) -> Array:
    whole = array if array.shape == shape else np.broadcast_to(array, shape).copy()
    return np.ascontiguousarray(whole).reshape(flat)


def shaped(scores: Array, shape: tuple[int, ...]) -> Array:
    """Scores in the shape of the cases; a number for a single case."""
    return scores.reshape(shape)[()]


def each_case(values: ArrayLike, cases: int, dtype: type = np.float64) -> Array:
    """One value, or one a case, as a contiguous array of one a case."""
    array: Array = np.asarray(values, dtype)
    return np.ascontiguousarray(array) if array.shape == (cases,) else np.full(cases, array, dtype)


def probabilities_and_outcomes(probability: ArrayLike, outcome: ArrayLike) -> tuple[Array, Array]:
    """Both in the shape of the cases, refused unless they are from 0 to 1, and 0 or 1."""
    shape, (p, o) = as_columns(probability=probability, outcome=outcome)
    if ((p < 0) | (p > 1)).any():
        raise InputError("a probability is outside 0 to 1", mend="Divide percentages by 100.")
    if ((o != 0) & (o != 1) & ~np.isnan(o)).any():
        raise InputError("an outcome is neither 0 nor 1", mend="Give 1 where the event happened, else 0.")
    return shaped(p, shape), shaped(o, shape)
