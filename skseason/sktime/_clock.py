"""The calendar of one series: the labels that come next, and an index for an inner model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skseason._limits import LARGEST_GRID
from skseason._typing import Array
from skseason.timeline.grid import Grid, too_long
from skseason.timeline.labels import labels_at, steps_after
from skseason.timeline.stamps import Stamps

_PERIODS = {1: "M", 3: "Q", 12: "Y"}


@dataclass(frozen=True)
class Clock:
    """Converts positions on a grid to labels."""

    grid: Grid
    stamps: Stamps  # Of the rows up to the cutoff.
    cutoff: int
    frequency: Any  # What the fitted index declared.

    @property
    def last(self) -> Any:
        """The label of the cutoff."""
        return self.stamps.labels[self.stamps.rows[-1]]

    def labels(self, positions: Array) -> pd.Index:
        """Label positions."""
        return labels_at(self.grid, self.stamps, positions)

    def labels_after(self, steps: Array) -> pd.Index:
        """Label steps that count from the cutoff."""
        if steps.max() >= LARGEST_GRID:
            raise too_long(int(steps.max()))
        if self._only_pandas_can_continue:
            last = self.last
            labels = [last + step * self.frequency for step in steps.tolist()]
            return pd.Index(labels, self.stamps.labels.dtype)
        return self.labels(steps_after(self.grid, self.cutoff, steps))

    @property
    def _only_pandas_can_continue(self) -> bool:
        """Whether the declared frequency may know of holidays or the like."""
        simple = pd.offsets.Tick | pd.offsets.Day
        dated = isinstance(self.stamps.labels, pd.DatetimeIndex)
        return dated and self.frequency is not None and not isinstance(self.frequency, simple)

    def regular_index(self, origin: int, length: int) -> pd.Index:
        """Index the positions from ``origin`` on: by their dates, if sktime can continue those."""
        grid, name = self.grid, self.stamps.labels.name
        if grid.kind != "date" or not grid.step:
            return pd.RangeIndex(origin, origin + length)
        first, second = self.labels(origin + np.arange(2))
        make = pd.period_range if isinstance(first, pd.Period) else pd.date_range
        declared = self.frequency is not None and not getattr(self.frequency, "holidays", ())
        if declared and make(first, periods=2, freq=self.frequency)[1] == second:
            return make(first, periods=length, freq=self.frequency, name=name)
        if grid.clock == "month" and grid.step in _PERIODS:
            month = pd.Period(year=first.year, month=first.month, freq="M")
            return pd.period_range(month.asfreq(_PERIODS[grid.step]), periods=length, name=name)
        if grid.clock in ("elapsed", "wall") and not grid.open_slots and make is pd.date_range:
            days, rest = divmod(grid.step, grid.per_day)
            step = second - first if rest else pd.offsets.Day(days)
            return pd.date_range(first, periods=length, freq=step, name=name)
        return pd.RangeIndex(origin, origin + length)
