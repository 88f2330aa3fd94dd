"""The rows that a forecaster has seen, and each instance's grid and cutoff."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from skseason._arrays import groups
from skseason._limits import LARGEST_GRID
from skseason._typing import Array
from skseason.exceptions import DataError
from skseason.sktime._clock import Clock
from skseason.sktime._names import Names
from skseason.timeline.grid import Grid, too_long
from skseason.timeline.labels import steps_to
from skseason.timeline.panel import Panel
from skseason.timeline.rows import Rows

# Series that end in this many equal labels continue alike.
_LABELS_THAT_SET_THE_STYLE = 12


class Placed(NamedTuple):
    """A frame with the instance and the position of each row, sorted by those."""

    frame: pd.DataFrame
    instance: Array
    position: Array

    def take(self, rows: Array) -> "Placed":
        """Select rows."""
        return Placed(self.frame.iloc[rows], self.instance[rows], self.position[rows])

    def latest(self, instance: Array, position: Array) -> Array:
        """Find the last row at or before each place, or else its instance's first."""
        low = min(self.position.min(), position.min())
        span = max(self.position.max(), position.max()) - low + 1
        keys = self.instance * span + (self.position - low)
        rows = np.searchsorted(keys, instance * span + (position - low), side="right") - 1
        return np.asarray(np.maximum(rows, np.searchsorted(self.instance, instance)))

    def overlaid(self, later: "Placed") -> "Placed":
        """Join rows. Where both have one, the ``later`` one wins."""
        instance = np.concatenate([self.instance, later.instance])
        position = np.concatenate([self.position, later.position])
        order = np.lexsort([position, instance])
        replaced = (np.diff(instance[order]) == 0) & (np.diff(position[order]) == 0)
        joined = Placed(pd.concat([self.frame, later.frame]), instance, position)
        return joined.take(order[~np.append(replaced, False)])

    def ends(self) -> Array:
        """Return the last row of each instance that has rows."""
        return np.flatnonzero(np.diff(self.instance, append=-1))

    def rows(self) -> Rows:
        """Return the values, by series."""
        width = self.frame.shape[1]
        series = self.instance * width + np.arange(width)[:, None]
        return Rows(*np.broadcast_arrays(series, self.position, self.frame.to_numpy(float).T))


class Horizon(NamedTuple):
    """The rows of a forecast, instance by instance."""

    index: pd.Index
    positions: Array  # (instance, step)


