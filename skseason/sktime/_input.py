"""Any container as a sorted pandas frame under an index that sktime takes, and the way back."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import check_is_scitype, convert_to

from skseason._typing import Array
from skseason.exceptions import DataError
from skseason.timeline.grid import check_distinct
from skseason.timeline.panel import Panel
from skseason.timeline.stamps import Stamps
from skseason.timeline.table import Table, is_polars, regular_stamps_in_column, stamps_of

PANDAS_MTYPES = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]
_SCITYPES = ["Series", "Panel", "Hierarchical"]
_WITHOUT_NAMES = ("numpy3D", "df-list")


@dataclass(frozen=True)
class Foreign:
    """A container that sktime converts for us, such as a 3-D array or a list of frames."""

    mtype: str
    store: dict[str, Any] = field(default_factory=dict)

    def wrap(self, frame: pd.DataFrame) -> Any:
        """Put a frame into this container."""
        return convert_to(frame, self.mtype, store=self.store, store_behaviour="freeze")


@dataclass(frozen=True)
class Given:
    """Rows as the caller passed them, series by series and in time order."""

    frame: pd.DataFrame
    order: Array  # The caller's row for each of the frame's.
    source: Any
    labelled: bool  # Whether the container has time labels at all.
    foreign: Foreign | None = None
    table: Table | None = None

    @property
    def anonymous(self) -> bool:
        """Whether the instances of a panel are known only by their order."""
        return self.foreign is not None and self.foreign.mtype in _WITHOUT_NAMES

    @property
    def is_array(self) -> bool:
        """Whether it is a plain array or list of one or two dimensions."""
        named = hasattr(self.source, "columns") or hasattr(self.source, "name")
        return self.foreign is None and not named

    def for_sktime(self, frame: pd.DataFrame) -> pd.Series | pd.DataFrame:
        """Return labelled rows as a Series if these came as one, since sktime answers in kind."""
        if frame.index.nlevels > 1 or len(np.shape(self.source)) > 1:
            return frame
        column = frame.iloc[:, 0]
        return column.rename(series_name(column.name))

    def wrap(self, values: Array) -> Any:
        """Return (column, row) in the caller's container and order."""
        assert self.table is not None
        wrapped = self.table.wrap(values[:, np.argsort(self.order)])
        return wrapped if self.foreign is None else self.foreign.wrap(wrapped)


def series_name(column: Any) -> Any:
    """Return the name of the Series that became this column. One without a name became 0."""
    return None if isinstance(column, int | np.integer) and column == 0 else column


def admit(data: Any, name: str, levels: list[Any] | None = None) -> Given:
    """Check series, and read them as floats. ``levels`` are the fitted index's names."""
    source, foreign = _converted(data, name)
    stacked = isinstance(getattr(source, "index", None), pd.MultiIndex)
    table = Table.read(source, name, timed=not stacked)
    if stacked:
        index, order = _sorted_panel(source.index, levels)
    else:
        index, order = _sorted_series(table.stamps, table.values.shape[1])
    columns = source.columns if isinstance(source, pd.DataFrame) else table.names
    frame = pd.DataFrame(table.values.T[order], index, columns)
    labelled = not isinstance(data, np.ndarray) and (stacked or table.stamps is not None)
    return Given(frame, order, source, labelled, foreign, table)


def admit_features(X: Any, index: pd.Index) -> Given:
    """Do the same for the exogenous rows of a series under ``index``. Values stay as they are."""
    if isinstance(X, list | tuple) and not any(isinstance(item, pd.DataFrame) for item in X):
        raise TypeError(
            f"X has an unsupported type, {type(X).__name__}. Pass a DataFrame or an array, in an "
            "sktime compatible format."
        )
    source, foreign = _converted(X, "X")
    if is_polars(source, "DataFrame"):
        frame = pd.DataFrame({column.name: column.to_numpy() for column in source})
    elif is_polars(source, "Series"):
        frame = pd.DataFrame({source.name: source.to_numpy()})
    else:
        frame = pd.DataFrame(source)
    if isinstance(frame.index, pd.MultiIndex):
        own, order = _sorted_panel(frame.index, list(index.names))
        labelled = not isinstance(X, np.ndarray)
    else:
        stamps = stamps_of(source)
        if stamps is None and isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
            stamps = regular_stamps_in_column(source)
        own, order = _sorted_series(stamps, len(frame))
        labelled = stamps is not None
    return Given(frame.iloc[order].set_axis(own), order, source, labelled, foreign)


def _converted(data: Any, name: str) -> tuple[Any, Foreign | None]:
    """Let sktime turn its own containers into pandas ones."""
    if _is_ours(data):
        return data, None
    valid, _, metadata = check_is_scitype(data, _SCITYPES, return_metadata=["mtype"])
    if not valid:
        raise TypeError(
            f"{name} has an unsupported type: this {type(data).__name__} is no series, panel or "
            "hierarchy in an sktime compatible format. sktime.datatypes.check_raise can say why."
        )
    foreign = Foreign(metadata["mtype"])
    scitype = metadata["scitype"]
    return convert_to(data, PANDAS_MTYPES, scitype, foreign.store, "reset"), foreign


def _is_ours(data: Any) -> bool:
    if isinstance(data, list | tuple):
        return bool(data) and not isinstance(data[0], pd.DataFrame)
    if isinstance(data, pd.DataFrame):
        return data.empty or not isinstance(data.iat[0, 0], pd.Series | np.ndarray)
    if is_polars(data, "DataFrame"):
        return not any(name.startswith("__index__") for name in data.columns)
    if isinstance(data, np.ndarray):
        return data.ndim < 3
    return isinstance(data, pd.Series) or is_polars(data, "Series")


def _sorted_series(stamps: Stamps | None, count: int) -> tuple[pd.Index, Array]:
    if stamps is None:
        return pd.RangeIndex(count), np.arange(count)
    check_distinct(stamps, stamps.elapsed)
    index, order = stamps.index(), np.argsort(stamps.elapsed, kind="stable")
    return (index if index.is_monotonic_increasing else index[order]), order


def _sorted_panel(index: pd.MultiIndex, levels: list[Any] | None) -> tuple[pd.Index, Array]:
    if levels and set(index.names) == set(levels) and len(set(levels)) == index.nlevels:
        index = index.reorder_levels([index.names.index(name) for name in levels])
    if not len(index):
        raise DataError("The panel has no rows. Pass at least one.")
    panel = Panel.from_index(index)
    if (panel.time < 0).any():
        panel.stamps_of(panel.series[panel.time.argmin()])  # Raises, and names the row.
    times = panel.stamps.index()
    if times.dtype != index.levels[-1].dtype:
        instances = [index.get_level_values(level) for level in range(index.nlevels - 1)]
        index = pd.MultiIndex.from_arrays([*instances, times[panel.time]], names=index.names)
    order = np.lexsort([panel.stamps.elapsed[panel.time], panel.series])
    return index[order], order
