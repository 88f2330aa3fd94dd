"""Finding the grid that some time labels lie on."""

from dataclasses import replace

import numpy as np

from skseason._limits import LARGEST_GRID
from skseason._typing import Array
from skseason.exceptions import LimitError, TimeIndexError
from skseason.timeline import zones
from skseason.timeline.fiscal import infer_fiscal
from skseason.timeline.grid import Grid, check_distinct, month_ticks, too_long
from skseason.timeline.remedies import irregular_times
from skseason.timeline.sessions import Sessions, infer_sessions
from skseason.timeline.stamps import Stamps

# Where fewer neighbours than this are one step apart, the times are irregular, not gapped.
REGULAR_SHARE = 0.4
# A grid may be this many times as long as the data, and any short grid is allowed.
SPARSEST, SHORT_GRID = 20, 10_000
# Uneven times are a timetable if they fill this share of its slots, over this many of its cycles.
_TIMETABLE_SHARE, _TIMETABLE_CYCLES = 0.9, 3
# In days. A change of clocks leaves a day longer than this.
_ABOUT_A_DAY = 0.9
_MONTH_END = 30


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
    if length > min(LARGEST_GRID, max(SPARSEST * len(positions), SHORT_GRID)):
        if length == len(positions):
            raise too_long(length)
        jump = int(np.diff(ordered.elapsed).argmax())
        raise LimitError(
            f"The {len(positions)} time labels span {length} steps, and the limit is "
            f"{SPARSEST} for each label and {LARGEST_GRID} in all. The widest gap is from "
            f"{ordered.label(jump)} to {ordered.label(jump + 1)}: check for a stray label."
        )
    return grid, positions


def _infer(stamps: Stamps, periods: tuple[float, ...]) -> Grid:
    if len(stamps.rows) == 1:
        step = 1 if stamps.kind == "integer" else 0
        return _grid(stamps, "elapsed", step, int(stamps.elapsed[0]))
    if stamps.kind == "integer":
        _refuse_coded_dates(stamps)
    if stamps.kind != "date":
        grid = _regular(stamps, "elapsed", stamps.elapsed)
    elif np.diff(stamps.elapsed).min() < _ABOUT_A_DAY * stamps.per_day:
        grid = _within_days(stamps, periods)
    else:
        grid = _days_or_longer(_in_own_zone(stamps), periods)
    if grid is None:
        raise irregular_times(stamps)
    return grid


def _grid(stamps: Stamps, clock: str, step: int, offset: int) -> Grid:
    return Grid(stamps.kind, clock, step, offset, stamps.per_day, (), stamps.zoned, stamps.zone)


def _regular(stamps: Stamps, clock: str, ticks: Array) -> Grid | None:
    """Return the grid on which many ticks are one step apart, and the rest several."""
    gaps = np.diff(ticks)
    step = int(gaps.min())
    if step <= 0 or (gaps % step).any() or (gaps == step).mean() < REGULAR_SHARE:
        return None
    return _grid(stamps, clock, step, int(ticks[0] % step))


