"""Forecasts of many series as the frames that sktime returns."""

import numpy as np
import pandas as pd

from skseason._typing import Array
from skseason.sktime._names import Names
from skseason.sktime._timetable import Horizon


def by_column(values: Array, names: Names, horizon: Horizon) -> pd.DataFrame:
    """Lay out (series, step)."""
    return pd.DataFrame(_stacked(values[:, :, None], names), horizon.index, names.columns)


def by_quantile(values: Array, alpha: list[float], names: Names, horizon: Horizon) -> pd.DataFrame:
    """Lay out (alpha, series, step)."""
    columns = pd.MultiIndex.from_product([pd.Index(names.columns, tupleize_cols=False), alpha])
    return pd.DataFrame(_stacked(values.transpose(1, 2, 0), names), horizon.index, columns)


def by_step(covariance: Array, names: Names, horizon: Horizon) -> pd.DataFrame:
    """Lay out (series, step, step), with a column for each time label."""
    values, steps = _stacked(covariance, names), covariance.shape[1]
    labels = horizon.index.get_level_values(-1)
    blocks = []
    for first in range(0, len(labels), steps):
        rows = slice(first, first + steps)
        columns = labels[rows]
        if len(names.columns) > 1:
            columns = pd.MultiIndex.from_product([names.columns, columns])
        blocks.append(pd.DataFrame(values[rows], horizon.index[rows], columns))
    return pd.concat(blocks)


def _stacked(values: Array, names: Names) -> Array:
    """Turn (series, step, item) into (instance and step, column and item)."""
    _, steps, items = values.shape
    split = values.reshape(-1, len(names.columns), steps, items)
    return np.asarray(split.transpose(0, 2, 1, 3).reshape(-1, len(names.columns) * items))
