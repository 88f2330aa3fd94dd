"""Deciding chunks, here or elsewhere, and laying the decisions out as a table."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed, effective_n_jobs

from skseason.decision.decision import Decision
from skseason.policy.conclusion import undecided
from skseason.policy.many_series import decide_batch
from skseason.policy.options import Options
from skseason.timeline.collection import Chunk

# Chunks that wait in an executor, for each worker: enough to keep it busy, and bounded.
_QUEUED, _ASSUMED_WORKERS = 4, 8
COLUMNS = {
    "kind": object,
    "sp": object,
    "unit_roots": object,
    "damping": object,
    "sinusoids": object,
    "power": float,
    "d": int,
    "D": int,
    "status": object,
    "reason": object,
    "evidence": object,
}


def decide_chunk(chunk: Chunk, options: Options) -> list[Decision]:
    """Decide one chunk. An unreadable series gets its error as the reason."""
    decisions = decide_batch(chunk.values, chunk.periods, options)
    for series, error in chunk.errors.items():
        periods = tuple(part.sp for part in decisions[series].parts)
        decisions[series] = undecided(periods, str(error))
    return decisions


def run(
    chunks: Iterable[Chunk], options: Options, n_jobs: int | None, executor: Any
) -> Iterator[list[Decision]]:
    """Yield the decisions of each chunk in order, reading ahead only as far as workers need."""
    if executor is None:
        if effective_n_jobs(n_jobs) == 1:
            yield from (decide_chunk(chunk, options) for chunk in chunks)
        else:  # joblib's workers limit their own BLAS threads.
            jobs = (delayed(decide_chunk)(chunk, options) for chunk in chunks)
            yield from Parallel(n_jobs, return_as="generator", batch_size=1, max_nbytes=None)(jobs)
        return
    workers = _ASSUMED_WORKERS if n_jobs is None else effective_n_jobs(n_jobs)
    if hasattr(executor, "get_executor"):  # A Dask client.
        workers = max(workers, sum(executor.nthreads().values()))
        executor = executor.get_executor(pure=False)
    queue: deque[Future[list[Decision]]] = deque()
    try:
        for chunk in chunks:
            queue.append(executor.submit(decide_chunk, chunk, options))
            if len(queue) > _QUEUED * workers:
                yield queue.popleft().result()
        while queue:
            yield queue.popleft().result()
    finally:
        for future in queue:
            future.cancel()


def as_frame(decisions: Sequence[Decision], names: pd.Index, one_period: bool) -> pd.DataFrame:
    """Lay out a row for each decision. With ``one_period``, ``sp`` and ``damping`` are floats."""
    types = COLUMNS | (dict.fromkeys(["sp", "damping"], float) if one_period else {})
    columns = {
        name: np.fromiter((getattr(one, name) for one in decisions), dtype, len(decisions))
        for name, dtype in types.items()
    }
    columns["decision"] = np.fromiter(decisions, object, len(decisions))
    return pd.DataFrame(columns, names, copy=False)
