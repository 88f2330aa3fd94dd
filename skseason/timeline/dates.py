"""Where on the calendar any position lies, known from the grid alone."""

import datetime as dt
from numbers import Integral
from typing import TypeAlias

import numpy as np
import pandas as pd

from skseason._typing import Array
from skseason.exceptions import TimeIndexError
from skseason.timeline import zones
from skseason.timeline.grid import Grid
from skseason.timeline.stamps import first_days

Label: TypeAlias = int | str | dt.date | dt.timedelta | np.datetime64 | pd.Period

_MONTH_END = 30
# Labels this far into a month stand for the middle, or for the end, of their quarter or year.
_MIDDLE_DAY, _LATE_DAY = 10, 21


def has_dates(grid: Grid | None) -> bool:
    """Say whether every position of a grid has a date."""
    return grid is not None and grid.kind == "date" and grid.step > 0


def starts_at(grid: Grid, positions: Array) -> Array:
    """Return when each step starts on the local clock, as ``datetime64[us]``.

    Months, quarters and fiscal periods start on their first day, whichever day labels them.
    Shorter steps start at their label.
    """
    positions = np.asarray(positions, dtype=np.int64)
    if grid.clock in ("month", "half_month", "fiscal"):
        return _first_days(grid, positions).astype("M8[D]").astype("M8[us]")
    wall = wall_at(grid, positions.ravel()).reshape(positions.shape)
    return np.asarray(wall.astype(f"M8[{zones.unit_of(grid.per_day)}]").astype("M8[us]"))


