"""The unit-root tests that the automatic policy consults, each where it is valid and strong."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from skseason._arrays import count, groups, left_aligned
from skseason._typing import Array
from skseason.regression.lags import LagRule
from skseason.regression.sieve import Polynomials, fit_autoregression
from skseason.regression.terms import Terms
from skseason.stats.dhf import DHFDesign
from skseason.stats.hegy import HEGYDesign
from skseason.stats.long_period import SHORTEST_NORMAL_PERIOD, LongPeriodDesign
from skseason.stats.null import tables, tabulated_pvalues
from skseason.stats.persistence import root_pvalues
from skseason.stats.sample import Sample
from skseason.stats.sign import sign

# With fewer cycles HEGY rejects hardly anything, so it cannot single out a harmonic.
_FEWEST_CYCLES, _FEWEST_VALUES = 8, 40
# Beyond this there are too many harmonics to test one at a time, and the cost is cubic.
_LONGEST_PERIOD = 60
# The noise models of the policy stop here too.
_MOST_LAGS, _SPAN_LAGS = 4, 2
# Each of the two tests has only a veto on a root, so it works at this share of alpha.
_VETO = 0.2
# Least squares with seasonal means pulls a unit root in by about this much over the length.
_BIAS = np.array([0.0, 4.0, 8.0])


def span_tests(x: Array, sp: int, heavy_tailed: Array) -> list[tuple[str, float, float]]:
    """Test the span difference: by signs under outliers, else by the long-period test or DHF.

    Returns each series' test, statistic and p-value, which is NaN if it would need simulation.
    """
    few = (count(x) < _FEWEST_CYCLES * sp) & (sp >= SHORTEST_NORMAL_PERIOD)
    long, lags = few | (sp > tables.LONGEST_PERIOD), LagRule.up_to(min(_SPAN_LAGS, sp - 1))
    found: dict[int, Any] = {}
    for name, members in groups(np.where(heavy_tailed, "sign", np.where(long, "long", "dhf"))):
        if name == "sign":
            result = sign(Sample.batch(x[members]), sp)
            title, statistic, pvalue = result.test, result.statistic, result.pvalue
        else:
            design = DHFDesign(sp, Terms("seasonal", sp), lags)
            if name == "long":
                design = _long_period_design(sp)
            statistic, pvalue = (v[:, 0] for v in tabulated_pvalues(design, x[members]))
            title = design.title
        found |= {i: (title, *pair) for i, *pair in zip(members, statistic, pvalue, strict=True)}
    return [found[i] for i in range(len(x))]


def long_period_tests(x: Array, sp: int) -> tuple[Array, Array, Array]:
    """Return tau and its p-value, and the t statistic of the seasonal lag against *zero*.

    Where that last is insignificant, two sinusoids have left nothing that a cycle carries over.
    """
    statistic, pvalue = tabulated_pvalues(_long_period_design(sp), x)
    tau, coefficient = statistic[:, 0], statistic[:, 1] / np.maximum(count(x), 1)
    return tau, pvalue[:, 0], (1 + coefficient) * tau / np.where(coefficient, coefficient, np.nan)


def _long_period_design(sp: int) -> LongPeriodDesign:
    return LongPeriodDesign(sp, Terms.parse("fourier", sp, False), LagRule.up_to(_SPAN_LAGS))


class Candidates(NamedTuple):
    """Series that share a set of harmonics at which a unit root is plausible."""

    unit_roots: tuple[int, ...]
    members: Array
    statistic: Array  # HEGY's, as (member, harmonic).
    pvalue: Array

    def take(self, rows: Array) -> "Candidates":
        """Select some of the series."""
        return Candidates(self.unit_roots, *(field[rows] for field in self[1:]))


def candidate_roots(x: Array, sp: int, alpha: float, rival: Array) -> Iterator[Candidates]:
    """Find the harmonics at which two tests agree on a unit root.

    HEGY alone fails to reject too often. So the root diagnostic must also find that a
    parsimonious autoregression has a root there, and that autoregression must come close to
    the ``rival`` error variance, or no filter made of its roots could do better.
    """
    tested = np.flatnonzero(count(x) >= max(_FEWEST_CYCLES * sp, _FEWEST_VALUES))
    if sp > _LONGEST_PERIOD or not tested.size:
        return
    terms = Terms("seasonal", sp, trend=True)
    design = HEGYDesign(sp, terms, LagRule.up_to(_MOST_LAGS, "bic"))
    x = terms.residuals(left_aligned(x[tested]))
    harmonics = np.arange(1, sp // 2 + 1)
    sieve = fit_autoregression(x, LagRule.up_to(sp + 2, "bic"), terms)
    persistent = np.zeros((len(x), len(harmonics)), dtype=bool)
    close = np.flatnonzero(sieve.variance < rival[tested])
    for length, members in groups(count(x[close]).tolist()):
        some = close[members]
        part = Polynomials(*(field[some] for field in sieve))
        pvalues = root_pvalues(part, 2 * np.pi * harmonics / sp, 1 - _BIAS / length)[1]
        persistent[some] = (pvalues > alpha * _VETO).any(axis=2)
    some = np.flatnonzero(persistent.any(axis=1))
    if not some.size:
        return
    statistic, pvalue = (v[:, :-2] for v in tabulated_pvalues(design, x[some]))
    roots = persistent[some] & (pvalue[:, 1:] > alpha * _VETO)
    # Roots at a majority of the harmonics count only if HEGY clears all of the others.
    cleared = (roots | (pvalue[:, 1:] < alpha / len(harmonics))).all(axis=1)
    partial = roots.any(axis=1) & (cleared | (2 * roots.sum(axis=1) <= len(harmonics)))
    # Every seasonal harmonic, with a root at frequency zero too, is the span difference.
    partial = np.flatnonzero(partial & ~(roots.all(axis=1) & (pvalue[:, 0] > alpha)))
    for found, members in groups(tuple(harmonics[row].tolist()) for row in roots[partial]):
        rows = partial[members]
        yield Candidates(found, tested[some[rows]], statistic[rows], pvalue[rows])
