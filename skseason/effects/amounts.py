"""The estimated effects of one series, as amounts on its filter's scale at any times."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from skseason._arrays import chunks
from skseason._typing import Array
from skseason.effects.calendar import Term, calendar_columns
from skseason.effects.closed import Week, closed_at
from skseason.effects.dates import Dates
from skseason.effects.effect import EASTER, Holidays
from skseason.effects.renaming import landmarks_of, todays_names
from skseason.effects.week import week_slots

# Stands for any holiday that the history did not hold.
UNSEEN = ""
FOREVER = 2**62
_TIMES_AT_ONCE = 20_000


class CalendarAmounts(NamedTuple):
    """The coefficients of a calendar, which go on into the future."""

    holidays: Holidays
    names: tuple[str, ...]  # Of the effects that were kept.
    seen: tuple[str, ...]  # Of all that the history held.
    coefficients: Mapping[tuple[str, int, int], float]  # By effect, role and shape.
    shapes: Array | None  # (shape, slot of the week)
    growth: Array  # (time or weight, knot)

    def at(self, dates: Dates, start: int, length: int) -> Array:
        """Evaluate it at ``length`` times from ``start``."""
        columns = calendar_columns(dates.later(start), length, self.holidays, self.names)
        coefficients = np.array([self._coefficient(term) for term in columns.terms])
        times = start + np.arange(length)
        weights = np.interp(times, self.growth[0], self.growth[1])
        if self.shapes is None:
            return np.asarray(coefficients @ columns.values * weights)
        shapes = np.array([term.shape for term in columns.terms], dtype=int)
        # Most days are near no holiday.
        near = np.flatnonzero(columns.values.any(axis=0))
        by_shape = np.zeros((3, length))
        by_shape[:, near] = (coefficients * (shapes == np.arange(3)[:, None])) @ columns.values[
            :, near
        ]
        return np.asarray(
            (by_shape * self.shapes[:, week_slots(dates, times)]).sum(axis=0) * weights
        )

    def to_record(self) -> dict[str, Any]:
        """Describe it in plain values."""
        return self._asdict() | {"landmarks": landmarks_of(self.holidays, self.seen)}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "CalendarAmounts":
        """Undo :meth:`to_record`, with the names that the holidays have now."""
        saved = cls(**{name: record[name] for name in cls._fields})
        new = todays_names(saved.holidays, record.get("landmarks", ()))
        if not new:
            return saved
        return saved._replace(
            names=tuple(new.get(name) or name for name in saved.names),
            seen=tuple(new.get(name) or name for name in saved.seen),
            coefficients={
                (new.get(name) or name, role, shape): size
                for (name, role, shape), size in saved.coefficients.items()
            },
        )

    def _coefficient(self, term: Term) -> float:
        # Easter is tried on every series, and need not be a public holiday.
        name = term.effect if term.effect in self.seen or term.effect == EASTER else UNSEEN
        return self.coefficients.get((name, term.role, term.shape), 0.0)


class ClockAmounts(NamedTuple):
    """A pattern that keeps to the local clock, while the steps keep to elapsed time."""

    week: Array  # By slot of the local week.
    offset: int  # That of the clock at the end of the history, under which the amount is 0.

    def at(self, dates: Dates, start: int, length: int) -> Array:
        """Evaluate it at ``length`` times from ``start``."""
        times = start + np.arange(length)
        local, steady = week_slots(dates, times), week_slots(dates, times, self.offset)
        return np.asarray(self.week[local] - self.week[steady])


class Amounts(NamedTuple):
    """All effects of a series but its features, which stay in the filtered values."""

    times: Array  # Of the values that were set aside, in rising order.
    sizes: Array  # What each of those is above its estimate.
    shifts: tuple[tuple[int, float], ...] = ()  # The first time, and the size.
    launch: int = 0  # Before this time, and from the next on, the series is idle at zero.
    end: int = FOREVER
    calendar: CalendarAmounts | None = None
    clocks: ClockAmounts | None = None
    # How far the level may be from where it is put, if the series ends in an unsettled change,
    # and the length of history from which that has been settled.
    doubt: float = 0.0
    settled_at: int = 0
    closed: Week = ()

    def passing_at(self, start: int, length: int) -> Array:
        """Evaluate the shocks that do not last, at ``length`` times from ``start``."""
        amounts = np.zeros(length)
        inside = (self.times >= start) & (self.times < start + length)
        amounts[self.times[inside] - start] = self.sizes[inside]
        return amounts

    def shocks_at(self, start: int, length: int) -> Array:
        """Evaluate all shocks at ``length`` times from ``start``."""
        amounts = self.passing_at(start, length)
        for first, size in self.shifts:
            amounts[max(first - start, 0) :] += size
        return amounts

    def calendar_at(self, dates: Dates, start: int, length: int) -> Array:
        """Evaluate the calendar and the clocks at ``length`` times from ``start``."""
        amounts = np.zeros(length)
        for part in (self.calendar, self.clocks):
            if part is not None:
                for some in chunks(length, _TIMES_AT_ONCE):
                    amounts[some] += part.at(dates, start + some.start, len(amounts[some]))
        return amounts

    def closed_at(self, times: Array) -> Array:
        """Mark the times that fall on a closed weekday."""
        return closed_at(self.closed, times)

    def idle_at(self, times: Array) -> Array:
        """Mark the times before the launch, from the discontinuation on, and on closed days."""
        return np.asarray((times < self.launch) | (times >= self.end) | self.closed_at(times))

    def with_closed_days(self, week: Week, above_zero: Array) -> "Amounts":
        """Close some weekdays. What the series has on them, ``above_zero``, is set aside."""
        sold = np.nan_to_num(above_zero) != 0
        strays = np.flatnonzero(sold & closed_at(week, np.arange(len(sold))))
        times, sizes = np.r_[self.times, strays], np.r_[self.sizes, above_zero[strays]]
        order = np.argsort(times)
        return self._replace(times=times[order], sizes=sizes[order], closed=week)

    def openings(self, times: Array, values: Array) -> int:
        """Count the values other than 0 that have come on closed days since the fit."""
        unforeseen = self.closed_at(times) & ~np.isin(times, self.times)
        return int(np.count_nonzero(np.nan_to_num(values[unforeseen])))

    def set_aside(self, times: Array) -> Array:
        """Mark the times that are idle, or whose values belong to a shock."""
        return np.asarray(self.idle_at(times) | np.isin(times, self.times))

    def revised(self, times: Array, changes: Array) -> "Amounts":
        """Allow for values that have changed by these amounts, as a month does once complete.

        A shock's value keeps its estimate, so it is not corrected twice.
        """
        _, own, theirs = np.intersect1d(self.times, times, return_indices=True)
        sizes = self.sizes.copy()
        sizes[own] += np.nan_to_num(changes[theirs])
        return self._replace(sizes=sizes)

    def to_record(self) -> dict[str, Any]:
        """Describe it in plain values."""
        return self._asdict() | {
            "calendar": self.calendar and self.calendar.to_record(),
            "clocks": self.clocks and self.clocks._asdict(),
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Amounts":
        """Undo :meth:`to_record`."""
        calendar, clocks = record["calendar"], record["clocks"]
        return cls(**record)._replace(
            calendar=calendar and CalendarAmounts.from_record(calendar),
            clocks=clocks and ClockAmounts(**clocks),
        )


NO_AMOUNTS = Amounts(np.zeros(0, dtype=int), np.zeros(0))
