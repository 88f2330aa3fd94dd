"""Pairing the rows of features, targets and weights: by label wherever both have one."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from skseason._numbers import plain_array
from skseason._typing import Array, Data
from skseason.exceptions import AlignmentWarning, DataError, TimeIndexError
from skseason.fitted.alignment import counts_from_zero
from skseason.timeline.inference import infer_grid
from skseason.timeline.long import refuse_long
from skseason.timeline.stamps import Stamps
from skseason.timeline.table import Table, regular_stamps_in_column, stamps_of


def shape_of(X: Data) -> tuple[int, ...]:
    """Return the shape of anything that an estimator may be given."""
    return tuple(X.shape if hasattr(X, "shape") else plain_array(X).shape)


def count_rows(X: Data) -> int:
    """Count the rows, of which there must be one."""
    shape = shape_of(X)
    if not shape or not shape[0]:
        raise DataError(f"X has no rows (shape={shape}). Pass at least one.")
    return int(shape[0])


def take_rows(X: Data, rows: Array) -> Data:
    """Select rows, in the container that came in."""
    if isinstance(X, pd.Series | pd.DataFrame):
        return X.iloc[rows]
    if isinstance(X, list | tuple):
        return [X[row] for row in rows]
    return X.tocsr()[rows] if issparse(X) else X[rows]


def feature_stamps(X: Data) -> Stamps | None:
    """Read the times of features: their index, or a column of dates that lie on a grid."""
    stamps = stamps_of(X)
    if stamps is None or stamps.kind == "integer":
        refuse_long(X, "X")
    return regular_stamps_in_column(X) if stamps is None else stamps


def paired_target(X: Data, y: Data, stamps: Stamps | None) -> Table:
    """Read ``y`` in the order of the rows of ``X``, with their ``stamps`` or else its own."""
    table = Table.read(y, "y")
    if count_rows(X) != table.values.shape[1]:
        raise DataError(
            "Found input variables with inconsistent numbers of samples: X has "
            f"{count_rows(X)} rows and y has {table.values.shape[1]}. Give one for each."
        )
    own = table.stamps
    if stamps is None or (own is not None and stamps.kind == "integer" and own.kind != "integer"):
        return table
    if own is None or own.kind != stamps.kind or counts_from_zero(own):
        return replace(table, stamps=stamps)
    return replace(table, values=table.values[:, _rows_by_label(stamps, own)], stamps=stamps)


def paired_values(X: Data, values: Data) -> Data:
    """Put weights, or the like, in the order of the rows of ``X`` if they have its labels."""
    pandas = pd.Series | pd.DataFrame
    if not isinstance(X, pandas) or not isinstance(values, pandas):
        return values
    if values.index.equals(X.index) or values.index.equals(pd.RangeIndex(len(values))):
        return values
    if not values.index.is_unique:
        return values
    rows = values.index.get_indexer(X.index)
    return values.iloc[rows] if (rows >= 0).all() else values


def _rows_by_label(features: Stamps, target: Stamps) -> Array:
    """Return the row of the target that belongs to each row of the features."""
    in_time, target_in_time = np.argsort(features.elapsed), np.argsort(target.elapsed)
    alike = np.array_equal(in_time, target_in_time)
    same_times = _same_times(features.take(in_time), target.take(target_in_time))
    if alike and not same_times and features.kind != "integer":
        warnings.warn(
            f"X starts at {features.label(in_time[0])} and y at {target.label(in_time[0])}, and "
            "their times differ. Rows are paired by position, at the times of X. If that is "
            "meant, give y the index of X.",
            AlignmentWarning,
            stacklevel=5,
        )
    if not alike and (not same_times or counts_from_zero(features)):
        raise TimeIndexError(
            f"The rows of X and y come in different orders: X starts with {features.label(0)} and "
            f"y with {target.label(0)}. Give both the same time index."
        )
    return np.asarray(target_in_time[np.argsort(in_time)])


def _same_times(first: Stamps, second: Stamps) -> bool:
    """Say whether labels in order name the same steps, as months and their last days do."""
    if np.array_equal(first.elapsed, second.elapsed):
        return True
    grid, positions = infer_grid(first)
    try:
        return np.array_equal(grid.positions(second), positions)
    except TimeIndexError:
        return False
