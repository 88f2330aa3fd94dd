"""Shocks that come back every year, which makes them the series' own holidays or its season."""

import calendar
import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache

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
_RULE = re.compile(rf"every (?:({'|'.join(WEEKDAYS)}) from )?(\d+) ({'|'.join(MONTHS)})")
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
        # A fixed date comes first among equals, and explains its days for good.
        key = max(hits, key=lambda one: (len(hits[one]), "from" not in one[0]))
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
            weekday, day, month = rule.groups()
            months = 12 * (np.array(years) - 1970) + MONTHS.index(month)
            days = months.astype("M8[M]").astype("M8[D]").astype(int) + int(day) - 1
            if weekday:
                days += (WEEKDAYS.index(weekday) - weekday_of(days)) % 7
            found[name] = days
    return found


def weekday_of(days: Array) -> Array:
    """Return the weekdays of days since 1970, from 0 for Monday."""
    return np.asarray((days + calendar.THURSDAY) % 7)


@lru_cache(maxsize=8192)
def _rules_for(day: int) -> tuple[str, ...]:
    """Name the date of a day since 1970, and its weekday in each week that holds it."""
    weekday = WEEKDAYS[int(weekday_of(np.asarray(day)))]
    firsts: list[date] = (day - np.arange(7)).astype("M8[D]").tolist()
    texts = [f"{first.day} {MONTHS[first.month - 1]}" for first in firsts]
    return (f"every {texts[0]}", *(f"every {weekday} from {text}" for text in texts))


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
    times = np.array([mark.time for mark in marks])
    strengths = np.abs([mark.strength for mark in marks])

    def strongest(shock: Shock) -> float:
        own = (times >= shock.first) & (times <= shock.last + 1)
        return float(strengths[own].max(initial=0.0))

    def recurs(shock: Shock, cycle: float, tolerance: float) -> bool:
        own = strongest(shock)
        others = np.arange(-(shock.first // cycle), (length - shock.last - 1) // cycle + 1)
        others = others[others != 0, None] * cycle
        if not own or not len(others) or shock.last - shock.first > cycle / 3:
            return False
        rivals = times[strengths > _COMPARABLE * own]
        near = (rivals >= others + shock.first - tolerance) & (
            rivals <= others + shock.last + 1 + tolerance
        )
        return bool(near.any(axis=1).mean() > 0.5)

    recurring = [one for one in shocks if any(recurs(one, *cycle) for cycle in cycles)]
    if year:
        shifts = [mark for mark in marks if mark.shift]
        seasons = [one for one in shocks if _is_a_season(one, shifts, year, length)]
        # The week's swing changes with such a season, which leaves weaker marks all around it.
        floor = _COMPARABLE * max(map(strongest, seasons), default=0.0)
        recurring += seasons + [one for one in shocks if strongest(one) < floor]
    # A shift that ends a recurring stretch goes with it.
    ends = {one.last + 1 for one in recurring if one.name != SHIFT}
    return [
        one
        for one in shocks
        if one not in recurring and not (one.name == SHIFT and one.first in ends)
    ]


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
