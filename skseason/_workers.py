"""Running a function over many pieces of work: here, on other cores or on a cluster."""

import gc
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs

from skseason._parameters import is_whole, refuse

Item = TypeVar("Item")
Result = TypeVar("Result")

# Items that wait in an executor, for each worker: enough to keep it busy, and bounded.
_QUEUED, _ASSUMED_WORKERS = 4, 8
_SECONDS_BEFORE_PROGRESS = 2


def check_jobs(n_jobs: int | None) -> int | None:
    """Check the number of workers."""
    if n_jobs is None:
        return None
    if not (is_whole(n_jobs) and n_jobs):
        refuse("n_jobs", "None or a whole number other than 0", n_jobs)
    return int(n_jobs)


def count_workers(n_jobs: int | None) -> int:
    """Return the number of workers that ``n_jobs`` stands for."""
    return int(effective_n_jobs(n_jobs))


def in_order(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    n_jobs: int | None,
    executor: Any = None,
) -> Iterator[Result]:
    """Yield the result for each item in order, reading ahead only as far as workers need."""
    function = partial(_uninterrupted, function)
    if executor is None:
        if count_workers(n_jobs) == 1:
            yield from map(function, items)
        else:
            yield from _through_joblib(function, iter(items), n_jobs)
        return
    workers = _ASSUMED_WORKERS if n_jobs is None else count_workers(n_jobs)
    if hasattr(executor, "get_executor"):  # A Dask client.
        workers = max(workers, sum(executor.nthreads().values()))
        executor = executor.get_executor(pure=False)
    queue: deque[Future[Result]] = deque()
    try:
        for item in items:
            queue.append(executor.submit(function, item))
            if len(queue) > _QUEUED * workers:
                yield queue.popleft().result()
        while queue:
            yield queue.popleft().result()
    finally:
        for future in queue:
            future.cancel()


def _through_joblib(
    function: Callable[[Item], Result], items: Iterator[Item], n_jobs: int | None
) -> Iterator[Result]:
    """Work in waves, on workers that limit their own BLAS threads.

    Given an iterator, joblib would read it in other threads, which a database forbids. And not
    all of its backends can yield results as they come.
    """
    with Parallel(n_jobs, batch_size=1, max_nbytes=None, pre_dispatch="all") as parallel:
        while wave := list(islice(items, _QUEUED * count_workers(n_jobs))):
            yield from _uninterrupted(parallel, [delayed(function)(item) for item in wave])


def _uninterrupted(function: Callable[[Item], Result], item: Item) -> Result:
    """Hold off the garbage collector for one piece of work.

    Decisions are many small objects without cycles. Making them sets off full collections, which
    find nothing and take a sixth of the time.
    """
    if not gc.isenabled():
        return function(item)
    gc.disable()
    try:
        return function(item)
    finally:
        gc.enable()


def progress_bar(show: bool | None) -> Any:
    """Return a bar that counts series. With None it shows only for long work that is watched."""
    from tqdm.auto import tqdm

    if show is None:  # With disable=None, tqdm keeps quiet unless it writes to a terminal.
        return tqdm(unit="series", disable=None, delay=_SECONDS_BEFORE_PROGRESS, leave=False)
    return tqdm(unit="series", disable=not show)
