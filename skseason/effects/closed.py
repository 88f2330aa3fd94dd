"""Weekdays on which a daily series is always 0, such as the Sundays of a shop.

Their zeros neither grow with the level nor swing with the year, so they would look like a pattern
that moves. Everything is estimated on the open days, and the closed ones pass the filter by.
"""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from scipy.special import bdtr

from skseason._arrays import by_cycle, count
from skseason._typing import Array
from skseason.effects.dates import Dates
from skseason.effects.effect import CLOSED, Effect
from skseason.effects.learnt import WEEKDAYS, weekday_of

# For each step of the week from time 0, whether it is closed. It is empty if none is.
Week: TypeAlias = tuple[bool, ...]

_LAST_WEEKS = 4  # In which a closed day must not have opened.
_MOST_STRAYS = 3
# So few sales must be less likely than this, were the day like the open ones.
_CHANCE = 1e-5


def find_closed_days(
    y: Array, sp: float, dates: Sequence[Dates], has_events: bool
) -> dict[int, Week]:
    """Return the week of each of (series, time) that has a closed day.

    If the user ``has_events``, such as features, these may announce openings, so none is a stray.
    """
    found, strays = {}, 0 if has_events else _MOST_STRAYS
    for series in np.flatnonzero((y == 0).sum(axis=1) >= _LAST_WEEKS).tolist():
        if dates[series].days == 1 and dates[series].period == sp:
            found[series] = _closed_days(y[series], len(_weekdays(dates[series])), strays)
    return {series: week for series, week in found.items() if week}


def closed_at(week: Week, times: Array) -> Array:
    """Mark the times that fall on a closed day."""
    if not week:
        return np.zeros(times.shape, dtype=bool)
    return np.asarray(np.array(week)[times % len(week)])


def open_values(y: Array, week: Week) -> Array:
    """Return one series with its closed days missing."""
    return np.where(closed_at(week, np.arange(len(y))), np.nan, y) if week else y


def closed_effects(week: Week, dates: Dates) -> tuple[Effect, ...]:
    """Name the closed days, from Monday on."""
    days = np.sort(_weekdays(dates)[np.array(week)])
    return tuple(Effect(CLOSED + WEEKDAYS[day], dates.label(0)) for day in days.tolist())


def listed_week(effects: Iterable[Effect], dates: Dates, y: Array) -> Week:
    """Undo :func:`closed_effects`, leaving out the days on which ``y`` has opened."""
    names = {one.name.removeprefix(CLOSED) for one in effects if one.name.startswith(CLOSED)}
    if not names or dates.days != 1:
        return ()
    closed = np.array([WEEKDAYS[day] in names for day in _weekdays(dates).tolist()])
    closed &= _stays_shut(by_cycle(y, len(closed)).T)
    return tuple(closed.tolist()) if closed.any() and not closed.all() else ()


def _weekdays(dates: Dates) -> Array:
    """Return the weekday of each step of the first week. Days without rows have no step."""
    days = dates.starts(np.arange(len(WEEKDAYS))).astype("M8[D]").astype(int)
    return weekday_of(days[days < days[0] + len(WEEKDAYS)])


def _closed_days(y: Array, steps: int, strays: int) -> Week:
    # Zeros before a launch and after a discontinuation say nothing of any weekday.
    sold = np.nan_to_num(y) != 0
    alive = np.logical_or.accumulate(sold) & np.logical_or.accumulate(sold[::-1])[::-1]
    by_day = by_cycle(np.where(alive, y, np.nan), steps).T
    seen, sales = count(by_day), np.count_nonzero(np.nan_to_num(by_day), axis=1)
    closed = _stays_shut(by_cycle(y, steps).T) & (seen > 0) & (sales <= strays)
    rate = (sales[~closed].sum() + 1) / (seen[~closed].sum() + 2)
    closed &= bdtr(sales, seen, rate) < _CHANCE
    # One open day alone has no week to estimate.
    return tuple(closed.tolist()) if 0 < closed.sum() < steps - 1 else ()


def _stays_shut(by_day: Array) -> Array:
    """Mark those of (day, week) that are 0 but for a few values, none of them recent."""
    sold = np.nan_to_num(by_day) != 0
    values_left = np.cumsum(~np.isnan(by_day[:, ::-1]), axis=1)[:, ::-1]
    recently = (sold & (values_left <= _LAST_WEEKS)).any(axis=1)
    return np.asarray((sold.sum(axis=1) <= _MOST_STRAYS) & ~recently)
