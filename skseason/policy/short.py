"""The safe filter for a series that is too short for the tests."""

import math

import numpy as np

from skseason._arrays import count
from skseason._typing import Array
from skseason.policy.finding import Finding, Ground, Level
from skseason.policy.steps.level import levels_under
from skseason.policy.steps.pattern import find_pattern
from skseason.policy.task import Task

# With two cycles, a moving pattern cannot be told from a fixed one plus noise.
_CYCLES_NEEDED = 3
_VALUES_NEEDED = 12
# Two cycles show a pattern only to the eye, so it must be this much more significant.
_CLEAR = 0.1
_VALUES_FOR_LEVEL = 6


def values_needed(sp: float) -> int:
    """Return the length from which the tests can speak."""
    return max(math.ceil(_CYCLES_NEEDED * sp), _VALUES_NEEDED)


def too_short(task: Task) -> Array:
    """Mark the series with too few values, or too few that follow each other."""
    needed = values_needed(task.sp)
    return np.asarray((count(task.x) < needed) | (count(np.diff(task.x)) < 2 * needed / 3 + 1))


def decide_short(task: Task) -> list[Finding]:
    """Give a safe filter: a clear pattern and a wandering level go, and nothing else."""
    sp, pairs = task.sp, count(np.diff(task.x))
    findings = [Finding(sp, Ground.NO_PATTERN, Level(bool(task.options.difference)))] * len(task)
    two_cycles = np.flatnonzero((pairs + 1 >= 2 * sp) & (pairs >= _VALUES_FOR_LEVEL) & (sp > 1))
    if two_cycles.size:
        some = task.take(two_cycles)
        patterns = find_pattern(some, some.fixed_model(), task.options.alpha * _CLEAR)
        for series, pattern in zip(two_cycles, patterns, strict=True):
            findings[series] = pattern
    plain = np.array([not finding.sinusoids for finding in findings])
    levelled = np.flatnonzero(plain & (pairs + 1 >= _VALUES_FOR_LEVEL))
    if levelled.size:
        some = task.take(levelled)
        for series, level in zip(levelled, levels_under(some, some.level_model()), strict=True):
            findings[series] = findings[series]._replace(level=level)
    return [
        finding._replace(
            ground=Ground.FEW_VALUES if nobs < values_needed(sp) else Ground.MANY_GAPS, nobs=nobs
        )
        for finding, nobs in zip(findings, count(task.x).tolist(), strict=True)
    ]
