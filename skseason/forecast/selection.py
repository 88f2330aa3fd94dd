"""Choosing the features that help to forecast a filtered series, and their slopes."""

from typing import NamedTuple

import numpy as np

from skseason._arrays import count, magnitude, mean, split_missing, with_gaps_of
from skseason._typing import Array
from skseason.effects.own_past import restates_the_past
from skseason.forecast import autoregression
from skseason.forecast.lags import Lags

# Variation below this share of a feature's size, or of its own square, is rounding error.
_CONSTANT, _COLLINEAR = 1e-12, 1e-9
_ROWS_PER_FEATURE = 4
# Features usually act on the level, so they are filtered like it unless the criterion gains this.
_CLEARLY_BETTER = 10.0
# The least roughness of a feature that may explain changes. A damped difference leaves a feature
# of the level rather smooth, so more is allowed there.
_ROUGH_FILTERED, _ROUGH_RAW = 0.05, 0.4


class Regression(NamedTuple):
    """Slopes, and how well they do."""

    beta: Array  # (series, feature), with 0 for those that are left out.
    criterion: Array  # Lower is better.


class Choice(NamedTuple):
    """The features' part in each series."""

    beta: Array
    raw: Array  # Whether the features go in as they are.
    part: Array  # (series, time)


def explain(z: Array, filtered: Array, raw: Array, lags: Lags, differenced: Array) -> Choice:
    """Regress (series, time) on the better form of (series, time, feature)."""
    phi = autoregression.fit(z, lags, differenced)
    forms, fits = [], []
    for X, least in ((filtered, _ROUGH_FILTERED), (raw, _ROUGH_RAW)):
        white = _whitened(z, X, phi)[0]
        # The autoregression has the series' own lags already, and shrinks them.
        usable = ~restates_the_past(white[:, -1], white[:, :-1], count(z), raw.mT)
        # Behind a difference, a smooth feature would pass for a drift and be extrapolated.
        usable &= (_roughness(X, z) > least) | ~differenced[:, None]
        forms.append(np.where(usable[:, None], X, 0.0))
        fits.append(_in_turn(z, forms[-1], phi, lags, differenced))
    through, direct = fits
    is_raw = direct.criterion < through.criterion - _CLEARLY_BETTER
    beta = np.where(is_raw[:, None], direct.beta, through.beta)
    X = np.where(is_raw[:, None, None], forms[1], forms[0])
    return Choice(beta, is_raw, np.vecdot(X, beta[:, None]))


def _in_turn(z: Array, X: Array, phi: Array, lags: Lags, differenced: Array) -> Regression:
    """Fit the features and the autoregression in turn, since each can hide the other.

    The criterion is comparable between forms of the same features.
    """
    beta = _regress(z, X, phi)
    if beta.any():
        phi = autoregression.fit(z - np.vecdot(X, beta[:, None]), lags, differenced)
        beta = _regress(z, X, phi)
    rest = z - np.vecdot(X, beta[:, None])
    errors = autoregression.one_step_errors(rest - mean(rest)[:, None], phi)
    tiny, nobs = np.finfo(float).tiny, np.maximum(count(z), 1)
    variance = mean((errors / (magnitude(z) + tiny)[:, None]) ** 2) + tiny
    return Regression(beta, nobs * np.log(variance) + np.log(nobs) * np.count_nonzero(beta, axis=1))


def _regress(z: Array, X: Array, phi: Array) -> Array:
    """Return the slopes of the features that earn their place, by generalized least squares."""
    white, sizes = _whitened(z, X, phi)
    gram, nobs = white @ white.mT, np.maximum(count(z), 1)
    slopes, t_squared = _least_squares(gram, _select(gram.copy(), nobs), nobs)
    # A feature that was taken on the way may have been made needless by later ones.
    slopes = _least_squares(gram, t_squared > np.log(nobs)[:, None], nobs)[0]
    return np.asarray(slopes * np.nan_to_num(sizes[:, -1:], posinf=0.0) / sizes[:, :-1])


