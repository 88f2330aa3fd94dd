"""Response surfaces: the quantiles of a pivot as smooth functions of the design.

A surface has three polynomials in the variables of :func:`variables`: for the mean, for the log
of the standard deviation, and for the standardized quantiles.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from skseason._typing import Array
from skseason.stats._design import Design
from skseason.stats._stability import StabilityDesign
from skseason.stats.null.distribution import SCORES, increasing


class Case(NamedTuple):
    """What a null distribution depends on beside the design, as arrays of equal length."""

    nobs: Array
    dof: Array
    lags: Array
    lost: Array


# The first variables are those of the polynomials, each between about -1 and 1. The rest are
# multipliers, by which a polynomial of lower degree is scaled, and the last scales every term.
SMOOTH = 13
_ROOT_PERIOD, _RIPPLE, _LATE_RIPPLE, _ODD, _TWO, _FULL = range(SMOOTH, SMOOTH + 6)


def variables(design: Design, case: Case, cause: str) -> Array:
    """Describe designs as (case, statistic, variable), for the fixed surface or a correction."""
    d, terms = design.sp, design.terms
    harmonics = np.array([statistic.harmonic for statistic in design.statistics])
    pooled = np.array([statistic.pooled for statistic in design.statistics])
    nobs, dof, lags, lost = (np.asarray(x, dtype=float)[:, None] for x in case)
    if isinstance(design, StabilityDesign):
        lags = lags + design.bandwidth
    per_cycle = d / nobs
    edge = np.abs(harmonics - terms.harmonics - 0.5) + 0.5
    unit = [
        np.sqrt(2 / d) if d > 1 else 0.0,
        2 * per_cycle if d > 1 else 0.0,
        3 * lags / (lags + dof),
        2 / np.sqrt(dof),
        lags / (lags + d),
        terms.periodic / d,
        1 / (1 + terms.harmonics),
        # A pair feels the trend at frequency 0, and the last of the fitted sinusoids.
        (harmonics > 0) / np.maximum(harmonics, 1),
        (harmonics > 0) * (terms.harmonics > 0) / edge,
        float(terms.trend),
        float(terms.kind == "none"),
        lost,
        # DHF's autoregression competes with its seasonal lag, once for each cycle that it spans.
        3 * (lags // d) * per_cycle * (design.family == "dhf"),
    ]
    # Seasons have unequal numbers of rows unless the cycles are whole.
    parts = [(rows / d) % 1 for rows in (nobs, nobs + lags)]
    multipliers = [
        pooled * np.sqrt(d * dof / (d + dof)) / 4,
        *(16 * part * (1 - part) * per_cycle**2 for part in parts),
        (d % 2) * 3 / d,
        float(d == 2),
        float(terms.kind == "seasonal"),
        # A correction fades out with its cause.
        {"fixed": 1.0, "gaps": 2 * lost}.get(cause, np.sqrt(4 * lags / (lags + dof))),
    ]
    return np.stack(np.broadcast_arrays(*(2 * x - 1 for x in unit), *multipliers), axis=-1)


@cache
def monomials(active: tuple[int, ...], degree: int) -> tuple[Array, Array]:
    """List the terms over the ``active`` variables, and the prior group of each.

    A term is a row of variable numbers, padded with -1, which stands for the constant 1.
    """
    smooth = [v for v in active if v < SMOOTH]
    scales = {
        (): degree,
        (_ROOT_PERIOD,): degree,
        (_RIPPLE,): degree - 3,
        (_RIPPLE, _ROOT_PERIOD): degree - 2,
        (_LATE_RIPPLE, _ROOT_PERIOD): degree - 2,
        (_ODD,): degree - 2,
        (_TWO,): degree - 2,
        (_FULL,): degree - 1,
        (_FULL, _ROOT_PERIOD): degree - 1,
    }
    terms, groups = [], []
    for number, (scale, most) in enumerate(scales.items()):
        for power in range(most + 1 if set(scale) <= set(active) else 0):
            for product in combinations_with_replacement(smooth, power):
                terms.append([*scale, *product, *[-1] * (degree + 1 - len(scale) - power)])
                groups.append(10 * number + power)
    return np.array(terms, dtype=np.int8), np.array(groups)


def features(values: Array, terms: Array) -> Array:
    """Evaluate ``terms`` at (..., variable) ``values``."""
    padded = np.concatenate([values, np.ones((*values.shape[:-1], 1))], axis=-1)
    product = values[..., -1:] * padded[..., terms[:, 0]]
    for column in terms.T[1:]:
        product *= padded[..., column]
    return np.asarray(product)


@dataclass(frozen=True)
class Surface:
    """The polynomials of one statistic, as their terms and their coefficients."""

    terms: Array
    moments: Array  # (term, mean or log standard deviation)
    shape_terms: Array
    shape: Array  # (term, score): standardized quantiles, less those of the normal.

    def knots(self, values: Array) -> Array:
        """Return the (..., score) quantiles at (..., variable) ``values``."""
        moments = features(values, self.terms) @ self.moments
        standard = increasing(SCORES + features(values, self.shape_terms) @ self.shape)
        return np.asarray(moments[..., :1] + np.exp(moments[..., 1:]) * standard)
