"""The regular grid that time labels lie on, and the periods that its step suggests."""

from dataclasses import dataclass, replace

import numpy as np

from skseason._limits import LARGEST_GRID, LARGEST_PERIOD
from skseason._typing import Array
from skseason.exceptions import LimitError, TimeIndexError
from skseason.timeline import zones
from skseason.timeline.fiscal import Fiscal
from skseason.timeline.sessions import SpareWeeks, count_open, nth_open, shortest_cycle
from skseason.timeline.stamps import Stamps, month_and_day

_DAYS_IN_A_YEAR = 365.25
# A 53rd week that was not foreseen moves a fiscal label by this many days.
_FISCAL_SLACK = 7


@dataclass(frozen=True)
class Grid:
    """Maps labels to consecutive integers.

    Pickles hold its fields as plain values. The default of a new field is how grids behaved
    without it.

    ==============  ============================================================================
    Clock           Counts
    ==============  ============================================================================
    ``elapsed``     Integers, durations, or time as it passes
    ``wall``        Time on the local clock: days, weeks and opening hours
    ``session``     The open steps of elapsed time, for hours that are open as the clocks go back
    ``month``       Months, on whichever day
    ``half_month``  Halves of months
    ``fiscal``      Months or quarters of whole weeks
    ==============  ============================================================================
    """

    kind: str = "integer"
    clock: str = "elapsed"
    step: int = 1  # 0 where a single label leaves it unknown.
    offset: int = 0
    per_day: int = 0
    open_slots: tuple[int, ...] = ()  # The steps of the week that have a position, if not all do.
    zoned: bool = False
    zone: str | None = None  # Of the local clock. If labels are not zoned, they are then in UTC.
    idle_slots: tuple[int, ...] = ()  # Steps of the week that have a position, but are closed.
    strays: tuple[int, ...] = ()  # Steps since the epoch that hold a row, though not open slots.
    day: int = 0  # Of monthly labels, from the month's start. 30 is its end.
    time: int = 0  # Of monthly and fiscal labels, from midnight.
    weeks: tuple[int, ...] = ()  # See Fiscal.
    long_steps: tuple[int, ...] = ()

    def positions(self, stamps: Stamps) -> Array:
        """Place labels on the grid."""
        self._check_alike(stamps)
        if stamps.per_day < self.per_day:
            finer = self.per_day // stamps.per_day
            elapsed, wall = stamps.elapsed * finer, stamps.wall * finer
            stamps = replace(stamps, elapsed=elapsed, wall=wall, per_day=self.per_day)
        readings = self._readings(stamps)
        fits = []
        for ticks in readings:
            positions, exact = self.locate(ticks)
            if exact.all():
                return positions
            fits.append(exact)
        if self.clock in ("month", "half_month"):  # Any time in a month stands for it.
            fits = [self._in_step(ticks) for ticks in readings]
            for ticks, inside in zip(readings, fits, strict=True):
                if inside.all():
                    return self.locate(ticks)[0]
        raise self._off_grid(stamps, int(max(fits, key=np.count_nonzero).argmin()))

    def locate(self, ticks: Array) -> tuple[Array, Array]:
        """Return the position of each tick of the clock, and whether a label would lie there.

        A tick between two labels gets the position of either.
        """
        if not self.step:
            known = np.union1d(ticks, self.offset)
            positions = np.searchsorted(known, ticks) - np.searchsorted(known, self.offset)
            return positions, np.ones(len(ticks), dtype=bool)
        if self.clock in ("month", "half_month"):
            days, times = np.divmod(ticks, self.per_day)
            positions, rest = np.divmod(month_ticks(days, self.clock) - self.offset, self.step)
            return positions, (rest == 0) & (times == self.time)
        if self.clock == "fiscal":
            days, times = np.divmod(ticks, self.per_day)
            positions = self.fiscal.nearest(days)
            distance = np.abs(days - self.fiscal.days(positions))
            return positions, np.isin(distance, (0, _FISCAL_SLACK)) & (times == self.time)
        steps, rest = np.divmod(ticks - self.offset, self.step)
        if not self.open_slots:
            return steps, rest == 0
        if self.clock == "session":
            first, is_open = self._open_steps(int(steps.min()), int(steps.max()))
            before = np.cumsum(is_open) - is_open
            return before[steps - first] - before[-first], (rest == 0) & is_open[steps - first]
        positions = count_open(steps, np.array(self.open_slots), self.weekly)
        exact = np.isin(steps % self.weekly, self.open_slots)
        if self.strays:
            positions = self.spare_weeks.place(steps, positions)
            exact |= np.isin(steps, self.strays)
        return positions, exact & (rest == 0)

    def ticks(self, positions: Array) -> Array:
        """Return what the clock counts at each position. Months are counted as months."""
        if self.clock == "fiscal":
            return np.asarray(self.fiscal.days(positions) * self.per_day + self.time)
        steps = positions
        if self.clock == "session":
            ends = np.array([positions.min(initial=0), positions.max(initial=0)])
            weeks = ends // len(self.open_slots) + [-2, 2]
            margin = np.abs(weeks) // 20 * [-1, 1]  # For the hours that the clocks skip.
            first, is_open = self._open_steps(*((weeks + margin) * self.weekly).tolist())
            steps = first + np.flatnonzero(is_open)[positions + is_open[:-first].sum()]
        elif self.strays:
            spare = self.spare_weeks
            steps = nth_open(spare.counts(positions)[0], np.array(self.open_slots), self.weekly)
            stray = np.isin(positions, spare.positions)
            steps[stray] = spare.strays[np.searchsorted(spare.positions, positions[stray])]
        elif self.open_slots:
            steps = nth_open(positions, np.array(self.open_slots), self.weekly)
        return np.asarray(steps * self.step + self.offset)

    @property
    def period(self) -> float | None:
        """The steps in the next natural cycle: a day, a week or a year. None if it cannot tell."""
        if self.kind == "integer" or not self.step:
            return None
        if self.clock == "fiscal":
            return len(self.weeks)
        if self.clock in ("month", "half_month"):
            cycle = (12 if self.clock == "month" else 24) / self.step
            return cycle if cycle >= 2 else 1
        if self.open_slots:
            return shortest_cycle(np.array(self.open_slots), self.weekly // 7)
        per_day = self.per_day / self.step
        if per_day > 86_400:
            return None
        if per_day > 1440:  # Below a minute, the cycle is a minute or an hour.
            return per_day / (1440 if per_day >= 24 * 1440 else 24)
        cycles = (per_day, 7 * per_day, _DAYS_IN_A_YEAR * per_day)
        return next((cycle for cycle in cycles if cycle >= 2), 1)

    @property
    def longer_periods(self) -> tuple[float, ...]:
        """The steps in each calendar cycle that is longer than ``period``, shortest first."""
        period = self.period
        counts_days = self.clock in ("elapsed", "wall", "session")
        if period is None or not counts_days or self.step >= 7 * self.per_day:
            return ()
        per_day = self.per_day / self.step
        cycles = [per_day / 24, per_day] if per_day > 1440 else []
        week = len(self.open_slots) or 7 * per_day
        cycles += [week, week * _DAYS_IN_A_YEAR / 7]
        rounded = (round(cycle, 9) for cycle in cycles if period < cycle <= LARGEST_PERIOD)
        return tuple(int(cycle) if cycle == int(cycle) else cycle for cycle in rounded)

    @property
    def weekly(self) -> int:
        """The steps in a week, open or not."""
        return 7 * self.per_day // self.step

    @property
    def fiscal(self) -> Fiscal:
        """The calendar of the fiscal clock."""
        return Fiscal(self.offset, self.weeks, self.long_steps)

    @property
    def spare_weeks(self) -> SpareWeeks:
        """Where the stray rows are."""
        return SpareWeeks.of(np.array(self.strays), np.array(self.open_slots), self.weekly)

    def _check_alike(self, stamps: Stamps) -> None:
        if stamps.kind != self.kind:
            raise TimeIndexError(
                f"The rows are labelled by {stamps.kind}, starting with {stamps.label(0)}, but the "
                f"fitted ones by {self.kind}. Give both the same kind of index."
            )
        if self.clock in ("elapsed", "session") and stamps.zoned != self.zoned:
            raise TimeIndexError(
                f"The time label {stamps.label(0)} has {'a' if stamps.zoned else 'no'} time zone, "
                "unlike the fitted ones. Give both one, with tz_localize."
            )
        if stamps.per_day > self.per_day:
            raise self._off_grid(stamps, int((stamps.elapsed % 1000).argmax()))

    def _readings(self, stamps: Stamps) -> list[Array]:
        """List what the clock may show at some labels, likeliest first."""
        if self.clock in ("elapsed", "session"):
            return [stamps.elapsed]
        if self.zone is None or (self.zoned and not stamps.zoned):
            return [stamps.wall]
        if self.zone == stamps.zone and not (stamps.wall % self.per_day).any():
            return [stamps.wall]
        if self.clock != "wall" or self.step >= self.per_day:
            # A date is the same date in any zone, unless it is one of ours in disguise.
            return [zones.days_in(stamps.elapsed, self.zone, self.per_day), stamps.wall]
        # An offset that was read from text holds only until the clocks change.
        if zones.is_fixed(self.zone) and "UTC" not in (self.zone, stamps.zone):
            return [stamps.wall]
        return [zones.wall_in(stamps.elapsed, self.zone, self.per_day)]

    def _in_step(self, ticks: Array) -> Array:
        months = month_ticks(ticks // self.per_day, self.clock)
        return np.asarray((months - self.offset) % self.step == 0)

    def _open_steps(self, low: int, high: int) -> tuple[int, Array]:
        """Mark the open steps of elapsed time, from before ``low`` and 0 to ``high`` or 0."""
        first, last = min(low, 0) - 1, max(high, 0)
        if last - first > 4 * LARGEST_GRID:
            raise too_long(last - first)
        elapsed = self.offset + self.step * np.arange(first, last + 1)
        wall = zones.wall_in(elapsed, self.zone or "UTC", self.per_day)
        return first, np.isin(wall // self.step % self.weekly, self.open_slots)

    def _off_grid(self, stamps: Stamps, row: int) -> TimeIndexError:
        closed = ", or falls when those are closed" if self.open_slots else ""
        return TimeIndexError(
            f"The time label {stamps.label(row)} is not on the grid of the fitted rows{closed}. "
            "Correct it, drop it, or resample the series to a regular frequency."
        )


def month_ticks(days: Array, clock: str) -> Array:
    """Count the months, or their halves, from 1970 to each day."""
    if clock == "month":
        return days.astype("M8[D]").astype("M8[M]").astype(np.int64)
    months, from_start, from_end = month_and_day(days)
    # The 15th lies between the 1st and the month's end, whichever of those is its partner.
    return np.asarray(2 * months + (from_start > 6) + (from_end < 6))


def period_of(grid: Grid | None) -> float | None:
    """Return the period that a grid suggests. Unlabelled rows have neither."""
    return None if grid is None else grid.period


def too_long(length: int) -> LimitError:
    """Word the refusal of a grid beyond the limit."""
    return LimitError(
        f"The rows span {length} steps from the start of the series, and the limit is "
        f"{LARGEST_GRID}. Check for a stray time label, or aggregate or shorten the series."
    )


def check_distinct(stamps: Stamps, positions: Array) -> None:
    """Refuse labels that share a position."""
    if (positions[1:] > positions[:-1]).all():
        return
    order = np.argsort(positions, kind="stable")
    repeats = np.diff(positions[order]) == 0
    if repeats.any():
        raise TimeIndexError(
            f"The time label {stamps.label(order[repeats.argmax() + 1])} is a duplicate: two rows "
            "share one step. Aggregate or drop duplicates, give local times their time zone, or "
            "pass several series to PanelFilter or decide()."
        )
