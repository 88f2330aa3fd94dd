"""The short-memory noise that is left once a seasonal model has done its work."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from skseason._arrays import split_missing, windows
from skseason._typing import Array

# Enough for a business cycle. The order also stays below the period, so that the noise cannot
# imitate a seasonal model.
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
    dof, length = np.maximum(dof, 1), residuals.shape[-1]
    padded = np.zeros((len(thetas), *residuals.shape[:-1], length + highest))
    for theta, target in zip(thetas, padded, strict=True):
        target[..., :length] = smooth(residuals, observed, theta)
    lagged = np.einsum("...t,...lt->l...", padded[..., :length], windows(padded, length))
    variance, phi = _levinson(lagged / dof)
    # The axes are now (order, theta, ..., series).
    orders = np.arange(highest + 1).reshape(-1, *[1] * residuals.ndim)
    parameters = orders + (thetas > 0).reshape(-1, *orders.shape[2:])
    criterion = dof * np.log(variance) + parameters * np.log(dof + 2)
    criterion = np.where(orders * _ROWS_PER_LAG <= dof, criterion, np.inf)
    best = criterion.reshape(-1, *residuals.shape[:-1]).argmin(axis=0)
    order, theta = np.divmod(best, len(thetas))
    chosen = (theta, *np.indices(best.shape, sparse=True))
    slopes = phi[order, :, *chosen]
    return Noise(criterion[order, *chosen], variance[order, *chosen], slopes, thetas[theta])


def fit_fullest_noise(
    residuals: Array, observed: Array, dof: Array, theta: Array, highest: Array
) -> tuple[Noise, Array]:
    """Fit (series, time) with all the lags that each allows, and return those orders too."""
    dof, length = np.maximum(dof, 1), residuals.shape[1]
    order = np.minimum(highest, dof // _ROWS_PER_UNCHOSEN_LAG)
    padded = np.zeros((len(residuals), length + _HIGHEST_ORDER))
    padded[:, :length] = _smooth_each(residuals, observed, theta)
    lagged = np.einsum("bt,blt->lb", padded[:, :length], windows(padded, length))
    variances, phi = _levinson(lagged / dof)
    series = np.arange(len(residuals))
    variance = variances[order, series]
    return Noise(dof * np.log(variance), variance, phi[order, :, series], theta), order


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


def _levinson(gamma: Array) -> tuple[Array, Array]:
    """Solve Yule-Walker for every order: variances (order, ...), slopes (order, lag - 1, ...)."""
    highest = len(gamma) - 1
    variance, phi = np.empty(gamma.shape), np.zeros((highest + 1, highest, *gamma.shape[1:]))
    variance[0] = gamma[0] + _LEAST_VARIANCE
    for p in range(highest):
        explained = (phi[p, :p] * gamma[p:0:-1]).sum(axis=0) if p else 0.0
        phi[p + 1, p] = last = (gamma[p + 1] - explained) / variance[p]
        if p:
            phi[p + 1, :p] = phi[p, :p] - last * phi[p, p - 1 :: -1]
        variance[p + 1] = variance[p] * np.maximum(1 - last * last, 1e-12)
    return variance, phi
