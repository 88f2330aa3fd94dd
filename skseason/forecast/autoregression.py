"""A fast autoregression for a filtered series: the default forecaster, and the model of errors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter, lfiltic

from skseason._arrays import count, magnitude, mean, split_missing
from skseason._typing import Array

_SHORT_LAGS, _SEASONAL_MULTIPLES, _ROWS_PER_LAG = 6, 3, 4
# What a lag must gain in likelihood. Akaike's 2 admits too many of a few dozen candidates.
_PENALTY = 4.0
_LATEST_ROWS = 100_000


class Autoregression(NamedTuple):
    """``z = mean + X beta + u``, where ``u`` is a stationary autoregression."""

    mean: float
    beta: Array
    phi: Array  # By lag, from 1.
    deviation: float  # Of the one-step errors.
    nobs: int

    @classmethod
    def fit(cls, z: Array, X: Array, periods: Sequence[float], fitted: int = 0) -> "Autoregression":
        """Fit to (time, feature) ``X`` and ``z``, which has had ``fitted`` terms taken out."""
        z, X = z[-_LATEST_ROWS:], X[-_LATEST_ROWS:]
        seen, nobs, beta = z == z, int(count(z)), np.zeros(X.shape[1])
        if X.shape[1] and nobs > X.shape[1] + 2:
            centred = X[seen] - X[seen].mean(axis=0)
            sizes = np.maximum(magnitude(centred.T), 1e-9 * magnitude(X.T) + 1e-300)
            beta = np.linalg.lstsq(centred / sizes, z[seen] - mean(z), rcond=1e-5)[0] / sizes
        level = float(mean(z - X @ beta))
        u = z - X @ beta - level
        size = float(magnitude(u))
        if size <= 1e-13 * magnitude(z):
            return cls(level, beta, np.zeros(0), 0.0, nobs)
        phi = _stationary(
            _choose_lags(split_missing(u / size)[0], seen, _candidates(periods, nobs))
        )
        errors = _errors(u / size, phi)[min(len(phi), nobs // 2) :]
        # A lag that was picked for its fit flatters the errors by about its penalty.
        spent = 1 + fitted + _PENALTY * np.count_nonzero(phi) + np.count_nonzero(beta)
        dof = max(nobs - spent, nobs / 4, 1)
        return cls(level, beta, phi, size * float(np.sqrt(mean(errors**2) * nobs / dof)), nobs)

    def predict(self, z: Array, X: Array) -> Array:
        """Predict ``z`` one step ahead, and then as far beyond it as ``X`` has rows."""
        base = self.mean + X @ self.beta
        u, steps = split_missing(z - base[: len(z)])[0], np.zeros(len(X) - len(z))
        if len(self.phi) and len(steps):
            top = np.r_[1.0, -self.phi]
            steps = lfilter([1.0], top, steps, zi=lfiltic([1.0], top, u[::-1][: len(self.phi)]))[0]
        return np.asarray(base + np.r_[u - _errors(u, self.phi), steps])

    def shocks(self, z: Array, X: Array) -> Array:
        """Return the one-step errors."""
        return _errors(z - self.mean - X[: len(z)] @ self.beta, self.phi)

    def weights(self, length: int) -> Array:
        """Return the moving-average weights."""
        return np.asarray(lfilter([1.0], np.r_[1.0, -self.phi], np.eye(1, length)[0]))


def _errors(u: Array, phi: Array) -> Array:
    return np.asarray(np.convolve(split_missing(u)[0], np.r_[1.0, -phi])[: len(u)] + 0 * u)


def _candidates(periods: Sequence[float], nobs: int) -> Array:
    seasonal = np.outer(periods, np.arange(1, _SEASONAL_MULTIPLES + 1)).round().astype(int).ravel()
    lags = np.unique(np.r_[1 : _SHORT_LAGS + 1, seasonal, seasonal + 1])
    return np.asarray(lags[lags <= nobs // 3][: nobs // _ROWS_PER_LAG])


def _choose_lags(u: Array, seen: Array, lags: Array) -> Array:
    """Add the most useful lag while one is useful enough, and fit those by least squares."""
    if not len(lags):
        return np.zeros(0)
    # The mean stands in before the start, so that a long candidate costs no rows.
    rows = np.flatnonzero(seen)[1:]
    past, target = np.r_[np.zeros(lags[-1]), u][lags[-1] + rows[:, None] - lags], u[rows]
    left, rest, chosen = past, target, []
    while True:
        squares = (left * left).sum(axis=0)
        gains = (rest @ left) ** 2 / np.where(squares > 1e-9, squares, np.inf)
        if not gains.max() > (rest @ rest + 1e-18) * -np.expm1(-_PENALTY / len(rows)):
            break
        chosen.append(int(gains.argmax()))
        unit = left[:, chosen[-1]] / np.sqrt(squares[chosen[-1]])
        left, rest = left - np.outer(unit, unit @ left), rest - unit * (unit @ rest)
    phi = np.zeros(lags[chosen].max(initial=0))
    full = rows >= len(phi)
    full |= full.sum() <= 2 * len(chosen)
    phi[lags[chosen] - 1] = np.linalg.lstsq(past[full][:, chosen], target[full])[0]
    return phi


def _stationary(phi: Array) -> Array:
    """Pull the roots in until none is explosive, by the Schur-Cohn test."""
    while True:
        rest = phi
        while len(rest) and abs(rest[-1]) < 1 and np.abs(rest).sum() >= 1:
            rest = (rest[:-1] + rest[-1] * rest[:-1][::-1]) / (1 - rest[-1] ** 2)
        if np.abs(rest).sum() < 1:
            return phi
        phi = phi * (0.98 ** (1 / len(phi))) ** np.arange(1, len(phi) + 1)
