"""Making series acceptable to sktime, which wants floats under a sorted index of its own types."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from skseason.timeline.grid import check_distinct
from skseason.timeline.stamps import Stamps, index_of
from skseason.timeline.table import Table, is_polars, stamps_of


def admit(data: Any, name: str) -> tuple[Any, Callable[[Any], Any]]:
    """Check ``data``, and return it as sktime wants it, with the way back to the caller's form."""
    if isinstance(data, pd.Series | pd.DataFrame) and isinstance(data.index, pd.MultiIndex):
        return _admit_panel(data, name)
    if not _is_series(data):
        return data, lambda result: result
    table = Table.read(data, name)
    order, index = np.arange(table.values.shape[1]), pd.RangeIndex(table.values.shape[1])
    if table.stamps is not None:
        order = np.argsort(table.stamps.elapsed, kind="stable")
        check_distinct(table.stamps, table.stamps.elapsed)
        index = sktime_index(table.stamps)
        index = index if index.is_monotonic_increasing else index[order]
    values = table.values[:, order]
    if isinstance(data, pd.Series) or is_polars(data, "Series"):
        admitted = pd.Series(values[0], index, name=data.name)
    elif hasattr(data, "columns"):
        admitted = pd.DataFrame(values.T, index, data.columns)
    else:
        admitted = values[0] if np.ndim(data) == 1 else values.T

    def back(result: Any) -> Any:
        values = np.asarray(result, dtype=float).reshape(len(order), -1).T
        return table.wrap(values[:, np.argsort(order)])

    return admitted, back


def admit_features(X: Any) -> Any:
    """Sort exogenous rows, under an index that sktime takes. Their values stay as they are."""
    if not isinstance(X, pd.Series | pd.DataFrame) or isinstance(X.index, pd.MultiIndex):
        return X
    stamps = stamps_of(X)
    X = X if stamps is None else X.set_axis(sktime_index(stamps))
    return X if X.index.is_monotonic_increasing else X.sort_index()


def sktime_index(stamps: Stamps) -> pd.Index:
    """Return the labels in one of the index types that sktime takes."""
    labels = stamps.labels
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex | pd.RangeIndex):
        return labels
    return index_of(stamps.elapsed, stamps.kind, stamps.per_day, labels.name)


def _is_series(data: Any) -> bool:
    """Tell series from the panel types that sktime converts by itself."""
    if isinstance(data, list | tuple):
        return any(not isinstance(item, pd.DataFrame) for item in data[:1])
    if isinstance(data, pd.DataFrame):
        return data.empty or not isinstance(data.iat[0, 0], pd.Series | np.ndarray)
    if is_polars(data, "DataFrame"):
        return not any(name.startswith("__index__") for name in data.columns)
    return (
        isinstance(data, pd.Series)
        or is_polars(data, "Series")
        or (isinstance(data, np.ndarray) and data.ndim < 3)
    )


def _admit_panel(data: Any, name: str) -> tuple[Any, Callable[[Any], Any]]:
    frame = data.to_frame() if isinstance(data, pd.Series) else data
    table = Table.read(frame, name, timed=False)
    order = np.arange(len(frame))
    if not frame.index.is_monotonic_increasing:
        series = pd.factorize(frame.index.droplevel(-1))[0]
        order = np.lexsort([frame.index.get_level_values(-1).argsort().argsort(), series])
    admitted = pd.DataFrame(table.values.T[order], frame.index[order], frame.columns)

    def back(result: Any) -> Any:
        restored = table.wrap(result.to_numpy().T[:, np.argsort(order)])
        return restored.iloc[:, 0].rename(data.name) if isinstance(data, pd.Series) else restored

    return admitted, back
