"""Deciding a Dask DataFrame lazily, where its partitions live."""

import pandas as pd

from skseason._typing import Data
from skseason.batch.work import as_frame, decide_chunk
from skseason.exceptions import ParameterError
from skseason.policy.options import Options
from skseason.timeline.collection import Reader

_TEXT_COLUMNS = ("kind", "status", "reason")


def is_dask_frame(data: object) -> bool:
    """Say whether ``data`` is a Dask collection with partitions, without importing Dask."""
    return hasattr(type(data), "map_partitions") and hasattr(type(data), "__dask_graph__")


def decide_lazily(frame: Data, reader: Reader, options: Options) -> Data:
    """Return a Dask DataFrame of decisions, indexed by the series' id."""
    wanted = [reader.id_col, reader.time_col, reader.target_col]
    if frame.index.name in wanted and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    if not set(wanted) <= set(frame.columns):
        raise ParameterError(
            f"A Dask DataFrame must be in long form, with columns {wanted}, but it has "
            f"{list(frame.columns)[:10]}. Name them with id_col, time_col and target_col."
        )
    no_names = pd.Index([], dtype=frame[reader.id_col].dtype, name=reader.id_col)
    meta = _column_types(no_names, several_periods=len(options.periods) > 1)
    # The shuffle brings all rows of a series into one partition.
    together = frame[wanted].shuffle(on=reader.id_col)
    return together.map_partitions(
        _decide_partition, reader, options, meta=meta, clear_divisions=True
    )


def _decide_partition(rows: pd.DataFrame, reader: Reader, options: Options) -> pd.DataFrame:
    one_period = len(options.periods) == 1
    if rows.empty:
        return as_frame([], pd.Index(rows[reader.id_col]), one_period)
    source = reader.read(rows)
    decisions = [decision for chunk in source.chunks for decision in decide_chunk(chunk, options)]
    # Rows arrive in no fixed order, so the result is sorted to make it repeatable.
    return as_frame(decisions, source.names, one_period).sort_index()


def _column_types(no_names: pd.Index, several_periods: bool) -> pd.DataFrame:
    """Return the empty table from which Dask takes the types that it writes."""
    from skseason.batch.tuples import TupleArray, TupleDtype

    table = as_frame([], no_names, not several_periods)
    table = table.astype(dict.fromkeys(_TEXT_COLUMNS, "string"))
    harmonics = TupleDtype("int64", 2 if several_periods else 1)
    types = {"unit_roots": harmonics, "sinusoids": harmonics}
    if several_periods:
        types.update(sp=TupleDtype("float64", 1), damping=TupleDtype("float64", 1))
    return table.assign(**{name: TupleArray([], dtype) for name, dtype in types.items()})
