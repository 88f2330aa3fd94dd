"""One tidy row of decisions for each of many series."""

from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

import pandas as pd

from skseason._parameters import check_switch, check_whole, is_sequence, is_whole, refuse
from skseason._typing import Harmonics, Periods
from skseason.batch.cluster import decide_lazily, is_dask_frame
from skseason.batch.work import as_frame, run
from skseason.decision.alerts import warn_undecided
from skseason.decision.decision import Decision
from skseason.exceptions import DataError
from skseason.policy.options import Options
from skseason.timeline.collection import Chunk, Reader

_SECONDS_BEFORE_PROGRESS = 2


def decide(
    data: Any,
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
    id_col: str = "unique_id",
    time_col: str = "ds",
    target_col: str = "y",
    n_jobs: int | None = None,
    executor: Executor | Any = None,
    chunk_size: int = 2000,
    progress: bool | str = "auto",
) -> Any:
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
        sp, test, alpha, unit_roots, damping, sinusoids, difference, trend, multiplicative
    )
    show = check_switch("progress", progress)
    if is_sequence(id_col):
        refuse("id_col", "one column (index by several, and then time, to use them all)", id_col)
    if n_jobs is not None and not (is_whole(n_jobs) and n_jobs):
        refuse("n_jobs", "None or a whole number other than 0", n_jobs)
    if executor is not None and not hasattr(executor, "submit"):
        refuse("executor", "None, a concurrent.futures executor or a Dask client", executor)
    reader = Reader(
        id_col, time_col, target_col, options.periods, check_whole("chunk_size", chunk_size, 1)
    )
    if is_dask_frame(data):
        return decide_lazily(data, reader, options)

    indexes: list[pd.Index] = []
    errors: list[ValueError] = []
    decisions: list[Decision] = []
    with _progress_bar(show) as bar:

        def chunks() -> Iterator[Chunk]:
            for piece in data if isinstance(data, Iterator) else [data]:
                source = reader.read(piece)
                indexes.append(source.names)
                bar.total = None if piece is not data else len(source.names)
                for chunk in source.chunks:
                    errors.extend(list(chunk.errors.values())[: not errors])
                    yield chunk

        for some in run(chunks(), options, None if n_jobs is None else int(n_jobs), executor):
            decisions += some
            bar.update(len(some))
    if not decisions:
        raise DataError("data holds no series. Pass at least one.")
    if len(decisions) == 1 and errors:
        raise errors[0]
    names = _joined(indexes)
    warn_undecided(names, decisions)
    frame = as_frame(decisions, names, all(len(one.parts) == 1 for one in decisions))
    if frame["sp"].dtype == float and not (frame["sp"] % 1).any():
        frame["sp"] = frame["sp"].astype(int)
    return frame


def _joined(indexes: list[pd.Index]) -> pd.Index:
    """Join the names of the pieces. Pieces that only count their series count on."""
    if len(indexes) > 1 and all(index.equals(pd.RangeIndex(len(index))) for index in indexes):
        return pd.RangeIndex(sum(map(len, indexes)), name="series")
    names = indexes[0].append(indexes[1:]) if indexes[1:] else indexes[0]
    return names.rename("series") if names.names == [None] else names


def _progress_bar(show: bool | None) -> Any:
    from tqdm.auto import tqdm

    if show is None:  # With disable=None, tqdm keeps quiet unless it writes to a terminal.
        return tqdm(unit="series", disable=None, delay=_SECONDS_BEFORE_PROGRESS, leave=False)
    return tqdm(unit="series", disable=not show)
