"""The automatic policy for one period.

1. Is there a pattern, at which harmonics, and does the level need a difference?
2. Does the pattern move? A fixed one is compared with unit-root and fading ones by likelihood.
3. If fading fits best, does a unit-root test agree?
4. Would unit roots at a few harmonics explain the series better?

A unit root needs evidence *for* it. No step infers one from a failure to reject.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri

from skseason import stats
from skseason._arrays import count, groups, split_missing
from skseason._typing import Array
from skseason.decision import partial
from skseason.decision.damping import best_damping, damping_profile
from skseason.decision.decision import name_harmonics
from skseason.decision.fixed import FixedModel, fit_pattern
from skseason.decision.moving import DAMPINGS, drift_gain, fit_moving
from skseason.decision.steps import Task, settle_difference, settle_pattern
from skseason.filters.factors import degree
from skseason.stats._deterministic import Terms
from skseason.stats._lags import LagRule
from skseason.stats._sample import Sample
from skseason.stats.dhf import DHFDesign
from skseason.stats.long_period import SHORTEST_NORMAL_PERIOD, LongPeriodDesign
from skseason.stats.null import tabulated_pvalues

# Fading seasonality gets no filter of its own, so it must beat a unit root clearly.
_FADING_MARGIN = 2.0
# Without a pattern to support it, fading must beat noise at this fraction of alpha.
_UNSUPPORTED = 0.1
# A second root at frequency zero makes forecasts follow the latest slope. That is costly when
# wrong, so it needs this much likelihood in its favour.
_DRIFT_MARGIN = 2.7
_TEST_LAGS = 2
DEBUG = {}


def decide_automatically(task: Task) -> None:
    """Fill in the drafts of series with at least three cycles."""
    model, alpha = task.fixed_model(), task.options.alpha
    present = settle_pattern(task, model, alpha)
    for draft, found in zip(task.drafts, present, strict=True):
        draft.reason = (
            "the pattern is significant, and no moving one fits significantly better"
            if found
            else "no seasonal pattern stands out from the noise"
        )
    if task.sp != int(task.sp):
        _follow_sinusoids(task, model)
        return
    best = _compare_moving(task, model, present)
    if not task.shared:
        _try_some_harmonics(task, best)


def _ratio_pvalue(ratio: Array) -> Array:
    """Return the p-value of a likelihood ratio for one parameter on its boundary."""
    return np.where(ratio > 0, chdtrc(1, np.maximum(ratio, 0)) / 2, 1.0)


class _Best(NamedTuple):
    """The best model over all harmonics, for each series."""

    criterion: Array
    dof: Array


def _compare_moving(task: Task, model: FixedModel, present: Array) -> _Best:
    """Take steps 2 and 3."""
    sp, alpha, everyone = int(task.sp), task.options.alpha, np.arange(len(task.x))
    bases = [base for base in (0, 1) if np.isfinite(model.handicaps[base])]
    fits = {base: fit_moving(model.data[base], sp, bool(base)) for base in bases}
    criteria = np.full((len(task.x), 2, fits[bases[0]].criteria.shape[1]), np.inf)
    for base, fit in fits.items():
        criteria[:, base] = fit.criteria
    # The span difference has its own root at frequency zero, so it is no stationary level.
    roots, fading = criteria[..., : len(DAMPINGS)], criteria[..., len(DAMPINGS) :].min(axis=2)
    fading = fading + model.handicaps
    fixed, unit = model.criteria.min(axis=1), roots.min(axis=(1, 2))
    ratio = fixed - np.minimum(unit, fading.min(axis=1) + _FADING_MARGIN)
    pvalue = _ratio_pvalue(ratio)
    fades = fading.min(axis=1) + _FADING_MARGIN < unit
    moves = np.where(present, pvalue < alpha, fades & (pvalue < alpha * _UNSUPPORTED))
    for draft, pair in zip(task.drafts, zip(ratio.tolist(), pvalue.tolist(), strict=True), strict=True):
        draft.record("likelihood ratio", "the pattern does not move", *pair)
    DEBUG.update(ratio=ratio, present=present, fades=fades)

    doubted = np.flatnonzero(moves & fades)
    if doubted.size:
        differenced = fading[doubted].argmin(axis=1) == 1
        fades[doubted] = _confirm_fading(task.take(doubted), differenced) | ~present[doubted]
    rooted = everyone[moves & ~fades]
    if rooted.size:
        differenced = roots[rooted].min(axis=2).argmin(axis=1) == 1
        choice = best_damping(roots[rooted, differenced.astype(int)])
        residuals = fits[bases[-1]].residuals[choice, rooted]
        observed = ~np.isnan(model.data[1][rooted])
        residuals = np.where(observed, residuals, np.nan)
        _remove_all_roots(task.take(rooted), differenced, DAMPINGS[choice], residuals)
    return _Best(np.minimum(fixed, np.minimum(unit, fading.min(axis=1))), model.patterns[0].dof)


def _confirm_fading(task: Task, differenced: Array) -> Array:
    """Test the span difference, with whichever test holds for each series."""
    sp = int(task.sp)
    x = np.where(differenced[:, None], np.diff(task.x, prepend=np.nan), task.x)
    heavy, lags = task.outliers > 0, LagRule.up_to(min(_TEST_LAGS, sp - 1))
    few = (count(x) < partial.FEWEST_CYCLES * sp) & (sp >= SHORTEST_NORMAL_PERIOD)
    rejected = np.zeros(len(x), dtype=bool)
    for (robust, long), members in groups(zip(heavy.tolist(), few.tolist(), strict=True)):
        if robust:
            result = stats.sign(Sample.batch(x[members]), sp)
            title, statistic, pvalue = "sign", result.statistic, result.pvalue
        else:
            design = (
                LongPeriodDesign(sp, Terms("fourier", sp, False, 2), lags)
                if long or sp > 400
                else DHFDesign(sp, Terms("seasonal", sp), lags)
            )
            statistic, pvalue = (v[:, 0] for v in tabulated_pvalues(design, x[members]))
            title = design.title
        rejected[members] = pvalue < task.options.alpha
        for i, pair in zip(members, zip(statistic, pvalue, strict=True), strict=True):
            draft = task.drafts[i]
            draft.record(title, "span difference", *pair)
            draft.fading = True
            draft.reason = "the seasonality fades from one cycle to the next"
            if rejected[i]:
                draft.reason += f", and the {title} test rejects the span difference"
    return rejected


def _remove_all_roots(task: Task, differenced: Array, dampings: Array, residuals: Array) -> None:
    """Filter every harmonic, with the ordinary difference in the span's place or on top of it."""
    sp, seasonal = int(task.sp), task.seasonal_harmonics
    with_zero = ~differenced & (not task.shared)
    if differenced.any():
        gain = drift_gain(*split_missing(residuals[differenced]), sp, dampings[differenced])
        with_zero[differenced] = gain > _DRIFT_MARGIN
    settle_difference(task, differenced, residuals)
    complete = (0, *seasonal)
    for draft, zero, damping in zip(task.drafts, with_zero, dampings.tolist(), strict=True):
        draft.sinusoids = draft.shrinkage = ()
        draft.unit_roots, draft.damping = complete if zero else seasonal, damping
        draft.strong = True
        draft.reason = (
            "the pattern moves, and a unit root at every harmonic fits significantly better than "
            "a fixed pattern"
        )


