"""The default model of a filtered series: an autoregression on many lags, all of them shrunk."""

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

from skseason._arrays import ROUNDING, chunks, count, magnitude, mean, split_missing, windows
from skseason._typing import Array
from skseason.forecast.lags import Lags

_VALUES_AT_ONCE = 1_000_000
# Each round widens a coefficient's prior by this share of its square, which lets a strong lag
# escape the shrinkage, as a prior with heavy tails would.
_ROUNDS, _ESCAPE = 3, 0.15
# The prior odds that the lags say anything at all.
_ODDS = 20.0
# As a share of the series' variance. It keeps the equations solvable where the fit is perfect.
_LEAST_VARIANCE = 1e-10


def fit(z: Array, lags: Lags, differenced: Array) -> Array:
    """Return stationary coefficients, as (series, lag - 1), for (series, time) about its mean."""
    u, seen = split_missing(z - mean(z)[:, None])
    nobs = np.maximum(count(z), 1)
    size = magnitude(u)
    noisy = size > ROUNDING * magnitude(z)
    u = u / np.where(noisy, size, np.inf)[:, None]
    u /= np.where(noisy, np.sqrt((u * u).sum(axis=1) / nobs), 1.0)[:, None]
    prior_mean = lags.prior_mean(differenced & noisy)
    coefficients = np.empty(prior_mean.shape)
    for some in chunks(len(z), _VALUES_AT_ONCE / (z.shape[1] * prior_mean.shape[1])):
        X = lags.regressors(u[some])
        X *= seen[some, None]
        gram, moments = X @ X.mT, np.vecdot(X, u[some, None])
        coefficients[some] = _posterior_mean(gram, moments, nobs[some], prior_mean[some], lags)
    return _stationary(lags.by_lag(coefficients))


def one_step_errors(u: Array, phi: Array) -> Array:
    """Return ``phi(B) u`` for (series, time). A missing value counts as 0, and stays missing."""
    values, seen = split_missing(u)
    backwards = np.ascontiguousarray(_polynomials(phi[:, : u.shape[1]])[:, ::-1])
    order = backwards.shape[1] - 1
    errors = np.vecdot(windows(np.pad(values, ((0, 0), (order, 0))), order + 1), backwards[:, None])
    return np.where(seen, errors, np.nan)


def extend(u: Array, phi: Array, steps: int) -> Array:
    """Forecast (series, step) after the last column of (series, time)."""
    order = phi.shape[1]
    latest = split_missing(u[:, -order:])[0]
    # What the known values add to each step; the recursion then adds what the forecasts do.
    carried, known = np.zeros((len(u), steps)), latest.shape[1]
    later = windows(np.pad(phi, ((0, 0), (0, known - 1))), known)[:, :steps]
    carried[:, :order] = np.vecdot(later, np.ascontiguousarray(latest[:, None, ::-1]))
    return _divide(carried, phi)


def weights(phi: Array, steps: int) -> Array:
    """Return the moving-average weights, as (series, step)."""
    return _divide(np.tile(np.eye(1, steps), (len(phi), 1)), phi)


def _polynomials(phi: Array) -> Array:
    return np.column_stack([np.ones(len(phi)), -phi])


def _divide(x: Array, phi: Array) -> Array:
    """Divide (series, step) by ``phi(B)``, in a loop over the series or the steps: the fewer."""
    series, steps = x.shape
    if series <= steps:
        pairs = zip(_polynomials(phi[:, :steps]), x, strict=True)
        return np.array([lfilter([1.0], one, row) for one, row in pairs])
    y = x.copy()
    for step in range(1, steps):
        order = min(step, phi.shape[1])
        y[:, step] += np.einsum("bl,bl->b", phi[:, :order], y[:, step - 1 :: -1][:, :order])
    return y


def _posterior_mean(
    gram: Array, moments: Array, nobs: Array, prior_mean: Array, lags: Lags
) -> Array:
    """Solve the ridge regressions of series with variance 1, and average each with white noise."""
    prior_variance = np.broadcast_to(lags.prior_variance, prior_mean.shape)
    identity = np.eye(prior_mean.shape[1])
    variance = np.ones((len(gram), 1))
    for _ in range(_ROUNDS):
        penalty = variance / prior_variance
        precision = gram + penalty[:, None] * identity
        target = moments + penalty * prior_mean
        coefficients = np.linalg.solve(precision, target[..., None])[..., 0]
        fitted_moments = np.vecdot(gram, coefficients[:, None])
        explained = np.vecdot(coefficients, 2 * moments - fitted_moments)
        variance = np.maximum(1 - explained / nobs, _LEAST_VARIANCE)[:, None]
        squares = (coefficients - prior_mean) ** 2
        prior_variance = lags.prior_variance + _ESCAPE * squares
    # Twice the logarithm of the Bayes factor against white noise.
    evidence = -nobs * np.log(variance[:, 0] + np.vecdot(penalty, squares) / nobs)
    evidence -= np.linalg.slogdet(precision)[1] - np.log(penalty).sum(axis=1)
    return np.asarray(coefficients * expit(evidence / 2 + np.log(_ODDS))[:, None])


def _stationary(phi: Array) -> Array:
    """Pull the roots in, by ever larger steps, until none is explosive."""
    points = 2 ** int(np.log2(phi.shape[1] + 256) + 4)
    doubted, pull = np.flatnonzero(np.abs(phi).sum(axis=1) >= 1), 1 / points
    while doubted.size:
        doubted = doubted[[_is_explosive(phi[i], points) for i in doubted]]
        phi[doubted] *= np.exp(-pull * np.arange(1, phi.shape[1] + 1))
        pull *= 2
    return phi


def _is_explosive(phi: Array, points: int) -> bool:
    """Say whether a root lies inside the unit circle: the values on it then wind round 0."""
    values = np.fft.rfft(np.r_[1.0, -phi], points)
    turn = np.angle(values[1:] * values[:-1].conj()).sum()
    return bool(values[0].real <= 0 or abs(turn) > np.pi / 2)
