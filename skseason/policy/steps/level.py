"""Whether the level needs an ordinary difference, and how strongly that is damped."""

import numpy as np

from skseason._arrays import split_missing
from skseason._typing import Array
from skseason.filters.cascade import root_cascade
from skseason.filters.factors import degree
from skseason.policy.finding import Level
from skseason.policy.task import Task
from skseason.regression.differences import steps_into
from skseason.stats.likelihood.damping import difference_damping
from skseason.stats.likelihood.fixed import FixedModel


def find_levels(task: Task, differenced: Array, residuals: Array) -> list[Level]:
    """Damp each ordinary difference as the (series, time) ``residuals`` behind it suggest."""
    dampings = np.zeros(len(differenced))
    estimated = task.options.damping is None and task.options.unit_roots is None
    if estimated and differenced.any():
        dampings[differenced] = difference_damping(*split_missing(residuals[differenced]))
    return list(map(Level, differenced.tolist(), dampings.tolist()))


def levels_under(task: Task, model: FixedModel) -> list[Level]:
    """Return the levels that go with a fixed pattern."""
    return find_levels(task, model.differenced, model.differences.pattern.residuals)


def needs_difference(task: Task, roots: tuple[int, ...]) -> Array:
    """Say whether each series needs an ordinary difference beside the filter for ``roots``."""
    if task.options.difference is not None:
        return np.full(len(task), task.options.difference)
    complete = set(task.seasonal_harmonics) <= set(roots)
    # Many undamped roots would drown the level in amplified noise.
    damping = 0.0 if complete or len(roots) <= 2 else 0.5
    x = behind(task.x, task.sp, roots, damping)
    return FixedModel.fit(x, 1 if complete else task.sp, None, task.options.trend).differenced


def behind(x: Array, sp: float, roots: tuple[int, ...], damping: float) -> Array:
    """Filter out some roots, and drop the rows that depend on the start."""
    return root_cascade(sp, roots, damping).apply(x)[:, degree(sp, roots) :]


def differences_where(x: Array, sp: float, differenced: Array) -> Array:
    """Return the differences of the marked series, and the levels of the others."""
    return np.where(differenced[:, None], steps_into(x, sp), x)
