"""Step 4: whether unit roots at a few harmonics explain the series better."""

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
from skseason.stats.likelihood.fixed import comparable, fit_pattern
from skseason.stats.likelihood.moving import DAMPINGS
from skseason.stats.likelihood_ratio import Comparison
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
    """Unit roots at a few harmonics, with HEGY's evidence."""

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
    statistic: Array  # HEGY's, as (member, harmonic).
    pvalue: Array

    def take(self, rows: Array) -> "_Candidates":
        return _Candidates(
            self.unit_roots, self.members[rows], self.statistic[rows], self.pvalue[rows]
        )

    def evidence(self, row: int) -> tuple[Evidence, ...]:
        found: tuple[Evidence, ...] = ()
        for j, result in enumerate(zip(self.statistic[row], self.pvalue[row], strict=True)):
            found += recorded("HEGY", f"unit root at harmonic {j}", *result)
        return found


def find_some_roots(task: Task, models: Comparison) -> dict[int, SomeRoots]:
    """Find the series whose candidate roots beat every model that treats all harmonics alike."""
    if task.shared or task.sp > _LONGEST_PERIOD:
        return {}
    best = np.minimum(models.fixed.best, models.moving)
    variance = np.exp(best / np.maximum(models.fixed.levels.pattern.dof, 1))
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
    persistent = _persistent(x, terms, harmonics, alpha, rival[tested])
    some = np.flatnonzero(persistent.any(axis=1))
    if not some.size:
        return
    design = HEGYDesign(sp, terms, LagRule.up_to(_MOST_LAGS, "bic"))
    statistic, pvalue = tabulated_pvalues(design, x[some])
    at_zero, seasonal = pvalue[:, 0], pvalue[:, harmonics]
    roots = persistent[some] & (seasonal > alpha * _VETO)
    # Roots at a majority of the harmonics count only if HEGY clears all of the others.
    cleared = (roots | (seasonal < alpha / len(harmonics))).all(axis=1)
    minority = 2 * roots.sum(axis=1) <= len(harmonics)
    span = roots.all(axis=1) & (at_zero > alpha)
    partial = np.flatnonzero(roots.any(axis=1) & (cleared | minority) & ~span)
    by_harmonic = slice(len(harmonics) + 1)
    for found, members in groups(tuple(harmonics[row].tolist()) for row in roots[partial]):
        rows = partial[members]
        yield _Candidates(
            found, tested[some[rows]], statistic[rows, by_harmonic], pvalue[rows, by_harmonic]
        )


def _persistent(x: Array, terms: Terms, harmonics: Array, alpha: float, rival: Array) -> Array:
    """Mark, as (series, harmonic), where the root diagnostic does not reject a unit root."""
    sieve = fit_autoregression(x, LagRule.up_to(terms.sp + 2, "bic"), terms)
    persistent = np.zeros((len(x), len(harmonics)), dtype=bool)
    close = np.flatnonzero(sieve.variance < rival)
    for length, members in groups(count(x[close]).tolist()):
        some = close[members]
        fits = Polynomials(*(field[some] for field in sieve))
        _, pvalues = root_pvalues(fits, 2 * np.pi * harmonics / terms.sp, 1 - _BIAS / length)
        persistent[some] = (pvalues > alpha * _VETO).any(axis=2)
    return persistent


def _winners(
    task: Task, candidates: _Candidates, differenced: bool, best: Array
) -> dict[int, SomeRoots]:
    """Fit the candidates' filter, and keep the series where it beats the ``best`` criterion."""
    roots, members = candidates.unit_roots, candidates.members
    levels, steps = comparable(task.x[members])
    x = steps if differenced else levels
    profile = damping_profile(x, task.sp, roots, task.seasonal_harmonics, differenced)
    # The profile's fixed pattern is the model of step 1, which puts both on one scale.
    offset = fit_pattern(x, task.sp, differenced).noise.criterion - profile.fixed
    wins = np.flatnonzero(profile.criteria.min(axis=1) + offset + BOUNDARY_MARGIN < best[members])
    choice = best_damping(profile.criteria[wins])
    residuals = with_gaps_of(profile.residuals[choice, wins], x[wins])
    found = find_levels(task, np.full(len(wins), differenced), residuals)
    filters = zip(DAMPINGS[choice].tolist(), found, wins.tolist(), strict=True)
    return by_series(
        members[wins],
        (
            SomeRoots(roots, damping, level, candidates.evidence(row))
            for damping, level, row in filters
        ),
    )
