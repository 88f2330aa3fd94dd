"""The calendar as regressors: trading days, leap years, Easter, and the days around holidays."""

from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from skseason._typing import Array
from skseason.effects.dates import Dates
from skseason.effects.effect import EASTER, LEAP_YEAR, TRADING_DAYS, Holidays
from skseason.effects.holidays import (
    days_in_lieu,
    easters_in,
    holidays_in,
    lunar_holidays,
    years_around,
)
from skseason.effects.learnt import is_learnt, learnt_dates, learnt_days_in_lieu, weekday_of

# Steps of up to a fortnight hold single holidays. Longer ones, up to a quarter, count days.
_FORTNIGHT, _QUARTER = 14, 100
_DAYS_BEFORE_EASTER, _DAYS_FROM_EASTER = 8, 7
_DAYS_AROUND = 3
# The longer the columns, the fewer are cached.
_SHORT, _MEDIUM = 400, 4000
# What a column is multiplied by: nothing, the way from this weekday to a Sunday, or its level.
PLAIN, LIKE_SUNDAY, PROPORTIONAL = range(3)
# The role of what a day off in lieu has more, or less, than the holiday itself.
IN_LIEU = 100


class Term(NamedTuple):
    """One column of the calendar."""

    effect: str
    role: int  # Tells an effect's columns apart. For a holiday, the steps from it.
    shape: int = PLAIN
    core: bool = True  # Whether it is the effect's main part, which is tested by itself too.


class Columns(NamedTuple):
    """The calendar of a stretch of time."""

    terms: tuple[Term, ...]
    values: Array  # (term, time), before any shape.
    rare: Array  # The times of events, at which an effect could pass for a shock.

    @property
    def by_day(self) -> bool:
        """Whether the columns are flags for the days around holidays, which take a shape."""
        return self.terms[0].shape != PLAIN


def has_calendar(dates: Dates) -> bool:
    """Say whether the steps are dated, and short enough for the calendar to matter."""
    return 0 < dates.days <= _QUARTER


def calendar_columns(
    dates: Dates, length: int, holidays: Holidays, names: Iterable[str] = ()
) -> Columns:
    """Return the columns for the first ``length`` times, with the learnt holidays among ``names``.

    Series on one calendar share them.
    """
    learnt = tuple(sorted(filter(is_learnt, names)))
    if length <= _SHORT:
        return _short_columns(dates, length, holidays, learnt)
    build = _medium_columns if length <= _MEDIUM else _long_columns
    return build(dates, length, holidays, learnt)


def _columns(dates: Dates, length: int, holidays: Holidays, learnt: tuple[str, ...]) -> Columns:
    edges = dates.starts(np.arange(length + 1)).astype("M8[D]").astype(int)
    years = years_around(edges)
    events = holidays_in(holidays, years)
    if dates.days > _FORTNIGHT:
        if isinstance(holidays, str):  # The others are part of the pattern, or of Easter.
            events = {name: events[name] for name in events if name in lunar_holidays(holidays)}
        return _by_month(edges, events, years, _in_whole_weeks(dates))
    events.setdefault(EASTER, easters_in(years))
    events |= learnt_dates(learnt, years)
    if dates.days > 1:
        return _by_week(edges, events)
    in_lieu = np.r_[days_in_lieu(holidays, years), learnt_days_in_lieu(learnt, years)]
    own = {name for name, _ in holidays} if isinstance(holidays, tuple) else set()
    return _by_day(edges[:-1], events, in_lieu, own)


_short_columns = lru_cache(maxsize=1024)(_columns)
_medium_columns = lru_cache(maxsize=128)(_columns)
_long_columns = lru_cache(maxsize=8)(_columns)


