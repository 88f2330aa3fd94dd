"""Two-sided estimates of patterns that move. A filter looks only back; these look both ways.

As in X-11, the trend and the seasons are smoothed in turn, each on what the other leaves. Both
smoothers are those of a random walk under noise, which needs no special case for gaps or ends.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded
from scipy.signal import fftconvolve

from skseason._arrays import by_cycle, quantile, split_missing
from skseason._typing import Array

_ROUNDS = 6
# The trend holds what is slower than a cycle. At first it is stiffer, or it would take the seasons.
_FIRST_TREND_CYCLES = 3
# Beyond this many deviations a value counts for less, so that one accident moves no pattern.
_EXTREME = 2.0
# Gives a season that was never observed the estimate 0.
_RIDGE = 1e-10


class Movement(NamedTuple):
    """The harmonics of one period that move, and how slowly."""

    sp: float
    harmonics: tuple[int, ...]  # Without 0.
    damping: float  # The weight of a cycle, relative to its neighbour on the nearer side.


class Smoothed(NamedTuple):
    """Two parts of (series, time). Neither has gaps."""

    trend: Array
    seasonal: Array


def smooth(x: Array, movements: Sequence[Movement], cycle: float) -> Smoothed:
    """Split (series, time) into a trend that is slower than ``cycle``, and moving patterns."""
    values, observed = split_missing(x)
    weights = observed.astype(float)
    patterns = np.zeros((len(movements), *x.shape))
    trend = _walk(values, weights, _stiffness_at(_FIRST_TREND_CYCLES * cycle))
    for done in range(_ROUNDS if movements else 1):
        for place, movement in enumerate(movements):
            rest = values - trend - patterns.sum(axis=0) + patterns[place]
            patterns[place] = _moving_pattern(rest, weights, movement)
        adjusted = values - patterns.sum(axis=0)
        trend = _walk(adjusted, observed.astype(float), _stiffness_at(cycle))
        if done:
            weights = _robust_weights(np.where(observed, adjusted - trend, np.nan))
    return Smoothed(trend, patterns.sum(axis=0))


def _walk(values: Array, weights: Array, stiffness: float) -> Array:
    """Minimize ``sum(weights (values - s)²) + stiffness sum(diff(s)²)`` along the last axis."""
    if values.shape[-1] == 1:
        return np.asarray(values * weights / (weights + _RIDGE))
    # All rows make one tridiagonal system, with no link from a row's start to the row before.
    links = np.full(values.shape, float(stiffness))
    links[..., 0] = 0.0
    diagonal = weights + links + np.roll(links, -1, axis=-1)
    diagonal[~weights.any(axis=-1)] += stiffness + _RIDGE
    bands = np.stack([-links.ravel(), diagonal.ravel()])
    solved = solveh_banded(bands, (weights * values).ravel(), check_finite=False)
    return np.asarray(solved).reshape(values.shape)


def _stiffness_at(period: float) -> float:
    """Return the stiffness at which half of a wave of this period passes."""
    return float(1 / (2 * np.sin(np.pi / max(period, 2))) ** 2)


def _stiffness_of(damping: float) -> float:
    """Return the stiffness whose weights fall by ``damping`` with each step."""
    return damping / (1 - damping) ** 2


def _moving_pattern(x: Array, weights: Array, movement: Movement) -> Array:
    if movement.sp != int(movement.sp):
        return _moving_sinusoids(x, weights, movement)
    sp, length = int(movement.sp), x.shape[1]
    # An empty cycle on each side continues the pattern, so that the ends can be averaged too.
    values, weights = (by_cycle(np.pad(v, [(0, 0), (sp, sp)]), sp, 0.0).mT for v in (x, weights))
    seasons = _walk(values, weights, _stiffness_of(movement.damping)).mT.reshape(len(x), -1)
    kept = fftconvolve(seasons, _harmonics_kernel(sp, movement.harmonics)[None], "same", axes=1)
    return np.asarray(kept[:, sp : sp + length])


def _harmonics_kernel(sp: int, harmonics: tuple[int, ...]) -> Array:
    """Return the weights, a cycle wide, that pass some harmonics whole and stop the others."""
    passed = np.zeros(sp // 2 + 1)
    passed[list(harmonics)] = 1.0
    kernel = np.fft.irfft(passed, sp)[np.arange(-(sp // 2), sp // 2 + 1)]
    if sp % 2 == 0:  # Both ends are the same season.
        kernel[[0, -1]] /= 2
    return kernel


def _moving_sinusoids(x: Array, weights: Array, movement: Movement) -> Array:
    """Smooth each harmonic's amplitude, since a period that is not whole has no seasons."""
    stiffness = _stiffness_of(movement.damping ** (1 / movement.sp))
    turns = np.arange(x.shape[1]) % movement.sp / movement.sp
    pattern = np.zeros(x.shape)
    for harmonic in movement.harmonics:
        wave = np.exp(2j * np.pi * harmonic * turns)
        amplitude = _walk((x - pattern) / wave, weights, stiffness)
        pattern += 2 * (amplitude * wave).real
    return pattern


def _robust_weights(errors: Array) -> Array:
    """Return Huber's weights, and 0 for what is missing."""
    size = np.abs(errors)
    # The upper quartile survives the ties of count data better than the median does.
    limit = _EXTREME * quantile(size, 0.75)[:, None] / 1.15
    extreme = (size > limit) & (limit > 0)
    return np.divide(limit, size, out=np.where(np.isnan(size), 0.0, 1.0), where=extreme)
