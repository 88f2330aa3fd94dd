"""Discontinued series and closed days stay at 0, whatever the forecaster, unless they come back."""

import numpy as np

from skseason._typing import Array
from skseason.fitted.closed import closed_rows
from skseason.fitted.state import FilterState
from skseason.forecast.ended import has_ended
from skseason.timeline.rows import Rows


def have_revived(state: FilterState) -> Array:
    """Mark the series that have sold since their discontinuation, or on their closed days."""
    revived = np.zeros(len(state.names), dtype=bool)
    for series in np.flatnonzero(has_ended(state)).tolist():
        amounts = state.members[series].amounts
        assert amounts is not None
        revived[series] = np.nan_to_num(state.history[series, amounts.end :]).any()
    for series, member in enumerate(state.members):
        if member.amounts is not None and member.amounts.closed:
            values = member.history.values
            # One opening may be an exception.
            revived[series] |= member.amounts.openings(np.arange(len(values)), values) > 1
    return revived


def held_at_zero(state: FilterState, series: Array, times: Array, z: Array) -> Array:
    """Replace the filtered forecasts of idle series, and of closed days, by what inverts to 0."""
    series, times = np.broadcast_arrays(series, times)
    held = (has_ended(state) & ~have_revived(state))[series]
    rows = Rows(series, state.origin[series] + times, np.zeros(held.shape))
    held |= closed_rows(state.members, rows)
    held &= times >= state.known[series]
    return np.where(held, state.centre[series], z) if held.any() else z
