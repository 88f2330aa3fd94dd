"""Fitting a whole panel: on several cores, and without stopping at a hopeless member."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from skseason._workers import count_workers, in_order, progress_bar
from skseason.decision.decision import Decision
from skseason.fitted import fitting
from skseason.fitted.member import Member
from skseason.fitted.state import FilterState
from skseason.policy.conclusion import undecided
from skseason.policy.options import Options
from skseason.timeline.grid import Grid
from skseason.timeline.rows import Rows

# Series in one task: few enough to share out evenly, and enough to hide the cost of a call.
_FEWEST, _MOST, _TASKS_PER_WORKER = 100, 2000, 4
_NOT_POSITIVE = "The pinned decision takes logarithms, which needs positive values."


@dataclass(frozen=True)
class Work:
    """How to fit, and where."""

    options: Options
    standardize: bool
    n_jobs: int | None = None
    progress: bool | None = False


def fit_in_parallel(
    names: Sequence[Hashable],
    grids: Sequence[Grid | None],
    rows: Rows,
    pinned: Sequence[Decision] | None,
    work: Work,
    faults: Mapping[int, str],
) -> FilterState:
    """Fit every series. Those with a fault are left unfiltered, with the fault as their reason."""
    workers, most = count_workers(work.n_jobs), _MOST
    if workers > 1:
        most = min(max(math.ceil(len(names) / workers / _TASKS_PER_WORKER), _FEWEST), _MOST)
    tasks = (
        (batch, [faults.get(place) for place in batch.places.tolist()])
        for batch in fitting.batches_of(names, grids, rows, pinned, most)
    )
    found: dict[int, Member] = {}
    with progress_bar(work.progress) as bar:
        bar.total = len(names)
        for places, state in in_order(partial(_fit_batch, work), tasks, work.n_jobs):
            found.update(zip(places, state.members, strict=True))
            bar.update(len(places))
    return FilterState(tuple(found[place] for place in range(len(names))))


def _fit_batch(
    work: Work, task: tuple[fitting.Batch, list[str | None]]
) -> tuple[list[int], FilterState]:
    batch, faults = task
    decided = fitting.decide(batch, work.options)
    decisions = decided.decisions
    logged = np.array([one.power == 0 for one in decisions])
    negative = np.asarray(fitting.without_logarithm(batch, decisions, logged).any(axis=1))
    for series, (decision, fault) in enumerate(zip(decisions, faults, strict=True)):
        if fault is not None:
            decisions[series] = undecided(work.options.periods or (1,), fault)
        elif negative[series]:
            decisions[series] = undecided(decision.periods, _NOT_POSITIVE)
    state = FilterState(tuple(fitting.estimate(batch, decided)))
    return batch.places.tolist(), state.standardized() if work.standardize else state
