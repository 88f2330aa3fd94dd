"""The safe filter for a series that is too short for the tests.

It should forecast as well as repeating the last value does, or the last cycle once there is one.
"""

import numpy as np
from scipy.special import fdtrc

from skseason._arrays import count, mean
from skseason._typing import Array
from skseason.filters.short import observed_length, slope_within_seasons, values_needed
from skseason.policy.finding import Finding, Ground, Level
from skseason.policy.steps.level import levels_under
from skseason.policy.steps.pattern import find_pattern
from skseason.policy.task import Task, by_series, in_order, others
from skseason.regression.differences import differences

# Two cycles show a pattern only to the eye, so it must be this much more significant.
_CLEAR = 0.1
_VALUES_FOR_PATTERN, _VALUES_FOR_LEVEL = 7, 12
# Beyond this period a few sinusoids serve better than a value for each season, if they are clear.
_MOST_SEASONS = 24
# A period that is not whole needs a regression on all of its harmonics.
_LONGEST_REAL_PERIOD = 400
# The last cycle is trusted as much as if this many values had repeated exactly.
_PRIOR_REPEATS = 2
# A pattern that keeps less than this share is not worth removing.
_LEAST_SHARE = 0.3
# Once enough seasons were seen twice, the pattern must be significant too. Until there are two
# cycles and more degrees of freedom, the test has so little power that it is held to less.
_DOF_FOR_TEST, _DOF_FOR_POWER = 3, 10
_LENIENT, _STRICT = 0.25, 0.03
# The level of months and quarters moves faster from step to step than that of days and hours.
_QUICK_DAMPING, _SLOW_DAMPING = 0.7, 0.85
# The squared changes of noise are twice its variance. Below this ratio the last value is best.
_SMOOTH = 0.8


def too_short(task: Task) -> Array:
    """Mark the series with too few values, or too few that follow each other."""
    needed = values_needed(task.sp)
    steps = count(differences(task.x, task.sp))
    return np.asarray((count(task.x) < needed) | (steps < 2 * needed / 3 + 1))


def decide_short(task: Task) -> list[Finding]:
    """Remove a clear pattern, or the last cycle as far as it deserves, and a wandering level."""
    clear, repeated = _clear_patterns(task), _last_cycles(task)
    found = repeated | clear if task.sp > _MOST_SEASONS else clear | repeated
    plain = others(task, found)
    if plain.size:
        levels = _levels(task.take(plain))
        found |= by_series(plain, [Finding(task.sp, Ground.NO_PATTERN, one) for one in levels])
    return [
        finding._replace(ground=_ground(finding, nobs), nobs=nobs)
        for finding, nobs in zip(in_order(found), count(task.x).tolist(), strict=True)
    ]


def _ground(finding: Finding, nobs: int) -> Ground:
    if finding.ground is Ground.LAST_CYCLE:
        return finding.ground
    return Ground.FEW_VALUES if nobs < values_needed(finding.sp) else Ground.MANY_GAPS


def _clear_patterns(task: Task) -> dict[int, Finding]:
    """Find the sinusoids that stand out in two cycles or more."""
    in_a_row = count(differences(task.x, task.sp)) + 1
    able = np.flatnonzero((in_a_row >= max(2 * task.sp, _VALUES_FOR_PATTERN)) & (task.sp > 1))
    if not able.size:
        return {}
    some = task.take(able)
    findings = find_pattern(some, some.fixed_model(), task.options.alpha * _CLEAR)
    return {series: one for series, one in by_series(able, findings).items() if one.sinusoids}


def _last_cycles(task: Task) -> dict[int, Finding]:
    """Keep a value for each season, shrunk by how far the seasons seen twice disagree."""
    sp, options, nobs = task.sp, task.options, count(task.x)
    # A longer period is only an addition, and the user's own terms are not second-guessed.
    if task.shared or sp < 2 or options.sinusoids is not None or options.trend:
        return {}
    if not task.whole and sp > _LONGEST_REAL_PERIOD:
        return {}
    able = np.flatnonzero((nobs >= sp) & (observed_length(task.x) < values_needed(sp)))
    if not able.size:
        return {}
    ratio, dof = _noise_over_pattern(task.x[able], round(sp))
    shares = 1 - np.minimum(ratio, 1) * dof / (dof + _PRIOR_REPEATS)
    pvalues = fdtrc(round(sp) - 1, np.maximum(dof, 1), 1 / np.maximum(ratio, 1e-300))
    powerful = (dof >= _DOF_FOR_POWER) & (nobs[able] >= 2 * sp)
    significant = pvalues < np.where(powerful, _STRICT, _LENIENT)
    kept = (shares > _LEAST_SHARE) & (significant | (dof < _DOF_FOR_TEST))
    difference = options.difference is not False
    level = Level(difference, _damping(task))
    # The highest harmonic of a period that is not whole is too near its own alias to estimate.
    harmonics = tuple(j for j in task.seasonal_harmonics if task.whole or 2 * j + 1 <= sp)
    return {
        series: Finding(sp, Ground.LAST_CYCLE, level, harmonics, (share,) * len(harmonics), True)
        for series, share in by_series(able[kept], shares[kept].round(4).tolist()).items()
    }


def _noise_over_pattern(x: Array, sp: int) -> tuple[Array, Array]:
    """Return the inverse of the F statistic for seasonal means beside a line, and its noise dof."""
    seasonal, line = slope_within_seasons(x, sp), slope_within_seasons(x, 1)
    within, total = (np.vecdot(fit.residuals, fit.residuals) for fit in (seasonal, line))
    between = np.maximum(total - within, 1e-300) / (sp - 1)
    return within / np.maximum(seasonal.dof, 1) / between, seasonal.dof


def _levels(task: Task) -> list[Level]:
    """Test the level if there are values enough. Otherwise follow it, which is never far wrong."""
    options, steps = task.options, np.diff(task.x)
    if options.difference is None:
        followed = (count(task.x) > 1) & (not options.trend)
    else:
        followed = np.full(len(task), options.difference)
    # The series have variance 1.
    dampings = np.where(mean(steps**2) < _SMOOTH, 0.0, _damping(task))
    levels = list(map(Level, followed.tolist(), dampings.tolist()))
    tested = np.flatnonzero(count(steps) + 1 >= _VALUES_FOR_LEVEL)
    if tested.size:
        some = task.take(tested)
        for series, level in zip(tested, levels_under(some, some.level_model()), strict=True):
            levels[series] = level
    return levels


def _damping(task: Task) -> float:
    if task.options.damping is not None:
        return 0.0
    return _SLOW_DAMPING if 12 % task.sp else _QUICK_DAMPING
