"""The floor under the forecasts of a series that cannot be negative."""

import numpy as np

from skseason._parameters import check_switch
from skseason._typing import Array


def check_nonnegative(nonnegative: object) -> bool | None:
    """Return the option as a bool, or None for ``"auto"``."""
    return check_switch("nonnegative", nonnegative)


def floor_of(history: Array, nonnegative: bool | str) -> Array:
    """Return the least value that each of (series, time) may be forecast: 0, or minus infinity."""
    chosen = check_nonnegative(nonnegative)
    if chosen is None:
        return np.where((history < 0).any(axis=1), -np.inf, 0.0)
    return np.full(len(history), 0.0 if chosen else -np.inf)
