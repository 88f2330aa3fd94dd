"""Data in the form that sktime checks fastest. It checks each frame several times over."""

from typing import Any

import numpy as np
import pandas as pd

_MOST_COLUMNS = 16


def sorted_by_name(data: Any) -> Any:
    """Sort a panel by its instances. sktime checks any other one instance at a time."""
    if not isinstance(getattr(data, "index", None), pd.MultiIndex):
        return data
    try:
        return data.sort_index()
    except TypeError:  # Names of mixed types have no order.
        return data


def outline(y: Any) -> Any:
    """Return enough of ``y`` to show its container and its cutoff.

    sktime's checks take time with the square of the number of columns.
    """
    if y.ndim > 1:
        y = y[:, :_MOST_COLUMNS] if isinstance(y, np.ndarray) else y.iloc[:, :_MOST_COLUMNS]
    return sorted_by_name(y)
