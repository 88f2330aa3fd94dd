"""The whole decision for a batch of series: periods, scale, and a draft for each period."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from skseason._arrays import chunks, count, extent, groups, left_aligned, shift
from skseason._limits import check_period
from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.decision.draft import Draft, finish
from skseason.decision.fixed import FixedModel
from skseason.decision.options import Options
from skseason.decision.outliers import tame
from skseason.decision.periods import WEEKS_IN_YEAR, detect_periods, fits_better
from skseason.decision.policy import decide_automatically
from skseason.decision.scale import choose_power
from skseason.decision.screening import decide_short, screen, standardize, too_short
from skseason.decision.steps import Task, settle_pattern
from skseason.decision.textbook import follow_test, follow_user
from skseason.filters.bank import FilterBank
from skseason.filters.factors import all_harmonics
from skseason.filters.scale import log_range, rescale

# A decision looks at this much of the latest history, or at more if four cycles need it.
# More adds cost, and says less about what comes next.
_LATEST_CYCLES, _LATEST_VALUES = 500, 200_000
_VALUES_AT_ONCE = 40_000


def decide_batch(y: Array, suggested: Sequence[float | None], options: Options) -> list[Decision]:
    """Decide each of (series, time), given the period that each one's index suggests, if any.

    No decision depends on the other series.
    """
    decisions: dict[int, Decision] = {}
    for periods, members in groups(
        periods_for(x, sp, options) for x, sp in zip(y, suggested, strict=True)
    ):
        found = _decide_by_length(y if len(members) == len(y) else y[members], periods, options)
        decisions.update(zip(members.tolist(), found, strict=True))
    return [decisions[i] for i in range(len(y))]


def periods_for(y: Array, suggested: float | None, options: Options) -> tuple[float, ...]:
    """Return one series' periods: the user's, those its index suggests, or those it shows."""
    if isinstance(options.sp, tuple):
        return options.sp
    if options.sp == "auto" or suggested is None:
        periods = detect_periods(standardize(_latest(y[None], _LATEST_VALUES / 4))[0][0])
    elif not any(math.isclose(suggested * weeks, WEEKS_IN_YEAR) for weeks in (1, 2, 4)):
        periods = (check_period(round(suggested, 9)),)
    else:
        # Weekly data follow either the calendar's year or one of 52 weeks.
        whole = round(suggested)
        exact = not options.textbook and fits_better(standardize(y[None])[0][0], suggested, whole)
        periods = (suggested if exact else whole,)
    return _allowed(periods, options)


def _allowed(periods: tuple[float, ...], options: Options) -> tuple[float, ...]:
    """Round the periods that nobody asked for, if the test needs whole ones."""
    whole = options.test is not None and options.test.whole_periods
    return tuple(sorted({round(sp) for sp in periods})) if whole else periods


def _decide_by_length(y: Array, periods: tuple[float, ...], options: Options) -> list[Decision]:
    y = _latest(y, periods[-1])
    lengths = extent(y)[1]
    # Series of about one length go together, so that padding costs little.
    order, decisions = np.argsort(lengths, kind="stable"), {}
    for _, similar in groups(np.log(lengths[order] + 16) // 0.4):
        for some in chunks(len(similar), _VALUES_AT_ONCE / max(lengths[order[similar[-1]]], 1)):
            members = order[similar[some]]
            block = y[members, : max(lengths[members].max(), 1)]
            decisions.update(zip(members.tolist(), _decide(block, periods, options), strict=True))
    return [decisions[i] for i in range(len(y))]


def undecided(periods: tuple[float, ...], status: str, reason: str) -> Decision:
    """Return the decision that leaves a series alone."""
    drafts = [Draft(sp, status) for sp in periods]
    return replace(finish(drafts), reason=reason)


def fit_filters(y: Array, decisions: list[Decision]) -> FilterBank:
    """Estimate the coefficients of the decisions' filters, without the pull of outliers."""
    tamed = y.copy()
    keys = ((d.parts[0].sp, d.power) if d.kind != "none" else None for d in decisions)
    for key, members in groups(keys):
        if key and key[1] == 1:
            tamed[members] = tame(y[members], key[0])[0]
    return FilterBank.fit(y, decisions, tamed)


def _latest(y: Array, sp: float) -> Array:
    most = int(max(min(_LATEST_CYCLES * max(sp, 10), _LATEST_VALUES), 4 * sp))
    if y.shape[1] > most:
        y = shift(y, np.maximum(extent(y)[1] - most, 0), most)
    return left_aligned(y)


