"""The dates of holidays: a country's, the user's own, and Easter's."""

import re
from collections.abc import Mapping
from datetime import date
from functools import lru_cache

import numpy as np
from dateutil.easter import easter

from skseason._parameters import import_extra, is_sequence, refuse
from skseason._typing import Array
from skseason.effects.effect import (
    CLOCKS,
    CLOSED,
    FEATURE,
    LEAP_YEAR,
    SHOCKS,
    TRADING_DAYS,
    Holidays,
)
from skseason.exceptions import ParameterError

# A day off in lieu is the same holiday.
_IN_LIEU = re.compile(r"\s*\((observed|estimated|substituted)[^()]*\)", re.IGNORECASE)
_ALLOWED = (
    "'auto', True, False, a country such as 'US' or 'AU-VIC', or a mapping from names to dates"
)
_EASTER_YEARS = range(1583, 4100)


def check_holidays(calendar: object) -> Holidays:
    """Return a country's code or the user's dates, in the form that a decision keeps."""
    if isinstance(calendar, str):
        public_holidays(calendar, 2020)
        return calendar
    if not isinstance(calendar, Mapping):
        refuse("calendar", _ALLOWED, calendar)
    if hasattr(calendar, "country"):  # A table of the holidays package, which fills up on demand.
        refuse("calendar", f"a country's code, such as {calendar.country!r}", type(calendar))
    reserved = {"", *SHOCKS, TRADING_DAYS, LEAP_YEAR, CLOCKS}
    for name in calendar:
        if not isinstance(name, str) or name in reserved or name.startswith((FEATURE, CLOSED)):
            refuse("A name in calendar", "text that no other effect goes by", name)
    return tuple((name, _own_dates(name, days)) for name, days in calendar.items())


def with_more_dates(holidays: Holidays, more: Holidays) -> Holidays:
    """Add the dates that ``more`` has for the same events of the user's."""
    if not isinstance(holidays, tuple) or not isinstance(more, tuple):
        return holidays
    added = dict(more)
    return tuple((name, tuple(sorted({*days, *added.get(name, ())}))) for name, days in holidays)


def holidays_in(holidays: Holidays, years: range) -> dict[str, Array]:
    """Return each holiday's dates in some years, as days since 1970."""
    found: dict[str, list[str | date]] = {}
    if isinstance(holidays, str):
        for year in years:
            for name, day, _ in public_holidays(holidays, year):
                found.setdefault(name, []).append(day)
    elif holidays:
        found = {name: list(days) for name, days in holidays}
    return {name: np.array(found[name], dtype="M8[D]").astype(int) for name in sorted(found)}


def days_in_lieu(holidays: Holidays, years: range) -> Array:
    """Return the days off that stand in for a holiday on a weekend, as days since 1970."""
    if not isinstance(holidays, str):
        return np.zeros(0, dtype=int)
    listed = (one for year in years for one in public_holidays(holidays, year))
    return np.array([day for _, day, in_lieu in listed if in_lieu], dtype="M8[D]").astype(int)


@lru_cache(maxsize=256)
def easters_in(years: range) -> Array:
    """Return Easter Sundays, as days since 1970."""
    sundays = [easter(year) for year in years if year in _EASTER_YEARS]
    return np.array(sundays, dtype="M8[D]").astype(int)


@lru_cache(maxsize=64)
def lunar_holidays(country: str) -> frozenset[str]:
    """Name the holidays that move by weeks from year to year, other than with Easter."""
    years = range(2010, 2030)
    names = set()
    for name, days in holidays_in(country, years).items():
        steps = np.diff(days)
        yearly = steps[steps > 300]
        from_easter = np.abs(days[:, None] - easters_in(years)).min(axis=1)
        if len(yearly) and np.median(np.abs(yearly - 365)) > 8 and len(set(from_easter)) > 3:
            names.add(name)
    return frozenset(names)


def years_around(days: Array) -> range:
    """Return the years of some days since 1970, and one more on each side."""
    first, last = np.array([days.min(), days.max()]).astype("M8[D]").astype("M8[Y]").astype(int)
    return range(max(1969 + first, 1), min(1972 + last, 10_000))


@lru_cache(maxsize=4096)
def public_holidays(code: str, year: int) -> tuple[tuple[str, date, bool], ...]:
    """List each holiday's name and date, and whether it is a day off in lieu."""
    package = import_extra("holidays", "holidays", "A country's calendar")
    country, _, region = code.partition("-")
    try:
        # The language is fixed, since a saved decision knows its holidays by name.
        table = package.country_holidays(country, region or None, years=year, language="en_US")
    except NotImplementedError as error:
        raise ParameterError(f"calendar must be {_ALLOWED}, but got {code!r}.") from error
    return tuple(
        (_IN_LIEU.sub("", name), day, "observed" in name)
        for day in sorted(table)
        for name in table.get_list(day)
    )


def _own_dates(name: str, days: object) -> tuple[str, ...]:
    listed = list(days) if is_sequence(days) else [days]  # type: ignore[call-overload]
    return tuple(sorted({_own_date(name, day) for day in listed}))


def _own_date(name: str, day: object) -> str:
    """Every kind of date prints as ISO text, with its local day first."""
    try:
        if not re.match(r"\d{4}-\d\d-\d\d", str(day)):
            raise ValueError("it is not ISO text")
        return date.fromisoformat(str(day)[:10]).isoformat()
    except ValueError:
        refuse(f"Each date of {name!r} in calendar", "a date, or text such as '2024-12-25'", day)
