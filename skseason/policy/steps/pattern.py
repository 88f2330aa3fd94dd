"""Step 1: whether there is a pattern, and at which harmonics."""

from itertools import compress

import numpy as np

from skseason.policy.finding import Finding, Ground, recorded
from skseason.policy.steps.level import levels_under
from skseason.policy.task import Task
from skseason.stats.likelihood.fixed import FixedModel
from skseason.stats.likelihood.harmonics import NULL, TITLE, HarmonicTests

# ARIMA has no sinusoids. Its seasonal difference serves a fixed pattern better than its
# seasonal lags do once the pattern has this much variance for each unit of noise.
_STRONG_PATTERN = 1.0


def find_pattern(task: Task, model: FixedModel, alpha: float) -> list[Finding]:
    """Choose the sinusoids and the level. The ground is ``FIXED`` where a pattern stands out."""
    levels = levels_under(task, model)
    if not task.seasonal_harmonics:
        return [Finding(task.sp, Ground.NO_PERIOD, level) for level in levels]
    tests = HarmonicTests.of(model, task.shared)
    statistic, pvalue = tests.overall()
    present = pvalue < alpha
    grounds = [Ground.FIXED if found else Ground.NO_PATTERN for found in present.tolist()]
    shares = np.where(present[:, None], tests.shares(alpha), 0.0)
    if isinstance(task.options.sinusoids, str):
        shares[:] = 1.0
    elif task.options.sinusoids is not None:
        shares[:] = tests.harmonics <= task.options.sinusoids
    harmonics = tests.harmonics.tolist()
    strong = (tests.strength > _STRONG_PATTERN).tolist()
    results = list(zip(statistic.tolist(), pvalue.tolist(), strict=True))
    return [
        Finding(
            task.sp,
            grounds[series],
            levels[series],
            sinusoids=tuple(compress(harmonics, row)),
            shrinkage=tuple(compress(row, row)),
            strong=strong[series],
            evidence=recorded(TITLE, NULL, *results[series], alpha),
        )
        for series, row in enumerate(shares.tolist())
    ]
