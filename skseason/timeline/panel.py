"""Long data: many series stacked, each with its own time labels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skseason._arrays import groups
from skseason._typing import Array
from skseason.exceptions import DataError, LimitError, TimeIndexError
from skseason.timeline.grid import Grid, check_distinct
from skseason.timeline.inference import REGULAR_SHARE, SHORT_GRID, infer_grid
from skseason.timeline.stamps import Stamps, required_stamps

# So many neighbouring labels of a grid, over so many weeks of opening hours, lead to it alone.
_TELLING_ROWS, _TELLING_WEEKS = 13, 6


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
    def from_columns(cls, ids: pd.Series | Array, times: pd.Series | Array) -> "Panel":
        """Read an id and a time column. The series keep their order of appearance."""
        series, names = pd.factorize(ids)
        time, labels = pd.factorize(times)
        return cls.of(pd.Index(names), series, time, pd.Index(labels))

    @classmethod
    def from_index(cls, index: pd.Index) -> "Panel":
        """Read an index whose last level is time, as sktime's panels and hierarchies have."""
        if not isinstance(index, pd.MultiIndex):
            rows = np.arange(len(index))
            return cls.of(pd.Index([None]), np.zeros_like(rows), rows, index)
        codes = [np.asarray(level, dtype=np.int64) + 1 for level in index.codes[:-1]]
        keys = np.ravel_multi_index(codes, [len(level) + 1 for level in index.levels[:-1]])
        series = pd.factorize(keys)[0]
        names = index[np.unique(series, return_index=True)[1]].droplevel(-1)
        return cls.of(names, series, np.asarray(index.codes[-1], dtype=np.int64), index.levels[-1])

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

    def place(
        self, periods: tuple[float, ...], borrow: bool = False
    ) -> tuple[list[Grid | ValueError], Array]:
        """Put each series on its own grid. One that has none gets its error, and position 0.

        With ``borrow``, a series that follows the panel's calendar gets that grid even if it is
        too short to show it alone.
        """
        grids = np.empty(len(self.names), dtype=object)
        positions = np.zeros(len(self.series), dtype=np.int64)
        placed = np.zeros(len(self.names), dtype=bool)
        if len(self.names) > 1 and (common := self._common_grid(periods)) is not None:
            grid, on_common = common
            placed = self._follow(grid, on_common, borrow)
            grids[placed] = grid
            positions = np.where(placed[self.series], on_common, 0)
        others = np.flatnonzero(~placed)
        for _, same in groups(
            self.time[self.rows_of(series)].tobytes() for series in others.tolist()
        ):
            members = others[same]
            try:
                grid, found = infer_grid(self.stamps_of(members[0]), periods)
            except (TimeIndexError, LimitError) as error:
                grids[members] = error
            else:
                grids[members] = grid
                positions[self.order[self.starts[members, None] + np.arange(len(found))]] = found
        return grids.tolist(), positions

    def locate(self, grids: Sequence[Grid | None]) -> Array:
        """Place each series on the grid that it was fitted on. One without gets position 0."""
        # Series mostly share a few grid objects, and comparing identities is cheap.
        identities = np.fromiter(map(id, grids), np.int64, len(grids))
        _, firsts, objects = np.unique(identities, return_index=True, return_inverse=True)
        positions = np.zeros(len(self.series), dtype=np.int64)
        for grid, same in groups(grids[first] for first in firsts):
            if grid is None:
                continue
            members = np.isin(objects, same)
            if not self._locate_together(grid, members, positions):
                for series in np.flatnonzero(members).tolist():
                    positions[self.rows_of(series)] = self._locate_alone(grid, series)
        return positions

    def _locate_together(self, grid: Grid, members: Array, positions: Array) -> bool:
        """Fill in the positions of the marked series, and say whether nothing was amiss."""
        rows = np.flatnonzero(members[self.series])
        if not grid.step or self.time[rows].min() < 0:
            return False
        time, used = pd.factorize(self.time[rows])
        try:
            positions[rows] = grid.positions(self.stamps.take(used))[time]
        except TimeIndexError:
            return False
        return bool(_neighbours(self.series[rows], positions[rows])[1].all())

    def _locate_alone(self, grid: Grid, series: int) -> Array:
        try:
            stamps = self.stamps_of(series)
            positions = grid.positions(stamps)
            check_distinct(stamps, positions)
        except TimeIndexError as error:
            name = self.names[series : series + 1].tolist()[0]
            if name is None:
                raise
            raise TimeIndexError(f"Series {name!r}: {error}") from None
        return positions

    def _common_grid(self, periods: tuple[float, ...]) -> tuple[Grid, Array] | None:
        """Return the grid of all labels together, and each row's position on it."""
        if self.time.min() < 0:
            return None
        used = np.flatnonzero(np.bincount(self.time))
        by_label = np.zeros(len(self.stamps.rows), dtype=np.int64)
        try:
            grid, by_label[used] = infer_grid(self.stamps.take(used), periods)
        except (TimeIndexError, LimitError):
            return None
        return grid, by_label[self.time]

    def _follow(self, grid: Grid, positions: Array, borrow: bool) -> Array:
        """Mark the series for which the common grid is their own."""
        count, lengths = len(self.names), np.diff(self.starts)
        series, gaps = _neighbours(self.series, positions)
        single = np.bincount(series[gaps == 1], minlength=count)
        unbroken = single == lengths - 1
        borrowed = unbroken if borrow and not grid.strays else np.zeros(count, dtype=bool)
        if grid.idle_slots or grid.strays or grid.zone != self.stamps.zone:
            return np.asarray(borrowed)
        if grid.clock in ("fiscal", "session"):
            return np.asarray(borrowed)
        if grid.clock != "month":  # Gaps could be one series' own opening hours.
            telling = max(_TELLING_ROWS, _TELLING_WEEKS * len(grid.open_slots))
            return np.asarray(borrowed | (unbroken & (lengths >= telling)))
        distinct = np.bincount(series[gaps == 0], minlength=count) == 0
        short = np.bincount(series, gaps, minlength=count) < SHORT_GRID
        regular = single >= np.maximum(REGULAR_SHARE * (lengths - 1), _TELLING_ROWS)
        return np.asarray(borrowed | (distinct & short & regular))


def _neighbours(series: Array, positions: Array) -> tuple[Array, Array]:
    """Return the series of each pair of neighbours in time, and the steps between them."""
    lowest = positions.min()
    width = int(positions.max() - lowest) + 1
    keys = series * width + (positions - lowest)
    if (keys[1:] < keys[:-1]).any():
        series, positions = np.divmod(np.sort(keys), width)
    same = series[1:] == series[:-1]
    return series[1:][same], np.diff(positions)[same]
