"""What an inner forecaster is shown: the filtered series, whole and regularly indexed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from skseason._typing import Array
from skseason.fitted.state import FilterState
from skseason.forecast.features import filter_features
from skseason.forecast.model import centres, filtered_history
from skseason.sktime._clock import Clock
from skseason.sktime._features import numeric_columns
from skseason.sktime._input import series_name
from skseason.sktime._timetable import Timetable


@dataclass(frozen=True, eq=False)
class Feed:
    """Times count from each series' first value."""

    timetable: Timetable
    filters: FilterState
    through_gap: bool  # Whether missing values at the end are filled in, or left to forecast.
    X: pd.DataFrame | None = None
    rows: Array | None = None  # The row of X for each (series, time).
    filter_features: bool = False

    @cached_property
    def history(self) -> tuple[Array, Array]:
        """The filtered (series, time), and the time from which each is forecast."""
        return filtered_history(self.filters, self.through_gap)

    @property
    def stop(self) -> Array:
        """The time from which each series is forecast."""
        return self.history[1]

    @cached_property
    def filled(self) -> Array:
        """The filtered (series, time), with the typical value in the gaps."""
        z = self.history[0]
        return np.where(np.isnan(z), centres(self.filters)[:, None], z)

    @cached_property
    def empty(self) -> Array:
        """Marks the series that have no value."""
        return np.asarray(np.isnan(self.history[0]).all(axis=1))

    @cached_property
    def _clocks(self) -> dict[int, Clock]:
        return {i: clock for clock, some in self.timetable.clocks for i in some.tolist()}

    def index(self, series: int, start: int, stop: int) -> pd.Index:
        """Index some times of one series."""
        clock = self._clocks[series // len(self.timetable.names.columns)]
        early = min(start, 0)
        origin = int(self.filters.origin[series] + early)
        return clock.regular_index(origin, stop - early)[start - early :]

    def y(self, series: int, start: int) -> pd.Series:
        """Return one series from ``start`` on."""
        columns, stop = self.timetable.names.columns, self.stop[series]
        name = series_name(columns[series % len(columns)])
        index = self.index(series, start, stop)
        return pd.Series(self.filled[series, start:stop], index, name=name)

    def features(self, series: int, start: int, stop: int) -> pd.DataFrame | None:
        """Return the rows of ``X`` for some times of one series."""
        if self.X is None or self.rows is None:
            return None
        times = np.minimum(np.arange(stop), self.rows.shape[1] - 1)
        X = self.X.iloc[self.rows[series, times]].copy()
        if self.filter_features:
            own = self.filters.take([series])
            for name, values in numeric_columns(X).items():
                X[name] = filter_features(values[None, :, None], own).ravel()
        return X.iloc[start:].set_axis(self.index(series, start, stop))
