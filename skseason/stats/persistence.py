"""Whether a fitted polynomial vanishes at ``exp(i w) / rho``: p-values, and their inversion."""

import math
from typing import Any

import numpy as np

from skseason._arrays import chunks
from skseason._typing import Array
from skseason.regression.sieve import Polynomials

# The persistences at which the test is inverted: finest near 1, where long periods live. A
# growing pattern has its root beyond 1, which counts as 1.
_GRID = np.r_[1:90:1, 90:99.9:0.1, 99.9:100:0.01, 100:105:0.1].round(2) / 100
# From this on, a persistence cannot be told from a unit root.
UNIT_PERSISTENCE = 0.995
# Gauss-Legendre nodes for the mean over (0, pi/2) in the p-value.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_COS2 = np.cos((_NODES + 1) * np.pi / 4) ** 2


def root_pvalues(fit: Polynomials, angles: Array, persistences: Array) -> tuple[Array, Array]:
    """Return ``|phi(z)|^2`` and its p-value, as (series, frequency, persistence)."""
    distance, major, minor, scale = _ellipse(fit, angles, persistences)
    return distance * scale, _tail(distance, major, minor)


def _ellipse(fit: Polynomials, angles: Array, persistences: Array) -> tuple[Array, ...]:
    """Return ``|phi(z)|^2`` and the eigenvalues of the covariance of phi(z)'s two parts.

    All three are divided by the fourth result, so that high powers of ``z`` cannot overflow.
    """
    lags = np.arange(1, fit.slopes.shape[1] + 1)
    order = fit.order[:, None, None]
    shrunk = persistences ** np.maximum(order - lags[:, None], 0)
    powers = np.exp(1j * np.outer(lags, angles))[:, :, None] * shrunk[:, :, None]
    powers = powers.reshape(len(order), len(lags), -1)
    shape = len(order), len(angles), len(persistences)
    value = persistences**order - (fit.slopes[:, None] @ powers).reshape(shape)
    real, imaginary = (fit.root @ np.ascontiguousarray(x) for x in (powers.real, powers.imag))
    total = (real**2 + imaginary**2).sum(axis=1)
    gap = np.hypot((real**2 - imaginary**2).sum(axis=1), 2 * (real * imaginary).sum(axis=1))
    major, minor = (total + gap) / 2, np.maximum(total - gap, 0) / 2
    scale = np.exp(np.minimum(-2 * order * np.log(persistences), 600))
    return np.abs(value) ** 2, major.reshape(shape), minor.reshape(shape), scale


def _tail(distance: Array, major: Array, minor: Array) -> Array:
    """Return the chance that ``major Z1^2 + minor Z2^2`` exceeds ``distance``."""
    variance = major[..., None] * _COS2 + minor[..., None] * (1 - _COS2)
    ratio = distance[..., None] / np.maximum(2 * variance, 1e-4 * distance[..., None] + 1e-300)
    return np.asarray(np.exp(-ratio) @ _WEIGHTS / 2)


def persistence_sets(
    fit: Polynomials, angles: Array, rho: float, alpha: float
) -> tuple[list[Any], Array]:
    """Invert the test: for each series and frequency, the runs of persistences not rejected.

    Also returns the largest p-values from ``rho`` up, and among the persistences that cannot be
    told from 1, as (series, frequency, 2).
    """
    grid = np.union1d(_GRID, rho)
    ranges = [slice(np.searchsorted(grid, least), None) for least in (rho, UNIT_PERSISTENCE)]
    kept = np.zeros((len(fit.order), len(angles), len(grid) + 2), dtype=np.int8)
    largest = np.empty((len(fit.order), len(angles), len(ranges)))
    size = fit.slopes.shape[1] * len(grid)
    for some in chunks(len(fit.order), 1e6 / (size * len(angles))):
        part = Polynomials(*(field[some] for field in fit))
        for few in chunks(len(angles), 1e6 / size):
            distance, major, minor, _ = _ellipse(part, angles[few], grid)
            # The p-value is at most exp(-distance / (2 major)), which settles most of the grid.
            near = distance < -2 * math.log(alpha) * major
            for upper in ranges:  # Where that bound is highest, the p-value is wanted anyway.
                closest = (major[..., upper] / (distance[..., upper] + 1e-300)).argmax(axis=2)
                np.put_along_axis(near[..., upper], closest[..., None], True, axis=2)
            pvalues = np.zeros(near.shape)
            pvalues[near] = _tail(distance[near], major[near], minor[near])
            kept[some, few, 1:-1] = pvalues > alpha
            for i, upper in enumerate(ranges):
                largest[some, few, i] = pvalues[..., upper].max(axis=2)
    sets: list[list[tuple[Any, ...]]] = [[()] * len(angles) for _ in kept]
    edges = np.diff(kept, axis=2)
    for (series, angle, start), stop in zip(
        np.argwhere(edges > 0), np.nonzero(edges < 0)[2], strict=True
    ):
        sets[series][angle] += ((min(float(grid[start]), 1.0), min(float(grid[stop - 1]), 1.0)),)
    return [tuple(row) for row in sets], largest
