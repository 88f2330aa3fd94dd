"""Deciding a Dask DataFrame lazily, where its partitions live."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from skseason._typing import Data
from skseason.batch.work import as_frame, decide_chunk
from skseason.decision.decision import Decision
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
    several = _may_have_several_periods(frame[reader.time_col].dtype, options)
    no_names = pd.Index([], dtype=frame[reader.id_col].dtype, name=reader.id_col)
    # The shuffle brings all rows of a series into one partition.
    together = frame[wanted].shuffle(on=reader.id_col)
    meta = _typed([], no_names, several)
    return together.map_partitions(
        _decide_partition, reader, options, several, meta=meta, clear_divisions=True
    )


def _may_have_several_periods(time_type: Any, options: Options) -> bool:
    if options.periods:
        return len(options.periods) > 1
    return options.sp is not None or time_type.kind in "iuf"  # They are detected.


def _decide_partition(
    rows: pd.DataFrame, reader: Reader, options: Options, several: bool
) -> pd.DataFrame:
    if rows.empty:
        return _typed([], pd.Index(rows[reader.id_col]), several)
    source = reader.read(rows)
    decisions = [decision for chunk in source.chunks for decision in decide_chunk(chunk, options)]
    # Rows arrive in no fixed order, so the result is sorted to make it repeatable.
    return _typed(decisions, source.names, several).sort_index()


def _typed(decisions: Sequence[Decision], names: pd.Index, several: bool) -> pd.DataFrame:
    """Lay out decisions with the column types that Dask needs to write them."""
    from skseason.batch.tuples import TupleArray, TupleDtype

    found_several = any(isinstance(one.sp, tuple) for one in decisions)
    if found_several and not several:
        raise ParameterError("These times suggest no period. Pass sp, or sp='auto' to detect it.")
    frame = as_frame(decisions, names, not several)
    harmonics = TupleDtype("int64", 2 if several else 1)
    types = {"unit_roots": harmonics, "sinusoids": harmonics}
    if several:
        types.update(sp=TupleDtype("float64", 1), damping=TupleDtype("float64", 1))
    for name, dtype in types.items():
        frame[name] = TupleArray(frame[name].to_numpy(), dtype)
    # Before version 3, pandas' own type for text is object, which tells Dask nothing.
    text = pd.Series([""]).dtype
    return frame.astype(dict.fromkeys(_TEXT_COLUMNS, "string" if text.name == "object" else text))
