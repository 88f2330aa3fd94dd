"""The procedure for a test that the user names, or for unit roots that the user gives."""

from dataclasses import replace

import numpy as np

from skseason._arrays import count, groups
from skseason._typing import Array
from skseason.decision.words import name_harmonics
from skseason.filters.factors import all_harmonics
from skseason.policy.named import NamedTest
from skseason.policy.steps import (
    Task,
    behind,
    needs_difference,
    settle_difference,
    settle_pattern,
)
from skseason.stats.likelihood.damping import best_damping, damping_profile
from skseason.stats.likelihood.fixed import MOST_REGRESSED
from skseason.stats.likelihood.moving import DAMPINGS
from skseason.stats.sample import Sample

# Fewer rows than this say nothing about a difference, a damping or a sinusoid.
_FEWEST_ROWS = 8


def follow_test(task: Task, test: NamedTest, y: Array) -> Array:
    """Apply a test's verdicts on the unstandardized ``y``, and return who could not be tested."""
    alpha = task.options.alpha
    verdicts = test.verdicts(test.run(Sample.batch(y), task.sp, alpha), task.sp, alpha)
    for roots, members in groups(verdict and verdict.unit_roots for verdict in verdicts):
        if roots is None:
            continue
        some = task.take(members)
        # HEGY has a verdict on frequency zero. The others leave it to the likelihood.
        complete = roots == all_harmonics(task.sp)
        if test.name == "hegy" and not complete and task.options.difference is None:
            some = replace(some, options=replace(task.options, difference=0 in roots))
        apply_roots(some, roots if complete else tuple(filter(None, roots)))
        words = test.rule.found.format(name_harmonics(roots)) if any(roots) else test.rule.absent
        for draft, i in zip(some.drafts, members, strict=True):
            verdict, later = verdicts[i], draft.evidence
            assert verdict is not None
            draft.evidence, draft.fading = [], verdict.fading
            for item in verdict.evidence:
                draft.record(*item)
            draft.evidence += later
            draft.reason = f"the {test.rule.title} test {words}" + _ENDINGS[draft.kind]
    return np.flatnonzero([verdict is None for verdict in verdicts])


_ENDINGS = {
    "none": ", and no seasonal pattern stands out from the noise",
    "deterministic": ", and the pattern is significant",
    "stationary": ", but finds seasonality that fades",
    "unit_root": "",
}


def follow_user(task: Task, roots: tuple[int, ...]) -> None:
    """Apply the unit roots that the user gave."""
    options = replace(task.options, difference=bool(task.options.difference))
    if roots == (0,) and not task.options.damping and not options.difference:
        roots, options = (), replace(options, difference=True)
    apply_roots(replace(task, options=options), roots)
    for draft in task.drafts:
        draft.reason = "the unit roots were given, so they were not tested"


def apply_roots(task: Task, roots: tuple[int, ...]) -> None:
    """Settle what goes with some unit roots: a difference, a damping and other sinusoids."""
    sp, options = task.sp, task.options
    roots = tuple(sorted(set(roots).difference(task.shared)))
    for draft in task.drafts:
        draft.difference = bool(options.difference)
        draft.set_roots(roots, options.damping or 0.0)
    rows = count(np.diff(task.x)) - sp
    task = task.take(np.flatnonzero(rows >= max(_FEWEST_ROWS, sp / 2)))
    if not len(task.x):
        return
    if not roots:
        settle_pattern(task, task.fixed_model(), options.alpha)
        return
    for flag, members in groups(needs_difference(task, roots).tolist()):
        _fit_roots(task.take(members), roots, flag)


def _fit_roots(task: Task, roots: tuple[int, ...], differenced: bool) -> None:
    sp, options, everyone = task.sp, task.options, np.arange(len(task.x))
    x = np.diff(task.x) if differenced else task.x
    others = tuple(sorted(set(task.seasonal_harmonics).difference(roots)))
    profile = damping_profile(x, sp, roots, others[:MOST_REGRESSED], differenced)
    choice = best_damping(profile.criteria)
    dampings = DAMPINGS[choice] if options.damping is None else np.full(len(x), options.damping)
    if others:
        # The other harmonics are tested behind the filter, where the noise is stationary.
        for damping, members in groups(DAMPINGS[choice].tolist()):
            filtered = replace(
                task.take(members),
                x=behind(x[members], sp, roots, damping),
                shared=(*task.shared, *roots),
                options=replace(options, difference=False, trend=False),
            )
            settle_pattern(filtered, filtered.fixed_model(), options.alpha)
    residuals = profile.residuals[choice, everyone] + 0 * x
    settle_difference(task, np.full(len(x), differenced), residuals)
    for draft, damping in zip(task.drafts, dampings.tolist(), strict=True):
        draft.set_roots(roots, damping)