def _whitened(z: Array, X: Array, phi: Array) -> tuple[Array, Array]:
    """Return the features and then ``z``, scaled and whitened, and the scales.

    They are (series, column, time), with zeros where ``z`` is missing.
    """
    columns, sizes = _scaled(np.concatenate([X, z[..., None]], axis=2), z)
    rows = columns.reshape(-1, z.shape[1])
    white = autoregression.one_step_errors(rows, np.repeat(phi, columns.shape[1], axis=0))
    return split_missing(white - mean(white)[:, None])[0].reshape(columns.shape), sizes


def _scaled(X: Array, z: Array) -> tuple[Array, Array]:
    """Centre and scale (series, feature, time) where ``z`` is seen. A constant's scale is inf."""
    columns = with_gaps_of(X.mT, z[:, None])
    centred = columns - mean(columns)[..., None]
    sizes = magnitude(centred)
    sizes[sizes <= _CONSTANT * magnitude(columns)] = np.inf
    return centred / sizes[..., None], sizes


def _roughness(X: Array, z: Array) -> Array:
    """Return each feature's mean squared change over its variance, which is 2 for noise."""
    columns = _scaled(X, z)[0]
    return np.asarray(mean(np.diff(columns) ** 2) / np.maximum(mean(columns**2), _CONSTANT))


def _least_squares(gram: Array, chosen: Array, nobs: Array) -> tuple[Array, Array]:
    """Return the slopes of the chosen columns and their squared t statistics, and 0 elsewhere."""
    both = chosen[..., None] & chosen[:, None]
    inverse = np.linalg.inv(np.where(both, gram[:, :-1, :-1], np.eye(chosen.shape[1])))
    moments, total = gram[:, :-1, -1] * chosen, gram[:, -1, -1] + np.finfo(float).tiny
    slopes = np.vecdot(inverse, moments[:, None])
    left = np.maximum(1 - np.vecdot(slopes, moments) / total, _COLLINEAR**2)
    gains = slopes**2 / inverse.diagonal(axis1=1, axis2=2) / total[:, None]
    return slopes, gains * ((nobs - chosen.sum(axis=1)) / left)[:, None]


def _select(gram: Array, nobs: Array) -> Array:
    """Add the most useful column again and again, and mark those in when the criterion was best.

    The last column of ``gram`` is the target.
    """
    series, width = np.arange(len(gram)), gram.shape[1] - 1
    # Schwarz's charge, and one for being the best of many, so that noise seldom gets in.
    charge = np.log(nobs) + 2 * np.log(width)
    total = np.maximum(gram[:, -1, -1], np.finfo(float).tiny)
    least = _COLLINEAR * np.maximum(gram.diagonal(axis1=1, axis2=2)[:, :-1], _CONSTANT)
    chosen = np.zeros((len(gram), width), dtype=bool)
    best, lowest = chosen.copy(), np.zeros(len(gram))
    for size in range(1, min(width, nobs.max() // _ROWS_PER_FEATURE) + 1):
        squares = gram.diagonal(axis1=1, axis2=2)[:, :-1]
        free = ~chosen & (squares > least) & (size * _ROWS_PER_FEATURE <= nobs[:, None])
        gains = np.where(free, gram[:, :-1, -1] ** 2 / np.where(free, squares, 1.0), -1.0)
        able = free.any(axis=1)
        column = gains.argmax(axis=1)
        gram[able] = _swept(gram[able], column[able])
        chosen[series[able], column[able]] = True
        left = np.maximum(gram[:, -1, -1] / total, _COLLINEAR**2)
        criterion = (nobs - size - 1) * np.log(left) + size * charge
        better = able & (gram[:, -1, -1] < total) & (criterion < lowest)
        best[better], lowest[better] = chosen[better], criterion[better]
    return best


def _swept(gram: Array, column: Array) -> Array:
    """Return the Gram matrices of what is left after regressing on one column of each."""
    series = np.arange(len(gram))
    pivot_row = gram[series, column] / gram[series, column, column, None]
    return np.asarray(gram - gram[series, :, column, None] * pivot_row[:, None])
