"""Shocks that come back every year, which makes them the series' own holidays or its season."""

import calendar
import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from itertools import compress

import numpy as np

from skseason._typing import Array
from skseason.effects.dates import Dates
from skseason.effects.effect import SHIFT
from skseason.effects.marks import Mark
from skseason.effects.shocks import Shock

# Spelt out, since the names of the standard library follow the locale.
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_OR_IN_LIEU = " or the nearest weekday"
_RULE = re.compile(
    rf"every (?:({'|'.join(WEEKDAYS)}) from )?(\d+) ({'|'.join(MONTHS)})({_OR_IN_LIEU})?"
)
# By weekday, the days from a holiday to the day off that stands in for it.
_TO_A_WEEKDAY = np.array([0, 0, 0, 0, 0, -1, 1])
_FEWEST_YEARS, _SHARE_OF_YEARS = 3, 0.55
_YEAR, _FORTNIGHT, _CYCLES_IN_A_WEEK = 365.25, 14, 7.0
# A mark recurs in another cycle if that has one with at least this share of its strength.
_COMPARABLE = 0.4
# A season may open or close this share of a year earlier or later, as one that follows Easter does.
_LEEWAY = 0.05


def learn_holidays(marks: Sequence[Mark], dates: Dates, length: int) -> list[str]:
    """Name the days of the year, fixed or on one weekday, that are marked in most years."""
    years = length * dates.days / _YEAR
    needed = max(_FEWEST_YEARS, _SHARE_OF_YEARS * years)
    outliers = [mark for mark in marks if not mark.shift]
    if not 0 < dates.days <= 1 or years < _FEWEST_YEARS - 1 or len(outliers) < needed:
        return []
    days = dates.starts(np.array([mark.time for mark in outliers])).astype("M8[D]")
    hits: dict[tuple[str, bool], set[int]] = {}
    for mark, day in zip(outliers, days.astype(int).tolist(), strict=True):
        for rule in _rules_for(day):
            hits.setdefault((rule, mark.strength > 0), set()).add(day)
    hits = {key: days for key, days in hits.items() if len(days) >= needed}
    names: list[str] = []
    while hits:
        # The plainest rule comes first among equals, and explains its days for good.
        key = max(hits, key=lambda one: (len(hits[one]), _plainness(one[0])))
        if len(explained := hits.pop(key)) < needed:
            break
        names.append(key[0])
        hits = {other: days - explained for other, days in hits.items() if days - explained}
    return list(dict.fromkeys(names))


def is_learnt(name: str) -> bool:
    """Say whether :func:`learn_holidays` made a name."""
    return _RULE.fullmatch(name) is not None


def learnt_dates(names: Iterable[str], years: range) -> dict[str, Array]:
    """Return the dates, as days since 1970, of those names that :func:`learn_holidays` made."""
    found = {}
    for name in names:
        if rule := _RULE.fullmatch(name):
            weekday, day, month, in_lieu = rule.groups()
            months = 12 * (np.array(years) - 1970) + MONTHS.index(month)
            days = months.astype("M8[M]").astype("M8[D]").astype(int) + int(day) - 1
            if weekday:
                days += (WEEKDAYS.index(weekday) - weekday_of(days)) % 7
            if in_lieu:
                days = np.union1d(days, days + _TO_A_WEEKDAY[weekday_of(days)])
            found[name] = days
    return found


def learnt_days_in_lieu(names: Iterable[str], years: range) -> Array:
    """Return those of their dates that stand in for a day of the weekend."""
    plain = [name.removesuffix(_OR_IN_LIEU) for name in names if name.endswith(_OR_IN_LIEU)]
    days = np.concatenate([np.zeros(0, dtype=int), *learnt_dates(plain, years).values()])
    moves = _TO_A_WEEKDAY[weekday_of(days)]
    return np.asarray((days + moves)[moves != 0])


def weekday_of(days: Array) -> Array:
    """Return the weekdays of days since 1970, from 0 for Monday."""
    return np.asarray((days + calendar.THURSDAY) % 7)


@lru_cache(maxsize=8192)
def _rules_for(day: int) -> tuple[str, ...]:
    """Name a day since 1970 by its date, by those it may stand in for, and by its weekday."""
    weekday = WEEKDAYS[int(weekday_of(np.asarray(day)))]
    near = day + np.arange(-1, 2)
    stood_in_for = near[(near == day) | (near + _TO_A_WEEKDAY[weekday_of(near)] == day)]
    return (
        f"every {_date_of(day)}",
        *(f"every {_date_of(other)}{_OR_IN_LIEU}" for other in stood_in_for.tolist()),
        *(f"every {weekday} from {_date_of(day - back)}" for back in range(7)),
    )


def _date_of(day: int) -> str:
    found: date = np.datetime64(day, "D").item()
    return f"{found.day} {MONTHS[found.month - 1]}"


