"""The times of one forecaster: its horizons, its exogenous rows, and the inner model's index."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from skseason._limits import LARGEST_GRID
from skseason._typing import Array
from skseason.exceptions import AlignmentWarning, MissingHistoryError
from skseason.timeline.grid import Grid, too_long
from skseason.timeline.labels import labels_at
from skseason.timeline.stamps import Stamps, required_stamps

_PERIODS = {1: "M", 3: "Q", 12: "Y"}


@dataclass(frozen=True)
class Clock:
    """Converts between labels and times, which count from the series' first value."""

    grid: Grid
    stamps: Stamps  # Of the rows seen so far.
    origin: int
    known: int  # The times up to the cutoff.
    frequency: Any  # What the fitted index declared.

    def times(self, labels: pd.Index) -> Array:
        """Place labels."""
        return np.asarray(self.grid.positions(required_stamps(labels)) - self.origin)

    def labels(self, times: Array) -> pd.Index:
        """Label times."""
        return labels_at(self.grid, self.stamps, self.origin + times)

    def horizon(self, fh: ForecastingHorizon) -> tuple[pd.Index, Array]:
        """Return the labels and the times of a horizon."""
        labels, index = fh.to_pandas(), self.stamps.labels
        if fh.is_relative and isinstance(labels, pd.TimedeltaIndex):
            labels = index[-1] + labels
        elif fh.is_relative and self._irregular_frequency:
            labels = pd.Index([index[-1] + int(k) * self.frequency for k in labels], index.dtype)
        elif fh.is_relative:
            labels = self.labels(self.known - 1 + labels.to_numpy())
        times = self.times(labels)
        if times.max() >= LARGEST_GRID:
            raise too_long(times.max())
        return labels.rename(index.name), times

    @property
    def _irregular_frequency(self) -> bool:
        """Whether only pandas can continue the index, because it has holidays or the like."""
        simple = pd.offsets.Tick | pd.offsets.Day
        dated = isinstance(self.stamps.labels, pd.DatetimeIndex)
        return dated and self.frequency is not None and not isinstance(self.frequency, simple)

    def regular_index(self, length: int) -> pd.Index:
        """Index the first ``length`` times: by their dates, if sktime can continue those."""
        grid, name = self.grid, self.stamps.labels.name
        if grid.kind == "date" and grid.step:
            first, second = self.labels(np.arange(2))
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
        return pd.RangeIndex(self.origin, self.origin + length)

    def relabelled(self, rows: Any, may_follow: bool = False) -> Any:
        """Label rows as the fitted ones are.

        With ``may_follow``, a few rows that merely count from 0 are those after the cutoff.
        """
        if rows is None or not len(rows):
            return rows
        counted = rows.index.equals(pd.RangeIndex(len(rows)))
        if may_follow and counted and (self.grid.kind != "integer" or len(rows) < self.known):
            return rows.set_axis(self.labels(self.known + np.arange(len(rows))))
        times = self.times(rows.index)
        return (
            rows
            if rows.index.dtype == self.stamps.labels.dtype
            else rows.set_axis(self.labels(times))
        )

    def exogenous(self, X: pd.DataFrame, length: int, observed: Array) -> pd.DataFrame:
        """Return a row of the sorted ``X`` for each time. An absent one repeats the row before."""
        times, wanted = self.times(X.index), np.arange(length)
        if length > self.known > times[-1]:
            raise MissingHistoryError(
                "The forecaster was fitted with X. Pass X for the horizon too."
            )
        needed = np.r_[observed, np.ones(length, dtype=bool)][:length]
        if absent := int((needed & ~np.isin(wanted, times)).sum()):
            warnings.warn(
                f"X lacks {absent} of the steps that were observed or lead up to the end of the "
                "horizon. Each repeats its nearest row. Pass X for all of them.",
                AlignmentWarning,
                stacklevel=6,
            )
        return X.iloc[(np.searchsorted(times, wanted, side="right") - 1).clip(0)]


def overlaid(earlier: Any, later: Any) -> Any:
    """Join labelled rows in time order, the ``later`` ones winning. Either may be None."""
    if earlier is None or later is None or not len(later):
        return later if earlier is None else earlier
    return pd.concat([earlier[~earlier.index.isin(later.index)], later]).sort_index()
