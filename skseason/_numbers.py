"""From values of any numeric type to a private array of floats."""

import math
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from skseason._typing import Array
from skseason.exceptions import DataError, NotNumericError


def as_floats(values: Any, name: str, place: Callable[[int], str] = "position {}".format) -> Array:
    """Copy one column to float64, with NaN for whatever marks a missing value.

    ``name`` and ``place`` word the error: the column, and a position within it.
    """
    array = plain_array(values)
    floats = array.astype(float) if array.dtype.kind in "biuf" else _convert(array, name, place)
    if np.isinf(floats).any():
        position = int(np.isinf(floats).argmax())
        raise DataError(
            f"{name} holds infinity (inf) at {place(position)}. "
            "Replace it with NaN to treat it as missing."
        )
    return floats


def as_batch(y: Any, name: str) -> tuple[Array, tuple[Any, ...] | None]:
    """Copy one series, or a column per series, to (series, time), and name the columns."""
    array = plain_array(y)
    if array.ndim not in (1, 2) or not array.size:
        raise DataError(
            f"{name} must hold one series, or a column per series, with at least one row, "
            f"but its shape is {array.shape}."
        )
    if array.ndim == 1:
        return as_floats(array, name)[None], None
    names = tuple(getattr(y, "columns", range(array.shape[1])))
    if array.dtype.kind in "biuf" and not np.isinf(array).any():
        return np.array(array.T, dtype=float, order="C"), names
    named = zip(array.T, names, strict=True)
    return np.stack([as_floats(x, f"Column {label!r} of {name}") for x, label in named]), names


def plain_array(values: Any) -> Array:
    """View ``values`` as a NumPy array, without turning a list's numbers into text."""
    if isinstance(values, np.ma.MaskedArray):
        return np.where(values.mask, np.nan, values.data)
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise DataError(
            "The rows have different lengths. Pad them with NaN, or pass ragged series to decide()."
        ) from error
    if array.dtype.kind in "US" and not isinstance(values, np.ndarray):
        return np.asarray(values, dtype=object)
    return array


def _convert(array: Array, name: str, place: Callable[[int], str]) -> Array:
    if array.dtype.kind == "c" and array.size:
        raise NotNumericError(
            f"Complex data not supported: {name} holds a complex number at "
            f"{place(int((array.imag != 0).argmax()))}. Pass its real part or its modulus."
        )
    floats = np.empty(len(array))
    for position, value in enumerate(array):
        if isinstance(value, Real | Decimal | np.bool_) and not isinstance(value, np.timedelta64):
            floats[position] = float(value)
        elif value is None or type(value).__name__ == "NAType":
            floats[position] = math.nan
        else:
            # The conformance suites look for "type", "categorical" and the last words.
            raise NotNumericError(
                f"{name} holds {value!r} at {place(position)}, whose type is not a real number. "
                "Leave out categorical data, put times in the index, and convert text with "
                "pandas.to_numeric, whose argument must be a string or a number."
            )
    return floats
