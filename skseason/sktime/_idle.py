"""Series that were discontinued: they stay at 0, whatever the forecaster, unless they come back."""

import numpy as np

from skseason._typing import Array
from skseason.fitted.state import FilterState
from skseason.forecast.ended import has_ended


def have_revived(state: FilterState) -> Array:
    """Mark the discontinued series that have had a value other than 0 since."""
    revived = np.zeros(len(state.names), dtype=bool)
    for series in np.flatnonzero(has_ended(state)).tolist():
        amounts = state.members[series].amounts
        assert amounts is not None
        revived[series] = np.nan_to_num(state.history[series, amounts.end :]).any()
    return revived


def held_at_zero(state: FilterState, series: Array, times: Array, z: Array) -> Array:
    """Replace the filtered forecasts of discontinued series by the value that inverts to 0."""
    idle = has_ended(state) & ~have_revived(state)
    if not idle.any():
        return z
    held = idle[series] & (times >= state.known[series])
    return np.where(held, state.centre[series], z)
