"""The week by the local clock: what a holiday makes of a day, and what summer time moves."""

import numpy as np
from scipy.special import ndtr

from skseason._arrays import mean
from skseason._typing import Array
from skseason.effects.calendar import LIKE_SUNDAY, PROPORTIONAL
from skseason.effects.dates import Dates
from skseason.effects.recurring import weekday_of

_SECONDS_IN_A_DAY = 86_400
_MOST_SLOTS_IN_A_DAY = 1440
# Each reading of the clock needs this many days before the two can be compared.
_FEWEST_DAYS = 2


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


def holiday_shapes(x: Array, dates: Dates, from_zero: float | None) -> Array:
    """Return, as (shape, slot), what a holiday's coefficients multiply.

    ``from_zero`` is what turns ``x`` into a quantity that can shrink in proportion, if any does.
    """
    per_day = slots_per_day(dates)
    week = profile(x, week_slots(dates, np.arange(len(x))), 7 * per_day).reshape(7, per_day)
    shapes = np.ones((3, 7, per_day))
    shapes[LIKE_SUNDAY] = np.nan_to_num(week[-1] - week)
    if from_zero is not None:
        quantity = week + from_zero
        shapes[PROPORTIONAL] = np.nan_to_num(quantity / max(mean(quantity.ravel()), 1e-300), nan=1)
    return shapes.reshape(3, -1)


def follows_local_clock(x: Array, dates: Dates) -> float:
    """Return the p-value that the day's pattern fits elapsed time as well as the local clock.

    This is Vuong's test on the days' squared errors. It is NaN where the clocks never changed.
    """
    times = np.flatnonzero(~np.isnan(x))
    offsets, per_day = dates.clock_offsets(times), slots_per_day(dates)
    if not len(times) or np.sort(np.unique(offsets, return_counts=True)[1])[:-1].sum() < (
        _FEWEST_DAYS * per_day
    ):
        return np.nan
    squares = []
    for offset in (int(offsets[-1]), None):
        slots = week_slots(dates, times, offset) % per_day
        steps = np.diff(x[times], prepend=x[times[0]])
        squares.append((steps - profile(steps, slots, per_day)[slots]) ** 2)
    gains = np.bincount(times // per_day, squares[0] - squares[1])
    return float(ndtr(-gains.mean() * np.sqrt(len(gains)) / (gains.std() + 1e-300)))


def local_week(x: Array, dates: Dates) -> Array:
    """Return the pattern of the local week, leaning on the day's where the weeks are few."""
    per_day, slots = slots_per_day(dates), week_slots(dates, np.arange(len(x)))
    days = (np.arange(len(x)) + slots[0] % per_day) // per_day
    x = x - profile(x, days, days[-1] + 1)[days]
    day = np.tile(np.nan_to_num(profile(x, slots % per_day, per_day)), 7)
    extra = np.nan_to_num(profile(x - day[slots], slots, 7 * per_day))
    noise = mean((x - (day + extra)[slots]) ** 2) * 7 * per_day / max(len(x) - 7 * per_day, 1)
    return np.asarray(day + extra * max(1 - noise / (np.mean(extra**2) + 1e-300), 0))
