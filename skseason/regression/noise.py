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
    shape, (count, length) = residuals.shape[:-1], residuals.shape[-2:]
    thetas = np.tile(_MOVING_AVERAGES if differenced else [0.0], (count, 1))
    dof = np.maximum(dof, 1)
    by_model = residuals.reshape(math.prod(shape[:-1]), count, length)
    most = np.minimum(dof // _ROWS_PER_LAG, highest)
    criterion, variance, phi, theta = _best(by_model, observed, dof, thetas, np.zeros(count), most)
    phi = phi[..., :highest].reshape(*shape, highest)
    return Noise(criterion.reshape(shape), variance.reshape(shape), phi, theta.reshape(shape))


def fit_fullest_noise(
    residuals: Array, observed: Array, dof: Array, theta: Array, highest: Array
) -> tuple[Noise, Array]:
    """Fit (series, time) with all the lags that each allows, and return those orders too."""
    dof = np.maximum(dof, 1)
    order = np.minimum(highest, dof // _ROWS_PER_UNCHOSEN_LAG)
    fit = _best(residuals[None], observed, dof, theta[:, None], order, order)
    return Noise(dof * np.log(fit.variance[0]), fit.variance[0], fit.phi[0], theta), order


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


def _best(
    residuals: Array, observed: Array, dof: Array, thetas: Array, least: Array, most: Array
) -> Noise:
    """Fit (model, series, time) with each of (series, theta), and ``least`` to ``most`` lags."""
    shape, thetas = residuals.shape[:2], packed(thetas, float)
    products = np.empty((*shape, thetas.shape[1], _HIGHEST_ORDER + 1))
    _lag_products(packed(residuals, float), packed(observed, bool), thetas, products)
    phi = np.zeros((*shape, _HIGHEST_ORDER))
    best = Noise(np.empty(shape), np.empty(shape), phi, np.empty(shape))
    dof, least, most = packed(dof, float), packed(least, int), packed(most, int)
    slopes = np.zeros((_HIGHEST_ORDER + 1, _HIGHEST_ORDER))
    _levinson(products, dof, thetas, least, most, slopes, *best)
    return best


@compiled
def _lag_products(residuals: Array, observed: Array, thetas: Array, products: Array) -> None:
    """Write the sums of products at lags 0 to 4, as (model, series, theta, lag)."""
    models, count, length = residuals.shape
    for model in range(models):
        for i in range(count):
            for k in range(thetas.shape[1]):
                theta, smoothed = thetas[i, k], 0.0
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
                    products[model, i, k, lag] = total


@compiled
def _levinson(
    products: Array,
    dof: Array,
    thetas: Array,
    least: Array,
    most: Array,
    slopes: Array,
    criteria: Array,
    variances: Array,
    phi: Array,
    theta: Array,
) -> None:
    """Solve Yule-Walker for one order after another, and write the best fit to the last four.

    The ``slopes`` are zeros to work in, as (order, lag - 1).
    """
    models, count, tries, orders = products.shape
    for model in range(models):
        for i in range(count):
            charge = math.log(dof[i] + 2)
            for k in range(tries):
                gamma = products[model, i, k]
                squares = gamma[0] + _LEAST_VARIANCE * dof[i]
                for p in range(most[i] + 1):
                    if p > 0:
                        unexplained = gamma[p]
                        for j in range(p - 1):
                            unexplained -= slopes[p - 1, j] * gamma[p - 1 - j]
                        last = slopes[p, p - 1] = unexplained / squares
                        for j in range(p - 1):
                            slopes[p, j] = slopes[p - 1, j] - last * slopes[p - 1, p - 2 - j]
                        share = 1 - last * last
                        squares *= share if share > 1e-12 else 1e-12
                    parameters = p + 1 if thetas[i, k] > 0 else p
                    criterion = dof[i] * math.log(squares / dof[i]) + parameters * charge
                    first = k == 0 and p == least[i]
                    if first or (p >= least[i] and criterion < criteria[model, i]):
                        criteria[model, i], variances[model, i] = criterion, squares / dof[i]
                        theta[model, i] = thetas[i, k]
                        for j in range(orders - 1):
                            phi[model, i, j] = slopes[p, j]