def _decide(y: Array, periods: tuple[float, ...], options: Options) -> list[Decision]:
    """Choose the scale, decide on it, and keep it only where there is seasonality."""
    positive = (np.fmin.reduce(y, axis=1, initial=np.inf) > 0) & (count(y) > 0)
    power, ratio = np.ones(len(y)), np.zeros(len(y))
    if options.multiplicative:
        power[positive] = 0.0
    elif options.multiplicative is None and not options.textbook and periods[0] > 1:
        if (tried := positive & (count(y) > 3 * periods[0])).any():
            power[tried], ratio[tried] = choose_power(y[tried], periods[0])
    x = y.copy()
    for value in set(power.tolist()) - {1.0}:
        some = y[power == value]
        x[power == value] = rescale(some, value, log_range(some))
    drafts = _decide_periods(x, periods, options)
    if options.multiplicative is None:
        plain = [i for i in np.flatnonzero(power != 1) if drafts[i][0].kind == "none"]
        for i, again in zip(
            plain, plain and _decide_periods(y[plain], periods, options), strict=True
        ):
            drafts[i], power[i] = again, 1.0
        for i in np.flatnonzero(power != 1):
            drafts[i][0].record("likelihood ratio", "the swing ignores the level", ratio[i])
    decisions = [finish(d, p, options.trend) for d, p in zip(drafts, power.tolist(), strict=True)]
    for i in np.flatnonzero(~positive & (count(y) > 0)) if options.multiplicative else ():
        reason = "multiplicative=True needs positive values. Use multiplicative='auto' or False."
        decisions[i] = undecided(periods, "invalid", reason)
    return decisions


def _decide_periods(y: Array, periods: tuple[float, ...], options: Options) -> list[list[Draft]]:
    """Decide each period on what the shorter ones leave.

    A longer period's pattern looks like noise, or like movement, to a shorter one. So a second
    round starts from the series less the longer patterns that the first round found.
    """
    drafts = _decide_in_turn(y, y, periods, options)
    if len(periods) > 1 and any(draft.kind != "none" for some in drafts for draft in some[1:]):
        fixed = [finish([_as_fixed(draft) for draft in some]) for some in drafts]
        bank = FilterBank.fit(y, fixed)
        longer = sum(bank.pattern(i, y.shape[1]) for i in range(1, len(periods)))
        drafts = _decide_in_turn(y, y - longer, periods, options)
    return drafts


def _as_fixed(draft: Draft) -> Draft:
    harmonics = tuple(sorted({*draft.unit_roots, *draft.sinusoids} - {0}))
    wanders = draft.difference or 0 in draft.unit_roots
    return Draft(
        draft.sp, sinusoids=harmonics, shrinkage=(1.0,) * len(harmonics), difference=wanders
    )


def _decide_in_turn(
    y: Array, first: Array, periods: tuple[float, ...], options: Options
) -> list[list[Draft]]:
    given = options.given_roots(periods)
    drafts = [[draft] for draft in _decide_period(first, periods[0], options, given[0], ())]
    for i, sp in enumerate(periods[1:], 1):
        so_far = [finish(some, trend=options.trend) for some in drafts]
        left = fit_filters(y, so_far).transform(y)
        # What is left of a noiseless series is rounding error, which must not be tested.
        left[
            np.abs(np.fmax.reduce(left, 1) - np.fmin.reduce(left, 1))
            <= 1e-12 * np.fmax.reduce(np.abs(y), 1)
        ] *= 0
        later = replace(options, difference=False, trend=False)
        found = _decide_period(left, sp, later, given[i], shared_harmonics(sp, periods[:i]))
        for some, draft in zip(drafts, found, strict=True):
            some.append(draft)
    return drafts


def shared_harmonics(sp: float, shorter: tuple[float, ...]) -> tuple[int, ...]:
    """Return the harmonics of ``sp`` that belong to a shorter period too, 0 among them."""
    harmonics = np.array(all_harmonics(sp))
    multiples = np.outer(shorter, harmonics) / sp
    return tuple(harmonics[(np.abs(multiples - multiples.round()) < 1e-9).any(axis=0)].tolist())


def _decide_period(
    y: Array, sp: float, options: Options, given: tuple[int, ...] | None, shared: tuple[int, ...]
) -> list[Draft]:
    """Route each series to the procedure that can decide it."""
    x, rounding = standardize(y)
    drafts = [Draft(sp) for _ in y]
    task = Task(x, sp, options, drafts, np.zeros(len(y), dtype=int), shared)
    if given is not None:
        follow_user(task, given)
        return drafts
    noisy = screen(task, rounding)
    task = task.take(noisy)
    short = too_short(task)
    if short.any():
        decide_short(task.take(np.flatnonzero(short)))
    if short.all():
        return drafts
    task = task.take(np.flatnonzero(~short))
    if not task.seasonal_harmonics:
        settle_pattern(task, FixedModel.fit(task.x, 1, options.difference, options.trend), 0.0)
        for draft in task.drafts:
            draft.reason = "there is no seasonal period"
    elif options.test is None:
        tamed, outliers = tame(task.x, sp)
        decide_automatically(replace(task, x=tamed, outliers=outliers))
        for draft in task.drafts if options.damping is not None else ():
            draft.set_roots(draft.unit_roots, options.damping or 0.0)
    else:
        untested = follow_test(task, options.test, y[noisy[~short]])
        if untested.size:
            needs = (
                f"the {options.test.rule.title} test needs more complete rows with noise in them"
            )
            decide_short(task.take(untested), needs)
    return drafts
