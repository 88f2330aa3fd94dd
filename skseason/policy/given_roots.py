"""The rest of a filter whose unit roots come from the user, or from a named test."""

from dataclasses import replace

import numpy as np

from skseason._arrays import count, groups, with_gaps_of
from skseason._typing import Array
from skseason.policy.finding import Finding, Ground, Level
from skseason.policy.steps.level import behind, find_levels, needs_difference
from skseason.policy.steps.pattern import find_pattern
from skseason.policy.task import Task, by_series, in_order
from skseason.regression.differences import differences
from skseason.stats.likelihood.damping import best_damping, damping_profile
from skseason.stats.likelihood.fixed import MOST_REGRESSED
from skseason.stats.likelihood.moving import DAMPINGS

# Fewer rows than this say nothing about a difference, a damping or a sinusoid.
_FEWEST_ROWS = 8


def follow_user(task: Task, roots: tuple[int, ...]) -> list[Finding]:
    """Apply the unit roots that the user gave."""
    options = replace(task.options, difference=bool(task.options.difference))
    if roots == (0,) and not options.damping and not options.difference:
        roots = ()
        options = replace(options, difference=True)
    findings = fit_around_roots(replace(task, options=options), roots)
    return [one._replace(ground=Ground.ROOTS_GIVEN) for one in findings]


def fit_around_roots(task: Task, roots: tuple[int, ...]) -> list[Finding]:
    """Find what goes with some unit roots: a difference, a damping and other sinusoids."""
    sp, options = task.sp, task.options
    roots = tuple(sorted(set(roots).difference(task.shared)))
    bare = Finding(sp, Ground.ROOTS_GIVEN, Level(bool(options.difference)))
    bare = bare.with_roots(roots, options.damping or 0.0)
    found = dict.fromkeys(range(len(task)), bare)
    rows = count(np.diff(task.x)) - sp
    members = np.flatnonzero(rows >= max(_FEWEST_ROWS, sp / 2))
    some = task.take(members)
    if members.size and not roots:
        found |= by_series(members, find_pattern(some, some.fixed_model(), options.alpha))
    elif members.size:
        for differenced, alike in groups(needs_difference(some, roots).tolist()):
            found |= by_series(members[alike], _fit_roots(some.take(alike), bare, differenced))
    return in_order(found)


def _fit_roots(task: Task, bare: Finding, differenced: bool) -> list[Finding]:
    roots = bare.unit_roots
    x = differences(task.x, task.sp) if differenced else task.x
    rest = tuple(sorted(set(task.seasonal_harmonics).difference(roots)))
    profile = damping_profile(x, task.sp, roots, rest[:MOST_REGRESSED], differenced)
    choice = best_damping(profile.criteria)
    dampings = DAMPINGS[choice]
    patterns = [bare] * len(task)
    if rest:
        patterns = _patterns_behind(replace(task, x=x), roots, dampings)
    residuals = with_gaps_of(profile.residuals[choice, np.arange(len(task))], x)
    levels = find_levels(task, np.full(len(task), differenced), residuals)
    if task.options.damping is not None:
        dampings = np.full(len(task), task.options.damping)
    return [
        pattern._replace(level=level).with_roots(roots, damping)
        for pattern, level, damping in zip(patterns, levels, dampings.tolist(), strict=True)
    ]


def _patterns_behind(task: Task, roots: tuple[int, ...], dampings: Array) -> list[Finding]:
    """Test the other harmonics behind the filter, where the noise is stationary."""
    found: dict[int, Finding] = {}
    for damping, members in groups(dampings.tolist()):
        filtered = replace(
            task.take(members),
            x=behind(task.x[members], task.sp, roots, damping),
            shared=(*task.shared, *roots),
            options=replace(task.options, difference=False, trend=False),
        )
        patterns = find_pattern(filtered, filtered.fixed_model(), task.options.alpha)
        found |= by_series(members, patterns)
    return in_order(found)
