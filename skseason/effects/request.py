"""Which effects the user wants: the options ``calendar`` and ``shocks``, checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from skseason._parameters import is_sequence, refuse
from skseason.effects.dates import Dates
from skseason.effects.effect import COLLAPSE, SHIFT, Holidays
from skseason.effects.holidays import check_holidays
from skseason.effects.shocks import Shock
from skseason.exceptions import ParameterError, TimeIndexError

Calendar: TypeAlias = bool | str | Mapping[str, object]
Shocks: TypeAlias = bool | str | Sequence[tuple[object, object]]


@dataclass(frozen=True)
class Request:
    """What to look for."""

    calendar: bool = False
    holidays: Holidays = None
    shocks: bool = False
    named_shocks: tuple[tuple[object, object], ...] = ()
    features: bool = False

    @classmethod
    def parse(cls, calendar: Calendar, shocks: Shocks, by_default: bool) -> "Request":
        """Check the options. ``by_default`` says whether ``"auto"`` looks for anything."""
        wants_calendar, holidays = _switch(calendar, by_default), None
        if wants_calendar is None:
            wants_calendar, holidays = True, check_holidays(calendar)
        wants_shocks = _switch(shocks, by_default)
        named = _check_shocks(shocks) if wants_shocks is None else ()
        return cls(wants_calendar, holidays, bool(wants_shocks), named, by_default)

    def check_dates(self, dates: Dates) -> None:
        """Refuse holidays for rows without dates, where they would be ignored."""
        if self.holidays and not dates.dated:
            raise ParameterError(
                "calendar names holidays, but the rows have no dates. Give the series a "
                "DatetimeIndex or a PeriodIndex, or leave calendar at 'auto'."
            )

    def shocks_in(self, dates: Dates, length: int) -> list[Shock]:
        """Place the user's shocks among the first ``length`` times of a series."""
        shocks = []
        for first, last in self.named_shocks:
            try:
                start = dates.time_of(first)
                stop = start if last is None else dates.time_of(last, last=True)
            except TimeIndexError as error:
                raise ParameterError(f"shocks holds {(first, last)!r}. {error}") from error
            if last is not None and _is_reversed(dates, first, last):
                refuse("Each of shocks", "a first label that is not after the last", (first, last))
            if last is None and 0 < start < length:
                shocks.append(Shock(SHIFT, start, start))
            elif last is not None and max(start, 0) <= min(stop, length - 1):
                shocks.append(Shock(COLLAPSE, max(start, 0), min(stop, length - 1)))
        return sorted(set(shocks), key=lambda shock: shock.first)


def _is_reversed(dates: Dates, first: object, last: object) -> bool:
    """Say whether ``last`` both starts and ends before ``first``. A closed day is in neither."""
    earlier = [dates.time_of(last, end) - dates.time_of(first, end) for end in (False, True)]
    return max(earlier) <= 0 and min(earlier) < 0


def _switch(value: object, by_default: bool) -> bool | None:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    return by_default if isinstance(value, str) and value == "auto" else None


def _check_shocks(shocks: Shocks) -> tuple[tuple[object, object], ...]:
    allowed = "'auto', True, False or a list of (first, last) labels"
    if isinstance(shocks, bool | str) or not is_sequence(shocks):
        refuse("shocks", allowed, shocks)
    if not all(is_sequence(pair) and len(pair) == 2 for pair in shocks):
        refuse("shocks", allowed, shocks)
    return tuple((first, last) for first, last in shocks)
