"""Running the automatic policy beneath a trend that is a smooth curve."""

from dataclasses import replace

import numpy as np

from skseason._arrays import lagged_difference, mean
from skseason._typing import Array
from skseason.effects.outliers import tame
from skseason.policy.auto import decide_automatically
from skseason.policy.finding import Finding, Ground, Level
from skseason.policy.noiseless import find_noiseless
from skseason.policy.task import Task, by_series, in_order, others
from skseason.regression.differences import differences
from skseason.regression.terms import Terms

# A smooth curve swamps the noise that a pattern is judged against. The steps are such a curve
# where a cycle's average keeps this much more of their variance than it would of noise.
_SMOOTH = 0.3
_MOST_DIFFERENCES = 3


def decide_beneath_curves(
    task: Task, heavy_tailed: Array, differences_left: int = _MOST_DIFFERENCES
) -> list[Finding]:
    """Run the policy, on the differences of those series whose trend is a smooth curve."""
    smooth = np.zeros(len(task), dtype=bool)
    if differences_left:
        smooth = _is_smooth(task.x, round(task.sp))
    found: dict[int, Finding] = {}
    if not smooth.all():
        rough = task.take(~smooth)
        tamed, outliers = tame(rough.x, task.sp, rough.rounding)
        findings = decide_automatically(
            replace(rough, x=tamed), heavy_tailed[~smooth] | (outliers > 0)
        )
        found |= by_series(np.flatnonzero(~smooth), findings)
    if smooth.any():
        findings = _decide_steps(task.take(smooth), heavy_tailed[smooth], differences_left - 1)
        found |= by_series(np.flatnonzero(smooth), findings)
    return in_order(found)


def _decide_steps(task: Task, heavy_tailed: Array, differences_left: int) -> list[Finding]:
    steps = differences(task.x, task.sp)
    steps -= mean(steps)[:, None]
    spread = np.maximum(np.sqrt(mean(steps * steps)), task.rounding)
    deeper = replace(
        task,
        x=steps / spread[:, None],
        rounding=2 * task.rounding / spread,
        options=replace(task.options, difference=None, trend=False),
    )
    exact = find_noiseless(deeper)
    found = {series: one._replace(ground=Ground.CURVE) for series, one in exact.items()}
    noisy = others(task, found)
    if noisy.size:
        found |= by_series(
            noisy, decide_beneath_curves(deeper.take(noisy), heavy_tailed[noisy], differences_left)
        )
    level = Level(difference=task.options.difference is not False)
    return [
        one._replace(level=level, unit_roots=tuple(j for j in one.unit_roots if j))
        for one in in_order(found)
    ]


def _is_smooth(x: Array, sp: int) -> Array:
    steps = Terms("seasonal", sp).residuals(differences(x, sp))
    averages = lagged_difference(x, sp) / sp
    averages -= mean(averages)[:, None]
    share = 1 / sp + _SMOOTH * (1 - 1 / sp)
    return np.asarray(mean(averages * averages) > share * mean(steps * steps))
