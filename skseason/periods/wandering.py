"""Telling a period from a cycle whose length changes, as that of sunspots does."""

import math

import numpy as np

from skseason._arrays import by_cycle, mean, windows
from skseason._typing import Array

# Longer cycles are averaged down to about this many steps, which a short autoregression spans.
_STEPS = 10
_ORDER = 3
_ROWS_NEEDED = 24
# A root belongs to the cycle if its frequency is within this factor.
_NEAR = 1.35
# McElroy's bound for seasonality: the share of a swing that is left after a cycle.
_PERSISTENT = 0.7
# What a sinusoid gains on a wandering cycle by chance.
_GAIN_BY_CHANCE = 14.0


def wanders(x: Array, period: float, expected: bool) -> bool:
    """Say whether a swing is a damped autoregression's, which a fixed sinusoid adds little to.

    An ``expected`` period was not picked among all others, so its sinusoid needs to add less.
    """
    block = max(int(period // _STEPS), 1)
    cycles = by_cycle(x, block)
    x = np.where(np.isnan(cycles).all(axis=1), np.nan, mean(cycles))
    period /= block
    if period < _ORDER + 1 or len(x) <= _ROWS_NEEDED:
        return False
    rows = windows(x, _ORDER + 1)
    times = np.flatnonzero(~np.isnan(rows).any(axis=1))
    if len(times) < _ROWS_NEEDED:
        return False
    response, lags = rows[times, -1], rows[times, -2::-1]
    plain = np.column_stack([lags, np.ones(len(times)), times / len(x)])
    angles = 2 * np.pi / period * times
    with_sinusoid = np.column_stack([plain, np.cos(angles), np.sin(angles)])
    coefficients, squares = _regress(response, plain)
    gain = len(times) * math.log(squares / _regress(response, with_sinusoid)[1])
    roots = np.roots(np.r_[1.0, -coefficients[:_ORDER]])
    ratio = np.angle(roots) * period / (2 * np.pi)
    own = np.abs(roots[(ratio > 1 / _NEAR) & (ratio < _NEAR)])
    fades = bool(own.size) and own.max() ** period < _PERSISTENT
    picking = 0.0 if expected else 2 * math.log(len(times))
    return bool(fades and gain < _GAIN_BY_CHANCE + picking)


def _regress(response: Array, columns: Array) -> tuple[Array, float]:
    coefficients = np.linalg.lstsq(columns, response)[0]
    errors = response - columns @ coefficients
    return coefficients, float(errors @ errors) + 1e-20
