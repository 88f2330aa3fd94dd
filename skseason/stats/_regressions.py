"""Each test's regression written out, for results to show.

The kernels find the statistics without ever forming these columns, so they are built on demand.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, TypedDict

import numpy as np

from skseason._arrays import chunks, groups, lagged_difference, magnitude
from skseason._typing import Array
from skseason.regression.detrending import gls_residuals
from skseason.regression.terms import Terms, harmonic_weights

_VALUES_AT_ONCE = 2_000_000

# The response as (series, time), and the regressors by name. A row with a NaN is left out.
Equation: TypeAlias = tuple[Array, dict[str, Array]]


class Source(TypedDict):
    """What a result keeps to rebuild its regression. Plain values, since it is pickled."""

    values: Array  # (series, time), on the caller's rows.
    terms: dict[str, Any]
    gls: bool
    lags: Array  # (series, lag - 1): the lags in use.
    phi: Array  # DHF's first step.


class Options(NamedTuple):
    """What the series of one equation share, and their own ``phi``."""

    terms: Terms
    gls: bool
    lags: list[int]
    phi: Array


def solve(test: str, source: Source) -> tuple[tuple[str, ...], Array, Array, Array]:
    """Return the regressors' names, the coefficients, their standard errors and the residuals."""
    y, terms = source["values"], Terms(**source["terms"])
    residuals = np.full(y.shape, np.nan)
    estimates: dict[str, Array] = {}
    by_lags = groups(tuple((np.flatnonzero(row) + 1).tolist()) for row in source["lags"])
    # The longest regression comes first, so that it sets the order of the names.
    for lags, sharing in sorted(by_lags, key=lambda group: -len(group[0])):
        width = 2 * terms.sp + terms.size + len(lags)
        for block in chunks(len(sharing), _VALUES_AT_ONCE / (width * y.shape[1])):
            members = sharing[block]
            options = Options(terms, source["gls"], list(lags), source["phi"][members])
            response, regressors = _EQUATIONS[test](y[members], options)
            found, residuals[members] = _least_squares(response, list(regressors.values()))
            for i, name in enumerate(regressors):
                estimates.setdefault(name, np.full((len(y), 2), np.nan))[members] = found[:, i]
    both = np.stack(list(estimates.values()), axis=1)
    return tuple(estimates), both[..., 0], both[..., 1], residuals


def _hegy(y: Array, options: Options) -> Equation:
    terms, d = options.terms, options.terms.sp
    deterministic = terms.columns(y.shape[1])
    if options.gls:
        y, deterministic = gls_residuals(y, terms), {}
    elif terms.exog:
        y = terms.residuals(y)
    names = ["harmonic 0"]
    for j in range(1, d // 2 + 1):
        names += [f"harmonic {j}"] if 2 * j == d else [f"harmonic {j} cos", f"harmonic {j} sin"]
    past = np.stack([_lag(y, i) for i in range(1, d + 1)], axis=1)
    tested = dict(zip(names, (harmonic_weights(d) @ past).swapaxes(0, 1), strict=True))
    u = lagged_difference(y, d)
    return u, tested | _lags(u, options) | deterministic


def _dhf(y: Array, options: Options) -> Equation:
    terms = options.terms
    if options.lags:
        return _two_steps(y, options)
    if terms.exog:
        y = terms.residuals(y)
    tested = {"seasonal lag": _lag(y, terms.sp)}
    return lagged_difference(y, terms.sp), tested | terms.columns(y.shape[1])


def _two_steps(y: Array, options: Options) -> Equation:
    """Return DHF's second step, in which the lags' coefficients are updates of ``phi``."""

    def whitened(x: Array) -> Array:
        past = (options.phi[:, lag - 1, None] * _lag(x, lag) for lag in options.lags)
        return np.asarray(x - sum(past))

    r, d = options.terms.residuals(y), options.terms.sp
    u = lagged_difference(r, d)
    return whitened(u), {"seasonal lag": whitened(_lag(r, d))} | _lags(u, options)


def _adf(y: Array, options: Options) -> Equation:
    u = lagged_difference(y, 1)
    return u, {"level": _lag(y, 1)} | _lags(u, options) | options.terms.columns(y.shape[1])


def _ocsb(y: Array, options: Options) -> Equation:
    d = options.terms.sp
    step, span = lagged_difference(y, 1), lagged_difference(y, d)
    u = lagged_difference(span, 1)
    return u, {"span difference": _lag(span, 1), "seasonal lag": _lag(step, d)} | _lags(u, options)


def _on_terms(y: Array, options: Options) -> Equation:
    return y, options.terms.columns(y.shape[1])


_EQUATIONS: dict[str, Callable[[Array, Options], Equation]] = {
    "HEGY": _hegy,
    "DHF": _dhf,
    "long-period": _two_steps,
    "ADF": _adf,
    "OCSB": _ocsb,
    "Canova-Hansen": _on_terms,
    "KPSS": _on_terms,
}


def _lag(y: Array, lag: int) -> Array:
    lagged = np.full(y.shape, np.nan)
    lagged[:, lag:] = y[:, :-lag]
    return lagged


def _lags(u: Array, options: Options) -> dict[str, Array]:
    # As in the kernels, a row needs every lag up to the highest, whether that is used or not.
    complete = np.ones(u.shape, dtype=bool)
    for lag in range(1, max(options.lags, default=0) + 1):
        complete &= ~np.isnan(_lag(u, lag))
    return {f"lag {lag}": np.where(complete, _lag(u, lag), np.nan) for lag in options.lags}


def _least_squares(response: Array, regressors: list[Array]) -> tuple[Array, Array]:
    """Return (series, regressor, coefficient or standard error), and the residuals."""
    x = np.stack([np.broadcast_to(column, response.shape) for column in regressors], axis=1)
    rows = ~np.isnan(response) & ~np.isnan(x).any(axis=1)
    x, response = np.where(rows[:, None], x, 0.0), np.where(rows, response, 0.0)
    sizes = np.maximum(magnitude(x), 1e-300)
    x /= sizes[..., None]
    inverse = np.linalg.pinv(x.mT, rcond=1e-13)
    slopes = np.einsum("bkt,bt->bk", inverse, response)
    residuals = response - np.einsum("bk,bkt->bt", slopes, x)
    # This is 1 for a regressor that the others cannot stand in for, and sums to the rank.
    identified = (inverse * x).sum(axis=2)
    dof = np.maximum(rows.sum(axis=1) - identified.sum(axis=1).round(), 1)
    deviation = np.sqrt((residuals**2).sum(axis=1) / dof)
    errors = deviation[:, None] * np.linalg.norm(inverse, axis=2)
    estimates = np.stack([slopes, errors], axis=2) / sizes[..., None]
    estimates[identified < 1 - 1e-4] = np.nan
    return estimates, np.where(rows, residuals, np.nan)
