"""Null distributions: response surfaces, simulation and the bootstrap.

``python -m skseason.stats.null`` rebuilds the shipped surfaces.
"""

from collections.abc import Iterator

import numpy as np

from skseason._arrays import extent, groups, left_aligned
from skseason._typing import Array
from skseason.stats._design import Design, Fit
from skseason.stats.null import tables
from skseason.stats.null.bootstrap import bootstrap
from skseason.stats.null.distribution import LEVELS, Distribution
from skseason.stats.null.simulation import simulate

__all__ = ["LEVELS", "METHODS", "null_distributions", "tabulated_pvalues"]

METHODS = ("table", "simulate", "bootstrap", "wild_bootstrap")


def null_distributions(
    design: Design, y: Array, fit: Fit, method: str, draws: int | None, seed: int
) -> Iterator[tuple[Array, Distribution]]:
    """Yield groups of series with their null distributions, skipping those with no statistic."""
    pending = np.isfinite(fit.statistic.sum(axis=1))
    if method.endswith("bootstrap"):
        for one in np.flatnonzero(pending)[:, None]:
            wild = method == "wild_bootstrap"
            knots = bootstrap(design, y[one], fit.lags[one], wild, draws, seed)
            yield one, Distribution.shared(design, knots, fit.dof[one], method)
        return
    if method == "table":
        for members, null in _instant(design, fit):
            pending[members] = False
            yield members, null
        if not pending.any():
            return
    rest = np.flatnonzero(pending)
    ends = extent(y)[1] if design.relocatable else np.full(len(y), y.shape[1])
    for gaps, members in groups(np.isnan(y[i, : ends[i]]).tobytes() for i in rest):
        knots = simulate(design, gaps, draws, seed)
        yield rest[members], Distribution.shared(design, knots, fit.dof[rest[members]], "simulate")


def tabulated_pvalues(design: Design, y: Array) -> tuple[Array, Array]:
    """Return (series, statistic) statistics and p-values, with NaN where only simulation can."""
    y = left_aligned(y)
    statistic, pvalues = np.full((2, len(y), len(design.statistics)), np.nan)
    if y.shape[1] >= design.shortest():
        fit = design.fit(y)
        statistic = fit.statistic
        for members, null in _instant(design, fit):
            pvalues[members] = null.pvalues(statistic[members])
    return statistic, pvalues


def _instant(design: Design, fit: Fit) -> Iterator[tuple[Array, Distribution]]:
    """Yield the series for which the normal approximation or the tables hold."""
    computed = np.isfinite(fit.statistic.sum(axis=1))
    normal = computed & (fit.span >= design.normal_from)
    if normal.any():
        yield np.flatnonzero(normal), Distribution.normal(design, int(normal.sum()))
        computed &= ~normal
    covered = computed & tables.serves(design, fit)
    if covered.any():
        yield np.flatnonzero(covered), tables.look_up(design, fit, covered)
