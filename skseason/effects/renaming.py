"""Recognising saved holidays after the ``holidays`` package has renamed them.

Its names change between its releases. So a saved object keeps one date of each public holiday, and
takes the name that the installed package has for that date.
"""

from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from typing import TypeAlias

from skseason.effects.effect import Holidays
from skseason.effects.holidays import public_holidays
from skseason.exceptions import SkseasonError

# Pairs of a holiday's name and one of its dates, as ISO text.
Landmarks: TypeAlias = tuple[tuple[str, str], ...]
# Recent past years come first, since the dates of future ones may yet be corrected.
_YEARS = (*range(2024, 1969, -1), *range(2025, 2070))


def landmarks_of(holidays: Holidays, names: tuple[str, ...]) -> Landmarks:
    """Date those of the ``names`` that are public holidays."""
    return _landmarks(holidays, names) if isinstance(holidays, str) else ()


def todays_names(holidays: Holidays, landmarks: Landmarks) -> Mapping[str, str | None]:
    """Map each saved name that is gone to its successor, or to None if it has no clear one."""
    return _successors(holidays, landmarks) if isinstance(holidays, str) and landmarks else {}


@lru_cache(maxsize=1024)
def _landmarks(country: str, names: tuple[str, ...]) -> Landmarks:
    dates = _one_date_each(country)
    return tuple((name, dates[name].isoformat()) for name in dict.fromkeys(names) if name in dates)


@lru_cache(maxsize=64)
def _one_date_each(country: str) -> dict[str, date]:
    """Prefer a date that the holiday has to itself."""
    alone: dict[str, date] = {}
    shared: dict[str, date] = {}
    for year in _YEARS:
        for day, names in _names_by_day(country, year).items():
            for name in names:
                (alone if len(names) == 1 else shared).setdefault(name, day)
    return shared | alone


@lru_cache(maxsize=1024)
def _successors(country: str, landmarks: Landmarks) -> dict[str, str | None]:
    taken = {name for name, _ in landmarks}
    successors: dict[str, str | None] = {}
    for name, text in landmarks:
        day = date.fromisoformat(text)
        listed = _names_by_day(country, day.year)
        if not listed or any(name in names for names in listed.values()):
            continue
        candidates = listed.get(day, set()) - taken
        successors[name] = min(candidates) if len(candidates) == 1 else None
        taken |= candidates
    return successors


def _names_by_day(country: str, year: int) -> dict[date, set[str]]:
    try:
        listed = public_holidays(country, year)
    except SkseasonError:  # Saved objects open without the package, and say so when it is needed.
        return {}
    by_day: dict[date, set[str]] = {}
    for name, day, in_lieu in listed:
        if not in_lieu:
            by_day.setdefault(day, set()).add(name)
    return by_day