def _try_some_harmonics(task: Task, best: _Best) -> None:
    """Take step 4."""
    sp = int(task.sp)
    for found in partial.candidates(task.x, sp, task.options.alpha):
        some, seasonal = task.take(found.members), tuple(filter(None, found.unit_roots))
        difference = task.options.difference
        differenced = 0 in found.unit_roots if difference is None else difference
        levels, differences = some.fixed_model().data
        x = differences if differenced else levels
        profile = damping_profile(x, sp, seasonal, task.seasonal_harmonics, differenced)
        choice, everyone = best_damping(profile.criteria), np.arange(len(x))
        # The fixed model of the profile puts its criteria on the scale of the others.
        anchor = fit_pattern(x, sp, differenced).noise.criterion
        ratio = profile.fixed - profile.criteria.min(axis=1)
        wins = np.flatnonzero(anchor - ratio < best.criterion[found.members] - DEBUG.get("m", 2.7))
        if not wins.size:
            continue
        residuals = (profile.residuals[choice, everyone] + 0 * x)[wins]
        winners = some.take(wins)
        settle_difference(winners, np.full(len(wins), differenced), residuals)
        for draft, i in zip(winners.drafts, wins, strict=True):
            draft.set_roots(seasonal, float(DAMPINGS[choice[i]]))
            draft.fading = False
            draft.reason = (
                f"HEGY and the root diagnostic agree on a unit root at {name_harmonics(seasonal)}, "
                "which fits better than treating all harmonics alike"
            )
            for j, pair in enumerate(zip(found.statistic[i], found.pvalue[i], strict=True)):
                draft.record("HEGY", f"unit root at harmonic {j}", *pair)


def _follow_sinusoids(task: Task, model: FixedModel) -> None:
    """Take step 2 for a period that is not whole: do the chosen sinusoids move?"""
    keys = [(draft.sinusoids, draft.difference) for draft in task.drafts]
    for (harmonics, differenced), members in groups(keys):
        if not harmonics:
            continue
        x = model.data[differenced][members]
        profile = damping_profile(x, task.sp, harmonics, (), differenced)
        ratio = profile.fixed - profile.criteria.min(axis=1)
        dampings = DAMPINGS[best_damping(profile.criteria)]
        for i, gain, p, damping in zip(members, ratio, _ratio_pvalue(ratio), dampings, strict=True):
            draft = task.drafts[i]
            draft.record("likelihood ratio", "the pattern does not move", gain, p)
            if p < task.options.alpha:
                draft.set_roots(harmonics, float(damping))
                draft.reason = "the sinusoids move, and a damped filter fits significantly better"
