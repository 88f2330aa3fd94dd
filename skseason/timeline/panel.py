"""Long data: many series stacked, each with its own time labels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skseason._typing import Array
from skseason.exceptions import DataError, LimitError, TimeIndexError
from skseason.timeline.grid import Grid, infer_grid
from skseason.timeline.stamps import Stamps, required_stamps


@dataclass(frozen=True)
class Panel:
    """Which series and which time each row of long data belongs to."""

    names: pd.Index
    series: Array  # Each row's place in ``names``.
    time: Array  # Each row's place in ``stamps``, or -1 where its label is missing.
    stamps: Stamps
    order: Array  # The rows, series by series.
    starts: Array  # Where each series starts in ``order``, and where the last one stops.

    @classmethod
    def of(cls, names: pd.Index, series: Array, time: Array, labels: pd.Index) -> "Panel":
        """Group rows, given the codes of their series and of their time labels."""
        if (series < 0).any():
            raise DataError(
                f"The series' id is missing in row {(series < 0).argmax()}. Fill it in."
            )
        stamps = required_stamps(labels)
        order = np.argsort(series, kind="stable")
        starts = np.searchsorted(series[order], np.arange(len(names) + 1))
        return cls(names, series, time, stamps, order, starts)

    @classmethod
    def from_columns(cls, ids: Any, times: Any) -> "Panel":
        """Read an id and a time column. The series keep their order of appearance."""
        (series, names), (time, labels) = pd.factorize(ids), pd.factorize(times)
        return cls.of(pd.Index(names), series, time, pd.Index(labels))

    @classmethod
    def from_index(cls, index: pd.Index) -> "Panel":
        """Read an index whose last level is time, as sktime's panels and hierarchies have."""
        if not isinstance(index, pd.MultiIndex):
            rows = np.arange(len(index))
            return cls.of(pd.Index([None]), 0 * rows, rows, index)
        codes = [np.asarray(level) + 1 for level in index.codes[:-1]]
        keys = np.ravel_multi_index(codes, [len(level) + 1 for level in index.levels[:-1]])
        series = pd.factorize(keys)[0]
        names = index[np.unique(series, return_index=True)[1]].droplevel(-1)
        return cls.of(names, series, np.asarray(index.codes[-1]), index.levels[-1])

    def rows_of(self, series: int) -> Array:
        """Return the rows of one series."""
        return self.order[self.starts[series] : self.starts[series + 1]]

    def stamps_of(self, series: int) -> Stamps:
        """Return the time labels of one series."""
        time = self.time[self.rows_of(series)]
        if time.min() < 0:
            row = self.rows_of(series)[time.argmin()]
            raise TimeIndexError(f"The time label of row {row} is missing. Drop or label that row.")
        return self.stamps.take(time)

    def place(self, periods: tuple[float, ...]) -> tuple[list[Grid | ValueError], Array]:
        """Put each series on its own grid. One that has none gets its error, and position 0."""
        grids: list[Grid | ValueError] = []
        positions = np.zeros(len(self.series), dtype=np.int64)
        known: dict[bytes, tuple[Grid, Array]] = {}
        for series in range(len(self.names)):
            rows = self.rows_of(series)
            key = self.time[rows].tobytes()
            try:
                if key not in known:
                    known[key] = infer_grid(self.stamps_of(series), periods)
            except (TimeIndexError, LimitError) as error:
                grids.append(error)
            else:
                grid, positions[rows] = known[key]
                grids.append(grid)
        return grids, positions