def _with_sessions(stamps: Stamps, clock: str, periods: tuple[float, ...]) -> Grid | None:
    """Return the regular grid of a clock, with the slots that are closed."""
    ticks = stamps.wall if clock == "wall" else stamps.elapsed
    grid = _regular(stamps, clock, ticks)
    if grid is None or np.diff(ticks).max() == grid.step:
        return grid
    sessions = infer_sessions(ticks // grid.step, grid.per_day / grid.step, periods)
    return replace(grid, **sessions._asdict())


def _has_sessions(grid: Grid | None) -> bool:
    return grid is not None and bool(grid.open_slots or grid.idle_slots)


def _within_days(stamps: Stamps, periods: tuple[float, ...]) -> Grid | None:
    """Put opening hours on the local clock, and hours around the clock on elapsed time."""
    if stamps.zoned and stamps.zone != "UTC":
        grid = _with_sessions(stamps, "wall", periods)
        if not _has_sessions(grid):
            around_the_clock = _with_sessions(stamps, "elapsed", periods)
            grid = _sessions_with_a_repeated_hour(stamps, periods) or around_the_clock or grid
    else:
        grid = _with_sessions(stamps, "elapsed", periods)
    grid = grid or _timetable(stamps, periods)
    if grid is None or _has_sessions(grid):
        return _sessions_of_another_zone(stamps, periods) or grid
    return grid


def _sessions_of_another_zone(stamps: Stamps, periods: tuple[float, ...]) -> Grid | None:
    """Find the zone whose changes of clocks explain why the opening hours move, as in UTC."""
    per_day, gaps = stamps.per_day, np.diff(stamps.elapsed)
    openings = np.unique(stamps.wall[1:][gaps > gaps.min()] % per_day)
    if not np.isin((openings + per_day // 24) % per_day, openings).any():
        return None
    week = 7 * per_day
    fewest, best = len(np.unique(stamps.wall % week)), None
    for zone in ("UTC", *zones.COMMON_ZONES):
        wall = zones.wall_in(stamps.elapsed, zone, per_day)
        slots = len(np.unique(wall % week))
        # Fewer slots are evidence only if each is filled again and again.
        if slots < fewest and len(wall) >= _TIMETABLE_CYCLES * slots:
            fewest, best = slots, replace(stamps, wall=wall, zone=zone)
    if best is None:
        return None
    grid = _with_sessions(best, "wall", periods) or _timetable(best, periods)
    return grid if _has_sessions(grid) else None


def _sessions_with_a_repeated_hour(stamps: Stamps, periods: tuple[float, ...]) -> Grid | None:
    """Count the open steps of elapsed time, if the wall clock would give two rows one place."""
    if stamps.zone is None or np.diff(stamps.wall).min() > 0:
        return None
    grid = _regular(stamps, "session", stamps.elapsed)
    if grid is None or np.ptp(stamps.wall % grid.step):
        return None
    steps = np.unique(stamps.wall // grid.step)
    sessions = infer_sessions(steps, grid.per_day / grid.step, periods)
    if sessions == Sessions():
        return None
    strays = [step % grid.weekly for step in sessions.strays]
    kept = sessions.open_slots or range(grid.weekly)
    return replace(
        grid,
        offset=int(stamps.elapsed[0]),
        open_slots=tuple(sorted({*kept, *strays})),
        idle_slots=tuple(sorted({*sessions.idle_slots, *strays})),
    )


def _timetable(stamps: Stamps, periods: tuple[float, ...]) -> Grid | None:
    """Return the grid of uneven times that recur, such as Monday, Wednesday and Friday."""
    gaps = np.diff(stamps.wall)
    if gaps.min() <= 0:
        return None
    step = int(np.gcd.reduce(np.append(gaps, stamps.per_day)))
    steps, per_day = stamps.wall // step, stamps.per_day / step
    open_slots, idle_slots, strays = infer_sessions(steps, per_day, ())
    if not open_slots or idle_slots or strays:
        return None
    grid = _grid(stamps, "wall", step, int(stamps.wall[0] % step))
    length = np.ptp(replace(grid, open_slots=open_slots).locate(stamps.wall)[0]) + 1
    cycle = stamps.per_day if step < stamps.per_day else 7 * stamps.per_day
    recurs = np.unique(stamps.wall % cycle, return_counts=True)[1].min() >= _TIMETABLE_CYCLES
    if not recurs or len(steps) < _TIMETABLE_SHARE * length:
        return None
    return replace(grid, **infer_sessions(steps, per_day, periods)._asdict())


def _in_own_zone(stamps: Stamps) -> Stamps:
    """Read days on the clock that they were made on, such as local midnights held in UTC."""
    per_day = stamps.per_day
    if not np.ptp(stamps.wall % per_day) or not np.ptp(stamps.elapsed % per_day):
        return stamps
    if stamps.zone is not None:
        wall = zones.days_in(stamps.elapsed, stamps.zone, per_day)
        if not np.ptp(wall % per_day):
            return replace(stamps, wall=wall)
    times = np.unique(stamps.elapsed % per_day)
    by_half_hours = not (np.diff(times) % (per_day // 48)).any()
    if len(times) > 3 or not by_half_hours:
        return stamps
    zone = zones.zone_with_one_time_of_day(stamps.elapsed, per_day)
    if zone is None:
        return stamps
    return replace(stamps, wall=zones.days_in(stamps.elapsed, zone, per_day), zone=zone)


def _days_or_longer(stamps: Stamps, periods: tuple[float, ...]) -> Grid | None:
    """Put days on the calendar, unless only elapsed time makes them regular."""
    days = np.diff(stamps.elapsed).min() / stamps.per_day
    if days < 12:
        grid = _with_sessions(stamps, "wall", periods) or _with_sessions(stamps, "elapsed", periods)
        return grid or _timetable(stamps, periods)
    _, from_start, from_end = stamps.calendar
    spread = min(np.ptp(from_start), np.ptp(from_end))
    if days >= 25 and not spread:
        return _monthly(stamps, "month")
    grid = _regular(stamps, "wall", stamps.wall) or _regular(stamps, "elapsed", stamps.elapsed)
    if grid is not None:
        # Steps of 13 weeks are fiscal quarters, whose 53rd week is yet to come.
        return (_fiscal(stamps) or grid) if days > 85 else grid
    if days < 25:
        twice_monthly = len(np.unique(np.where(from_end == 0, -1, from_start))) <= 2
        return _monthly(stamps, "half_month") if twice_monthly else None
    return _fiscal(stamps) or (_monthly(stamps, "month") if spread <= 6 else None)


def _monthly(stamps: Stamps, clock: str) -> Grid | None:
    grid = _regular(stamps, clock, month_ticks(stamps.wall // stamps.per_day, clock))
    if grid is None:
        return None
    _, from_start, from_end = stamps.calendar
    if not from_end.min() and (
        clock == "half_month" or from_start.max() > 29 or not from_end.any()
    ):
        day = _MONTH_END
    else:
        day = int(from_start.max() if from_start.min() > 6 else from_start.min())
    return replace(grid, day=day, time=int(stamps.wall[-1] % stamps.per_day))


def _fiscal(stamps: Stamps) -> Grid | None:
    days, times = np.divmod(stamps.wall, stamps.per_day)
    fiscal = None if np.ptp(times) else infer_fiscal(days)
    if fiscal is None:
        return None
    grid = _grid(stamps, "fiscal", 1, fiscal.origin)
    return replace(grid, time=int(times[0]), weeks=fiscal.weeks, long_steps=fiscal.long_steps)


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
