"""Step 4: whether unit roots at a few harmonics explain the series better."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from skseason._arrays import count, groups, left_aligned, with_gaps_of
from skseason._typing import Array
from skseason.decision.decision import Evidence
from skseason.policy.finding import Finding, Ground, Level, recorded
from skseason.policy.steps.level import find_levels, needs_difference
from skseason.policy.task import Task, by_series
from skseason.regression.lags import LagRule
from skseason.regression.sieve import Polynomials, fit_autoregression
from skseason.regression.terms import Terms
from skseason.stats.hegy import HEGYDesign
from skseason.stats.likelihood.damping import BOUNDARY_MARGIN, best_damping, damping_profile
from skseason.stats.likelihood.fixed import FixedModel, comparable, fit_pattern
from skseason.stats.likelihood.moving import DAMPINGS
from skseason.stats.null import tabulated_pvalues
from skseason.stats.persistence import root_pvalues

# With fewer cycles HEGY rejects hardly anything, so it cannot single out a harmonic.
_FEWEST_CYCLES = 8
_FEWEST_VALUES = 40
# Beyond this there are too many harmonics to test one at a time, and the cost is cubic.
_LONGEST_PERIOD = 60
# The noise models of the policy stop here too.
_MOST_LAGS = 4
# Each of the two tests has only a veto on a root, so it works at this share of alpha.
_VETO = 0.2
# Least squares with seasonal means pulls a unit root in by about this much over the length.
_BIAS = np.array([0.0, 4.0, 8.0])


class SomeRoots(NamedTuple):
    """Unit roots at a few harmonics, with their evidence."""

    unit_roots: tuple[int, ...]
    damping: float
    level: Level
    evidence: tuple[Evidence, ...]

    def added_to(self, finding: Finding) -> Finding:
        """Put these roots in the place of whatever their harmonics had."""
        rooted = finding.with_roots(self.unit_roots, self.damping).with_evidence(self.evidence)
        return rooted._replace(ground=Ground.SOME_ROOTS, level=self.level)


class _Candidates(NamedTuple):
    """Series that share a set of harmonics at which a unit root is plausible."""

    unit_roots: tuple[int, ...]
    members: Array
    hegy: Array  # (member, harmonic from 0, statistic or p-value or level)
    diagnostic: Array  # The same for the root diagnostic, from harmonic 1.

    def take(self, rows: Array) -> "_Candidates":
        return _Candidates(
            self.unit_roots, self.members[rows], self.hegy[rows], self.diagnostic[rows]
        )

    def evidence(self, row: int) -> tuple[Evidence, ...]:
        """Give HEGY at every harmonic, and the root diagnostic wherever HEGY leaves a root."""
        found: list[Evidence] = []
        hegy, diagnostic = self.hegy[row].tolist(), self.diagnostic[row].tolist()
        for j, (statistic, pvalue, level) in enumerate(hegy):
            judged_at = None if math.isnan(level) else level
            found += recorded("HEGY", f"unit root at harmonic {j}", statistic, pvalue, judged_at)
        for j, (_, pvalue, level) in enumerate(hegy[1:], start=1):
            if pvalue >= level:
                found += recorded(
                    "root diagnostic", f"unit root at harmonic {j}", *diagnostic[j - 1]
                )
        return tuple(found)


def find_some_roots(task: Task, fixed: FixedModel, best: Array) -> dict[int, SomeRoots]:
    """Find the series whose candidate roots beat the ``best`` criterion of the other models."""
    if task.shared or task.sp > _LONGEST_PERIOD:
        return {}
    variance = np.exp(best / np.maximum(fixed.levels.pattern.dof, 1))
    found: dict[int, SomeRoots] = {}
    for candidates in _candidates(task.x, int(task.sp), task.options.alpha, variance):
        differenced = needs_difference(task.take(candidates.members), candidates.unit_roots)
        for flag, rows in groups(differenced.tolist()):
            found |= _winners(task, candidates.take(rows), flag, best)
    return found


def _candidates(x: Array, sp: int, alpha: float, rival: Array) -> Iterator[_Candidates]:
    """Find the harmonics at which two tests agree on a unit root.

    HEGY alone fails to reject too often. So the root diagnostic must also find that a
    parsimonious autoregression has a root there, and that autoregression must come close to
    the ``rival`` error variance, or no filter made of its roots could do better.
    """
    tested = np.flatnonzero(count(x) >= max(_FEWEST_CYCLES * sp, _FEWEST_VALUES))
    if not tested.size:
        return
    terms = Terms("seasonal", sp, trend=True)
    x = terms.residuals(left_aligned(x[tested]))
    harmonics = np.arange(1, sp // 2 + 1)
    diagnostic = _root_diagnostic(x, terms, harmonics, alpha * _VETO, rival[tested])
    persistent = diagnostic[..., 1] >= alpha * _VETO
    some = np.flatnonzero(persistent.any(axis=1))
    if not some.size:
        return
    design = HEGYDesign(sp, terms, LagRule.up_to(_MOST_LAGS, "bic"))
    statistic, pvalue = (
        both[:, : len(harmonics) + 1] for both in tabulated_pvalues(design, x[some])
    )
    roots = persistent[some] & (pvalue[:, 1:] >= alpha * _VETO)
    levels = np.full(pvalue.shape, alpha * _VETO)
    # Roots at a majority of the harmonics count only if HEGY clears all of the others.
    majority = 2 * roots.sum(axis=1) > len(harmonics)
    to_clear = majority[:, None] & ~roots
    levels[:, 1:][to_clear] = alpha / len(harmonics)
    cleared = (~to_clear | (pvalue[:, 1:] < levels[:, 1:])).all(axis=1)
    # Roots at all of them, with one at frequency zero too, are the span difference.
    levels[:, 0] = np.where(roots.all(axis=1), alpha, np.nan)
    span = pvalue[:, 0] >= levels[:, 0]
    partial = np.flatnonzero(roots.any(axis=1) & cleared & ~span)
    hegy = np.stack([statistic, pvalue, levels], axis=2)
    for found, members in groups(tuple(harmonics[row].tolist()) for row in roots[partial]):
        rows = partial[members]
        yield _Candidates(found, tested[some[rows]], hegy[rows], diagnostic[some[rows]])


def _root_diagnostic(x: Array, terms: Terms, harmonics: Array, level: float, rival: Array) -> Array:
    """Test for a unit root, as (series, harmonic, statistic or p-value or level)."""
    sieve = fit_autoregression(x, LagRule.up_to(terms.sp + 2, "bic"), terms)
    found = np.full((len(x), len(harmonics), 3), np.nan)
    found[..., 2] = level
    close = np.flatnonzero(sieve.variance < rival)
    for length, members in groups(count(x[close]).tolist()):
        some = close[members]
        fits = Polynomials(*(field[some] for field in sieve))
        angles = 2 * np.pi * harmonics / terms.sp
        distances, pvalues = root_pvalues(fits, angles, 1 - _BIAS / length)
        nearest = pvalues.argmax(axis=2, keepdims=True)
        found[some, :, 0] = length * np.take_along_axis(distances, nearest, axis=2)[..., 0]
        found[some, :, 1] = pvalues.max(axis=2)
    return found


def _winners(
    task: Task, candidates: _Candidates, differenced: bool, best: Array
) -> dict[int, SomeRoots]:
    """Fit the candidates' filter, and keep the series where it beats the ``best`` criterion."""
    roots, members = candidates.unit_roots, candidates.members
    levels, steps = comparable(task.x[members], task.sp)
    x = steps if differenced else levels
    profile = damping_profile(x, task.sp, roots, task.seasonal_harmonics, differenced)
    # The profile's fixed pattern is the model of step 1, which puts both on one scale.
    offset = fit_pattern(x, task.sp, differenced).noise.criterion - profile.fixed
    gains = best[members] - (profile.criteria.min(axis=1) + offset)
    wins = np.flatnonzero(gains > BOUNDARY_MARGIN)
    choice = best_damping(profile.criteria[wins])
    residuals = with_gaps_of(profile.residuals[choice, wins], x[wins])
    found = find_levels(task, np.full(len(wins), differenced), residuals)
    null = f"these roots gain under {BOUNDARY_MARGIN:g} on the other models"
    winners = []
    for damping, level, row in zip(DAMPINGS[choice].tolist(), found, wins.tolist(), strict=True):
        evidence = candidates.evidence(row) + recorded("likelihood", null, gains[row])
        winners.append(SomeRoots(roots, damping, level, evidence))
    return by_series(members[wins], winners)
