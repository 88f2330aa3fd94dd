"""Wide data, with a column per series, and the way back into the caller's container."""

import sys
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from skseason._numbers import as_floats, plain_array
from skseason._typing import Array, Data
from skseason.exceptions import DataError, LimitError, TimeIndexError
from skseason.timeline.inference import infer_grid
from skseason.timeline.long import column_of, date_columns, refuse_long
from skseason.timeline.stamps import Stamps, read_stamps


def is_polars(data: object, *classes: str) -> bool:
    """Say whether ``data`` is of one of polars' ``classes``, without importing polars."""
    polars = sys.modules.get("polars")
    return polars is not None and isinstance(data, tuple(getattr(polars, c) for c in classes))


def stamps_of(data: object) -> Stamps | None:
    """Read the time labels of anything that has an index, or is one."""
    index = data.index if isinstance(data, pd.Series | pd.DataFrame) else data
    return read_stamps(index) if isinstance(index, pd.Index) and len(index) else None


def time_column(data: Data) -> Hashable | None:
    """Name the column that stands in for the index of a polars frame: its only one of dates."""
    names = date_columns(data) if is_polars(data, "DataFrame") else []
    return names[0] if len(names) == 1 else None


def stamps_in_column(data: Data) -> Stamps | None:
    """Read the time labels of a polars frame, or a polars series of dates."""
    frame = data.to_frame() if is_polars(data, "Series") else data
    name = time_column(frame)
    stamps = None if name is None else stamps_of(pd.Index(column_of(frame, name)))
    return None if stamps is None else replace(stamps, column=("polars", name))


def regular_stamps_in_column(features: Data) -> Stamps | None:
    """Do the same for features, whose dates are their times only if they lie on a grid."""
    try:
        stamps = stamps_in_column(features)
        if stamps is not None:
            infer_grid(stamps)
    except (TimeIndexError, LimitError):  # The dates are a feature like any other.
        return None
    return stamps


@dataclass(frozen=True)
class Table:
    """A private copy of the values as (series, row), in the caller's order."""

    values: Array
    names: list[Any]
    stamps: Stamps | None
    source: Data

    @classmethod
    def read(cls, data: Data, name: str = "X", timed: bool = True) -> "Table":
        """Check and copy an array, a list, a Series, or a pandas or polars frame."""
        numbers, stamps = data, None
        if timed:
            refuse_long(data, name)
            if (times := time_column(data)) is not None and data.width > 1:
                numbers, stamps = data.drop(times), stamps_in_column(data)
        names, array = read_columns(numbers, name)
        if array is not None and is_plain(array):
            values = np.array(array.T, dtype=float, order="C")
        else:
            values = np.stack([column_floats(numbers, array, names, i) for i in range(len(names))])
        return cls(values, names, stamps or (stamps_of(data) if timed else None), data)

    def wrap(self, values: Array) -> Data:
        """Put (series, row) into the kind of container that came in, with its labels."""
        source = self.source
        if isinstance(source, pd.Series):
            return pd.Series(values[0], source.index, name=source.name)
        if isinstance(source, pd.DataFrame):
            return pd.DataFrame(values.T, source.index, source.columns)
        if is_polars(source, "Series"):
            return type(source)(source.name, values[0], nan_to_null=source.has_nulls())
        if is_polars(source, "DataFrame"):
            nulls = any(column.has_nulls() for column in source)
            columns = type(source)(dict(zip(self.names, values, strict=True)), nan_to_null=nulls)
            return source.with_columns(columns)
        if plain_array(source).ndim > 1:  # scikit-learn wants an array for a list of rows.
            return values.T
        return values[0].tolist() if isinstance(source, list) else values[0]


def is_plain(array: Array) -> bool:
    """Say whether an array holds only finite or missing numbers of NumPy's own types."""
    return array.dtype.kind in "biuf" and not np.isinf(array).any()


def read_columns(data: Data, name: str) -> tuple[list[Any], Array | None]:
    """Return the names of the columns, and (row, column) unless their types differ."""
    if issparse(data):
        raise DataError(f"{name} is a sparse matrix. Convert it with {name}.toarray().")
    array: Array | None = None
    if isinstance(data, pd.DataFrame) or is_polars(data, "DataFrame"):
        names, shape = list(data.columns), data.shape
        if all(isinstance(t, np.dtype) and t.kind in "iuf" for t in set(data.dtypes)):
            array = data.to_numpy()
    else:
        array = plain_array(data)
        if array.ndim not in (1, 2):
            raise DataError(
                f"{name} must hold one series or a column per series, but it is "
                f"{type(data).__name__} with shape {array.shape}."
            )
        array = array[:, None] if array.ndim == 1 else array
        label, shape = getattr(data, "name", None), array.shape
        names = list(range(shape[1])) if label in (None, "") else [label]
    if not shape[0]:
        columns = ", ".join(map(repr, names[:3]))
        raise DataError(f"{name} has no rows (column {columns}; shape={shape}). Pass at least one.")
    if not shape[1]:
        raise DataError(
            f"{name} has 0 feature(s) (shape={shape}) while a minimum of 1 is required."
        )
    return names, array


def column_floats(data: Data, array: Array | None, names: list[Any], i: int) -> Array:
    """Convert one column, naming it and the first bad position in any error."""
    if array is not None:
        column = array[:, i]
    else:
        column = data.iloc[:, i] if isinstance(data, pd.DataFrame) else data.to_series(i)
    index = data.index if isinstance(data, pd.Series | pd.DataFrame) else None

    def place(row: int) -> str:
        if index is None or isinstance(index, pd.RangeIndex):
            return f"position {row}"
        return f"position {row} ({index[row]})"

    return as_floats(column, f"Column {names[i]!r}", place)
