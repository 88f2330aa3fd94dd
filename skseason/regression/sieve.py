"""Autoregressions and moving averages of a chosen order, with their sampling covariance."""

from typing import NamedTuple

import numpy as np

from skseason._arrays import count, windows
from skseason._parameters import import_extra
from skseason._typing import Array
from skseason.regression.lagged import autoregression
from skseason.regression.lags import LagRule, highest_lag
from skseason.regression.least_squares import Regression, cholesky, coefficients
from skseason.regression.terms import Terms


class Polynomials(NamedTuple):
    """A batch of fitted ``1 - sum(slopes[i] z^(i+1))``, whose slopes have covariance ``R'R``."""

    slopes: Array  # (series, lag - 1)
    root: Array  # R, as (series, row, lag - 1)
    order: Array
    dof: Array
    variance: Array  # Of the errors of a pure autoregression.
    other: Array  # The slopes of the polynomial on the other side of an ARMA model.


def fit_autoregression(y: Array, rule: LagRule, terms: Terms) -> Polynomials:
    """Fit autoregressions by least squares: choose the order on a common sample, then refit."""

    def fit(series: Array, order: int) -> Regression:
        return autoregression(series, terms, [*((lag + 1, 0) for lag in range(order)), (0, 0)])

    full = fit(y, rule.order) if rule.selects else None
    orders = highest_lag(rule.fixed(len(y)) if full is None else rule.choose(full))
    if full is not None:
        # An exact recursion has no best order, and is left to fail at the highest.
        orders[np.isnan(full.factor[:, -1, -1]) & (full.dof > 0)] = rule.order
    found = _empty(orders)
    for order in set(orders.tolist()):
        members = np.flatnonzero(orders == order)
        regression = fit(y[members], order)
        slopes, root = coefficients(regression.factor)
        deviation = np.sqrt(regression.variance)
        found.slopes[members, :order] = slopes
        found.root[members, :order, :order] = root * deviation[:, None, None]
        found.slopes[members[np.isnan(deviation)]] = np.nan
        found.dof[members], found.variance[members] = regression.dof, regression.variance
    return found


def fit_moving_average(y: Array, rule: LagRule, terms: Terms, long_order: int) -> Polynomials:
    """Fit moving averages by Durbin's method.

    The coefficients of a long autoregression follow the moving average's own recursion, so an
    autoregression fitted to *them* is the moving average.
    """
    long = fit_autoregression(y, LagRule.up_to(long_order), terms)
    nobs, most = count(y), rule.order
    pi = np.pad(np.insert(-np.nan_to_num(long.slopes), 0, 1.0, axis=1), ((0, 0), (0, most)))
    products = np.einsum("bt,blt->bl", pi[:, : long_order + 1], windows(pi, long_order + 1))
    lags = np.r_[1 : most + 1, 0]
    gram = products[:, np.abs(lags[:, None] - lags)]
    factor, _ = cholesky(gram, products[:, :1], np.ones((len(y), 0), dtype=bool))
    full = Regression(factor, nobs, nobs - most)
    orders = highest_lag(rule.choose(full) if rule.selects else rule.fixed(len(y)))
    found, (_, root) = _empty(orders), coefficients(factor)
    # The factor is triangular, so its leading rows belong to the shorter model.
    root = (root * (np.arange(most) < orders[:, None])[..., None])[:, : orders.max(initial=1)]
    root = root[..., : found.slopes.shape[1]]
    size = root.shape[1]
    found.slopes[:, :size] = np.einsum("bi,bij->bj", factor[:, -1, :size], root)
    kept = (factor[:, -1, :-1] ** 2 * (np.arange(most) < orders[:, None])).sum(axis=1)
    found.root[:, :size, :size] = root * np.sqrt((products[:, 0] - kept) / nobs)[:, None, None]
    found.slopes[np.isnan(long.slopes).any(axis=1)] = np.nan
    found.dof[:] = long.dof
    return found


def fit_arma(y: Array, p: int, q: int, moving_average: bool) -> Polynomials:
    """Fit ARMA(p, q) models by maximum likelihood, and return one of their two polynomials."""
    arima = import_extra("statsmodels.tsa.arima.model", "statsmodels", "An ARMA order")
    ar, ma = slice(1, 1 + p), slice(1 + p, 1 + p + q)
    own, other, sign = (ma, ar, -1) if moving_average else (ar, ma, 1)
    order = own.stop - own.start
    found = _empty(np.full(len(y), order))._replace(other=np.zeros((len(y), p + q - order)))
    for series, values in enumerate(y):
        found.dof[series] = count(values) - p - q - 1
        if not np.nanstd(values) > 0:
            found.slopes[series] = np.nan
            continue
        # statsmodels mends a start outside the unit circle too, but warns of it.
        free = {"enforce_stationarity": False, "enforce_invertibility": False}
        start = arima.ARIMA(values, order=(p, 0, q), trend="c", **free).start_params
        for part, polynomial in ((ar, -start[ar]), (ma, start[ma])):
            if (np.abs(np.roots(np.r_[1.0, polynomial])) >= 1).any():
                start[part] = 0.0
        result = arima.ARIMA(values, order=(p, 0, q), trend="c").fit(start, cov_type="oim")
        variances, directions = np.linalg.eigh(result.cov_params()[own, own])
        found.slopes[series, :order] = sign * result.params[own]
        found.root[series, :order, :order] = (directions * np.sqrt(np.abs(variances))).T
        found.other[series] = -sign * result.params[other]
    return found


def _empty(orders: Array) -> Polynomials:
    batch, width = len(orders), int(orders.max(initial=1))
    zeros = np.zeros((batch, width)), np.zeros((batch, width, width))
    return Polynomials(
        *zeros, orders, np.zeros(batch, dtype=int), np.zeros(batch), np.zeros((batch, 0))
    )
