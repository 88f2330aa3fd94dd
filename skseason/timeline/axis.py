"""The times of one series, counted from its first column, as effects read them."""

from collections.abc import Sequence
from datetime import datetime, timezone
from functools import lru_cache
from typing import NamedTuple, cast

import pandas as pd

from skseason._typing import Array
from skseason.effects.effect import Label
from skseason.timeline import dates
from skseason.timeline.grid import Grid, period_of

_DAYS_IN_A_MONTH = 365.25 / 12


class Axis(NamedTuple):
    """A grid, and the position on it of time 0. See :class:`skseason.effects.dates.Dates`."""

    grid: Grid | None
    origin: int

    @property
    def dated(self) -> bool:
        """Whether the rows have dates, even if too few to tell their step."""
        return self.grid is not None and self.grid.kind == "date"

    @property
    def days(self) -> float:
        """The usual length of a step, in days. It is 0 if the steps have no dates."""
        grid = self.grid
        if grid is None or not dates.has_dates(grid):
            return 0.0
        if grid.clock == "fiscal":
            return 365.25 / len(grid.weeks)
        if grid.clock in ("month", "half_month"):
            return grid.step * _DAYS_IN_A_MONTH / (1 if grid.clock == "month" else 2)
        return grid.step / grid.per_day

    @property
    def period(self) -> float | None:
        """The period that the step suggests, if any."""
        return _periods(self.grid)[0]

    @property
    def longer_periods(self) -> tuple[float, ...]:
        """The calendar's longer cycles, in steps."""
        return _periods(self.grid)[1]

    @property
    def changes_clocks(self) -> bool:
        """Whether the steps follow elapsed time, beside a local clock that may change."""
        grid = self.grid
        zoned = grid is not None and grid.zone is not None and grid.clock == "elapsed"
        return zoned and 0 < self.days <= 1 / 24

    def starts(self, times: Array) -> Array:
        """Return when each step starts on the local clock, as ``datetime64``."""
        return dates.starts_at(cast(Grid, self.grid), self.origin + times)

    def clock_offsets(self, times: Array) -> Array:
        """Return the seconds by which the local clock is ahead of UTC."""
        return dates.utc_offsets(cast(Grid, self.grid), self.origin + times)

    def label(self, time: int) -> Label:
        """Return the label of a step, in a type of the standard library."""
        return _label(self.grid, self.origin + time)

    def time_of(self, label: object, last: bool = False) -> int:
        """Return the step that holds a label, or the ``last`` of several."""
        return _position(self.grid, cast(dates.Label, label), last) - self.origin

    def later(self, steps: int) -> "Axis":
        """Count the same times from some steps later."""
        return Axis(self.grid, self.origin + steps)


def axes_of(grids: Sequence[Grid | None], origins: Array) -> list[Axis]:
    """Return the axis of each series of a batch."""
    return list(map(Axis, grids, origins.tolist()))


@lru_cache(maxsize=256)
def _periods(grid: Grid | None) -> tuple[float | None, tuple[float, ...]]:
    return period_of(grid), () if grid is None else grid.longer_periods


@lru_cache(maxsize=8192)
def _label(grid: Grid | None, position: int) -> Label:
    text = dates.label_at(grid, position)
    if grid is None or isinstance(text, int):
        return int(text)
    if grid.kind == "duration":
        return cast(Label, pd.Timedelta(text).to_pytimedelta())
    moment = datetime.fromisoformat(text)
    offset = moment.utcoffset()
    return moment if offset is None else moment.replace(tzinfo=timezone(offset))


_position = lru_cache(maxsize=8192, typed=True)(dates.position_of)
