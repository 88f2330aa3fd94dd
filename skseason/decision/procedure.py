"""The whole decision for a batch of series: periods, scale, and a draft for each period."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from skseason._arrays import chunks, count, extent, groups, left_aligned, shift
from skseason._limits import check_period
from skseason._typing import Array
from skseason.decision.decision import Decision
from skseason.decision.draft import Draft, finish
from skseason.decision.options import Options
from skseason.decision.outliers import tame
from skseason.decision.periods import WEEKS_IN_YEAR, detect_periods, follows_calendar
from skseason.decision.routing import decide_period
from skseason.decision.scale import choose_power
from skseason.decision.screening import standardize
from skseason.filters.bank import FilterBank
from skseason.filters.factors import all_harmonics
from skseason.filters.scale import log_range, rescale

# A decision looks at this much of the latest history, or at more if four cycles need it.
# More adds cost, and says less about what comes next.
_LATEST_CYCLES, _LATEST_VALUES = 500, 200_000
_VALUES_AT_ONCE = 80_000


def decide_batch(y: Array, suggested: Sequence[float | None], options: Options) -> list[Decision]:
    """Decide each of (series, time), given the period that each one's index suggests, if any.

    No decision depends on the other series.
    """
    decisions: dict[int, Decision] = {}
    for periods, members in groups(periods_for(y, suggested, options)):
        found = _decide_by_length(y if len(members) == len(y) else y[members], periods, options)
        decisions.update(zip(members.tolist(), found, strict=True))
    return [decisions[i] for i in range(len(y))]


def periods_for(
    y: Array, suggested: Sequence[float | None], options: Options
) -> list[tuple[float, ...]]:
    """Return each series' periods: the user's, those its index suggests, or those it shows."""
    if isinstance(options.sp, tuple):
        return [options.sp] * len(y)
    found: dict[int, tuple[float, ...]] = {}
    for sp, members in groups(suggested if options.sp is None else [None] * len(y)):
        weeks = sp and WEEKS_IN_YEAR / sp
        if sp is None:
            for i in members.tolist():
                found[i] = detect_periods(standardize(_latest(y[i, None], _LATEST_VALUES / 4))[0][0])
        elif weeks and round(weeks, 6) in (1, 2, 4):
            # Weekly data follow either the calendar's year or one of 52 weeks.
            exact = WEEKS_IN_YEAR / round(weeks)
            better = follows_calendar(standardize(left_aligned(y[members]))[0], exact)
            for i, flag in zip(members.tolist(), better & (not options.textbook), strict=True):
                found[i] = (exact if flag else round(exact),)
        else:
            found |= dict.fromkeys(members.tolist(), (check_period(round(sp, 9)),))
    # A period that nobody asked for is rounded if the test needs a whole one.
    if options.test is not None and options.test.whole_periods:
        found = {i: tuple(sorted(set(map(round, periods)))) for i, periods in found.items()}
    return [found[i] for i in range(len(y))]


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
    round starts from the series less what the first round found at the longer periods.
    """
    drafts = _decide_in_turn(y, y, periods, options)
    if len(periods) > 1 and any(draft.kind != "none" for some in drafts for draft in some[1:]):
        bank = fit_filters(y, [finish(some, trend=options.trend) for some in drafts])
        drafts = _decide_in_turn(y, bank.without_longer(y), periods, options)
    return drafts


def _decide_in_turn(
    y: Array, first: Array, periods: tuple[float, ...], options: Options
) -> list[list[Draft]]:
    given = options.given_roots(periods)
    drafts = [[draft] for draft in decide_period(first, periods[0], options, given[0], ())]
    for i, sp in enumerate(periods[1:], 1):
        so_far = [finish(some, trend=options.trend) for some in drafts]
        left = fit_filters(y, so_far).transform(y)
        # What is left of a noiseless series is rounding error, which must not be tested.
        left[
            np.abs(np.fmax.reduce(left, 1) - np.fmin.reduce(left, 1))
            <= 1e-12 * np.fmax.reduce(np.abs(y), 1)
        ] *= 0
        later = replace(options, difference=False, trend=False)
        found = decide_period(left, sp, later, given[i], shared_harmonics(sp, periods[:i]))
        for some, draft in zip(drafts, found, strict=True):
            some.append(draft)
    return drafts


def shared_harmonics(sp: float, shorter: tuple[float, ...]) -> tuple[int, ...]:
    """Return the harmonics of ``sp`` that belong to a shorter period too, 0 among them."""
    harmonics = np.array(all_harmonics(sp))
    multiples = np.outer(shorter, harmonics) / sp
    return tuple(harmonics[(np.abs(multiples - multiples.round()) < 1e-9).any(axis=0)].tolist())
