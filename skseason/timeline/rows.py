"""Values with their places in time, whatever shape they came in."""

from typing import NamedTuple

import numpy as np

from skseason._limits import LARGEST_GRID
from skseason._typing import Array
from skseason.timeline.grid import Grid, too_long
from skseason.timeline.inference import infer_grid
from skseason.timeline.table import Table


class Rows(NamedTuple):
    """For each value, its series and its position on that series' grid. All have one shape."""

    series: Array
    positions: Array
    values: Array

    @classmethod
    def wide(cls, values: Array, positions: Array) -> "Rows":
        """Describe (series, row) values whose rows share their positions."""
        return cls(*np.broadcast_arrays(np.arange(len(values))[:, None], positions, values))

    def first(self, count: int, among: Array | bool = True) -> Array:
        """Return each series' first position among the marked rows, or a huge number."""
        never = np.iinfo(np.int64).max // 2
        first = np.full(count, never)
        np.minimum.at(first, self.series.ravel(), np.where(among, self.positions, never).ravel())
        return first

    def stop(self, count: int) -> Array:
        """Return the position after each series' last row, or a hugely negative number."""
        return np.asarray(1 - self._replace(positions=-self.positions).first(count))

    def on_grid(self, count: int) -> tuple[Array, Array, Array]:
        """Return (series, time) from each series' first value, with its origin and its length."""
        stop = self.stop(count)
        origin = np.minimum(self.first(count, ~np.isnan(self.values)), stop - 1)
        times = self.positions - origin[self.series]
        return self.laid_over(np.empty((count, 0)), times), origin, stop - origin

    def laid_over(self, earlier: Array, times: Array) -> Array:
        """Write the values at ``times`` over a copy of (series, time). Negative times drop out."""
        length = max(int(times.max()) + 1, earlier.shape[1], 1)
        if length > LARGEST_GRID:
            raise too_long(length)
        # The spare last column takes whatever lies before the start.
        grid = np.full((len(earlier), length + 1), np.nan)
        grid[:, : earlier.shape[1]] = earlier
        grid[self.series, np.maximum(times, -1)] = self.values
        return grid[:, :-1]


def place_table(table: Table, periods: tuple[float, ...]) -> tuple[Grid | None, Rows]:
    """Put a table on its own grid. Unlabelled rows count from 0, and have none."""
    if table.stamps is None:
        return None, Rows.wide(table.values, np.arange(table.values.shape[1]))
    grid, positions = infer_grid(table.stamps, periods)
    return grid, Rows.wide(table.values, positions)
