"""Series on which no test can speak: empty, constant, noiseless or too short."""

import math

import numpy as np

from skseason._arrays import (
    ROUNDING,
    by_cycle,
    count,
    lagged_difference,
    magnitude,
    mean,
    quantile,
)
from skseason._typing import Array
from skseason.policy.draft import Draft
from skseason.policy.steps import Task, settle_difference, settle_pattern
from skseason.regression.terms import Terms
from skseason.stats.likelihood.fixed import FixedModel, detrended, fit_pattern

# With two cycles, a moving pattern cannot be told from a fixed one plus noise.
_CYCLES_NEEDED, _VALUES_NEEDED = 3, 12
# Two cycles show a pattern only to the eye, so it must be this much more significant.
_CLEAR = 0.1
_VALUES_FOR_LEVEL = 6
# A series that holds one value this often, in every season, is that value plus spikes.
_MOSTLY = 0.9


def values_needed(sp: float) -> int:
    """Return the length from which the tests can speak."""
    return max(math.ceil(_CYCLES_NEEDED * sp), _VALUES_NEEDED)


def standardize(y: Array) -> tuple[Array, Array]:
    """Return each series centred and scaled, and the size of its rounding error in those units."""
    size = magnitude(y)[:, None]
    x = y / np.where(size > 0, size, 1.0)
    x = x - mean(x)[:, None]
    spread = np.maximum(np.sqrt(mean(x * x)), ROUNDING / 100)
    return x / spread[:, None], ROUNDING / 20 / spread


def screen(task: Task) -> Array:
    """Settle the series that have no noise to test, and return the others."""
    x, sp, rounding, nobs = task.x, task.sp, task.rounding, count(task.x)
    settled = np.zeros(len(x), dtype=bool)

    def settle(which: Array, status: str, reason: str) -> list[Draft]:
        drafts = [task.drafts[i] for i in np.flatnonzero(which & ~settled).tolist()]
        settled[which] = True
        for draft in drafts:
            draft.status, draft.reason = status, reason
            draft.difference = bool(task.options.difference)
        return drafts

    settle(nobs == 0, "empty", "the series has no observed value")
    settle((nobs > 1) & (magnitude(x) <= rounding), "constant", "the series is constant")
    steps = np.diff(x)
    # Only a series whose steps, or whose changes over a cycle, are all alike can be noiseless.
    if (line := (count(steps) > 1) & (_range(steps) <= 2 * rounding) & ~settled).any():
        line &= magnitude(Terms("constant", trend=True).residuals(x)) <= 2 * rounding
        for draft in settle(line, "noiseless", "the series is a straight line"):
            draft.difference = task.options.difference is not False
    if sp > 1 and sp == int(sp) and x.shape[1] >= 2 * sp:
        change = lagged_difference(x, int(sp))
        repeats = (nobs >= 2 * sp) & (count(change) >= sp / 2) & (_range(change) <= 2 * rounding)
        for i in np.flatnonzero(repeats & ~settled):
            (draft,) = settle(np.arange(len(x)) == i, "noiseless", "one cycle repeats exactly")
            _exact_pattern(
                task.take(np.array([i])), draft, abs(float(mean(change[i]))), rounding[i]
            )
        if (flat := (steps == 0).sum(axis=1) >= (2 * _MOSTLY - 1) * count(steps)).any():
            usual = quantile(x, 0.5)[:, None]
            seasons = by_cycle(x == usual, int(sp), False).sum(axis=1)
            flat &= (2 * seasons >= count(by_cycle(x, int(sp)).mT)).all(axis=1) & (nobs >= 3 * sp)
            flat &= seasons.sum(axis=1) >= _MOSTLY * nobs
            settle(flat, "constant", "the series is constant apart from a few spikes")
    return np.flatnonzero(~settled)


def _range(x: Array) -> Array:
    return np.asarray(
        np.fmax.reduce(x, axis=1, initial=-np.inf) - np.fmin.reduce(x, axis=1, initial=np.inf)
    )


def _exact_pattern(task: Task, draft: Draft, drift: float, rounding: float) -> None:
    amplitudes = fit_pattern(detrended(task.x, task.sp), task.sp, False).amplitudes[0]
    draft.sinusoids = tuple(j for j in task.seasonal_harmonics if abs(amplitudes[j]) > rounding)
    draft.shrinkage, draft.strong = (1.0,) * len(draft.sinusoids), True
    draft.difference |= bool(drift > rounding) and task.options.difference is None


def too_short(task: Task) -> Array:
    """Mark the series with too few values, or too few that follow each other."""
    needed = values_needed(task.sp)
    return np.asarray((count(task.x) < needed) | (count(np.diff(task.x)) < 2 * needed / 3 + 1))


def decide_short(task: Task, needs: str = "") -> None:
    """Give a safe filter: a clear pattern and a wandering level go, and nothing else."""
    sp, nobs, pairs = task.sp, count(task.x), count(np.diff(task.x))
    patterned = (pairs + 1 >= 2 * sp) & (pairs >= _VALUES_FOR_LEVEL) & (sp > 1)
    if patterned.any():
        some = task.take(np.flatnonzero(patterned))
        settle_pattern(some, some.fixed_model(), task.options.alpha * _CLEAR)
    plain = np.array([not draft.sinusoids for draft in task.drafts])
    if (level := plain & (pairs + 1 >= _VALUES_FOR_LEVEL)).any():
        some = task.take(np.flatnonzero(level))
        model = FixedModel.fit(some.x, 1, task.options.difference, task.options.trend)
        settle_difference(some, model.differenced, model.patterns[1].residuals)
    for draft, n in zip(task.drafts, nobs.tolist(), strict=True):
        draft.status = "too_short"
        draft.difference |= bool(task.options.difference)
        if needs or n < values_needed(sp):
            needed = needs or f"the tests need {values_needed(sp)} values"
            draft.reason = f"{needed}, and the series has {n}"
        else:
            draft.reason = f"the tests need more values in a row than gaps leave of these {n}"
        draft.reason += ", but its clear pattern is removed" if draft.sinusoids else ""
