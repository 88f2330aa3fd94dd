"""Integer labels for a pipeline's forecaster, on calendars that sktime cannot continue.

Opening hours, six-day weeks and dates with gaps have no pandas frequency. Most forecasters fail
on them, and get the real slots numbered instead. Those that can work with such dates keep them.
"""

import numpy as np
import pandas as pd
from sktime.datatypes import get_cutoff
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skseason._arrays import groups
from skseason._typing import Array
from skseason.sktime._timetable import Horizon, Timetable
from skseason.timeline.labels import steps_to

# How sktime's arithmetic on labels fails.
_CALENDAR_ERRORS = (AssertionError, AttributeError, TypeError, ValueError)


def sktime_can_continue(timetable: Timetable) -> bool:
    """Say whether sktime can turn steps after the cutoffs into labels, and back."""
    rows = timetable.current
    times = rows.frame.index.unique(level=-1).sort_values()
    if isinstance(times, pd.TimedeltaIndex):
        return False
    if not isinstance(times, pd.DatetimeIndex) or not all(grid.step for grid in timetable.grids):
        return True
    steps = np.diff(times.get_indexer(rows.frame.index.get_level_values(-1)))
    if (steps[np.diff(rows.instance) == 0] > 1).any():
        return False
    try:
        times = pd.DatetimeIndex(times, freq=timetable.frequencies[0])
        cutoff = get_cutoff(pd.Series(0.0, times), return_index=True)
        ForecastingHorizon([1]).to_absolute(cutoff).to_relative(cutoff)
    except _CALENDAR_ERRORS:
        return False
    return True


def works_with_dates(
    forecaster: BaseForecaster, z: pd.DataFrame, X: pd.DataFrame | None, timetable: Timetable
) -> bool:
    """Try a clone on the labels as they are, for the step after the last one."""
    count = len(timetable.grids)
    index = timetable.index_after(np.arange(count), np.ones(count, dtype=int))
    future = None if X is None else X.iloc[[-1] * count].set_axis(index)
    try:
        fh = ForecastingHorizon(index.unique(level=-1).sort_values()[-1:], is_relative=False)
        forecaster.clone().fit(z, X, fh).predict(fh, future)
    except _CALENDAR_ERRORS:
        return False
    return True


def counted(frame: pd.DataFrame, timetable: Timetable) -> pd.DataFrame:
    """Label rows by the numbers of their slots."""
    rows = timetable.place(frame, "y")
    numbered = rows.frame.set_axis(_index(timetable, rows.instance, rows.position))
    # Features may have rows for closed slots, which share the number of the slot before.
    return numbered[~numbered.index.duplicated()]


def counted_steps(horizon: Horizon, timetable: Timetable) -> ForecastingHorizon:
    """Return the steps from the cutoffs that cover every series' horizon."""
    return ForecastingHorizon(np.unique(timetable.steps_ahead(horizon)))


def relabelled(found: pd.DataFrame, horizon: Horizon, timetable: Timetable) -> pd.DataFrame:
    """Select the rows of a horizon from a numbered forecast, and give them their labels."""
    count, steps = horizon.positions.shape
    index = _index(timetable, np.repeat(np.arange(count), steps), horizon.positions.ravel())
    return found.reindex(index).set_axis(horizon.index)


def _index(timetable: Timetable, instance: Array, position: Array) -> pd.Index:
    numbers = np.empty_like(position)
    for grid, members in groups(timetable.grids):
        rows = np.isin(instance, members)
        first = int(timetable.first_positions[members].min())
        numbers[rows] = steps_to(grid, first, position[rows])
    return timetable.names.index(instance, pd.Index(numbers))
