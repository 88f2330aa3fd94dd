"""One tidy row of decisions for each of many series."""

from collections.abc import Hashable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any

import pandas as pd

from skseason._parameters import check_switch, check_whole, is_sequence, refuse
from skseason._typing import Data, Harmonics, Periods
from skseason._workers import check_jobs, in_order, progress_bar
from skseason.batch.cluster import decide_lazily, is_dask_frame
from skseason.batch.work import as_frame, decide_chunk
from skseason.decision.alerts import warn_undecided
from skseason.decision.decision import Decision
from skseason.effects.request import Calendar, Shocks
from skseason.exceptions import DataError
from skseason.policy.options import Options
from skseason.timeline.collection import Chunk, Reader


def decide(
    data: Data,
    sp: Periods = None,
    *,
    test: Any = "auto",
    alpha: float = 0.05,
    unit_roots: Harmonics = None,
    damping: float | str = "auto",
    sinusoids: int | str = "auto",
    difference: bool | str = "auto",
    trend: bool = False,
    multiplicative: bool | str = "auto",
    calendar: Calendar = "auto",
    shocks: Shocks = "auto",
    id_col: str = "unique_id",
    time_col: str = "ds",
    target_col: str = "y",
    n_jobs: int | None = None,
    executor: Executor | Any = None,
    chunk_size: int = 2000,
    progress: bool | str = "auto",
) -> Data:
    """Decide the seasonality of every series in a collection.

    A series that cannot be decided gets a status and a reason, and stops nothing. Only if it is
    the sole series does an unreadable one raise.

    Parameters
    ----------
    data : collection of series
        A wide array or frame (time x series); a long pandas, polars or Dask frame; an sktime
        panel; a list or dict of series of any lengths; or one series. An iterator of these is
        read piece by piece, so the whole need never be in memory.
    sp, test, alpha, unit_roots, damping, sinusoids, difference, trend, multiplicative
        As in :class:`SeasonalFilter`.
    calendar, shocks
        Likewise.
    id_col, time_col, target_col : str, default="unique_id", "ds", "y"
        The columns of a long frame. A frame without ``id_col`` is wide.
    n_jobs : int, optional
        The number of joblib workers; -1 for all cores.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run the chunks instead.
    chunk_size : int, default=2000
        The most series in one task. Chunks of long series hold fewer.
    progress : bool or "auto", default="auto"
        Show a progress bar. ``"auto"`` does for long work in a terminal or a notebook.

    Returns
    -------
    pandas.DataFrame
        Indexed by series, with the fields of :class:`Decision` as columns, and the object itself
        in ``decision``. A Dask DataFrame gives a lazy Dask DataFrame.

    Warns
    -----
    UndecidedWarning
        Once, if any of several series could not be tested.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason import decide
    >>> noise = np.random.default_rng(0).normal(size=(30, 4))
    >>> series = {
    ...     "noise": noise.ravel(),
    ...     "fixed": (noise + [3, 0, -1, -2]).ravel()[:75],
    ...     "walk": noise.cumsum(axis=0).ravel(),
    ... }
    >>> decide(series, 4)[["kind", "unit_roots", "d", "D"]]
                     kind unit_roots  d  D
    series
    noise            none         ()  0  0
    fixed   deterministic         ()  0  1
    walk        unit_root  (0, 1, 2)  0  1
    """
    options = Options.parse(
        sp,
        test,
        alpha,
        unit_roots,
        damping,
        sinusoids,
        difference,
        trend,
        multiplicative,
        calendar,
        shocks,
    )
    show = check_switch("progress", progress)
    if is_sequence(id_col):
        refuse("id_col", "one column (index by several, and then time, to use them all)", id_col)
    n_jobs = check_jobs(n_jobs)
    if executor is not None and not hasattr(executor, "submit"):
        refuse("executor", "None, a concurrent.futures executor or a Dask client", executor)
    reader = Reader(
        id_col, time_col, target_col, options.periods, check_whole("chunk_size", chunk_size, 1)
    )
    if is_dask_frame(data):
        return decide_lazily(data, reader, options)

    indexes: list[pd.Index] = []
    seen: set[Hashable] = set()
    errors: list[ValueError] = []
    decisions: list[Decision] = []
    with progress_bar(show) as bar:

        def chunks() -> Iterator[Chunk]:
            for piece in data if isinstance(data, Iterator) else [data]:
                source = reader.read(piece)
                if source.stacked:
                    _check_unseen(source.names, seen)
                indexes.append(source.names)
                bar.total = None if piece is not data else len(source.names)
                for chunk in source.chunks:
                    if not errors:
                        errors.extend(chunk.errors.values())
                    yield chunk

        for some in in_order(partial(decide_chunk, options=options), chunks(), n_jobs, executor):
            decisions += some
            bar.update(len(some))
    if not decisions:
        raise DataError("data holds no series. Pass at least one.")
    if len(decisions) == 1 and errors:
        raise errors[0]
    names = _joined(indexes)
    warn_undecided(names, decisions)
    frame = as_frame(decisions, names, not any(isinstance(one.sp, tuple) for one in decisions))
    if frame["sp"].dtype == float and not (frame["sp"] % 1).any():
        frame["sp"] = frame["sp"].astype(int)
    return frame


def _check_unseen(names: pd.Index, seen: set[Hashable]) -> None:
    """Refuse a series that an earlier piece of long data began, and note the others."""
    if not seen.isdisjoint(names):
        split = next(name for name in names if name in seen)
        raise DataError(
            f"The series {split!r} has rows in more than one piece, and would be decided in parts. "
            "Keep each series within one piece, or pass a Dask DataFrame."
        )
    seen.update(names)


def _joined(indexes: list[pd.Index]) -> pd.Index:
    """Join the names of the pieces. Pieces that only count their series count on."""
    if len(indexes) > 1 and all(index.equals(pd.RangeIndex(len(index))) for index in indexes):
        return pd.RangeIndex(sum(map(len, indexes)), name="series")
    names = indexes[0].append(indexes[1:]) if len(indexes) > 1 else indexes[0]
    return names.rename("series") if names.names == [None] else names
