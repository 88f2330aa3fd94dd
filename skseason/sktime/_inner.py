"""Feeding the user's forecaster: the index that it sees, and its exogenous rows."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from skseason._typing import Array
from skseason.exceptions import AlignmentWarning
from skseason.timeline.grid import Grid
from skseason.timeline.labels import labels_at
from skseason.timeline.stamps import Stamps, read_stamps

_LABELS_TO_INFER = 40


def regular_frequency(grid: Grid, known: Stamps, origin: int) -> Any:
    """Return a pandas frequency that walks the grid step by step, if there is one."""
    if not grid.step or grid.kind != "date":
        return None
    positions = origin + np.arange(_LABELS_TO_INFER)
    labels = labels_at(grid, known, positions)
    if isinstance(labels, pd.PeriodIndex):
        return labels.freq if (labels[1:] == labels[:-1] + 1).all() else None
    frequency = pd.infer_freq(labels)
    # The hours of a change of clocks are uneven by the wall, and some frequencies count by it.
    return None if grid.open_slots and frequency != "B" else frequency


def regular_index(grid: Grid, known: Stamps, frequency: Any, origin: int, length: int) -> pd.Index:
    """Index ``length`` rows from ``origin``: by their dates if sktime can continue those."""
    if frequency is None:
        return pd.RangeIndex(origin, origin + length)
    (first,) = labels_at(grid, known, np.array([origin]))
    make = pd.period_range if isinstance(first, pd.Period) else pd.date_range
    return make(first, periods=length, freq=frequency, name=known.labels.name)


def by_position(X: pd.DataFrame | None, grid: Grid, earlier: pd.DataFrame | None) -> Any:
    """Index exogenous rows by position, over the ``earlier`` ones."""
    stamps = None if X is None or not len(X) else read_stamps(X.index)
    if X is None or stamps is None:
        return earlier
    placed = X.set_axis(grid.positions(stamps))
    if earlier is None:
        return placed
    return pd.concat([earlier[~earlier.index.isin(placed.index)], placed]).sort_index()


def unbroken(X: pd.DataFrame, start: int, stop: int, future: int) -> pd.DataFrame:
    """Return the rows from ``start`` to ``stop``. An absent one repeats the one before it."""
    wanted = np.arange(start, stop)
    if absent := int((~np.isin(wanted[wanted >= future], X.index)).sum()):
        warnings.warn(
            f"X lacks {absent} of the steps up to the end of the horizon, and the forecast builds "
            "on every step. Each repeats the row before it. Pass X for all of the steps.",
            AlignmentWarning,
            stacklevel=5,
        )
    return X.iloc[(np.searchsorted(X.index, wanted, side="right") - 1).clip(0)]


def as_numbers(X: pd.DataFrame, columns: list[Any] | None = None) -> tuple[Array, list[Any]]:
    """Encode exogenous rows as (feature, time) floats, with the names of the features."""
    encoded = pd.get_dummies(X.reset_index(drop=True)).select_dtypes(["number", "bool"])
    encoded = encoded if columns is None else encoded.reindex(columns=columns, fill_value=0)
    return encoded.astype(float).ffill().bfill().fillna(0.0).to_numpy().T, encoded.columns.tolist()
