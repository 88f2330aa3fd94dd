"""The automatic policy for one period.

1. Is there a pattern, at which harmonics, and does the level need a difference?
2. Does the pattern move? A fixed one is compared with unit-root and fading ones by likelihood.
   For a long period, the long-period test must agree.
3. If fading fits best, does a test of the span difference agree?
4. Would unit roots at a few harmonics explain the series better?

A unit root needs evidence *for* it. No step infers one from a failure to reject alone.
"""

import numpy as np
from scipy.special import chdtrc, ndtri

from skseason._arrays import groups
from skseason._typing import Array
from skseason.decision.words import name_harmonics
from skseason.policy.confirmation import (
    Candidates,
    candidate_roots,
    long_period_tests,
    span_tests,
)
from skseason.policy.steps import Task, needs_difference, settle_difference, settle_pattern
from skseason.stats.likelihood.damping import BOUNDARY_MARGIN, best_damping, damping_profile
from skseason.stats.likelihood.fixed import LEVEL_MARGIN, FixedModel, comparable, fit_pattern
from skseason.stats.likelihood.moving import DAMPINGS, FADINGS, fit_moving
from skseason.stats.long_period import SHORTEST_NORMAL_PERIOD

# Steps 1, 2 and 4 can each find seasonality in noise, so they share alpha. Without a pattern to
# support it, movement gets only a small share.
_PATTERN_SHARE, _UNSUPPORTED_SHARE = 0.6, 0.1
# Fading seasonality gets no filter of its own, so it must beat a unit root clearly.
_FADING_MARGIN = 3.0
# The span's own root at frequency zero makes the level, or its slope, as slow as the pattern. A
# plain difference forecasts more safely, so the span must fit this much better.
_SPAN_MARGIN = 6.0
_MOVES = "the pattern does not move"


def decide_automatically(task: Task, heavy_tailed: Array) -> None:
    """Fill in the drafts of series with at least three cycles."""
    model = task.fixed_model()
    present = settle_pattern(task, model, _PATTERN_SHARE * task.options.alpha)
    for draft, found in zip(task.drafts, present, strict=True):
        draft.reason = (
            "the pattern is significant, and by the likelihood ratio it does not move"
            if found
            else "no seasonal pattern stands out from the noise"
        )
    if task.sp != int(task.sp):
        _let_sinusoids_move(task, model)
        return
    best = _let_pattern_move(task, model, present, heavy_tailed)
    if task.shared:
        return
    rival = np.exp(best / np.maximum(model.patterns[0].dof, 1))
    for found in candidate_roots(task.x, int(task.sp), task.options.alpha, rival):
        some = task.take(found.members)
        for differenced, rows in groups(needs_difference(some, found.unit_roots).tolist()):
            _try_roots(some.take(rows), found.take(rows), differenced, best[found.members[rows]])


def _test_movement(task: Task, ratio: Array) -> Array:
    """Record likelihood ratios for one parameter on its boundary, and return their p-values."""
    pvalue = np.where(ratio > 0, chdtrc(1, np.maximum(ratio, 0)) / 2, 1.0)
    for draft, gain, chance in zip(task.drafts, ratio.tolist(), pvalue.tolist(), strict=True):
        draft.record("likelihood ratio", _MOVES, max(gain, 0.0), chance)
    return pvalue


def _let_pattern_move(task: Task, model: FixedModel, present: Array, heavy_tailed: Array) -> Array:
    """Take steps 2 and 3, and return the criterion of the best model over all harmonics."""
    sp = int(task.sp)
    levels = fit_moving(model.data[0], sp, differenced=False, span=True, fadings=FADINGS)
    differences = fit_moving(model.data[1], sp, differenced=True, span=False, fadings=FADINGS)
    # Criteria are (series, levels or differences, model).
    criteria = np.stack([levels.criteria, differences.criteria], axis=1)
    criteria[np.isinf(model.handicaps)] = np.inf
    roots = criteria[..., : len(DAMPINGS)]
    fading = criteria[..., len(DAMPINGS) :].min(axis=2) + _FADING_MARGIN
    fading += np.maximum(model.handicaps - LEVEL_MARGIN, 0)  # The charge for a trend.
    moving = np.minimum(roots.min(axis=(1, 2)), fading.min(axis=1))
    level = task.options.alpha * np.where(present, 1, _UNSUPPORTED_SHARE)
    moves = _test_movement(task, model.best - moving) < level
    if task.sp >= SHORTEST_NORMAL_PERIOD:
        moves &= _carries_over(task, model.on_differences, present)

    fades = moves & (fading.min(axis=1) == moving)
    if fades.any():
        doubted = np.flatnonzero(fades)
        fades[doubted] = _confirm_fading(
            task.take(doubted), fading[doubted].argmin(axis=1) == 1, heavy_tailed[doubted]
        )
    if (rooted := np.flatnonzero(moves & ~fades)).size:
        roots = roots[rooted]
        span = roots[:, 0] + _SPAN_MARGIN * (DAMPINGS > 0)
        differenced = roots[:, 1].min(axis=1) < span.min(axis=1)
        chosen = np.where(differenced[:, None], roots[:, 1], roots[:, 0])
        with_zero = ~differenced & (not task.shared)
        if differenced.any():  # Is the difference needed on top of the span's own root at zero?
            both = fit_moving(model.data[1][rooted[differenced]], sp, True, span=True).criteria
            better = both.min(axis=1) + _SPAN_MARGIN < chosen[differenced].min(axis=1)
            with_zero[differenced] = better
            chosen[differenced & with_zero] = both[better]
        choice = best_damping(chosen)
        residuals = differences.residuals[choice, rooted] + 0 * model.data[1][rooted]
        settle_difference(task.take(rooted), differenced, residuals)
        _remove_all_roots(task.take(rooted), with_zero, DAMPINGS[choice])
    return np.asarray(np.minimum(model.best, moving))


