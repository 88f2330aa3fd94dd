"""The short-memory noise that is left once a seasonal model has done its work."""

import math
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from skseason._arrays import split_missing
from skseason._compiled import compiled, packed
from skseason._typing import Array

# Enough for a business cycle. The order also stays below the period, so that the noise cannot
# imitate a seasonal model. `_lag_products` keeps a running sum for each of these lags.
_HIGHEST_ORDER = 4
_ROWS_PER_LAG = 8
_ROWS_PER_UNCHOSEN_LAG = 12
# Differences of a series with a slowly moving level have a strong negative moving average,
# which a short autoregression cannot express.
_MOVING_AVERAGES = (0.0, 0.5, 0.8)
# In units of the standardized series. Fits better than this are equally perfect.
_LEAST_VARIANCE = 1e-20


class Noise(NamedTuple):
    """``phi(B) e[t] = (1 - theta B) w[t]`` for each of a batch of residual series."""

    criterion: Array  # Minus twice the log likelihood, plus Schwarz's penalty.
    variance: Array
    phi: Array  # (..., lag - 1)
    theta: Array

    def spectrum(self, frequencies: Array) -> Array:
        """Return the spectral density times 2 pi, as (..., frequency)."""
        powers = np.exp(-1j * np.outer(np.arange(1, self.phi.shape[-1] + 1), frequencies))
        top = 1 - self.theta[..., None] * np.exp(-1j * frequencies)
        return np.asarray(self.variance[..., None] * np.abs(top / (1 - self.phi @ powers)) ** 2)

    def whiten(self, residuals: Array) -> Array:
        """Return the innovations of (series, time), missing where the residuals are."""
        values, observed = split_missing(residuals)
        smoothed = _smooth_each(values, observed, self.theta)
        innovations = smoothed.copy()
        for lag, slope in enumerate(self.phi.T, start=1):
            innovations[:, lag:] -= slope[:, None] * smoothed[:, :-lag]
        return np.where(observed, innovations, np.nan)


def fit_noise(residuals: Array, observed: Array, dof: Array, sp: float, differenced: bool) -> Noise:
    """Choose a noise model for (..., series, time) residuals, which are zero where missing."""
    highest = highest_order(sp, differenced)
    thetas = np.array(_MOVING_AVERAGES if differenced else [0.0])
    shape, (count, length) = residuals.shape[:-1], residuals.shape[-2:]
    values = packed(residuals, float).reshape(math.prod(shape[:-1]), count, length)
    dof = np.maximum(dof, 1)
    variance, phi = _yule_walker(values, observed, dof, np.repeat(thetas[:, None], count, axis=1))
    # The axes are (model, series, order, theta).
    orders, dof = np.arange(highest + 1)[:, None], dof[:, None, None]
    parameters = orders + (thetas > 0)
    penalty = np.where(orders * _ROWS_PER_LAG <= dof, parameters * np.log(dof + 2), np.inf)
    criterion = dof * np.log(variance[:, :, : highest + 1]) + penalty
    best = criterion.reshape(*values.shape[:2], parameters.size).argmin(axis=2)
    order, theta = np.divmod(best, len(thetas))
    chosen = (*np.indices(best.shape, sparse=True), order, theta)
    return Noise(
        criterion[chosen].reshape(shape),
        variance[chosen].reshape(shape),
        phi[chosen][..., :highest].reshape(*shape, highest),
        thetas[theta].reshape(shape),
    )


def fit_fullest_noise(
    residuals: Array, observed: Array, dof: Array, theta: Array, highest: Array
) -> tuple[Noise, Array]:
    """Fit (series, time) with all the lags that each allows, and return those orders too."""
    dof = np.maximum(dof, 1)
    order = np.minimum(highest, dof // _ROWS_PER_UNCHOSEN_LAG)
    variances, phi = _yule_walker(residuals[None], observed, dof, theta[None])
    chosen = 0, np.arange(len(residuals)), order, 0
    variance = variances[chosen]
    return Noise(dof * np.log(variance), variance, phi[chosen], theta), order


def highest_order(sp: float, differenced: bool) -> int:
    """Return the most autoregressive lags that, with any difference, stay short of a cycle."""
    if sp == 1:
        return _HIGHEST_ORDER
    within_cycle = int(sp) - 2 if differenced else int(sp) - 1
    return min(_HIGHEST_ORDER, max(within_cycle, 0))


def smooth(residuals: Array, observed: Array, theta: float) -> Array:
    """Divide residuals by ``1 - theta B``."""
    return np.asarray(lfilter([1], [1, -theta], residuals) * observed) if theta else residuals


def _smooth_each(residuals: Array, observed: Array, theta: Array) -> Array:
    """Divide each of (series, time) by its own ``1 - theta B``."""
    smoothed = residuals.copy()
    for value in set(theta.tolist()) - {0.0}:
        some = theta == value
        smoothed[some] = smooth(residuals[some], observed[some], value)
    return smoothed


def _yule_walker(
    residuals: Array, observed: Array, dof: Array, thetas: Array
) -> tuple[Array, Array]:
    """Fit every order to (model, series, time), after dividing by each (theta, series).

    Returns the variances as (model, series, order, theta), and the slopes with the lags after.
    """
    variance = np.empty((*residuals.shape[:2], _HIGHEST_ORDER + 1, len(thetas)))
    phi = np.zeros((*variance.shape, _HIGHEST_ORDER))
    gamma = np.empty_like(variance)
    _lag_products(packed(residuals, float), packed(observed, bool), packed(thetas, float), gamma)
    gamma /= dof[:, None, None]
    _levinson(gamma, variance, phi)
    return variance, phi


@compiled
def _lag_products(residuals: Array, observed: Array, thetas: Array, products: Array) -> None:
    """Write the sums of products at lags 0 to 4, as (model, series, lag, theta)."""
    models, count, length = residuals.shape
    for model in range(models):
        for i in range(count):
            for k in range(len(thetas)):
                theta, smoothed = thetas[k, i], 0.0
                lag1 = lag2 = lag3 = lag4 = sum0 = sum1 = sum2 = sum3 = sum4 = 0.0
                for t in range(length):
                    smoothed = residuals[model, i, t] + theta * smoothed
                    value = smoothed if observed[i, t] else 0.0
                    sum0 += value * value
                    sum1 += value * lag1
                    sum2 += value * lag2
                    sum3 += value * lag3
                    sum4 += value * lag4
                    lag1, lag2, lag3, lag4 = value, lag1, lag2, lag3
                for lag, total in enumerate((sum0, sum1, sum2, sum3, sum4)):
                    products[model, i, lag, k] = total


@compiled
def _levinson(gamma: Array, variance: Array, phi: Array) -> None:
    """Solve Yule-Walker for every order, from (model, series, lag, theta) autocovariances."""
    models, count, orders, thetas = gamma.shape
    for model in range(models):
        for i in range(count):
            for k in range(thetas):
                left = gamma[model, i, 0, k] + _LEAST_VARIANCE
                variance[model, i, 0, k] = left
                for p in range(orders - 1):
                    unexplained = gamma[model, i, p + 1, k]
                    for j in range(p):
                        unexplained -= phi[model, i, p, k, j] * gamma[model, i, p - j, k]
                    last = unexplained / left
                    for j in range(p):
                        mirrored = phi[model, i, p, k, p - 1 - j]
                        phi[model, i, p + 1, k, j] = phi[model, i, p, k, j] - last * mirrored
                    phi[model, i, p + 1, k, p] = last
                    share = 1 - last * last
                    left *= share if share > 1e-12 else 1e-12
                    variance[model, i, p + 1, k] = left
