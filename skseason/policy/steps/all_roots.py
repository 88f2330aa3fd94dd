"""The filter of a pattern that moves for good: a unit root at every seasonal harmonic."""

from typing import NamedTuple

import numpy as np

from skseason._arrays import with_gaps_of
from skseason._typing import Array
from skseason.policy.finding import Finding, Level
from skseason.policy.steps.level import find_levels
from skseason.policy.task import Task, by_series
from skseason.stats.likelihood.comparison import Comparison
from skseason.stats.likelihood.damping import best_damping
from skseason.stats.likelihood.moving import DAMPINGS, fit_moving

# The span's own root at frequency zero makes the level, or its slope, as slow as the pattern. A
# plain difference forecasts more safely, so the span must fit this much better.
_SPAN_MARGIN = 6.0


class AllRoots(NamedTuple):
    """The harmonics, with or without 0, their damping, and the level beside them."""

    unit_roots: tuple[int, ...]
    damping: float
    level: Level

    def added_to(self, finding: Finding) -> Finding:
        """Replace the fixed pattern by these roots."""
        return finding._replace(
            level=self.level,
            unit_roots=self.unit_roots,
            damping=self.damping,
            sinusoids=(),
            shrinkage=(),
            strong=True,
        )


def fit_all_roots(task: Task, models: Comparison, rooted: Array) -> dict[int, AllRoots]:
    """Choose the damping, and what stands at frequency zero: the span, a difference, or both."""
    members = np.flatnonzero(rooted)
    if not members.size:
        return {}
    steps = models.steps[members]
    of_span = models.levels.rooted[members]
    of_difference = models.differences.rooted[members]
    span_margins = np.where(DAMPINGS > 0, _SPAN_MARGIN, 0.0)
    differenced = of_difference.min(axis=1) < (of_span + span_margins).min(axis=1)
    criteria = np.where(differenced[:, None], of_difference, of_span)
    with_zero = ~differenced & (not task.shared)
    if differenced.any():
        of_both = fit_moving(steps[differenced], int(task.sp), True, span=True).rooted
        better = of_both.min(axis=1) + _SPAN_MARGIN < criteria[differenced].min(axis=1)
        with_zero[differenced] = better
        criteria[differenced & with_zero] = of_both[better]
    choice = best_damping(criteria)
    residuals = with_gaps_of(models.differences.residuals[choice, members], steps)
    levels = find_levels(task, differenced, residuals)
    seasonal = task.seasonal_harmonics
    complete = (0, *seasonal)
    roots = [complete if zero else seasonal for zero in with_zero]
    return by_series(
        models.members[members], map(AllRoots, roots, DAMPINGS[choice].tolist(), levels)
    )
