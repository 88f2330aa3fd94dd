"""The automatic policy for one period, as the chart in the manual draws it.

A unit root needs evidence *for* it: a pattern that moves, or a model that fits better. Tests whose
null is a unit root only choose among such models.
"""

import numpy as np

from skseason._typing import Array
from skseason.policy.finding import Finding, Ground
from skseason.policy.steps.all_roots import fit_all_roots
from skseason.policy.steps.fading import find_fading
from skseason.policy.steps.movement import find_movement
from skseason.policy.steps.moving_sinusoids import let_sinusoids_move
from skseason.policy.steps.pattern import find_pattern
from skseason.policy.steps.some_roots import find_some_roots
from skseason.policy.task import Task
from skseason.stats.likelihood.comparison import Comparison

# Steps 1, 2 and 4 can each find seasonality in noise, so they share alpha.
_PATTERN_SHARE = 0.6


def decide_automatically(task: Task, heavy_tailed: Array) -> list[Finding]:
    """Decide series that have noise, and at least three cycles."""
    # 1. Is there a pattern?
    fixed = task.fixed_model()
    patterns = find_pattern(task, fixed, _PATTERN_SHARE * task.options.alpha)
    if not task.whole:
        return let_sinusoids_move(task, fixed, patterns)
    patterned = np.array([pattern.ground is Ground.FIXED for pattern in patterns])

    # 2. Does it move?
    movements = find_movement(task, fixed, patterned)
    moving = np.flatnonzero([movement.moves for movement in movements])

    # 3. Does it fade? If it moves and does not fade, every harmonic has a unit root.
    fading, all_roots, best = {}, {}, fixed.best.copy()
    if moving.size:
        models = Comparison.of(fixed, moving)
        fading = find_fading(task, models, heavy_tailed)
        rooted = np.array([not fading[series].stands for series in moving.tolist()])
        all_roots = fit_all_roots(task, models, rooted)
        best[moving] = np.minimum.reduce([best[moving], models.rooted, models.fading])

    # 4. Whatever the answer: do roots at a few harmonics fit better than the best model so far?
    some_roots = find_some_roots(task, fixed, best)

    findings = []
    for series, pattern in enumerate(patterns):
        finding = movements[series].added_to(pattern)
        if series in fading:
            finding = fading[series].added_to(finding)
        if series in some_roots:  # The other harmonics keep their sinusoids.
            finding = some_roots[series].added_to(finding)
        elif series in all_roots:
            finding = all_roots[series].added_to(finding)
        findings.append(finding)
    return findings
