"""Deciding several periods, each on what the shorter ones leave."""

from dataclasses import replace

import numpy as np

from skseason._arrays import ROUNDING, magnitude, mean, with_gaps_of
from skseason._typing import Array
from skseason.effects.outliers import fit_filters
from skseason.filters.bank import FilterBank
from skseason.filters.factors import all_harmonics
from skseason.policy.added_periods import decide_added
from skseason.policy.conclusion import conclude
from skseason.policy.finding import Finding
from skseason.policy.one_period import decide_period
from skseason.policy.options import Options


def decide_periods(
    y: Array, periods: tuple[float, ...], added: int, options: Options, heavy_tailed: Array
) -> list[list[Finding]]:
    """Return a finding for each period of each series. The last ``added`` stay only on evidence.

    A longer period's pattern looks like noise, or like movement, to a shorter one. So a second
    round starts from the series less what the first round found at the longer periods.
    """
    findings = _in_turn(y, y, periods, added, options, heavy_tailed)
    again = [i for i, some in enumerate(findings) if any(one.kind != "none" for one in some[1:])]
    if again:
        first = _fitted(y[again], [findings[i] for i in again], options).without_longer(y[again])
        second = _in_turn(y[again], first, periods, added, options, heavy_tailed[again])
        for series, some in zip(again, second, strict=True):
            findings[series] = some
    given = len(periods) - added
    return [some[:given] + [one for one in some[given:] if one.kind != "none"] for some in findings]


def _in_turn(
    y: Array,
    first: Array,
    periods: tuple[float, ...],
    added: int,
    options: Options,
    heavy_tailed: Array,
) -> list[list[Finding]]:
    """Decide the shortest period on ``first``, and the others on what is left of ``y``."""
    given = options.given_roots(periods)
    shortest = decide_period(first, periods[0], options, given[0], (), heavy_tailed)
    findings = [[one] for one in shortest]
    for i, sp in enumerate(periods[1:], 1):
        left = _fitted(y, findings, options).transform(y)
        # What is left of a noiseless series is rounding error, which must not be tested.
        exact = magnitude(left - mean(left)[:, None]) <= 10 * ROUNDING * magnitude(y)
        left[exact] = with_gaps_of(np.zeros(left.shape[1]), left[exact])
        later = replace(options, difference=False, trend=False)
        shared = _shared_harmonics(sp, periods[:i])
        if i < len(periods) - added:
            found = decide_period(left, sp, later, given[i], shared, heavy_tailed)
        else:
            found = decide_added(left, sp, periods[i - 1], later, shared, heavy_tailed)
        findings = [[*some, one] for some, one in zip(findings, found, strict=True)]
    return findings


def _fitted(y: Array, findings: list[list[Finding]], options: Options) -> FilterBank:
    return fit_filters(y, [conclude(some, trend=options.trend) for some in findings])


def _shared_harmonics(sp: float, shorter: tuple[float, ...]) -> tuple[int, ...]:
    """Return the harmonics of ``sp`` that belong to a shorter period too, 0 among them."""
    harmonics = np.array(all_harmonics(sp))
    multiples = np.outer(shorter, harmonics) / sp
    return tuple(harmonics[(np.abs(multiples - multiples.round()) < 1e-9).any(axis=0)].tolist())
