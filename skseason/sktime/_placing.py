"""The series and the time of each value that a fitted transformer is given."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from skseason._typing import Array
from skseason.exceptions import TimeIndexError
from skseason.fitted.alignment import Alignment
from skseason.fitted.state import FilterState
from skseason.sktime import _unlabelled
from skseason.sktime._input import Given
from skseason.sktime._labelling import counts_rows
from skseason.sktime._names import Names
from skseason.timeline.grid import Grid
from skseason.timeline.labels import steps_after
from skseason.timeline.panel import Panel
from skseason.timeline.rows import Rows


@dataclass(frozen=True)
class Placing:
    """Series go by name, and rows by label unless they merely count from 0."""

    names: Names
    filters: FilterState
    training: Array  # The positions of one series' training rows, or of each instance's first.
    unlabelled: str
    composite: bool  # Whether a forecaster behind the transformer will take the labels as they are.

    def by_label(self, frame: pd.DataFrame) -> Rows:
        """Place rows whose labels are certain."""
        panel = Panel.from_index(frame.index)
        series = self._series(panel, frame, anonymous=False, renamed=True)
        return self._rows(series, self._positions(panel, series), frame)

    def levels(self, given: Given) -> Rows:
        """Place rows that are to be filtered."""
        return self._place(given, None, new=False)

    def filtered(self, given: Given, blank_warmup: bool) -> Rows:
        """Place rows that are to be inverted."""
        return self._place(given, blank_warmup, new=False)

    def observed(self, given: Given) -> Rows:
        """Place rows that are to be added to the history."""
        return self._place(given, None, new=True)

    def _place(self, given: Given, blank_warmup: bool | None, new: bool) -> Rows:
        """Place levels if ``blank_warmup`` is None, and filtered values otherwise."""
        frame, inverse = given.frame, blank_warmup is not None
        panel = Panel.from_index(frame.index)
        series = self._series(panel, frame, given.anonymous, renamed=inverse)
        if not _unlabelled.counts_from_zero(panel):
            return self._rows(series, self._positions(panel, series), frame)
        state = self.filters
        if not self.names.is_panel and not (self.composite and given.labelled):
            alignment = Alignment(state.take(series[:, 0]), self.training, self.unlabelled)
            rows = alignment.rows(panel.stamps, frame.to_numpy(float).T, blank_warmup, new)
            return self._rows(series, rows.positions, frame)
        numbers = _unlabelled.row_numbers(panel)
        labelled = given.labelled and all(map(counts_rows, state.grids))
        start = self._rows(series, numbers if labelled else self._firsts[series] + numbers, frame)
        stop = state.origin + state.known
        reach = start.stop(len(stop))[series] - stop[series]
        # Nothing tells predictions of the training rows from others, except their number.
        if inverse and labelled and (self.composite or not reach.any()):
            return start
        overlaps = bool((start.positions >= state.origin[series]).any())
        whole = not (new or labelled) or bool((reach >= 0).all())
        if overlaps and self._repeat(start, blank_warmup, labelled, whole):
            return start
        self._complain(new and given.labelled)
        return self._rows(series, self._following(series, numbers), frame)

    @property
    def _firsts(self) -> Array:
        """The position of each series' first training row."""
        if not len(self.training):  # Format version 1 did not keep them for a panel.
            counting = all(map(counts_rows, self.filters.grids))
            return np.zeros_like(self.filters.origin) if counting else self.filters.origin
        return np.repeat(self.training[: len(self.names.instances)], len(self.names.columns))

    def _repeat(self, rows: Rows, blank_warmup: bool | None, labelled: bool, whole: bool) -> bool:
        history = self.filters.history if blank_warmup is None else self.filters.filtered()
        times = rows.positions - self.filters.origin[rows.series]
        inside = (times >= 0) & (times < history.shape[1])
        start = np.where(inside, history[rows.series, np.where(inside, times, 0)], np.nan)
        return _unlabelled.repeat_the_start(
            rows.values, start, history, labelled=labelled, whole=whole
        )

    def _following(self, series: Array, numbers: Array) -> Array:
        last = self.filters.origin + self.filters.known - 1
        positions = last[series] + 1 + numbers
        for place, grid in enumerate(self.filters.grids):
            if grid is not None and not counts_rows(grid):
                own = series == place
                positions[own] = steps_after(grid, last[place], positions[own] - last[place])
        return np.asarray(positions)

    def _complain(self, update: bool) -> None:
        if update and self.composite:
            raise TimeIndexError(
                "These rows are labelled 0, 1, ..., as sktime labels an array, so a forecaster in "
                "the same pipeline would put them at the start of the history. Label them with "
                "their own times, or build the pipeline as SeasonalTransformer() * forecaster."
            )
        if self.unlabelled == "warn":
            _unlabelled.warn_of_following("pass unlabelled='follow' to confirm it")

    def _series(self, panel: Panel, frame: pd.DataFrame, anonymous: bool, renamed: bool) -> Array:
        """Return the fitted series of each (column, row)."""
        instances = self.names.instances_of(panel, "X", anonymous)
        columns = self.names.columns_of(frame.columns.tolist(), "X", renamed)
        return np.asarray(instances[panel.series] * len(self.names.columns) + columns[:, None])

    def _positions(self, panel: Panel, series: Array) -> Array:
        firsts = series[0, panel.starts[:-1]]
        return panel.locate([self.filters.grids[place] or Grid() for place in firsts])

    @staticmethod
    def _rows(series: Array, positions: Array, frame: pd.DataFrame) -> Rows:
        return Rows(*np.broadcast_arrays(series, positions, frame.to_numpy(float).T))
