"""Step 2: whether the pattern moves from cycle to cycle."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from skseason._arrays import count
from skseason._typing import Array
from skseason.decision.decision import Evidence
from skseason.policy.finding import Finding, Ground, recorded
from skseason.policy.steps.fading import long_period_design
from skseason.policy.steps.level import differences_where
from skseason.policy.task import Task
from skseason.stats.likelihood.fixed import FixedModel
from skseason.stats.likelihood_ratio import NULL, TITLE, ratio_and_pvalue
from skseason.stats.long_period import SHORTEST_NORMAL_PERIOD
from skseason.stats.null import tabulated_pvalues

# The shares of alpha at which movement is judged. A pattern wanders less often on a level that
# stays put than on one that wanders too, and least often where no pattern shows.
_ON_DIFFERENCES, _ON_LEVELS, _WITHOUT_PATTERN = 0.8, 0.3, 0.1


class Movement(NamedTuple):
    """Whether a series' pattern moves."""

    moves: bool
    vetoed: bool  # Whether the long-period test overruled the likelihood ratio.
    evidence: tuple[Evidence, ...]

    def added_to(self, finding: Finding) -> Finding:
        """Record the tests, and the veto."""
        finding = finding.with_evidence(self.evidence)
        return finding._replace(ground=Ground.NOTHING_CARRIES_OVER) if self.vetoed else finding


def find_movement(task: Task, fixed: FixedModel, patterned: Array) -> list[Movement]:
    """Test by the likelihood ratio. For a long period, the long-period test must agree."""
    alpha = task.options.alpha
    ratio, pvalue = ratio_and_pvalue(fixed)
    shares = np.where(fixed.on_differences, _ON_DIFFERENCES, _ON_LEVELS)
    level = alpha * np.where(patterned, shares, _WITHOUT_PATTERN)
    found = [
        Movement(chance < bound, False, recorded(TITLE, NULL, gain, chance, bound))
        for gain, chance, bound in zip(ratio.tolist(), pvalue.tolist(), level.tolist(), strict=True)
    ]
    moving = np.flatnonzero(pvalue < level)
    if task.sp >= SHORTEST_NORMAL_PERIOD and moving.size:
        x = differences_where(task.x[moving], task.sp, fixed.on_differences[moving])
        for series, t in zip(moving, _carry_over(x, int(task.sp)).tolist(), strict=True):
            chance = float(ndtr(-t))
            vetoed = chance >= alpha
            evidence = recorded("long-period", "nothing carries over", t, chance, alpha)
            found[series] = Movement(not vetoed, vetoed, found[series].evidence + evidence)
    return found


def _carry_over(x: Array, sp: int) -> Array:
    """Return the t statistic of what two sinusoids leave for a cycle to carry over.

    With many seasons, the likelihood ratio notices even the drift of 52 weeks against the year.
    """
    statistic, _ = tabulated_pvalues(long_period_design(sp), x)
    tau, normalized_bias = statistic.T
    coefficient = normalized_bias / np.maximum(count(x), 1)
    # Tau measures the seasonal lag's coefficient from 1. This measures it from 0.
    return np.asarray((1 + coefficient) * tau / np.where(coefficient != 0, coefficient, np.nan))
