"""Deciding several periods, each on what the shorter ones leave."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skseason._arrays import ROUNDING, magnitude, mean, with_gaps_of
from skseason._typing import Array
from skseason.effects.outliers import tame
from skseason.filters.bank import FilterBank
from skseason.filters.factors import all_harmonics
from skseason.filters.recipe import is_seasonal
from skseason.filters.scale import log_range
from skseason.policy.added_periods import decide_added
from skseason.policy.conclusion import conclude
from skseason.policy.finding import Finding
from skseason.policy.one_period import decide_period
from skseason.policy.options import Options


class _Series(NamedTuple):
    y: Array
    tamed: Array  # Without the outliers that would sway a pattern.
    heavy_tailed: Array

    def take(self, members: Array) -> "_Series":
        return _Series(*(field[members] for field in self))

    def fitted(self, findings: list[list[Finding]], options: Options) -> FilterBank:
        recipes = [conclude(some, trend=options.trend) for some in findings]
        seasonal = np.array(list(map(is_seasonal, recipes)))
        y = np.where(seasonal[:, None], self.tamed, self.y)
        return FilterBank.fit(y, recipes, log_range(self.y))


def decide_periods(
    y: Array, periods: tuple[float, ...], added: int, options: Options, heavy_tailed: Array
) -> list[list[Finding]]:
    """Return a finding for each period of each series. The last ``added`` stay only on evidence.

    A longer period's pattern looks like noise, or like movement, to a shorter one. So a second
    round starts from the series less what the first round found at the longer periods.
    """
    roots = options.given_roots(periods)[0]
    shortest = decide_period(y, periods[0], options, roots, (), heavy_tailed)
    if len(periods) == 1:
        return [[one] for one in shortest]
    series = _Series(y, tame(y, periods[0])[0], heavy_tailed)
    findings = _with_longer(series, shortest, periods, added, options)
    again = np.flatnonzero([any(one.kind != "none" for one in some[1:]) for some in findings])
    if again.size:
        first = [findings[i] for i in again]
        second = _second_round(series.take(again), first, periods, added, options)
        for i, some in zip(again, second, strict=True):
            findings[i] = some
    given = len(periods) - added
    return [some[:given] + [one for one in some[given:] if one.kind != "none"] for some in findings]


def _second_round(
    series: _Series,
    first: list[list[Finding]],
    periods: tuple[float, ...],
    added: int,
    options: Options,
) -> list[list[Finding]]:
    """Decide the shortest period again, and the others too where its filter changes in form."""
    rest = series.fitted(first, options).without_longer(series.y)
    roots = options.given_roots(periods)[0]
    shortest = decide_period(rest, periods[0], options, roots, (), series.heavy_tailed)
    findings = [[new, *old[1:]] for new, old in zip(shortest, first, strict=True)]
    changed = np.flatnonzero(
        [_form(new) != _form(old[0]) for new, old in zip(shortest, first, strict=True)]
    )
    if changed.size:
        own = [shortest[i] for i in changed]
        found = _with_longer(series.take(changed), own, periods, added, options)
        for i, some in zip(changed, found, strict=True):
            findings[i] = some
    return findings


def _form(finding: Finding) -> tuple[object, ...]:
    return finding.level, finding.unit_roots, finding.damping, finding.sinusoids


def _with_longer(
    series: _Series,
    shortest: list[Finding],
    periods: tuple[float, ...],
    added: int,
    options: Options,
) -> list[list[Finding]]:
    """Decide each longer period on what the shorter ones leave."""
    y, heavy_tailed, given = series.y, series.heavy_tailed, options.given_roots(periods)
    findings = [[one] for one in shortest]
    for i, sp in enumerate(periods[1:], 1):
        left = series.fitted(findings, options).transform(y)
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


def _shared_harmonics(sp: float, shorter: tuple[float, ...]) -> tuple[int, ...]:
    """Return the harmonics of ``sp`` that belong to a shorter period too, 0 among them."""
    harmonics = np.array(all_harmonics(sp))
    multiples = np.outer(shorter, harmonics) / sp
    return tuple(harmonics[(np.abs(multiples - multiples.round()) < 1e-9).any(axis=0)].tolist())
