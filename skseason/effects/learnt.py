"""A series' own holidays: the days that stand out in most years, each named by a rule."""

import calendar
import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from itertools import compress

import numpy as np

from skseason._typing import Array
from skseason.effects.dates import Dates
from skseason.effects.holidays import years_around
from skseason.effects.marks import Mark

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
_FEWEST_CLOSURES, _NEAR = 2, 3
_YEAR = 365.25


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


def learn_closures(marks: Sequence[Mark], dates: Dates, sold: Array) -> list[str]:
    """Name the days of the year that were 0 in every year, and marked in two at least.

    ``sold`` says for each day whether it has a value other than 0. Closing on one date twice is
    no accident, so that needs fewer years than other holidays do.
    """
    shut = [mark.time for mark in marks if not mark.shift and not sold[mark.time]]
    if dates.days != 1 or len(shut) < _FEWEST_CLOSURES:
        return []
    days = dates.starts(np.arange(len(sold))).astype("M8[D]").astype(int)
    # A longer closure is a shock, which may well meet another one a year later.
    brief = [t for t in shut if sold[max(t - _NEAR, 0) : t].any() and sold[t : t + _NEAR + 1].any()]
    hits: dict[str, set[int]] = {}
    for day in days[brief].tolist():
        for rule in _rules_for(day):
            hits.setdefault(rule, set()).add(day)
    often = [rule for rule, own in hits.items() if len(own) >= _FEWEST_CLOSURES]
    ruled = learnt_dates(often, years_around(days))
    names: list[str] = []
    explained: set[int] = set()
    for rule in sorted(often, key=lambda one: (len(hits[one]), _plainness(one)), reverse=True):
        unexplained = len(hits[rule] - explained) >= _FEWEST_CLOSURES
        if unexplained and not sold[np.isin(days, ruled[rule])].any():
            names.append(rule)
            explained |= hits[rule]
    return names


def unexplained_by(names: Sequence[str], marks: Sequence[Mark], dates: Dates) -> list[Mark]:
    """Return the marks that fall on none of these learnt days."""
    if not names:
        return list(marks)
    days = dates.starts(np.array([mark.time for mark in marks])).astype("M8[D]").astype(int)
    ruled = np.concatenate(list(learnt_dates(names, years_around(days)).values()))
    return list(compress(marks, ~np.isin(days, ruled)))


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
