"""The short-memory noise that is left once a seasonal model has done its work."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from skseason._arrays import windows
from skseason._typing import Array

# Enough for a business cycle. The order also stays below the period, so that the noise cannot
# imitate a seasonal model.
_HIGHEST_ORDER = 4
_ROWS_PER_LAG = 8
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


def fit_noise(residuals: Array, observed: Array, dof: Array, sp: float, differenced: bool) -> Noise:
    """Choose a noise model for (..., series, time) residuals, which are zero where missing."""
    highest = _HIGHEST_ORDER if sp == 1 else min(_HIGHEST_ORDER, max(int(sp) - 1 - differenced, 0))
    thetas = np.array(_MOVING_AVERAGES[: None if differenced else 1])
    dof, length = np.maximum(dof, 1), residuals.shape[-1]
    padded = np.zeros((*residuals.shape[:-1], length + highest))
    products = np.empty((len(thetas), *residuals.shape[:-1], highest + 1))
    for theta, target in zip(thetas, products, strict=True):
        padded[..., :length] = smooth(residuals, observed, theta)
        np.einsum("...t,...lt->...l", padded[..., :length], windows(padded, length), out=target)
    variance, phi = _levinson(products / dof[:, None])
    orders = np.arange(highest + 1)
    parameters = orders + (thetas > 0).reshape(-1, *[1] * residuals.ndim)
    criterion = dof[:, None] * np.log(variance) + parameters * np.log(dof + 2)[:, None]
    criterion = np.where(orders * _ROWS_PER_LAG <= dof[:, None], criterion, np.inf)
    best = np.moveaxis(criterion, 0, -2).reshape(*residuals.shape[:-1], -1).argmin(axis=-1)
    chosen = (best // len(orders), *np.indices(best.shape, sparse=True), best % len(orders))
    return Noise(criterion[chosen], variance[chosen], phi[chosen], thetas[chosen[0]])


def smooth(residuals: Array, observed: Array, theta: float) -> Array:
    """Divide residuals by ``1 - theta B``."""
    return np.asarray(lfilter([1], [1, -theta], residuals) * observed) if theta else residuals


def _levinson(covariances: Array) -> tuple[Array, Array]:
    """Solve Yule-Walker for every order: variances (..., order), slopes (..., order, lag - 1)."""
    highest = covariances.shape[-1] - 1
    gamma = np.moveaxis(covariances, -1, 0)
    variance, phi = np.empty(gamma.shape), np.zeros((highest + 1, highest, *gamma.shape[1:]))
    variance[0] = gamma[0] + _LEAST_VARIANCE
    for p in range(highest):
        explained = (phi[p, :p] * gamma[p:0:-1]).sum(axis=0)
        phi[p + 1, p] = last = (gamma[p + 1] - explained) / variance[p]
        phi[p + 1, :p] = phi[p, :p] - last * phi[p, :p][::-1]
        variance[p + 1] = variance[p] * np.maximum(1 - last**2, 1e-12)
    return np.moveaxis(variance, 0, -1), np.moveaxis(phi, (0, 1), (-2, -1))
