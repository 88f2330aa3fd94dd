"""Deciding several periods, each on what the shorter ones leave."""

from dataclasses import replace

import numpy as np

from skseason._arrays import ROUNDING, magnitude, mean
from skseason._typing import Array
from skseason.effects.outliers import fit_filters
from skseason.filters.bank import FilterBank
from skseason.filters.factors import all_harmonics
from skseason.policy.draft import Draft, finish
from skseason.policy.options import Options
from skseason.policy.routing import decide_period


def decide_periods(y: Array, periods: tuple[float, ...], options: Options) -> list[list[Draft]]:
    """Return a draft for each period of each series.

    A longer period's pattern looks like noise, or like movement, to a shorter one. So a second
    round starts from the series less what the first round found at the longer periods.
    """
    drafts = _in_turn(y, y, periods, options)
    if again := [i for i, some in enumerate(drafts) if any(d.kind != "none" for d in some[1:])]:
        bank = _fitted(y[again], [drafts[i] for i in again], options)
        second = _in_turn(y[again], bank.without_longer(y[again]), periods, options)
        for i, some in zip(again, second, strict=True):
            drafts[i] = some
    return drafts


def _in_turn(
    y: Array, first: Array, periods: tuple[float, ...], options: Options
) -> list[list[Draft]]:
    """Decide the shortest period on ``first``, and the others on what is left of ``y``."""
    given = options.given_roots(periods)
    drafts = [[draft] for draft in decide_period(first, periods[0], options, given[0], ())]
    for i, sp in enumerate(periods[1:], 1):
        left = _fitted(y, drafts, options).transform(y)
        # What is left of a noiseless series is rounding error, which must not be tested.
        left[magnitude(left - mean(left)[:, None]) <= 10 * ROUNDING * magnitude(y)] *= 0
        later = replace(options, difference=False, trend=False)
        found = decide_period(left, sp, later, given[i], _shared_harmonics(sp, periods[:i]))
        for some, draft in zip(drafts, found, strict=True):
            some.append(draft)
    return drafts


def _fitted(y: Array, drafts: list[list[Draft]], options: Options) -> FilterBank:
    return fit_filters(y, [finish(some, trend=options.trend) for some in drafts])


def _shared_harmonics(sp: float, shorter: tuple[float, ...]) -> tuple[int, ...]:
    """Return the harmonics of ``sp`` that belong to a shorter period too, 0 among them."""
    harmonics = np.array(all_harmonics(sp))
    multiples = np.outer(shorter, harmonics) / sp
    return tuple(harmonics[(np.abs(multiples - multiples.round()) < 1e-9).any(axis=0)].tolist())