def utc_offsets(grid: Grid, positions: Array) -> Array:
    """Return the seconds by which the local clock is ahead of UTC: 0 where there is no zone."""
    positions = np.asarray(positions, dtype=np.int64)
    if grid.zone is None:
        return np.zeros_like(positions)
    elapsed = elapsed_at(grid, positions.ravel())
    ahead = zones.wall_in(elapsed, grid.zone, grid.per_day) - elapsed
    return np.asarray(ahead // (grid.per_day // 86_400)).reshape(positions.shape)


def wall_at(grid: Grid, positions: Array) -> Array:
    """Return the ticks of the local clock at each position's label."""
    ticks = grid.ticks(positions)
    if grid.clock in ("month", "half_month"):
        months, days = ticks, np.full(len(ticks), grid.day)
        if grid.clock == "half_month":
            months, second = _halves(grid, ticks)
            days = (
                np.where(second, grid.day, 14) if grid.day == _MONTH_END else grid.day + 14 * second
            )
        days = np.minimum(first_days(months) + days, first_days(months + 1) - 1)
        return np.asarray(days * grid.per_day + grid.time)
    if grid.zone is not None and grid.clock in ("elapsed", "session"):
        return zones.wall_in(ticks, grid.zone, grid.per_day)
    return ticks


def elapsed_at(grid: Grid, positions: Array) -> Array:
    """Return the ticks since the epoch at each position's label."""
    if grid.clock in ("elapsed", "session"):
        return grid.ticks(positions)
    wall = wall_at(grid, positions)
    return wall if grid.zone is None else zones.elapsed_in(wall, grid.zone, grid.per_day)


def label_at(grid: Grid | None, position: int) -> int | str:
    """Write a position's label for people and for JSON: a whole number, or local ISO time."""
    if grid is None:
        return int(position)
    positions, unit = np.array([position], dtype=np.int64), zones.unit_of(grid.per_day)
    if grid.kind == "integer":
        return int(grid.ticks(positions)[0])
    if grid.kind == "duration":
        return str(pd.Timedelta(int(grid.ticks(positions)[0]), unit))
    moment = pd.Timestamp(int(wall_at(grid, positions)[0]), unit=unit)
    if grid.clock not in ("elapsed", "wall", "session") or not grid.step % grid.per_day:
        return str(moment.date())
    if grid.zone is not None:
        moment = zones.instants(elapsed_at(grid, positions), grid.zone, grid.per_day)[0]
    return str(moment)


def position_of(grid: Grid | None, label: Label, last: bool = False) -> int:
    """Return the position of the step that holds a label, or the next one if none does.

    A label may stand for a stretch of time, as ``"2020-04"`` does. With ``last``, this returns
    the last step that starts within or before it. A week's label may be its first day or its
    last, so there it returns the last week that could.
    """
    if grid is None or grid.kind == "integer":
        if not isinstance(label, Integral):
            raise TimeIndexError(
                f"The rows have no dates, so {label!r} cannot be placed. Pass a whole number, "
                "or give the rows a time index."
            )
        step, offset = (1, 0) if grid is None else (grid.step, grid.offset)
        return (int(label) - offset) // step
    ticks = _ticks_of(grid, label, last)
    if grid.clock in ("month", "half_month", "fiscal"):
        near = grid.locate(np.array([ticks]))[0][0] + np.arange(-2, 3)
        return int(near[_first_days(grid, near) <= ticks // grid.per_day].max())
    if not grid.step:
        return int(np.sign(ticks - grid.offset))
    # A daily label at noon stands for its whole date.
    into_the_day = grid.offset % grid.per_day if grid.step % grid.per_day == 0 else 0
    ticks += into_the_day if grid.clock == "wall" else 0
    if last and grid.kind == "date" and grid.step > grid.per_day:
        ticks += grid.step - grid.per_day
    ticks -= (ticks - grid.offset) % grid.step
    positions, is_open = grid.locate(np.array([ticks]))
    return int(positions[0]) - 1 if last and not is_open[0] else int(positions[0])


def _ticks_of(grid: Grid, label: Label, last: bool) -> int:
    """Return what the grid's clock shows at the start of a label, or at its end."""
    unit = zones.unit_of(grid.per_day)
    try:
        if isinstance(label, Integral):
            raise ValueError("it is a number")
        if grid.kind == "duration":
            return int(pd.TimedeltaIndex([label]).as_unit(unit).asi8[0])
        moment = _moment(label, last)
    except (ValueError, TypeError) as error:
        raise TimeIndexError(
            f"The rows are labelled by {grid.kind}, and {label!r} cannot be read as one."
        ) from error
    ticks = pd.DatetimeIndex([moment]).as_unit(unit).asi8
    on_the_wall = grid.clock not in ("elapsed", "session")
    if moment.tz is None:
        if grid.zone is not None and not on_the_wall:
            ticks = zones.elapsed_in(ticks, grid.zone, grid.per_day)
    elif grid.zone is not None and on_the_wall:
        ticks = zones.wall_in(ticks, grid.zone, grid.per_day)
    elif on_the_wall or not grid.zoned:
        ticks = pd.DatetimeIndex([moment.tz_localize(None)]).as_unit(unit).asi8
    return int(ticks[0])


def _moment(label: Label, last: bool) -> pd.Timestamp:
    if isinstance(label, str) and pd.Timestamp(label).tz is None:
        label = pd.Period(label)
    elif isinstance(label, dt.date) and not isinstance(label, dt.datetime):
        label = pd.Period(label, "D")
    if isinstance(label, pd.Period):
        return label.end_time.floor("us") if last else label.start_time
    moment = pd.Timestamp(label)
    if pd.isna(moment):
        raise ValueError("it is missing")
    return moment


def _first_days(grid: Grid, positions: Array) -> Array:
    if grid.clock == "fiscal":
        fiscal = grid.fiscal
        return fiscal.days(positions - 1) + 1 if fiscal.labelled_by_end else fiscal.days(positions)
    ticks = grid.ticks(positions)
    if grid.clock == "half_month":
        months, second = _halves(grid, ticks)
        return np.asarray(first_days(months) + (15 if grid.day == _MONTH_END else 14) * second)
    if grid.day >= _LATE_DAY:
        return first_days(ticks - (grid.step - 1))
    if grid.day >= _MIDDLE_DAY:
        return first_days(ticks - (grid.step - 1) // 2)
    return first_days(ticks)


def _halves(grid: Grid, ticks: Array) -> tuple[Array, Array]:
    """Return the month of each half, and whether it is the second."""
    return np.divmod(ticks - 1 if grid.day == _MONTH_END else ticks, 2)