def _by_month(edges: Array, events: dict[str, Array], years: range, fiscal: bool) -> Columns:
    days = np.arange(edges[0], edges[-1])

    def total(daily: Array) -> Array:
        return np.add.reduceat(daily.astype(float), edges[:-1] - edges[0], axis=-1)

    weekdays = total(weekday_of(days) == np.arange(7)[:, None])
    contrast = weekdays[:5].sum(axis=0) - 2.5 * weekdays[5:].sum(axis=0)
    columns = {Term(TRADING_DAYS, -1): contrast}
    for weekday, count in enumerate(weekdays - weekdays.mean(axis=0)):
        columns[Term(TRADING_DAYS, weekday, core=False)] = count
    in_year = _days_from_march(days)
    # Fiscal months are whole weeks, so a leap day adds nothing to one.
    leap = total(in_year == 365) - total(in_year == 364) / 4
    columns[Term(LEAP_YEAR, 0)] = np.zeros_like(leap) if fiscal else leap
    rare = leap > 0
    for role, offsets in enumerate([range(-_DAYS_BEFORE_EASTER, 0), range(_DAYS_FROM_EASTER)]):
        falls = np.isin(days, np.add.outer(easters_in(years), offsets))
        share = total(falls - _usual_easter(offsets)[in_year]) / len(offsets)
        columns[Term(EASTER, role, core=role == 0)] = share
        rare |= share != 0
    for name, dates in events.items():
        for role, offsets in enumerate([range(1), range(-_DAYS_BEFORE_EASTER, 0)], start=2):
            count = total(np.isin(days, np.add.outer(dates, offsets))) / len(offsets)
            columns[Term(name, role, core=role == 2)] = count
            rare |= count > 0
    return Columns(tuple(columns), np.array(list(columns.values())), rare)


def _in_whole_weeks(dates: Dates) -> bool:
    """Say whether steps are whole weeks, by more of them than two quarters of 91 days."""
    firsts = dates.starts(np.arange(5)).astype("M8[D]").astype(int)
    return not (np.diff(firsts) % 7).any()


def _days_from_march(days: Array) -> Array:
    """Count the days since the last 1 March, so that a leap day comes last."""
    months = days.astype("M8[D]").astype("M8[M]").astype(int)
    march = months - (months - 2) % 12
    return np.asarray(days - march.astype("M8[M]").astype("M8[D]").astype(int))


@cache
def _usual_easter(offsets: range) -> Array:
    """Return the share of years in which each day from 1 March is one of these around Easter."""
    sundays = easters_in(range(1600, 2100))
    days = _days_from_march(np.add.outer(sundays, offsets).ravel())
    return np.asarray(np.bincount(days, minlength=366) / len(sundays))


def _by_week(edges: Array, events: dict[str, Array]) -> Columns:
    length, step = len(edges) - 1, edges[1] - edges[0]
    columns, rare = {}, np.zeros(length, dtype=bool)
    for name, dates in events.items():
        # A week's label may be its first day or its last, so a holiday's own week is one of two.
        from_label, up_to_label = (dates - edges[0]) // step, -((edges[0] - dates) // step)
        for role, weeks in enumerate([from_label - 1, from_label, up_to_label, up_to_label + 1]):
            count = np.bincount(weeks[(weeks >= 0) & (weeks < length)], minlength=length)
            columns[Term(name, role, core=role in (1, 2))] = count
            rare |= count > 0
    return Columns(tuple(columns), np.array(list(columns.values())), rare)


def _by_day(days: Array, events: dict[str, Array], in_lieu: Array, own: set[str]) -> Columns:
    """Give each day to the nearest holiday. Only the user's ``own`` events may share one."""
    first = days.min() - 2 * _DAYS_AROUND
    # For each day, the number of the holiday and offset that has it.
    owners = np.full(days.max() - first + 2 * _DAYS_AROUND + 1, -1, dtype=np.int32)
    offsets = sorted(range(-_DAYS_AROUND, _DAYS_AROUND + 1), key=abs)
    claims = [(name, offset) for offset in offsets for name in events]
    for number, (name, offset) in enumerate(claims):
        places = events[name] + (offset - first)
        places = places[(places >= 0) & (places < len(owners))]
        owners[places[owners[places] < 0]] = number
    owners, off_in_lieu = owners[days - first], np.isin(days, in_lieu)
    columns, rare = {}, np.zeros(len(days), dtype=bool)
    for number, (name, offset) in enumerate(claims):
        falls = np.isin(days, events[name]) if offset == 0 and name in own else owners == number
        has_lieu = offset == 0 and np.isin(events[name], in_lieu).any()
        for shape in (LIKE_SUNDAY, PROPORTIONAL):
            columns[Term(name, offset, shape, core=offset == 0)] = falls
            if has_lieu:
                columns[Term(name, IN_LIEU, shape, core=False)] = falls & off_in_lieu
        if abs(offset) <= 1:
            rare |= falls
    return Columns(tuple(columns), np.array(list(columns.values())), rare)
