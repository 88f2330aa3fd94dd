"""Cutting any collection of series into chunks that bound the memory."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skseason._arrays import chunks, stacked
from skseason._numbers import as_floats
from skseason._parameters import is_sequence
from skseason._typing import Array
from skseason.exceptions import DataError, LimitError, ParameterError
from skseason.timeline.grid import Grid, infer_grid, period_of
from skseason.timeline.panel import Panel
from skseason.timeline.table import Table, column_floats, is_polars, read_columns, stamps_of

# A chunk holds at most 16 MB of values, whatever its number of series.
_MOST_VALUES = 2_000_000


class Series(NamedTuple):
    """One series on its grid, with the period that its index suggests."""

    values: Array
    period: float | None = None


class Chunk(NamedTuple):
    """Series as (series, time), padded with NaN, and the errors of those that are unreadable."""

    values: Array
    periods: Sequence[float | None]
    errors: dict[int, ValueError]


class Source(NamedTuple):
    """The names of some series, and their chunks, which are made on demand."""

    names: pd.Index
    chunks: Iterator[Chunk]


@dataclass(frozen=True)
class Reader:
    """Knows the user's column names, the periods and the size of a chunk."""

    id_col: str
    time_col: str
    target_col: str
    periods: tuple[float, ...]
    size: int

    def read(self, data: Any) -> Source:
        """Recognize the shape of ``data``."""
        if is_polars(data, "LazyFrame"):
            data = data.collect()
        if is_polars(data, "DataFrame"):
            data = pd.DataFrame({column.name: column.to_numpy() for column in data})
        if isinstance(data, pd.DataFrame) and self.id_col in data.columns:
            return self._long(data)
        if isinstance(data, pd.Series | pd.DataFrame) and isinstance(data.index, pd.MultiIndex):
            return self._stacked(data.to_frame() if isinstance(data, pd.Series) else data)
        if isinstance(data, Mapping):
            return self._ragged(pd.Index(list(data), tupleize_cols=False), data.values())
        if isinstance(data, list | tuple) and any(map(is_sequence, data[:1])):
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

    def _wide(self, data: Any) -> Source:
        names, array = read_columns(data, "data")
        stamps = stamps_of(data)
        grid, positions = (None, None) if stamps is None else infer_grid(stamps, self.periods)
        times = np.arange(len(data)) if positions is None else positions - positions.min()
        length = int(times.max()) + 1

        def chunk(some: slice) -> Chunk:
            columns = range(len(names))[some]
            errors: dict[int, ValueError] = {}
            values = np.full((len(columns), length), np.nan)
            if (
                array is not None
                and array.dtype.kind in "biuf"
                and not np.isinf(array[:, some]).any()
            ):
                values[:, times] = array[:, some].T
            else:
                for i, column in enumerate(columns):
                    try:
                        values[i, times] = column_floats(data, array, names, column)
                    except DataError as error:
                        errors[i] = error
            return Chunk(values, [period_of(grid)] * len(columns), errors)

        index = data.columns if isinstance(data, pd.DataFrame) else pd.Index(names)
        return Source(index, map(chunk, chunks(len(names), min(self.size, _MOST_VALUES / length))))

    def _long(self, frame: pd.DataFrame) -> Source:
        for parameter in ("time_col", "target_col"):
            if getattr(self, parameter) not in frame.columns:
                raise ParameterError(
                    f"{parameter} must name a column of the long frame, one of "
                    f"{frame.columns.tolist()[:10]}, but got {getattr(self, parameter)!r}."
                )
        _check_rows(frame)
        panel = Panel.from_columns(frame[self.id_col], frame[self.time_col])
        names = panel.names.rename(self.id_col)
        return Source(names, self._gather(self._members(panel, [frame[self.target_col]])))

    def _stacked(self, frame: pd.DataFrame) -> Source:
        _check_rows(frame)
        panel = Panel.from_index(frame.index)
        columns, names = [column for _, column in frame.items()], panel.names
        if len(columns) > 1:
            keys = names.to_frame(index=False).merge(
                pd.Series(frame.columns, name="variable"), how="cross"
            )
            names = pd.MultiIndex.from_frame(keys)
        return Source(names, self._gather(self._members(panel, columns)))

    def _members(self, panel: Panel, columns: list[pd.Series]) -> Iterator[Series | ValueError]:
        grids, positions = panel.place(self.periods)
        arrays = [np.asarray(column) for column in columns]
        for series, (name, grid) in enumerate(zip(panel.names, grids, strict=True)):
            rows = panel.rows_of(series)
            for array in arrays:
                try:
                    if isinstance(grid, ValueError):
                        raise type(grid)(f"Series {name!r}: {grid}")
                    yield _on_grid(
                        as_floats(array[rows], f"Series {name!r}"), grid, positions[rows]
                    )
                except (DataError, LimitError) as error:
                    yield error

    def _ragged(self, names: pd.Index, items: Iterable[Any]) -> Source:
        if not len(names):
            raise DataError("data holds no series. Pass at least one.")
        return Source(names, self._gather(map(self._item, names, items)))

    def _item(self, name: Any, item: Any) -> Series | ValueError:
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
            if held and (
                len(held) >= self.size or (len(held) + 1) * max(longest, length) > _MOST_VALUES
            ):
                yield _padded(held)
                held, longest = [], 1
            held.append(item)
            longest = max(longest, length)
        yield _padded(held)


def _check_rows(frame: pd.DataFrame) -> None:
    if not len(frame):
        raise DataError(
            f"data has no rows (columns {frame.columns.tolist()[:3]}). Pass at least one."
        )


def _on_grid(values: Array, grid: Grid, positions: Array) -> Series:
    times = positions - positions.min()
    placed = np.full(times.max() + 1, np.nan)
    placed[times] = values
    return Series(placed, grid.period)


def _padded(items: Sequence[Series | ValueError]) -> Chunk:
    values = stacked([x.values if isinstance(x, Series) else np.empty(0) for x in items], np.nan)
    periods = [item.period if isinstance(item, Series) else 1 for item in items]
    return Chunk(values, periods, {i: e for i, e in enumerate(items) if isinstance(e, ValueError)})
