"""Long frames of any library, of which only the named columns are read."""

import sys
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from skseason._numbers import as_floats
from skseason._typing import Array
from skseason.exceptions import DataError, ParameterError
from skseason.timeline.panel import Panel

# A frame of pandas, polars or Arrow, or of any other library that narwhals reads.
Frame = Any


def is_frame(data: object) -> bool:
    """Say whether ``data`` is a frame that can be read here and now."""
    polars = sys.modules.get("polars")
    if polars is not None and isinstance(data, polars.LazyFrame):
        return True
    return isinstance(data, pd.DataFrame) or nw.dependencies.is_into_dataframe(data)


def collected(frame: Frame) -> Frame:
    """Compute a lazy polars frame. Any other stays as it is."""
    return frame.collect() if nw.dependencies.is_polars_lazyframe(frame) else frame


def column_names(frame: Frame) -> list[Hashable]:
    """List the columns of a frame."""
    if isinstance(frame, pd.DataFrame):
        return list(frame.columns)
    return list(nw.from_native(frame).collect_schema().names())


def column_of(frame: Frame, name: Hashable) -> pd.Series:
    """Return one column as pandas holds it, with its time zone."""
    if isinstance(frame, pd.DataFrame):
        column = frame[name]
        if isinstance(column, pd.DataFrame):
            raise DataError(f"The frame has {column.shape[1]} columns named {name!r}. Keep one.")
        return column
    native = nw.from_native(frame, eager_only=True).get_column(str(name))
    dtype = native.dtype
    if isinstance(dtype, nw.Datetime) and dtype.time_zone is not None:
        in_utc = native.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
        return pd.Series(in_utc, name=name).dt.tz_localize("UTC").dt.tz_convert(dtype.time_zone)
    if dtype.is_nested():
        return pd.Series(native.to_list(), name=name, dtype=object)
    return pd.Series(native.to_numpy(), name=name)


@dataclass(frozen=True)
class LongFrame:
    """A frame with a row for each series and time, in any order."""

    frame: Frame
    panel: Panel

    @classmethod
    def read(cls, data: Frame, id_col: Hashable, time_col: Hashable) -> "LongFrame":
        """Find each row's series and time."""
        if not is_frame(data):
            raise DataError(
                f"A long pandas or polars frame is needed, with the columns {id_col!r} and "
                f"{time_col!r}, but got {type(data).__name__}."
            )
        frame = collected(data)
        require_column(frame, "id_col", id_col)
        require_column(frame, "time_col", time_col)
        if not len(frame):
            raise DataError(
                f"The frame has no rows (columns {column_names(frame)[:3]}). Pass at least one."
            )
        series, names = _codes(frame, id_col)
        time, labels = pd.factorize(column_of(frame, time_col))
        panel = Panel.of(names.rename(id_col), series, time, pd.Index(labels, name=time_col))
        library = "polars" if nw.dependencies.is_polars_dataframe(frame) else "pandas"
        return cls(frame, replace(panel, stamps=replace(panel.stamps, column=(library, time_col))))

    @property
    def columns(self) -> list[Hashable]:
        """The names of all columns."""
        return column_names(self.frame)

    def column(self, name: Hashable, parameter: str = "columns") -> pd.Series:
        """Return a column. If there is none, the error blames ``parameter``."""
        require_column(self.frame, parameter, name)
        return column_of(self.frame, name)

    def floats(self, name: Hashable, parameter: str = "target_col") -> Array:
        """Copy a column of numbers, with NaN for the missing ones."""

        def place(row: int) -> str:
            series = self.panel.series[row]
            return f"position {row} (series {self.panel.names[[series]].tolist()[0]!r})"

        return as_floats(numbers_of(self.column(name, parameter)), f"Column {name!r}", place)

    def with_columns(self, columns: Mapping[Hashable, Array]) -> Frame:
        """Return a frame like the one that came in, with these columns replaced or added."""
        if isinstance(self.frame, pd.DataFrame):
            copy = self.frame.copy()
            for name, values in columns.items():
                copy[name] = values
            return copy
        frame = nw.from_native(self.frame, eager_only=True)
        for name, values in columns.items():
            column = nw.new_series(str(name), values, backend=frame.implementation)
            if name in frame.columns and frame.get_column(str(name)).null_count():
                column = column.fill_nan(None)
            frame = frame.with_columns(column)
        return frame.to_native()


def date_columns(frame: Frame) -> list[Hashable]:
    """List the columns that hold dates or periods."""
    if isinstance(frame, pd.DataFrame):
        dated = [t.kind == "M" or isinstance(t, pd.PeriodDtype) for t in frame.dtypes]
        return list(frame.columns[dated])
    schema = nw.from_native(frame).collect_schema()
    return [name for name, dtype in schema.items() if dtype in (nw.Date, nw.Datetime)]


def refuse_long(data: object, name: str) -> None:
    """Refuse a long frame where a column for each series is expected."""
    if not is_frame(data):
        return
    frame: Frame = data
    names = column_names(frame)
    for time_col in ["ds"] if "ds" in names else date_columns(frame):
        if (id_col := _id_column(collected(frame), time_col)) is not None:
            raise DataError(
                f"{name} is a long frame: its column {id_col!r} names several series that share "
                f"the times in {time_col!r}. Use skseason.PanelFilter(id_col={id_col!r}, "
                f"time_col={time_col!r}), or pivot it to a column for each series."
            )


def _id_column(frame: Frame, time_col: Hashable) -> Hashable | None:
    """Find the column that tells apart the rows of each time, if times recur."""
    names = column_names(frame)
    if not len(frame) or len(set(names)) < len(names):
        return None
    if time_col == "ds" and "unique_id" in names and column_of(frame, "unique_id").nunique() > 1:
        return "unique_id"
    times = pd.factorize(column_of(frame, time_col), use_na_sentinel=False)[0]
    most = np.bincount(times).max()
    if most == 1:
        return None
    for name in names:
        column = column_of(frame, name)
        if (
            name == time_col
            or column.dtype.kind in "fM"
            or not pd.api.types.is_hashable(column.iloc[0])
        ):
            continue
        series, ids = pd.factorize(column, use_na_sentinel=False)
        few = len(ids) <= 2 * most and len(ids) < times.max()
        if few and len(np.unique(times * len(ids) + series)) == len(times):
            return name
    return None


def require_column(frame: Frame, parameter: str, name: Hashable) -> None:
    """Refuse a parameter that names no column."""
    names = column_names(frame)
    if name not in names:
        raise ParameterError(
            f"{parameter} must name a column of the long frame, one of {names[:10]}, "
            f"but got {name!r}."
        )


def numbers_of(column: pd.Series) -> Array:
    """View a column as an array: of floats at once, if its type is a nullable number."""
    if column.dtype.kind in "biuf" and not isinstance(column.dtype, np.dtype):
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    return np.asarray(column)


def _codes(frame: Frame, name: Hashable) -> tuple[Array, pd.Index]:
    """Give the values of a column codes in their order of appearance, and missing ones -1."""
    if not isinstance(frame, pd.DataFrame):
        column = nw.from_native(frame, eager_only=True).get_column(str(name))
        if column.dtype in (nw.String, nw.Categorical, nw.Enum) and not column.null_count():
            # Text is numbered where it lies, without a Python object for each row.
            column = column.cast(nw.String)
            names = column.unique(maintain_order=True).to_list()
            codes = column.replace_strict(names, range(len(names)), return_dtype=nw.Int64)
            return codes.to_numpy(), pd.Index(names)
    codes, names = pd.factorize(column_of(frame, name))
    return codes, pd.Index(names)