def _plainness(name: str) -> tuple[bool, bool, int]:
    """Rank rules: a date, then a month's first to fourth or last such weekday, then the others."""
    weekday, day, month, in_lieu = next(_RULE.finditer(name)).groups()
    last_week = calendar.monthrange(2001, MONTHS.index(month) + 1)[1] - 6
    distance = min(abs(int(day) - first) for first in (1, 8, 15, 22, last_week))
    return not in_lieu, not weekday, -distance


def steps_in_a_year(dates: Dates) -> float | None:
    """Return the length of a year, if the steps are a fortnight or shorter."""
    if not 0 < dates.days <= _FORTNIGHT:
        return None
    # Where some days or hours are closed, only the calendar's own cycle counts the steps right.
    longest = max(dates.longer_periods, default=0.0)
    return longest if longest * dates.days > _FORTNIGHT else _YEAR / dates.days


def year_of(dates: Dates, periods: Sequence[float], period: int) -> float | None:
    """Return the dates' year, or else a period that is as far beyond the model's ``period``."""
    if periods[-1] > _CYCLES_IN_A_WEEK * period:
        return steps_in_a_year(dates) or periods[-1]
    return steps_in_a_year(dates)


def without_recurring(
    shocks: Sequence[Shock], marks: Sequence[Mark], year: float | None, period: int, length: int
) -> list[Shock]:
    """Drop the shocks that recur in most years or weeks, which the model's period cannot hold."""
    cycles = [(_CYCLES_IN_A_WEEK * period, period / 4)] if period in (24, 48, 96) else []
    if year:
        cycles.append((year, max(year / 100, 1)))
    if not cycles:
        return list(shocks)
    times = np.array([mark.time for mark in marks])
    strengths = np.abs([mark.strength for mark in marks])
    spans = np.array([(one.first, one.last + 1) for one in shocks])
    own = (times >= spans[:, :1]) & (times <= spans[:, 1:])
    strongest = np.where(own, strengths, 0.0).max(axis=1)
    rivals = (strengths > _COMPARABLE * strongest[:, None]) & (strongest[:, None] > 0)
    recurs = np.zeros(len(shocks), dtype=bool)
    for cycle, tolerance in cycles:
        recurs |= _recur(spans, times, rivals, cycle, tolerance, length)
    if year:
        shifts = [mark for mark in marks if mark.shift]
        seasons = np.array([_is_a_season(one, shifts, year, length) for one in shocks])
        # The week's swing changes with such a season, which leaves weaker marks all around it.
        recurs |= seasons | (strongest < _COMPARABLE * strongest[seasons].max(initial=0.0))
    recurring = set(compress(shocks, recurs))
    # A shift that ends a recurring stretch goes with it.
    ends = {one.last + 1 for one in recurring if one.name != SHIFT}
    return [
        one
        for one in shocks
        if one not in recurring and not (one.name == SHIFT and one.first in ends)
    ]


def _recur(
    spans: Array, times: Array, rivals: Array, cycle: float, tolerance: float, length: int
) -> Array:
    """Mark the (shock, start or stop) that meet their (shock, mark) rivals in most cycles."""
    starts, stops = spans[:, :1], spans[:, 1:]
    repeats = np.arange(-(length // cycle), length // cycle + 1)
    others = (
        (repeats >= -(starts // cycle)) & (repeats <= (length - stops) // cycle) & (repeats != 0)
    )
    # The marks are in time order, so a running count tells how many rivals a stretch holds.
    so_far = np.pad(rivals.cumsum(axis=1), ((0, 0), (1, 0)))
    first = np.searchsorted(times, starts + repeats * cycle - tolerance)
    last = np.searchsorted(times, stops + repeats * cycle + tolerance, side="right")
    shocks = np.arange(len(spans))[:, None]
    met = others & (so_far[shocks, last] > so_far[shocks, first])
    brief = spans[:, 1] - spans[:, 0] - 1 <= cycle / 3
    return np.asarray(brief & (2 * met.sum(axis=1) > others.sum(axis=1)))


def _is_a_season(shock: Shock, shifts: Sequence[Mark], year: float, length: int) -> bool:
    """Say whether the level makes the same moves as in this shock in most other years."""
    edges = [mark for mark in shifts if shock.first <= mark.time <= shock.last + 1]
    if not edges or shock.last - shock.first >= year:
        return False
    times = np.array([mark.time for mark in shifts])
    strengths = np.array([mark.strength for mark in shifts])
    repeated: list[bool] = []
    for edge in edges:
        alike = times[strengths / edge.strength > _COMPARABLE]
        anniversaries = np.arange(edge.time % year, length, year)
        others = anniversaries[np.abs(anniversaries - edge.time) > year / 2]
        repeated += (np.abs(others[:, None] - alike) <= _LEEWAY * year).any(axis=1).tolist()
    return sum(repeated) > len(repeated) / 2
