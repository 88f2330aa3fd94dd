"""Look-up in the shipped response surfaces.

A p-value takes up to three steps. The first surface turns the pivot into a normal score, as if
the lags had been fixed and the rows unbroken. The second corrects that score for gaps, and the
third for the choice of lags.
"""

from collections.abc import Mapping
from dataclasses import fields
from functools import cache, lru_cache
from importlib.resources import files

import numpy as np

from skseason._arrays import groups
from skseason._typing import Array
from skseason.regression.lags import METHODS
from skseason.stats._design import Design, Fit
from skseason.stats._stability import StabilityDesign
from skseason.stats.null.distribution import Distribution, quantiles_at
from skseason.stats.null.surface import Case, Surface, variables

FILE_NAME = "surfaces.npz"

# The range of the surfaces. Any other design is simulated.
LONGEST_PERIOD, LONGEST_PERIOD_WITH_GAPS = 400, 60
FEWEST_CYCLES, FEWEST_DOF = 3, 5
MOST_LAGS, MOST_HARMONICS, MOST_LOST = 36, 12, 0.7
_SAFE_DOF, _QUICK_PERIOD = 12, 24


def serves(design: Design, fit: Fit) -> Array:
    """Mark the series to look up. At the edge of the range, a quick simulation is more accurate."""
    fewest, rule = _SAFE_DOF if design.sp <= _QUICK_PERIOD else FEWEST_DOF, design.lags
    covered = covers(design, fit, fewest)
    if rule.selects:
        # The route must not depend on the lags chosen, as DHF's own degrees of freedom do.
        dof = fit.nobs + fit.order - 2 * rule.order - design.regressors
        covered &= dof >= max(fewest, 3 * rule.order)
    return covered


def covers(design: Design, fit: Fit, fewest_dof: int = FEWEST_DOF) -> Array:
    """Mark the series whose null distribution the surfaces hold."""
    rule = design.lags
    if (
        design.family is None
        or design.terms.exog
        or (rule.selects and rule.method not in METHODS)
        or design.sp > LONGEST_PERIOD
        or design.terms.harmonics > min(MOST_HARMONICS, max(design.sp - 2, 0) / 4)
        or len(rule.lags) < rule.order
        or rule.order > MOST_LAGS
    ):
        return np.zeros(len(fit.span), dtype=bool)
    if isinstance(design, StabilityDesign):
        return np.asarray(fit.dof >= 4 * max(FEWEST_DOF, design.bandwidth))
    # The rows and the freedom that the regression with all of the candidate lags has.
    rows, dof = fit.nobs + fit.order, fit.dof + fit.order + fit.lags.sum(axis=1) - 2 * rule.order
    return np.asarray(
        (fit.span >= FEWEST_CYCLES * design.sp)
        & (rows >= (FEWEST_CYCLES - 1) * design.sp - 1)
        & (dof >= max(fewest_dof, rule.order * (3 if rule.selects else 2)))
        & (fit.lost <= (MOST_LOST if design.sp <= LONGEST_PERIOD_WITH_GAPS else 0))
    )


def look_up(
    design: Design, fit: Fit, which: Array, surfaces: Mapping[str, Surface] | None = None
) -> Distribution:
    """Return the null distributions of the series marked in ``which``."""
    cases, case = _cases(fit)[which], np.zeros(1, dtype=int)
    if len(cases) > 1:
        keys = np.ravel_multi_index(tuple(cases.T), cases.max(axis=0) + 1)
        _, first, case = np.unique(keys, return_index=True, return_inverse=True)
        cases = cases[first]
    if surfaces is None:
        return _shipped_distribution(design, cases.tobytes())._replace(case=case)
    knots = _knots(design, cases, surfaces)
    return Distribution.of(design, knots, cases[:, 1], "table")._replace(case=case)


def fixed_key(design: Design, lagged: bool) -> str:
    """Name the surfaces for fixed lags. DHF without lags is a regression of its own."""
    terms = design.terms
    one_step = " one-step" if design.family == "dhf" and not lagged else ""
    return f"{design.family} {terms.kind}{' trend' if terms.trend else ''}{one_step}"


def correction_key(design: Design, cause: str) -> str:
    """Name the surfaces that correct for ``"gaps"``, or for a method of choosing lags."""
    return f"{design.family} {cause}"


def _cases(fit: Fit) -> Array:
    lost = np.ceil(fit.lost * 100 - 1e-9)
    return np.array([fit.nobs, fit.dof, fit.lags.sum(axis=1), fit.order, lost], dtype=int).T


def _widest(design: Design, cases: Array) -> Case:
    """Describe the regression with all of the candidate lags."""
    nobs, dof, lags, highest, lost = cases.T
    order = design.lags.order
    rows, freedom = nobs + highest - order, dof + highest + lags - 2 * order
    return Case(rows, freedom, np.full_like(lags, order), lost / 100)


@lru_cache(maxsize=256)
def _shipped_distribution(design: Design, packed: bytes) -> Distribution:
    cases = np.frombuffer(packed, dtype=int).reshape(-1, 5)
    return Distribution.of(design, _knots(design, cases, _shipped()), cases[:, 1], "table")


def _knots(design: Design, cases: Array, surfaces: Mapping[str, Surface]) -> Array:
    nobs, dof, lags, _, lost = cases.T
    actual = Case(nobs, dof, lags, lost / 100)

    def evaluate(key: str, case: Case, rows: Array, cause: str = "fixed") -> Array:
        values = variables(design, Case(*(x[rows] for x in case)), cause)
        parts = groups(statistic.name for statistic in design.statistics)
        found = [
            (columns, surfaces[f"{key}/{n}"].knots(values[:, columns])) for n, columns in parts
        ]
        order = np.argsort(np.concatenate([columns for columns, _ in found]))
        return np.concatenate([knots for _, knots in found], axis=1)[:, order]

    by_key = list(groups(fixed_key(design, count > 0) for count in lags.tolist()))
    knots = np.concatenate([evaluate(key, actual, rows) for key, rows in by_key])
    knots = knots[np.argsort(np.concatenate([rows for _, rows in by_key]))]
    corrections = [
        ("gaps", actual, lost > 0),
        (design.lags.method, _widest(design, cases), np.full(len(cases), design.lags.selects)),
    ]
    for cause, case, rows in corrections:
        key = correction_key(design, cause)
        # KPSS needs no correction, and the builder looks up scores before it has one.
        if rows.any() and f"{key}/{design.statistics[0].name}" in surfaces:
            knots[rows] = quantiles_at(knots[rows], evaluate(key, case, rows, cause))
    return knots


@cache
def _shipped() -> dict[str, Surface]:
    with files(__package__).joinpath(FILE_NAME).open("rb") as file, np.load(file) as arrays:
        names = {name.rpartition("/")[0] for name in arrays.files if "/" in name}
        parts = [field.name for field in fields(Surface)]
        return {name: Surface(*(arrays[f"{name}/{part}"] for part in parts)) for name in names}
