"""Step 2: whether the pattern moves from cycle to cycle."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from skseason._arrays import count
from skseason._typing import Array
from skseason.decision.decision import Evidence
from skseason.policy.finding import recorded
from skseason.policy.steps.fading import long_period_design
from skseason.policy.steps.level import differences_where
from skseason.policy.task import Task
from skseason.stats.likelihood_ratio import NULL, TITLE, Comparison, boundary_pvalue
from skseason.stats.long_period import SHORTEST_NORMAL_PERIOD
from skseason.stats.null import tabulated_pvalues

# Without a pattern to support it, movement gets only this share of alpha.
_UNSUPPORTED_SHARE = 0.1


class Movement(NamedTuple):
    """Whether each series' pattern moves."""

    moves: Array
    nothing_carries_over: Array  # The long-period test's veto.
    evidence: list[tuple[Evidence, ...]]


def find_movement(task: Task, models: Comparison, patterned: Array) -> Movement:
    """Test by the likelihood ratio. For a long period, the long-period test must agree."""
    ratio = models.ratio
    pvalue = boundary_pvalue(ratio)
    moves = pvalue < task.options.alpha * np.where(patterned, 1, _UNSUPPORTED_SHARE)
    results = zip(ratio.tolist(), pvalue.tolist(), strict=True)
    evidence = [recorded(TITLE, NULL, *result) for result in results]
    vetoed = np.zeros(len(task), dtype=bool)
    if task.sp >= SHORTEST_NORMAL_PERIOD:
        vetoed, more = _nothing_carries_over(task, models.fixed.on_differences)
        evidence = [first + second for first, second in zip(evidence, more, strict=True)]
    return Movement(moves & ~vetoed, vetoed, evidence)


def _nothing_carries_over(
    task: Task, differenced: Array
) -> tuple[Array, list[tuple[Evidence, ...]]]:
    """Ask whether two sinusoids leave anything for a cycle to carry over.

    With many seasons, the likelihood ratio notices even the drift of 52 weeks against the year.
    """
    x = differences_where(task.x, differenced)
    statistic, pvalue = tabulated_pvalues(long_period_design(int(task.sp)), x)
    tau, normalized_bias = statistic.T
    coefficient = normalized_bias / np.maximum(count(x), 1)
    # Tau measures the seasonal lag's coefficient from 1. This measures it from 0.
    from_zero = (1 + coefficient) * tau / np.where(coefficient != 0, coefficient, np.nan)
    results = zip(tau, pvalue[:, 0], strict=True)
    evidence = [recorded("long-period", "span difference", *result) for result in results]
    return from_zero < -ndtri(task.options.alpha), evidence
