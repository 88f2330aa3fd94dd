"""Looking for unit roots at only some of the harmonics."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from skseason._arrays import count, groups, left_aligned
from skseason._typing import Array
from skseason.stats._deterministic import Terms
from skseason.stats._lags import LagRule
from skseason.stats._sieve import fit_autoregression
from skseason.stats.hegy import HEGYDesign
from skseason.stats.null import tabulated_pvalues
from skseason.stats.root_diagnostic import root_pvalues

# With fewer cycles HEGY rejects hardly anything, so it cannot single out a harmonic.
FEWEST_CYCLES = 8
# Beyond this there are too many harmonics to test one at a time, and the cost is cubic.
LONGEST_PERIOD = 60
_MOST_LAGS = 4
# Least squares with seasonal means pulls a unit root in by about this much over the length.
_BIAS = np.array([0.0, 4.0, 8.0])


class Candidates(NamedTuple):
    """Series that share a set of harmonics at which a unit root is plausible."""

    unit_roots: tuple[int, ...]  # 0 is among them if HEGY does not reject it.
    members: Array
    statistic: Array  # HEGY's, as (member, harmonic).
    pvalue: Array


def candidates(x: Array, sp: int, alpha: float) -> Iterator[Candidates]:
    """Find the harmonics at which two tests agree on a unit root.

    HEGY alone fails to reject too often. So the root diagnostic must also find that a
    parsimonious autoregression has a root there.
    """
    tested = np.flatnonzero(count(x) >= max(FEWEST_CYCLES * sp, 40)) if sp <= LONGEST_PERIOD else []
    if not len(tested):
        return
    terms = Terms("seasonal", sp, trend=True)
    design = HEGYDesign(sp, terms, LagRule.up_to(_MOST_LAGS, "bic"))
    x = design.standardize(left_aligned(x[tested]))
    harmonics = np.arange(1, sp // 2 + 1)
    sieve = fit_autoregression(x, LagRule.up_to(sp + 2, "bic"), terms)
    persistent = np.zeros((len(x), len(harmonics)), dtype=bool)
    for length, some in groups(count(x).tolist()):
        part = type(sieve)(*(field[some] for field in sieve))
        pvalues = root_pvalues(part, 2 * np.pi * harmonics / sp, 1 - _BIAS / length)[1]
        persistent[some] = (pvalues > alpha / 5).any(axis=2)
    some = np.flatnonzero(persistent.any(axis=1))
    if not some.size:
        return
    statistic, pvalue = (v[:, :-2] for v in tabulated_pvalues(design, x[some]))
    # The sieve has already picked these out, so HEGY only has a veto, at a strict level.
    roots = persistent[some] & (pvalue[:, 1:] > alpha / 5)
    cleared = (roots | (pvalue[:, 1:] < alpha / len(harmonics))).all(axis=1)
    partial = roots.any(axis=1) & (cleared | (2 * roots.sum(axis=1) <= len(harmonics)))
    roots = np.column_stack([pvalue[:, 0] > alpha, roots])
    partial = np.flatnonzero(partial & ~roots.all(axis=1))
    for found, members in groups(tuple(np.flatnonzero(row).tolist()) for row in roots[partial]):
        rows = partial[members]
        yield Candidates(found, tested[some[rows]], statistic[rows], pvalue[rows])
