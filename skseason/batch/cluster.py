"""Deciding a Dask DataFrame lazily, where its partitions live."""

from typing import Any

import pandas as pd

from skseason.batch.work import as_frame, decide_chunk
from skseason.exceptions import ParameterError
from skseason.policy.options import Options
from skseason.timeline.collection import Reader


def is_dask_frame(data: Any) -> bool:
    """Say whether ``data`` is a Dask collection with partitions, without importing Dask."""
    return hasattr(type(data), "map_partitions") and hasattr(type(data), "__dask_graph__")


def decide_lazily(frame: Any, reader: Reader, options: Options) -> Any:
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
    meta = as_frame([], no_names, len(reader.periods) == 1)
    # The shuffle brings all rows of a series into one partition.
    together = frame[wanted].shuffle(on=reader.id_col)
    return together.map_partitions(
        _decide_partition, reader, options, meta=meta, clear_divisions=True
    )


def _decide_partition(rows: pd.DataFrame, reader: Reader, options: Options) -> pd.DataFrame:
    one_period = len(reader.periods) == 1
    if rows.empty:
        return as_frame([], pd.Index(rows[reader.id_col]), one_period)
    names, chunks = reader.read(rows)
    decisions = [decision for chunk in chunks for decision in decide_chunk(chunk, options)]
    # Rows arrive in no fixed order, so the result is sorted to make it repeatable.
    return as_frame(decisions, names, one_period).sort_index()
