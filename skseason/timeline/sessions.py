"""Opening hours: which steps of the week exist."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from skseason._typing import Array

_THURSDAY = 3  # The weekday of 1970-01-01, where slots count from.
_MOST_STEPS_IN_A_DAY = 1440
# A weekday or an hour that is skipped this often is closed, not missing.
_SKIPS = 3
# A slot is closed if it is filled this rarely, and chance explains that at most this well.
_RARE_SHARE, _CHANCE = 0.25, 0.01
# A slot that was filled in most of the last weeks has opened, however rare it was before.
_LAST_WEEKS, _FILLED_LATELY = 4, 3
# A slot that was empty for so many weeks has closed, however usual it was before.
_WEEKS_TO_CLOSE = 13
# Each run of stray rows costs a spare week, which shifts a yearly pattern by as much.
_MOST_SPARE_WEEKS = 3


class Sessions(NamedTuple):
    """The fields of a grid that describe its opening hours."""

    open_slots: tuple[int, ...] = ()
    idle_slots: tuple[int, ...] = ()
    strays: tuple[int, ...] = ()


def infer_sessions(steps: Array, per_day: float, periods: tuple[float, ...]) -> Sessions:
    """Find the opening hours of some steps in order, which count from the epoch.

    Closed slots stay on the grid, as idle ones, where the user's ``periods`` count them.
    """
    if per_day != int(per_day) or per_day > _MOST_STEPS_IN_A_DAY:
        return Sessions()
    daily, weekly = int(per_day), 7 * int(per_day)
    possible = _weekdays_by_hours(steps, daily)
    regular = possible & ~_closed(steps, possible)
    shut = _shut_lately(steps, regular)
    if regular.all():
        return Sessions(idle_slots=tuple(np.flatnonzero(shut).tolist()))
    strays = steps[~regular[steps % weekly]]
    usual = possible
    if strays.size:
        usual = _weekdays_by_hours(steps[regular[steps % weekly]], daily) | regular
    seen = regular.copy()
    seen[strays % weekly] = True
    runs = np.unique(count_open(strays, np.flatnonzero(regular), weekly))

    calendar = (weekly, 365 * daily, 365.25 * daily)
    if any(sp in calendar or sp == daily > 1 for sp in periods):
        kept = np.ones(weekly, dtype=bool)
    else:
        fitting = (slots for slots in (regular, usual, seen, possible) if _fits(slots, periods))
        kept = next(fitting, regular if len(runs) <= _MOST_SPARE_WEEKS else seen)
    return Sessions(
        () if kept.all() else tuple(np.flatnonzero(kept).tolist()),
        tuple(np.flatnonzero(kept & (shut | ~regular)).tolist()),
        tuple(strays[~kept[strays % weekly]].tolist()),
    )


def shortest_cycle(open_slots: Array, daily: int) -> int:
    """Count the slots of one session if all keep the same hours, and else those of the week."""
    times = open_slots % daily
    in_a_day = len(np.unique(times))
    alike = np.array_equal(times, np.roll(times, in_a_day))
    return in_a_day if alike and in_a_day > 1 else len(open_slots)


def count_open(steps: Array, open_slots: Array, weekly: int) -> Array:
    """Count the open slots from the epoch up to each step."""
    weeks, slots = np.divmod(steps, weekly)
    return np.asarray(weeks * len(open_slots) + np.searchsorted(open_slots, slots))


def nth_open(counts: Array, open_slots: Array, weekly: int) -> Array:
    """Return the steps that have so many open slots before them."""
    weeks, slots = np.divmod(counts, len(open_slots))
    return np.asarray(weeks * weekly + open_slots[slots])


class SpareWeeks(NamedTuple):
    """Room for rows in closed slots.

    Each run of them comes at the end of a week's worth of otherwise empty positions. So it keeps
    its place in time, and every other row keeps its place in the week.
    """

    strays: Array  # Their steps.
    positions: Array  # Their positions.
    starts: Array  # The count of open slots at which each spare week is put in.
    length: int

    @classmethod
    def of(cls, strays: Array, open_slots: Array, weekly: int) -> "SpareWeeks":
        """Lay out the spare weeks that some stray steps need."""
        length, counts = len(open_slots), count_open(strays, open_slots, weekly)
        runs, sizes = np.unique(counts, return_counts=True)
        starts = np.repeat(runs, -(-sizes // length))
        run_stops = counts + length * np.searchsorted(starts, counts, side="right")
        from_the_end = np.searchsorted(counts, counts, side="right") - np.arange(len(counts))
        return cls(strays, run_stops - from_the_end, starts, length)

    def place(self, steps: Array, counts: Array) -> Array:
        """Return the positions of steps, given the count of open slots before each."""
        positions = counts + self.length * np.searchsorted(self.starts, counts, side="right")
        stray = np.isin(steps, self.strays)
        positions[stray] = self.positions[np.searchsorted(self.strays, steps[stray])]
        return np.asarray(positions)

    def counts(self, positions: Array) -> tuple[Array, Array]:
        """Return the count of open slots before each position, and whether it is a spare one."""
        firsts = self.starts + self.length * np.arange(len(self.starts))
        begun = np.searchsorted(firsts, positions, side="right")
        spare = (begun > 0) & (positions < firsts[begun - 1] + self.length)
        return positions - self.length * begun, spare


def _fits(slots: Array, periods: tuple[float, ...]) -> bool:
    """Say whether one of the periods is a day or a week of these slots."""
    open_slots = np.flatnonzero(slots)
    return len(open_slots) in periods or shortest_cycle(open_slots, len(slots) // 7) in periods


def _weekdays_by_hours(steps: Array, daily: int) -> Array:
    """Mark the slots of the week whose weekday and whose time of day both occur."""
    days = steps // daily + _THURSDAY
    span = days[-1] - days[0]
    weekdays, times = np.zeros(7, dtype=bool), np.zeros(daily, dtype=bool)
    weekdays[days % 7] = True
    times[steps % daily] = True
    if span < 7 * _SKIPS:  # Too short to tell, unless a weekend, or each Sunday, was skipped.
        passed = np.bincount(np.arange(days[0], days[-1] + 1) % 7, minlength=7)
        weekend = days[0] // 7 < days[-1] // 7 and not weekdays[5:].any()
        sundays = passed[6] > 1 and not weekdays[6]
        weekdays = np.array([True] * 5 + [not weekend, not (weekend or sundays)])
    if span < _SKIPS:
        times[:] = True
    return np.outer(np.roll(weekdays, -_THURSDAY), times).ravel()


def _shut_lately(steps: Array, regular: Array) -> Array:
    """Mark the slots that used to be open."""
    weekly = len(regular)
    recent = steps[steps > steps[-1] - _WEEKS_TO_CLOSE * weekly]
    empty = regular & (np.bincount(recent % weekly, minlength=weekly) == 0)
    throughout = len(recent) < len(steps) and np.ptp(recent) > (_WEEKS_TO_CLOSE - 1) * weekly
    if not (throughout and empty.any()):
        return np.zeros(weekly, dtype=bool)
    return np.asarray(empty & _closed(recent, regular))


def _closed(steps: Array, possible: Array) -> Array:
    """Mark the slots that are empty too often for rows to be missing from them by chance."""
    weekly = len(possible)
    slots = np.arange(weekly)
    filled = np.bincount(steps % weekly, minlength=weekly)
    passed = (steps[-1] - slots) // weekly - (steps[0] - 1 - slots) // weekly
    if (filled[possible] > _RARE_SHARE * passed[possible]).all():
        return np.zeros(weekly, dtype=bool)
    # Long outages, and seasons of closure, empty all slots alike.
    typical = np.quantile(filled[filled > 0] / passed[filled > 0], 0.75)
    rare = possible & (passed > 1) & (filled <= _RARE_SHARE * typical * passed)
    lately = np.bincount(steps[steps > steps[-1] - _LAST_WEEKS * weekly] % weekly, minlength=weekly)
    rare &= lately < _FILLED_LATELY
    others = possible & ~rare
    chance_of_a_row = (filled[others].sum() + 1) / (passed[others].sum() + 2)
    return np.asarray(rare & (bdtr(filled, passed, chance_of_a_row) * possible.sum() < _CHANCE))
