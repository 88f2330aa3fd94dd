"""Which times and rows fall on the closed weekdays of fitted series."""

from collections.abc import Sequence

import numpy as np

from skseason._typing import Array
from skseason.effects.closed import Week, closed_at
from skseason.fitted.member import Member
from skseason.fitted.windows import Windows
from skseason.timeline.rows import Rows


def closed_days(members: Sequence[Member], times: Array) -> Array:
    """Mark those of (series, step) ``times`` that are closed."""
    closed = np.zeros(times.shape, dtype=bool)
    for series, week in _weeks(members).items():
        closed[series] = closed_at(week, times[series])
    return closed


def closed_rows(members: Sequence[Member], rows: Rows) -> Array:
    """Mark the rows that are closed."""
    weeks = _weeks(members)
    if not weeks:
        return np.zeros(rows.values.shape, dtype=bool)
    windows = Windows.of(rows)
    closed = np.zeros(len(windows.values))
    for place, series in enumerate(windows.series.tolist()):
        own = windows.rows_at(place)
        closed[own] = closed_at(weeks.get(series, ()), windows.times[own] - members[series].origin)
    return np.asarray(windows.as_given(closed, rows.values.shape) > 0)


def _weeks(members: Sequence[Member]) -> dict[int, Week]:
    return {
        series: one.amounts.closed
        for series, one in enumerate(members)
        if one.amounts is not None and one.amounts.closed
    }
