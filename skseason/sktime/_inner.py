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

_PERIODS = {1: "M", 3: "Q", 12: "Y"}


def regular_index(grid: Grid, known: Stamps, declared: Any, origin: int, length: int) -> pd.Index:
    """Index ``length`` rows from ``origin``: by their dates if sktime can continue those.

    ``declared`` is the frequency of the fitted index. The choice does not depend on the length.
    """
    steady = grid.clock in ("elapsed", "wall") and not grid.open_slots
    if grid.kind == "date" and grid.step:
        first, second = labels_at(grid, known, origin + np.arange(2))
        make = pd.period_range if isinstance(first, pd.Period) else pd.date_range
        holidays = bool(getattr(declared, "holidays", ()))
        if declared is not None and not holidays and make(first, periods=2, freq=declared)[1] == second:
            return make(first, periods=length, freq=declared, name=known.labels.name)
        if grid.clock == "month" and grid.step in _PERIODS:
            start = pd.Period(year=first.year, month=first.month, freq="M").asfreq(_PERIODS[grid.step])
            return pd.period_range(start, periods=length, name=known.labels.name)
        if steady and isinstance(first, pd.Timestamp):
            days, rest = divmod(grid.step, grid.per_day)
            step = second - first if rest else pd.offsets.Day(days)
            return pd.date_range(first, periods=length, freq=step, name=known.labels.name)
    return pd.RangeIndex(origin, origin + length)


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