def _carries_over(task: Task, differenced: Array, present: Array) -> Array:
    """Ask the long-period test whether a few sinusoids leave anything for a cycle to carry over.

    With many seasons, the likelihood ratio notices even the drift of 52 weeks against the year.
    """
    tau, pvalue, carried = long_period_tests(_differences_where(task.x, differenced), int(task.sp))
    explained = carried < -ndtri(task.options.alpha)
    for draft, *pair, flag in zip(task.drafts, tau, pvalue, explained & present, strict=True):
        draft.record("long-period", "span difference", *pair)
        if flag:
            draft.reason = (
                "the pattern is significant, and the long-period test finds that sinusoids leave "
                "nothing to carry over from one cycle to the next"
            )
    return np.asarray(~explained)


def _differences_where(x: Array, differenced: Array) -> Array:
    return np.where(differenced[:, None], np.diff(x, prepend=np.nan), x)


def _confirm_fading(task: Task, differenced: Array, heavy_tailed: Array) -> Array:
    """Call the seasonality fading, unless a test finds that it could be the span difference."""
    tests = span_tests(_differences_where(task.x, differenced), int(task.sp), heavy_tailed)
    for draft, (title, statistic, pvalue) in zip(task.drafts, tests, strict=True):
        if title not in (item.test for item in draft.evidence):
            draft.record(title, "span difference", statistic, pvalue)
        draft.fading = not pvalue >= task.options.alpha
        draft.reason = "the seasonality fades from one cycle to the next"
        if pvalue < task.options.alpha:
            draft.reason += f", and the {title} test rejects the span difference"
    return np.array([draft.fading for draft in task.drafts])


def _remove_all_roots(task: Task, with_zero: Array, dampings: Array) -> None:
    seasonal = task.seasonal_harmonics
    complete = (0, *seasonal)
    for draft, zero, damping in zip(task.drafts, with_zero, dampings.tolist(), strict=True):
        draft.sinusoids = draft.shrinkage = ()
        draft.unit_roots, draft.damping, draft.strong = (
            complete if zero else seasonal,
            damping,
            True,
        )
        draft.reason = (
            "the pattern moves: by the likelihood ratio, a unit root at every seasonal harmonic "
            "fits significantly better than a fixed pattern"
        )


def _try_roots(task: Task, found: Candidates, differenced: bool, best: Array) -> None:
    """Take step 4: adopt the candidate roots where they beat the ``best`` criterion so far."""
    x, roots = comparable(task.x)[differenced], found.unit_roots
    profile = damping_profile(x, task.sp, roots, task.seasonal_harmonics, differenced)
    # The profile's fixed pattern is the model of step 1, which puts both on one scale.
    shift = fit_pattern(x, task.sp, differenced).noise.criterion - profile.fixed
    wins = np.flatnonzero(profile.criteria.min(axis=1) + shift + BOUNDARY_MARGIN < best)
    choice, task = best_damping(profile.criteria[wins]), task.take(wins)
    residuals = profile.residuals[choice, wins] + 0 * x[wins]
    settle_difference(task, np.full(len(wins), differenced), residuals)
    for draft, damping, i in zip(task.drafts, DAMPINGS[choice].tolist(), wins, strict=True):
        draft.set_roots(roots, damping)
        draft.reason = (
            f"HEGY and the root diagnostic agree on a unit root at {name_harmonics(roots)}, "
            "which fits better than treating all harmonics alike"
        )
        for j, pair in enumerate(zip(found.statistic[i], found.pvalue[i], strict=True)):
            draft.record("HEGY", f"unit root at harmonic {j}", *pair)


def _let_sinusoids_move(task: Task, model: FixedModel) -> None:
    """Take step 2 for a period that is not whole, at the harmonics that step 1 chose."""
    keys = [(draft.sinusoids, draft.difference) for draft in task.drafts]
    for (harmonics, differenced), members in groups(keys):
        if not harmonics:
            continue
        some, x = task.take(members), model.data[differenced][members]
        profile = damping_profile(x, task.sp, harmonics, (), differenced)
        pvalue = _test_movement(some, profile.fixed - profile.criteria.min(axis=1))
        dampings = DAMPINGS[best_damping(profile.criteria)].tolist()
        for draft, chance, damping in zip(some.drafts, pvalue, dampings, strict=True):
            if chance < task.options.alpha:
                draft.set_roots(harmonics, damping)
                draft.reason = (
                    "the sinusoids move: by the likelihood ratio, a unit root at each of them fits "
                    "significantly better than a fixed pattern"
                )
