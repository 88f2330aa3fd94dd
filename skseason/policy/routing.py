"""Sending each series of a batch to the procedure that can decide one of its periods."""

from dataclasses import replace

import numpy as np

from skseason._arrays import lagged_difference, mean
from skseason._typing import Array
from skseason.effects.outliers import tame
from skseason.policy.auto import decide_automatically
from skseason.policy.draft import Draft
from skseason.policy.options import Options
from skseason.policy.screening import decide_short, screen, standardize, too_short
from skseason.policy.steps import Task, settle_pattern
from skseason.policy.textbook import follow_test, follow_user
from skseason.regression.terms import Terms
from skseason.stats.likelihood.fixed import FixedModel

# A smooth curve swamps the noise that a pattern is judged against. The steps are such a curve
# where a cycle's average keeps this much more of their variance than it would of noise.
_SMOOTH, _MOST_DIFFERENCES = 0.3, 3


def decide_period(
    y: Array, sp: float, options: Options, given: tuple[int, ...] | None, shared: tuple[int, ...]
) -> list[Draft]:
    """Decide one period of (series, time), following the ``given`` unit roots if there are any."""
    x, rounding = standardize(y)
    drafts = [Draft(sp) for _ in y]
    task = Task(x, sp, options, drafts, rounding, shared)
    if given is not None:
        follow_user(task, given)
        return drafts
    noisy = screen(task)
    task = task.take(noisy)
    short = too_short(task)
    if short.any():
        decide_short(task.take(np.flatnonzero(short)))
    if short.all():
        return drafts
    task = task.take(np.flatnonzero(~short))
    if not task.seasonal_harmonics:
        settle_pattern(task, FixedModel.fit(task.x, 1, options.difference, options.trend), 0.0)
        for draft in task.drafts:
            draft.reason = "there is no seasonal period of its own"
    elif options.test is None:
        _beneath_curves(task, _MOST_DIFFERENCES)
        for draft in task.drafts if options.damping is not None else ():
            draft.set_roots(draft.unit_roots, options.damping or 0.0)
    elif (untested := follow_test(task, options.test, y[noisy[~short]])).size:
        needs = f"the {options.test.rule.title} test needs more values, or more noise in them"
        decide_short(task.take(untested), needs)
    for draft in task.drafts if options.sinusoids is not None else ():
        if draft.status == "ok" and draft.kind in ("none", "deterministic"):
            draft.reason = "no seasonal unit root was found, and the sinusoids were given"
    return drafts


def _beneath_curves(task: Task, differences: int) -> None:
    """Run the policy, on the differences of those series whose trend is a smooth curve."""
    smooth = _is_smooth(task.x, round(task.sp)) & bool(differences)
    if not smooth.all():
        rough = task.take(np.flatnonzero(~smooth))
        tamed, outliers = tame(rough.x, task.sp)
        decide_automatically(replace(rough, x=tamed), outliers > 0)
    if not smooth.any():
        return
    task = task.take(np.flatnonzero(smooth))
    steps = np.diff(task.x) - mean(np.diff(task.x))[:, None]
    spread = np.maximum(np.sqrt(mean(steps * steps)), task.rounding)
    options = replace(task.options, difference=None, trend=False)
    deeper = replace(
        task, x=steps / spread[:, None], rounding=2 * task.rounding / spread, options=options
    )
    if (noisy := screen(deeper)).size:
        _beneath_curves(deeper.take(noisy), differences - 1)
    for draft in task.drafts:
        draft.difference, draft.difference_damping = task.options.difference is not False, 0.0
        draft.unit_roots = tuple(filter(None, draft.unit_roots))
        if draft.status != "ok":
            draft.status = "noiseless"
            draft.reason = "the series is an exact curve" + " plus a pattern" * bool(
                draft.sinusoids
            )


def _is_smooth(x: Array, sp: int) -> Array:
    steps, slow = Terms("seasonal", sp).residuals(np.diff(x)), lagged_difference(x, sp) / sp
    slow = slow - mean(slow)[:, None]
    return np.asarray(mean(slow * slow) > (1 / sp + _SMOOTH * (1 - 1 / sp)) * mean(steps * steps))