@dataclass(frozen=True, eq=False)
class Timetable:
    """Rows after a cutoff are kept for when it moves on, and no forecast sees them."""

    names: Names
    seen: Placed
    grids: list[Grid]
    frequencies: list[Any]
    cutoffs: Array

    @classmethod
    def of(cls, frame: pd.DataFrame, periods: tuple[float, ...]) -> "Timetable":
        """Find the grids of sorted rows."""
        panel = Panel.from_index(frame.index)
        names = Names(panel.names.tolist(), frame.columns.tolist(), list(frame.index.names))
        found, positions = panel.place(periods)
        grids = []
        for name, grid in zip(names.instances, found, strict=True):
            if isinstance(grid, ValueError):
                raise grid if name is None else type(grid)(f"Series {name!r}: {grid}")
            grids.append(grid)
        seen = Placed(frame, panel.series, positions)
        return cls(names, seen, grids, _frequencies(panel), positions[seen.ends()])

    @property
    def instance_of_series(self) -> Array:
        """The instance that each series belongs to."""
        return np.repeat(np.arange(len(self.grids)), len(self.names.columns))

    @cached_property
    def current(self) -> Placed:
        """The rows up to the cutoffs."""
        known = self.seen.position <= self.cutoffs[self.seen.instance]
        return self.seen if known.all() else self.seen.take(np.flatnonzero(known))

    @property
    def has_later_rows(self) -> bool:
        """Whether a cutoff has moved back, and left rows after it."""
        return self.current is not self.seen

    @cached_property
    def clocks(self) -> list[tuple[Clock, Array]]:
        """Each calendar, with the instances that end on it."""
        panel = Panel.from_index(self.current.frame.index)
        endings = [
            (grid, frequency, panel.time[panel.rows_of(i)[-_LABELS_THAT_SET_THE_STYLE:]].tobytes())
            for i, (grid, frequency) in enumerate(zip(self.grids, self.frequencies, strict=True))
        ]
        return [
            (Clock(grid, panel.stamps_of(some[0]), int(self.cutoffs[some[0]]), frequency), some)
            for (grid, frequency, _), some in groups(endings)
        ]

    def place(self, frame: pd.DataFrame, what: str) -> Placed:
        """Place rows by their labels, and label them as the fitted ones are."""
        panel = Panel.from_index(frame.index)
        instances = self.names.instances_of(panel, what)
        positions = panel.locate([self.grids[i] for i in instances])
        placed = Placed(frame, instances[panel.series], positions)
        if _times(frame.index).dtype != _times(self.seen.frame.index).dtype:
            index = self._index(placed.instance, positions, Clock.labels)
            placed = placed._replace(frame=frame.set_axis(index))
        elif frame.index.names != self.names.levels:
            placed = placed._replace(frame=frame.rename_axis(self.names.levels))
        order = np.lexsort([placed.position, placed.instance])
        return placed if (np.diff(order) == 1).all() else placed.take(order)

    def extended(self, rows: Placed) -> "Timetable":
        """Add rows, and move each of their instances' cutoff to its last one."""
        cutoffs, ends = self.cutoffs.copy(), rows.ends()
        cutoffs[rows.instance[ends]] = rows.position[ends]
        return replace(self, seen=self.seen.overlaid(rows), cutoffs=cutoffs)

    def regridded(self, periods: tuple[float, ...], chosen: Array) -> "Timetable":
        """Find the grids of the marked instances again, from all their rows."""
        fresh = Timetable.of(self.seen.frame, periods)
        grids = [fresh.grids[i] if chosen[i] else grid for i, grid in enumerate(self.grids)]
        position = np.where(chosen[self.seen.instance], fresh.seen.position, self.seen.position)
        cutoffs = position[self.seen.latest(np.arange(len(grids)), self.cutoffs)]
        seen = self.seen._replace(position=position)
        return replace(self, seen=seen, grids=grids, cutoffs=cutoffs)

    def single(self, series: int) -> "Timetable":
        """Return the timetable of one series alone."""
        instance, column = divmod(series, len(self.names.columns))
        rows = slice(*np.searchsorted(self.seen.instance, [instance, instance + 1]))
        frame = self.seen.frame.iloc[rows, [column]]
        frame = frame.set_axis(frame.index.get_level_values(-1))
        names = Names([None], frame.columns.tolist(), list(frame.index.names))
        seen = Placed(frame, np.zeros(len(frame), dtype=int), self.seen.position[rows])
        own = slice(instance, instance + 1)
        return Timetable(names, seen, self.grids[own], self.frequencies[own], self.cutoffs[own])

    def index_at(self, instance: Array, position: Array) -> pd.Index:
        """Index rows at some positions."""
        return self._index(instance, position, Clock.labels)

    def index_after(self, instance: Array, steps: Array) -> pd.Index:
        """Index rows at some steps after their instances' cutoffs."""
        return self._index(instance, steps, Clock.labels_after)

    def horizon(self, fh: ForecastingHorizon) -> Horizon:
        """Label and place a horizon. A relative one counts from each instance's own cutoff."""
        values, count = fh.to_pandas(), len(self.grids)
        if not len(values):
            raise DataError("The horizon fh is empty. Pass at least one step.")
        instance = np.repeat(np.arange(count), len(values))
        step = np.tile(np.arange(len(values)), count)
        if not fh.is_relative:
            index = self.names.index(instance, values[step] if count > 1 else values)
        elif isinstance(values, pd.TimedeltaIndex):
            index = self._index(instance, step, lambda clock, some: clock.last + values[some])
        else:
            index = self.index_after(instance, values.to_numpy()[step])
        positions = Panel.from_index(index).locate(self.grids).reshape(count, -1)
        span = (positions.max(axis=1) - self.first_positions).max()
        if span >= LARGEST_GRID:
            raise too_long(span)
        return Horizon(index, positions)

    def steps_ahead(self, horizon: Horizon) -> Array:
        """Count the real slots from each instance's cutoff to its (instance, step)."""
        each = zip(self.grids, self.cutoffs.tolist(), horizon.positions, strict=True)
        return np.array([steps_to(grid, cutoff, positions) for grid, cutoff, positions in each])

    @property
    def first_positions(self) -> Array:
        """The position of each instance's first row."""
        firsts = np.searchsorted(self.seen.instance, np.arange(len(self.grids)))
        return np.asarray(self.seen.position[firsts])

    def _index(
        self, instance: Array, numbers: Array, label: Callable[[Clock, Array], pd.Index]
    ) -> pd.Index:
        """Label each distinct number once for each calendar."""
        calendar = np.empty(len(self.grids), dtype=int)
        for place, (_, instances) in enumerate(self.clocks):
            calendar[instances] = place
        pieces: list[pd.Index] = []
        source, count = np.empty(len(numbers), dtype=int), 0
        for place, rows in groups(calendar[instance].tolist()):
            distinct, which = np.unique(numbers[rows], return_inverse=True)
            pieces.append(label(self.clocks[place][0], distinct))
            source[rows] = count + which
            count += len(distinct)
        return self.names.index(instance, pieces[0].append(pieces[1:])[source])

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


def _times(index: pd.Index) -> pd.Index:
    return index.levels[-1] if isinstance(index, pd.MultiIndex) else index


def _frequencies(panel: Panel) -> list[Any]:
    """Return the index's declared frequency for each series that has every step of it."""
    declared = getattr(panel.stamps.labels, "freq", None)
    if declared is None or isinstance(panel.stamps.labels, pd.PeriodIndex):
        return [declared] * len(panel.names)
    span = panel.time[panel.starts[1:] - 1] - panel.time[panel.starts[:-1]] + 1
    whole = (span == np.diff(panel.starts)) & (declared.n > 0)
    return [declared if unbroken else None for unbroken in whole]
