"""The regular grid that time labels lie on, and the period that its step suggests."""

from dataclasses import dataclass

import numpy as np

from skseason._limits import LARGEST_GRID
from skseason._typing import Array
from skseason.exceptions import LimitError, TimeIndexError
from skseason.timeline.stamps import Stamps

# Where fewer neighbours than this are one step apart, the times are irregular, not gapped.
_REGULAR_SHARE = 0.4
# A grid may be this many times as long as the data, and any short grid is allowed.
_SPARSEST, _SHORT_GRID = 20, 10_000
# A weekday or an hour that is skipped this often is closed, not missing.
_SKIPS = 3
_THURSDAY = 3  # The weekday of 1970-01-01.
_RESAMPLE = "Correct it, or resample the series to a regular frequency."


@dataclass(frozen=True)
class Grid:
    """Maps labels to consecutive integers."""

    kind: str = "integer"
    clock: str = "elapsed"  # "elapsed", "wall", "month" or "half_month"
    step: int = 1  # 0 where a single label leaves it unknown.
    offset: int = 0
    per_day: int = 0
    open_slots: tuple[int, ...] = ()  # The steps of the week that exist, if not all do.
    zoned: bool = False

    def positions(self, stamps: Stamps) -> Array:
        """Place labels on the grid."""
        if stamps.kind != self.kind:
            raise TimeIndexError(
                f"The rows are labelled by {stamps.kind}, starting with {stamps.label(0)}, but the "
                f"fitted ones by {self.kind}. Give both the same kind of index."
            )
        if self.clock == "elapsed" and stamps.zoned != self.zoned:
            raise TimeIndexError(
                f"The time label {stamps.label(0)} has {'a' if stamps.zoned else 'no'} time zone, "
                "unlike the fitted ones. Give both one, with tz_localize."
            )
        ticks = _ticks(stamps, self.clock)
        if stamps.per_day < self.per_day and self.clock in ("elapsed", "wall"):
            ticks = ticks * (self.per_day // stamps.per_day)
        elif stamps.per_day > self.per_day:
            raise _off_grid(stamps, int((stamps.elapsed % 1000).argmax()))
        if not self.step:
            known = np.union1d(ticks, self.offset)
            return np.asarray(np.searchsorted(known, ticks) - np.searchsorted(known, self.offset))
        positions, rest = np.divmod(ticks - self.offset, self.step)
        if self.open_slots:
            weeks, slots = np.divmod(positions, 7 * self.per_day // self.step)
            rest = rest + ~np.isin(slots, self.open_slots)
            positions = weeks * len(self.open_slots) + np.searchsorted(self.open_slots, slots)
        if rest.any():
            raise _off_grid(stamps, int((rest != 0).argmax()))
        return np.asarray(positions)

    @property
    def period(self) -> float | None:
        """The steps in the next natural cycle: a day, a week or a year. None if it cannot tell."""
        if self.kind == "integer" or not self.step:
            return None
        if self.clock in ("month", "half_month"):
            cycle = (12 if self.clock == "month" else 24) / self.step
            return cycle if cycle >= 2 else 1
        per_day = self.per_day / self.step
        if self.open_slots:
            in_a_day = len({slot % per_day for slot in self.open_slots})
            return in_a_day if in_a_day > 1 else len(self.open_slots)
        if per_day > 1440:  # Below a minute, the cycle is a minute or an hour.
            return None if per_day > 86_400 else per_day / (1440 if per_day >= 24 * 1440 else 24)
        return next((days * per_day for days in (1, 7, 365.25) if days * per_day >= 2), 1)


def period_of(grid: Grid | None) -> float | None:
    """Return the period that a grid suggests. Unlabelled rows have neither."""
    return None if grid is None else grid.period


def infer_grid(stamps: Stamps, periods: tuple[float, ...] = ()) -> tuple[Grid, Array]:
    """Find the grid of some labels, in any order, and their positions on it.

    ``periods`` that count calendar days or hours keep closed ones on the grid.
    """
    ordered = stamps
    if (stamps.elapsed[1:] <= stamps.elapsed[:-1]).any():
        ordered = stamps.take(np.argsort(stamps.elapsed, kind="stable"))
        check_distinct(ordered, ordered.elapsed)
    declared = ordered.with_frequency()
    grid = _infer(ordered, periods) if declared is None else _infer(declared, ())
    positions = grid.positions(stamps)
    length = int(positions.max() - positions.min()) + 1
    if length > min(LARGEST_GRID, max(_SPARSEST * len(positions), _SHORT_GRID)):
        if length == len(positions):
            raise too_long(length)
        jump = int(np.diff(ordered.elapsed).argmax())
        raise LimitError(
            f"The {len(positions)} time labels span {length} steps, and the limit is "
            f"{_SPARSEST} for each label and {LARGEST_GRID} in all. The widest gap is from "
            f"{ordered.label(jump)} to {ordered.label(jump + 1)}: check for a stray label."
        )
    return grid, positions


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
    if (repeats := np.diff(positions[order]) == 0).any():
        raise TimeIndexError(
            f"The time label {stamps.label(order[repeats.argmax() + 1])} is a duplicate: two rows "
            "share one step. Aggregate or drop duplicates, give local times their time zone, or "
            "pass several series to decide()."
        )


def _infer(stamps: Stamps, periods: tuple[float, ...]) -> Grid:
    kind, per_day = stamps.kind, stamps.per_day
    if len(stamps.rows) == 1:
        return Grid(
            kind,
            "elapsed",
            int(kind == "integer"),
            int(stamps.elapsed[0]),
            per_day,
            (),
            stamps.zoned,
        )
    if kind == "integer":
        _refuse_coded_dates(stamps)
    clocks = _clocks(stamps)
    for clock in clocks:
        ticks = _ticks(stamps, clock)
        gaps = np.diff(ticks)
        step = int(gaps.min())
        if step > 0 and not (gaps % step).any() and (gaps == step).mean() >= _REGULAR_SHARE:
            slots: tuple[int, ...] = ()
            if kind == "date" and clock in ("elapsed", "wall") and gaps.max() > step:
                slots = _open_slots(
                    ticks // step, (ticks + _THURSDAY * per_day) // per_day, per_day / step, periods
                )
            return Grid(kind, clock, step, int(ticks[0] % step), per_day, slots, stamps.zoned)
    gaps = np.diff(_ticks(stamps, clocks[0]))
    sizes, counts = np.unique(gaps, return_counts=True)
    usual = max(sizes[counts.argmax()], 1)
    odd = gaps % usual != 0 if (gaps % usual).any() else gaps != usual
    raise TimeIndexError(
        f"The times are irregular: the step from {stamps.label(odd.argmax())} to "
        f"{stamps.label(odd.argmax() + 1)} does not fit the others. {_RESAMPLE}"
    )


def _refuse_coded_dates(stamps: Stamps) -> None:
    """Refuse integers such as 202312, 202401, which would be read as a long gap."""
    labels = stamps.elapsed
    jumps = np.flatnonzero(np.diff(labels) > 40)
    small = (labels % 100 <= 53).all() and labels[0] > 100_000 and np.diff(labels).min() == 1
    if jumps.size and small and (labels[jumps + 1] % 100 <= 3).all():
        raise TimeIndexError(
            f"The time labels {stamps.label(jumps[0])} and {stamps.label(jumps[0] + 1)} look like "
            "dates written as numbers. Convert them with pandas.to_datetime(labels, format=...)."
        )


def _clocks(stamps: Stamps) -> list[str]:
    """List the clocks by which the labels could be regular, likeliest first."""
    if stamps.kind != "date":
        return ["elapsed"]
    days = np.diff(stamps.elapsed).min() / stamps.per_day
    # Hours follow elapsed time across a change of clocks, and days follow the calendar.
    if days < 12:
        return ["elapsed", "wall"] if days < 0.9 else ["wall", "elapsed"]
    _, from_start, from_end = stamps.calendar()
    if days < 25:
        twice_monthly = len(np.unique(np.where(from_end == 0, -1, from_start))) <= 2
        return ["wall", "elapsed", *["half_month"] * twice_monthly]
    spread = min(np.ptp(from_start), np.ptp(from_end))
    return ["month"] if not spread else ["wall", "elapsed", *["month"] * int(spread <= 6)]


def _ticks(stamps: Stamps, clock: str) -> Array:
    if clock in ("elapsed", "wall"):
        return stamps.elapsed if clock == "elapsed" else stamps.wall
    months, from_start, from_end = stamps.calendar()
    if clock == "month":
        return months
    # The 15th lies between the 1st and the month's end, whichever of those is its partner.
    return np.asarray(2 * months + (from_start > 6) + (from_end < 6))


def _open_slots(
    steps: Array, days: Array, per_day: float, periods: tuple[float, ...]
) -> tuple[int, ...]:
    """Return the steps of the week that are open, or nothing if all are."""
    if per_day != int(per_day) or per_day > 1440:
        return ()
    daily, span = int(per_day), days[-1] - days[0]
    if any(sp in (7 * daily, 365 * daily, 365.25 * daily) or sp == daily > 1 for sp in periods):
        return ()
    weekdays, times = np.zeros(7, dtype=bool), np.zeros(daily, dtype=bool)
    weekdays[days % 7], times[steps % daily] = True, True
    if span < 7 * _SKIPS:  # Too short to tell, unless a weekend was skipped.
        skipped = days[0] // 7 < days[-1] // 7 and not weekdays[5:].any()
        weekdays = np.arange(7) < (5 if skipped else 7)
    times |= span < _SKIPS
    slots = np.outer(np.roll(weekdays, -_THURSDAY), times).ravel()
    return () if slots.all() else tuple(np.flatnonzero(slots).tolist())


def _off_grid(stamps: Stamps, row: int) -> TimeIndexError:
    return TimeIndexError(
        f"The time label {stamps.label(row)} is not on the grid of the fitted rows. {_RESAMPLE}"
    )
