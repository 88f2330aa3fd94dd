"""Rows in any order, as a window of time for each series that they touch."""

from dataclasses import dataclass

import numpy as np

from skseason._arrays import ragged_range
from skseason._limits import LARGEST_GRID
from skseason._typing import Array
from skseason.timeline.grid import too_long
from skseason.timeline.rows import Rows


@dataclass(frozen=True)
class Windows:
    """Rows sorted by series. A ``place`` counts only the series that have rows."""

    series: Array  # For each place, its series.
    edges: Array  # Where each place's rows start, and where the last ones stop.
    times: Array  # By row.
    values: Array  # By row.
    order: Array | None  # Where each row came from, unless they were sorted already.

    @classmethod
    def of(cls, rows: Rows) -> "Windows":
        """Group rows, with their positions for times."""
        series, times, values = rows.series.ravel(), rows.positions.ravel(), rows.values.ravel()
        order = None
        if (series[1:] < series[:-1]).any():
            order = np.argsort(series, kind="stable")
            series, times, values = series[order], times[order], values[order]
        starts = np.flatnonzero(np.diff(series, prepend=-1))
        return cls(series[starts], np.append(starts, len(series)), times, values, order)

    def counted_from(self, origins: Array) -> "Windows":
        """Count each place's times from its origin."""
        times = self.times - self.by_row(origins)
        if times.size and times.max() >= LARGEST_GRID:
            raise too_long(int(times.max()) + 1)
        return Windows(self.series, self.edges, times, self.values, self.order)

    def first(self, among: Array | None = None) -> Array:
        """Return each place's first time among the marked rows, or its last if none is marked."""
        times = self.times
        if among is not None and not among.all():
            times = np.where(among, times, self.by_row(self.stop() - 1))
        return np.asarray(np.minimum.reduceat(times, self.edges[:-1]))

    def stop(self) -> Array:
        """Return the time after each place's last row."""
        return np.asarray(np.maximum.reduceat(self.times, self.edges[:-1]) + 1)

    def count(self, marked: Array) -> Array:
        """Count each place's marked rows."""
        return np.asarray(np.add.reduceat(marked, self.edges[:-1], dtype=int))

    def by_row(self, by_place: Array) -> Array:
        """Give each row its place's value."""
        return np.repeat(by_place, np.diff(self.edges))

    def rows_at(self, place: int) -> slice:
        """Return the rows of one place."""
        return slice(self.edges[place], self.edges[place + 1])

    def cells(self, places: Array, start: Array) -> tuple[Array, tuple[Array, Array]]:
        """Return the rows of some places, and their cells in (place, time from ``start``).

        Rows before ``start`` are left out.
        """
        counts = self.edges[places + 1] - self.edges[places]
        rows = ragged_range(self.edges[places], counts)
        lines = np.repeat(np.arange(len(places)), counts)
        columns = self.times[rows] - start[lines]
        if columns.min() < 0:
            inside = columns >= 0
            rows, lines, columns = rows[inside], lines[inside], columns[inside]
        return rows, (lines, columns)

    def as_given(self, by_row: Array, shape: tuple[int, ...]) -> Array:
        """Put results into the order and the shape that the rows came in."""
        if self.order is None:
            return by_row.reshape(shape)
        given = np.empty_like(by_row)
        given[self.order] = by_row
        return given.reshape(shape)
