"""Cutting any collection of series into chunks that bound the memory."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from skseason._arrays import chunks, stacked
from skseason._numbers import as_floats
from skseason._parameters import is_sequence
from skseason._typing import Array, Data
from skseason.exceptions import DataError, LimitError, ParameterError
from skseason.timeline.grid import Grid
from skseason.timeline.inference import infer_grid
from skseason.timeline.long import (
    Frame,
    LongFrame,
    collected,
    column_names,
    column_of,
    is_frame,
    numbers_of,
    require_column,
)
from skseason.timeline.panel import Panel
from skseason.timeline.table import Table, column_floats, is_plain, read_columns, stamps_of

# A chunk holds at most 16 MB of values, whatever its number of series.
_MOST_VALUES = 2_000_000


class Series(NamedTuple):
    """One series on its grid, from the position ``origin`` on."""

    values: Array
    grid: Grid | None = None
    origin: int = 0


class Chunk(NamedTuple):
    """Series as (series, time), padded with NaN, and the errors of those that are unreadable."""

    values: Array
    grids: Sequence[Grid | None]
    origins: Array  # The position of each series' first column on its grid.
    errors: dict[int, ValueError]


class Source(NamedTuple):
    """The names of some series, and their chunks, which are made on demand."""

    names: pd.Index
    chunks: Iterator[Chunk]
    stacked: bool = False  # Whether the series came one below the other.


@dataclass(frozen=True)
class Reader:
    """Knows the user's column names, the periods and the size of a chunk."""

    id_col: str
    time_col: str
    target_col: str
    periods: tuple[float, ...]
    size: int

    def read(self, data: object) -> Source:
        """Recognize the shape of ``data``."""
        if is_frame(data):
            if self.id_col in column_names(data):
                return self._long(data)
            data = _as_pandas(collected(data))
        if isinstance(data, pd.Series | pd.DataFrame) and isinstance(data.index, pd.MultiIndex):
            return self._stacked(data.to_frame() if isinstance(data, pd.Series) else data)
        if isinstance(data, Mapping):
            return self._ragged(pd.Index(list(data), tupleize_cols=False), data.values())
        if isinstance(data, list | tuple) and data and is_sequence(data[0]):
            return self._ragged(pd.RangeIndex(len(data)), data)
        if isinstance(data, np.ndarray) and data.ndim == 3:  # sktime's (instance, variable, time).
            names = pd.MultiIndex.from_product(map(range, data.shape[:2]))
            source = self._wide(data.reshape(len(names), -1).T)
            return source._replace(names=names) if data.shape[1] > 1 else source
        return self._wide(self._indexed_by_time(data) if isinstance(data, pd.DataFrame) else data)

    def _indexed_by_time(self, frame: pd.DataFrame) -> pd.DataFrame:
        dated = [name for name, dtype in frame.dtypes.items() if dtype.kind == "M"]
        if self.time_col in frame.columns:
            dated = [self.time_col]
        if len(dated) != 1:
            return frame
        if frame[dated[0]].duplicated().any() and frame.shape[1] > 2:
            raise ParameterError(
                f"The times in {dated[0]!r} have duplicates, as in a long frame, but there is no "
                f"column {self.id_col!r}. Name the series' column with id_col, or drop duplicates."
            )
        return frame.set_index(dated[0])

    def _wide(self, data: Data) -> Source:
        names, array = read_columns(data, "data")
        grid, positions = None, np.arange(len(data if array is None else array))
        if (stamps := stamps_of(data)) is not None:
            grid, positions = infer_grid(stamps, self.periods)
        times = positions - positions.min()
        length = int(times.max()) + 1

        def chunk(some: slice) -> Chunk:
            columns = range(len(names))[some]
            errors: dict[int, ValueError] = {}
            values = np.full((len(columns), length), np.nan)
            if array is not None and is_plain(array[:, some]):
                values[:, times] = array[:, some].T
            else:
                for i, column in enumerate(columns):
                    try:
                        values[i, times] = column_floats(data, array, names, column)
                    except DataError as error:
                        errors[i] = error
            origins = np.full(len(columns), positions.min())
            return Chunk(values, [grid] * len(columns), origins, errors)

        index = data.columns if isinstance(data, pd.DataFrame) else pd.Index(names)
        return Source(index, map(chunk, chunks(len(names), min(self.size, _MOST_VALUES / length))))

    def _long(self, frame: Frame) -> Source:
        require_column(frame, "time_col", self.time_col)
        require_column(frame, "target_col", self.target_col)
        if not isinstance(frame, pd.DataFrame):  # A lazy frame then computes only these.
            frame = frame.select([self.id_col, self.time_col, self.target_col])
        long = LongFrame.read(frame, self.id_col, self.time_col)
        members = self._members(long.panel, [long.column(self.target_col)])
        return Source(long.panel.names, self._gather(members), stacked=True)

    def _stacked(self, frame: pd.DataFrame) -> Source:
        if not len(frame):
            raise DataError(
                f"data has no rows (columns {frame.columns.tolist()[:3]}). Pass at least one."
            )
        panel = Panel.from_index(frame.index)
        columns, names = [column for _, column in frame.items()], panel.names
        if len(columns) > 1:
            variables = pd.Series(frame.columns, name="variable")
            keys = names.to_frame(index=False).merge(variables, how="cross")
            names = pd.MultiIndex.from_frame(keys)
        return Source(names, self._gather(self._members(panel, columns)), stacked=True)

    def _members(self, panel: Panel, columns: list[pd.Series]) -> Iterator[Series | ValueError]:
        grids, positions = panel.place(self.periods)
        arrays = [numbers_of(column) for column in columns]
        for series, (name, grid) in enumerate(zip(panel.names, grids, strict=True)):
            rows = panel.rows_of(series)
            for array in arrays:
                if isinstance(grid, ValueError):
                    yield type(grid)(f"Series {name!r}: {grid}")
                    continue
                try:
                    values = as_floats(array[rows], f"Series {name!r}")
                except DataError as error:
                    yield error
                else:
                    yield _on_grid(values, grid, positions[rows])

    def _ragged(self, names: pd.Index, items: Iterable[object]) -> Source:
        if not len(names):
            raise DataError("data holds no series. Pass at least one.")
        return Source(names, self._gather(map(self._item, names, items)))

    def _item(self, name: Hashable, item: object) -> Series | ValueError:
        try:
            if isinstance(item, np.ndarray | list) and not len(item):
                return Series(np.empty(0))
            if isinstance(item, np.ndarray) and item.ndim == 1:
                return Series(as_floats(item, "It"))
            table = Table.read(item, "It")
            if len(table.values) > 1:
                raise DataError("It has several columns. Pass one series for each item.")
            if table.stamps is None:
                return Series(table.values[0])
            return _on_grid(table.values[0], *infer_grid(table.stamps, self.periods))
        except (DataError, LimitError) as error:
            return type(error)(f"Series {name!r}: {error}")

    def _gather(self, items: Iterable[Series | ValueError]) -> Iterator[Chunk]:
        held: list[Series | ValueError] = []
        longest = 1
        for item in items:
            length = len(item.values) if isinstance(item, Series) else 1
            too_large = (len(held) + 1) * max(longest, length) > _MOST_VALUES
            if held and (len(held) >= self.size or too_large):
                yield _padded(held)
                held, longest = [], 1
            held.append(item)
            longest = max(longest, length)
        yield _padded(held)


def _as_pandas(frame: Frame) -> pd.DataFrame:
    if isinstance(frame, pd.DataFrame):
        return frame
    return pd.DataFrame({name: column_of(frame, name) for name in column_names(frame)})


def _on_grid(values: Array, grid: Grid, positions: Array) -> Series:
    origin = int(positions.min())
    placed = np.full(positions.max() - origin + 1, np.nan)
    placed[positions - origin] = values
    return Series(placed, grid, origin)


def _padded(items: Sequence[Series | ValueError]) -> Chunk:
    errors = {i: item for i, item in enumerate(items) if isinstance(item, ValueError)}
    series = [item if isinstance(item, Series) else Series(np.empty(0)) for item in items]
    values = stacked([one.values for one in series], np.nan)
    origins = np.array([one.origin for one in series])
    return Chunk(values, [one.grid for one in series], origins, errors)
