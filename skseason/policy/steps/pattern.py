"""Step 1: whether there is a pattern, and at which harmonics."""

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
            Ground.FIXED if present[series] else Ground.NO_PATTERN,
            levels[series],
            sinusoids=tuple(j for j, share in zip(harmonics, row, strict=True) if share),
            shrinkage=tuple(share for share in row if share),
            strong=strong[series],
            evidence=recorded(TITLE, NULL, *results[series], alpha),
        )
        for series, row in enumerate(shares.tolist())
    ]
