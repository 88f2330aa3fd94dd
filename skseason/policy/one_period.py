"""Deciding one period: which procedure each series of a batch goes through."""

import numpy as np

from skseason._arrays import count, standardize
from skseason._typing import Array
from skseason.policy.finding import Finding, Ground
from skseason.policy.given_roots import follow_user
from skseason.policy.named_verdicts import follow_test
from skseason.policy.noiseless import find_noiseless
from skseason.policy.options import Options
from skseason.policy.short import decide_short, too_short
from skseason.policy.smooth_trend import decide_beneath_curves
from skseason.policy.steps.pattern import find_pattern
from skseason.policy.task import Task, by_series, in_order, others

_VALUES_APART = 60_000


def decide_period(
    y: Array,
    sp: float,
    options: Options,
    given: tuple[int, ...] | None,
    shared: tuple[int, ...],
    heavy_tailed: Array,
) -> list[Finding]:
    """Decide one period of (series, time), following the ``given`` unit roots if there are any."""
    x, rounding = standardize(y)
    task = Task(x, sp, options, rounding, shared)
    if given is not None:
        return follow_user(task, given)
    found = find_noiseless(task)
    noisy = others(task, found)
    is_short = too_short(task)[noisy]
    short, testable = noisy[is_short], noisy[~is_short]
    if short.size:
        found |= by_series(short, decide_short(task.take(short)))
    for members in _by_gaps(y, testable):
        found |= by_series(members, _test(task.take(members), y[members], heavy_tailed[members]))
    return in_order(found)


def _by_gaps(y: Array, members: Array) -> list[Array]:
    """Part the unbroken series from the others, if they are many: one gap slows a whole batch."""
    unbroken = count(y)[members] == y.shape[1]
    enough = np.count_nonzero(unbroken) * y.shape[1] >= _VALUES_APART
    parts = [members[unbroken], members[~unbroken]] if enough else [members]
    return [part for part in parts if part.size]


def _test(task: Task, y: Array, heavy_tailed: Array) -> list[Finding]:
    options = task.options
    if not task.seasonal_harmonics:
        findings = find_pattern(task, task.level_model(), options.alpha)
    elif options.test is not None:
        findings = follow_test(task, options.test, y)
    else:
        findings = decide_beneath_curves(task, heavy_tailed)
        if options.damping is not None:
            findings = [one.with_roots(one.unit_roots, options.damping) for one in findings]
    if options.sinusoids is not None:
        findings = list(map(_with_given_sinusoids, findings))
    return findings


def _with_given_sinusoids(finding: Finding) -> Finding:
    if finding.status == "ok" and finding.kind in ("none", "deterministic"):
        return finding._replace(ground=Ground.SINUSOIDS_GIVEN)
    return finding
