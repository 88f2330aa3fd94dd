"""Series that leave a test no noise: empty ones, constants, lines and exact cycles."""

import numpy as np

from skseason._arrays import by_cycle, count, lagged_difference, magnitude, mean, quantile
from skseason._typing import Array
from skseason.policy.finding import Finding, Ground, Level
from skseason.policy.task import Task
from skseason.regression.terms import Terms
from skseason.stats.likelihood.fixed import detrended, fit_pattern

# A series that holds one value this often, in every season, is that value plus spikes.
_MOSTLY = 0.9


def find_noiseless(task: Task) -> dict[int, Finding]:
    """Settle the series that have no noise to test. The first description that fits counts."""
    nobs = count(task.x)
    steps = np.diff(task.x)
    descriptions = {
        Ground.EMPTY: nobs == 0,
        Ground.CONSTANT: (nobs > 1) & (magnitude(task.x) <= task.rounding),
        Ground.LINE: _is_line(task, steps),
    }
    if task.sp > 1 and task.whole and task.x.shape[1] >= 2 * task.sp:
        descriptions[Ground.CYCLE] = _is_cycle(task, nobs)
        descriptions[Ground.SPIKES] = _is_spikes(task, nobs, steps)
    found: dict[int, Finding] = {}
    for ground, fits in descriptions.items():
        for series in np.flatnonzero(fits).tolist():
            if series not in found:
                found[series] = _finding(task.take(np.array([series])), ground)
    return found


def _finding(task: Task, ground: Ground) -> Finding:
    difference = task.options.difference
    if ground is Ground.LINE:
        return Finding(task.sp, ground, Level(difference is not False))
    if ground is not Ground.CYCLE:
        return Finding(task.sp, ground, Level(bool(difference)))
    rounding = task.rounding[0]
    if difference is None:
        difference = bool(abs(mean(lagged_difference(task.x, int(task.sp)))[0]) > rounding)
    amplitudes = fit_pattern(detrended(task.x, task.sp), task.sp, False).amplitudes[0]
    sinusoids = tuple(j for j in task.seasonal_harmonics if abs(amplitudes[j]) > rounding)
    shrinkage = (1.0,) * len(sinusoids)
    return Finding(task.sp, ground, Level(difference), sinusoids, shrinkage, strong=True)


def _is_line(task: Task, steps: Array) -> Array:
    line = (count(steps) > 1) & (_range(steps) <= 2 * task.rounding)
    if line.any():  # Equal steps on both sides of a gap may belong to two lines.
        line &= magnitude(Terms("constant", trend=True).residuals(task.x)) <= 2 * task.rounding
    return np.asarray(line)


def _is_cycle(task: Task, nobs: Array) -> Array:
    change = lagged_difference(task.x, int(task.sp))
    enough = (nobs >= 2 * task.sp) & (count(change) >= task.sp / 2)
    return np.asarray(enough & (_range(change) <= 2 * task.rounding))


def _is_spikes(task: Task, nobs: Array, steps: Array) -> Array:
    x, sp = task.x, int(task.sp)
    flat = (steps == 0).sum(axis=1) >= (2 * _MOSTLY - 1) * count(steps)
    if flat.any():
        usual = by_cycle(x == quantile(x, 0.5)[:, None], sp, False).sum(axis=1)
        flat &= (2 * usual >= count(by_cycle(x, sp).mT)).all(axis=1)
        flat &= (nobs >= 3 * sp) & (usual.sum(axis=1) >= _MOSTLY * nobs)
    return np.asarray(flat)


def _range(x: Array) -> Array:
    highest = np.fmax.reduce(x, axis=1, initial=-np.inf)
    lowest = np.fmin.reduce(x, axis=1, initial=np.inf)
    return np.asarray(highest - lowest)
