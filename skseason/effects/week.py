"""The week by the local clock: its slots, and what a holiday makes of a day."""

import numpy as np

from skseason._arrays import mean
from skseason._typing import Array
from skseason.effects.calendar import LIKE_SUNDAY, PROPORTIONAL
from skseason.effects.dates import Dates
from skseason.effects.learnt import weekday_of

_SECONDS_IN_A_DAY = 86_400
_MOST_SLOTS_IN_A_DAY = 1440


def slots_per_day(dates: Dates) -> int:
    """Return the number of parts that a day is cut into."""
    return min(max(round(1 / dates.days), 1), _MOST_SLOTS_IN_A_DAY)


def week_slots(dates: Dates, times: Array, offset: int | None = None) -> Array:
    """Return each time's part of the local week, or of a week whose clock kept one ``offset``."""
    seconds = dates.starts(times).astype("M8[s]").astype(int)
    if offset is not None:
        seconds += offset - dates.clock_offsets(times)
    days, into_the_day = np.divmod(seconds, _SECONDS_IN_A_DAY)
    per_day = slots_per_day(dates)
    return np.asarray(weekday_of(days) * per_day + into_the_day * per_day // _SECONDS_IN_A_DAY)


def profile(x: Array, slots: Array, size: int) -> Array:
    """Average one series over each slot, giving NaN where it has no value."""
    seen = ~np.isnan(x)
    counts = np.bincount(slots[seen], minlength=size)
    return np.asarray(np.bincount(slots[seen], x[seen], size) / np.where(counts, counts, np.nan))


def holiday_shapes(x: Array, dates: Dates, from_zero: float | None, events: Array) -> Array:
    """Return, as (shape, slot), what a holiday's coefficients multiply.

    ``from_zero`` is what turns ``x`` into a quantity that can shrink in proportion, if any does.
    The usual week is measured away from the times of ``events``.
    """
    per_day = slots_per_day(dates)
    slots = week_slots(dates, np.arange(len(x)))
    usual = profile(np.where(events, np.nan, x), slots, 7 * per_day)
    week = np.where(np.isnan(usual), profile(x, slots, 7 * per_day), usual).reshape(7, per_day)
    shapes = np.ones((3, 7, per_day))
    shapes[LIKE_SUNDAY] = np.nan_to_num(week[-1] - week)
    if from_zero is not None:
        quantity = week + from_zero
        shapes[PROPORTIONAL] = np.nan_to_num(
            quantity / np.maximum(mean(quantity.ravel()), 1e-300), nan=1
        )
    return shapes.reshape(3, -1)
