"""Removing deterministic terms by generalized least squares, near the span's unit roots."""

from functools import lru_cache

import numpy as np
from scipy.signal import lfilter

from skseason._arrays import extent, groups
from skseason._limits import check_regression
from skseason._typing import Array
from skseason.regression.terms import Terms

# Rodrigues and Taylor's c: a root is pulled in to 1 + c / n, near which the best possible test
# has a power of one half.
_REAL_ROOT, _COMPLEX_PAIR, _ZERO_WITH_TREND = -7.0, -3.75, -13.5


def quasi_difference(sp: int, length: int, trend: bool) -> Array:
    """Return the coefficients of the span difference with each root pulled in."""
    pair, half = 1 + _COMPLEX_PAIR / length, 1 + _REAL_ROOT / length
    zero = 1 + _ZERO_WITH_TREND / length if trend else half
    # Start with every root at the pairs' radius, then exchange the real ones.
    polynomial = np.zeros(sp + 1)
    polynomial[[0, sp]] = 1, -(pair**sp)
    polynomial = lfilter([1, -zero], [1, -pair], polynomial)
    if sp % 2 == 0:
        polynomial = lfilter([1, half], [1, pair], polynomial)
    return np.asarray(polynomial)


def gls_residuals(y: Array, terms: Terms) -> Array:
    """Subtract the terms as estimated from the quasi-differences of (series, time)."""
    # The result does not depend on this first pass, which makes an exact pattern exactly zero.
    residuals = terms.residuals(y)
    for gaps, members in groups(row.tobytes() for row in np.isnan(y)):
        columns, estimator = _estimator(terms, gaps)
        coefficients = np.nan_to_num(residuals[members]) @ estimator.T
        residuals[members] -= coefficients @ columns
    return residuals


@lru_cache(maxsize=4)
def _estimator(terms: Terms, gaps: bytes) -> tuple[Array, Array]:
    """Return the terms, and the weights that estimate them, both as (column, time)."""
    missing = np.frombuffer(gaps, dtype=bool)
    (start,), (stop,) = extent(np.where(missing, np.nan, 0.0)[None])
    holes = np.flatnonzero(missing[start:stop])
    check_regression(terms.size + len(holes), len(missing))
    columns = np.array(list(terms.columns(len(missing)).values()))
    columns /= np.maximum(np.abs(columns).max(axis=1, keepdims=True), 1e-300)
    # A dummy for each missing value gives the estimate that leaves it out exactly.
    dummies = np.equal.outer(holes, np.arange(stop - start))
    polynomial = quasi_difference(terms.sp, stop - start, terms.trend)
    filtered = lfilter(polynomial, [1], np.vstack([columns[:, start:stop], dummies]))
    on_filtered = np.linalg.pinv(filtered.T, rcond=1e-11)[: len(columns)]
    # Filtering the weights backwards in time makes them apply to the series itself.
    estimator = np.zeros_like(columns)
    estimator[:, start:stop] = lfilter(polynomial, [1], on_filtered[:, ::-1])[:, ::-1]
    return columns, estimator
