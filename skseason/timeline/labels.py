"""From positions on a grid back to time labels, and on to the slots that come next."""

import numpy as np
import pandas as pd

from skseason._typing import Array
from skseason.exceptions import TimeIndexError
from skseason.timeline import zones
from skseason.timeline.dates import elapsed_at, wall_at
from skseason.timeline.grid import Grid
from skseason.timeline.stamps import Stamps, first_days, index_of, month_and_day

_MONTH_END = 30


def labels_at(grid: Grid, known: Stamps, positions: Array) -> pd.Index:
    """Label ``positions`` in the style of the ``known`` labels, which lie on the grid."""
    like = known.take(np.arange(1)).index()
    if not grid.step:
        raise TimeIndexError(
            "One time label does not tell the step to the next. Give the index a frequency, or "
            "pass the horizon as dates."
        )
    ticks = grid.ticks(np.asarray(positions, dtype=np.int64))
    if grid.kind == "integer":
        if isinstance(like, pd.PeriodIndex):
            return pd.PeriodIndex.from_ordinals(ticks, freq=like.freq, name=like.name)
        return pd.Index(ticks, name=like.name)
    if grid.clock in ("month", "half_month"):
        ticks = _dates_in_months(grid, known, ticks)
    instants = grid.clock in ("elapsed", "session")
    # Labels without a zone are local, unless the fitted ones were local times held in UTC.
    if not instants and grid.zone is not None and (known.zoned or not grid.zoned):
        mere_offset = zones.is_fixed(grid.zone) and known.zone is not None
        zone = known.zone if mere_offset and known.zone else grid.zone
        ticks, instants = zones.elapsed_in(ticks, zone, grid.per_day), True
    dates = index_of(ticks, grid.kind, grid.per_day, like.name)
    if grid.kind == "duration":
        return dates.as_unit(like.unit)
    if isinstance(like, pd.PeriodIndex):
        return dates.to_period(like.freq)
    if like.tz is not None and instants:
        dates = dates.tz_localize("UTC").tz_convert(like.tz)
    elif like.tz is not None:
        first = np.ones(len(dates), dtype=bool)
        dates = dates.tz_localize(like.tz, ambiguous=first, nonexistent="shift_forward")
    return dates.as_unit(like.unit)


def steps_after(grid: Grid | None, position: int, steps: Array) -> Array:
    """Return the positions that lie so many real slots after ``position``, or before it."""
    steps = np.asarray(steps, dtype=np.int64)
    if grid is None or not steps.size or not _has_unreal_positions(grid):
        return np.asarray(position + steps)
    positions = np.full(steps.shape, position, dtype=np.int64)
    for direction in (1, -1):
        wanted = direction * steps > 0
        if wanted.any():
            counts = direction * steps[wanted]
            positions[wanted] = _next_real(grid, position, direction, int(counts.max()))[counts - 1]
    return positions


def steps_to(grid: Grid, position: int, positions: Array) -> Array:
    """Count the real slots from ``position`` to each of ``positions``: undo :func:`steps_after`."""
    if not positions.size or not _has_unreal_positions(grid):
        return np.asarray(positions - position)
    low, high = min(positions.min(), position), max(positions.max(), position)
    counts = np.cumsum(is_real(grid, np.arange(low, high + 1)))
    return np.asarray(counts[positions - low] - counts[position - low])


def is_real(grid: Grid, positions: Array) -> Array:
    """Mark the positions at which a row is to be expected, or was seen though it was closed."""
    real = np.ones(len(positions), dtype=bool)
    if grid.idle_slots:
        ticks = wall_at(grid, positions) if grid.clock == "session" else grid.ticks(positions)
        real &= ~np.isin(ticks // grid.step % grid.weekly, grid.idle_slots)
    if grid.strays:
        spare = grid.spare_weeks
        real = (real & ~spare.counts(positions)[1]) | np.isin(positions, spare.positions)
    if grid.zone is not None and _may_skip_an_hour(grid):
        shown = zones.wall_in(elapsed_at(grid, positions), grid.zone, grid.per_day)
        real &= shown == grid.ticks(positions)
    return real


def _may_skip_an_hour(grid: Grid) -> bool:
    # A longer step that the clocks skip merely comes late.
    return grid.clock == "wall" and grid.zone is not None and 24 * grid.step <= grid.per_day


def _has_unreal_positions(grid: Grid) -> bool:
    return bool(grid.idle_slots or grid.strays) or _may_skip_an_hour(grid)


def _next_real(grid: Grid, position: int, direction: int, count: int) -> Array:
    reach = count
    while True:
        reach = 2 * reach + 16
        candidates = position + direction * np.arange(1, reach + 1)
        real = candidates[is_real(grid, candidates)]
        if len(real) >= count:
            return real


def _dates_in_months(grid: Grid, known: Stamps, ticks: Array) -> Array:
    """Give each month the day that the known labels keep to."""
    wall = known.wall
    if grid.zone not in (None, known.zone) and (wall % known.per_day != grid.time).any():
        wall = zones.days_in(known.elapsed, str(grid.zone), known.per_day)
    days = wall // known.per_day
    dates = _days_in_halves(days, ticks) if grid.clock == "half_month" else _days_in(days, ticks)
    return np.asarray(dates * grid.per_day + wall[-1] % known.per_day)


def _days_in_halves(known: Array, halves: Array) -> Array:
    _, from_start, from_end = month_and_day(known)
    ends = bool((from_end == 0).any())
    months, second = np.divmod(halves - 1 if ends else halves, 2)
    second_day = _MONTH_END if ends else from_start.max()
    return _day_of(months, np.where(second, second_day, from_start.min()))


def _days_in(known: Array, months: Array) -> Array:
    _, from_start, from_end = month_and_day(known)
    moves = np.ptp(from_start) and np.ptp(from_end)
    if moves and len(known) > 3 and not np.ptp(known % 7):  # Such as each third Friday.
        if from_end.max() < 7:
            last = _day_of(months, _MONTH_END)
            return np.asarray(last - (last - known[0]) % 7)
        whole_weeks = not np.ptp(from_start // 7)
        first = _day_of(months, from_start[0] // 7 * 7 if whole_weeks else from_start.min())
        return np.asarray(first + (known[0] - first) % 7)
    if moves and np.is_busday(known.astype("M8[D]")).all():
        ends = not from_end.min()
        dates = _day_of(months, _MONTH_END if ends else from_start.min()).astype("M8[D]")
        rolled = np.busday_offset(dates, 0, "backward" if ends else "forward")
        return np.asarray(rolled).astype(np.int64)
    return _day_of(months, from_start.max() if from_end.any() else _MONTH_END)


def _day_of(months: Array, from_start: Array | int) -> Array:
    return np.asarray(np.minimum(first_days(months) + from_start, first_days(months + 1) - 1))
