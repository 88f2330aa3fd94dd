"""Models in which the pattern moves from cycle to cycle, compared by restricted likelihood.

Each season follows ``(1 - a B^d) y = (1 - b B^d) noise`` around a mean of its own. With ``a = 1``
that is a unit root at every harmonic and ``b`` is the damping, with ``b = 0`` it is fading
seasonality, and ``a = b`` is the fixed pattern. Seasons are filtered apart, so the cost is linear
in the length, and gaps are exact.
"""

import math
from typing import NamedTuple

import numpy as np

from skseason._arrays import by_cycle, count, groups, lagged_difference, mean, split_missing
from skseason._compiled import compiled, packed
from skseason._typing import Array
from skseason.regression.noise import fit_noise

# About evenly spaced in the log of the filter's memory, 1 / (1 - damping).
DAMPINGS = np.array([0.0, 0.3, 0.45, 0.6, 0.7, 0.8, 0.87, 0.93, 0.97])
FADINGS = np.array([0.25, 0.5, 0.75])
NO_FADINGS = np.zeros(0)


class Moving(NamedTuple):
    """Fitted models, on the scale of the fixed pattern's criterion."""

    rooted: Array  # The criteria of unit roots, as (series, damping).
    fading: Array  # Those of fading seasonality, as (series, rate).
    residuals: Array  # Behind the unit roots, as (damping, series, time); zero where missing.


def fit_moving(
    x: Array,
    sp: int,
    differenced: bool,
    span: bool,
    dampings: Array = DAMPINGS,
    fadings: Array = NO_FADINGS,
    drift: bool = True,
) -> Moving:
    """Fit the models to levels, whose unit roots may ``drift``, or to differences.

    Without ``span`` the unit roots leave out harmonic 0, which a difference has dealt with.
    """
    observed = ~np.isnan(x)
    drifts = drift and not differenced
    roots = slice(len(dampings))
    a = np.append(np.ones_like(dampings), fadings)
    b = np.append(dampings, np.zeros_like(fadings))
    slopes = np.zeros((len(a), len(x)))
    if drifts:
        slopes[roots] = mean(lagged_difference(x, sp)) / sp
    residuals, log_determinant, seasons = _residuals(x, slopes, sp, a, b)
    nobs = np.maximum(count(x), 1)
    if not span:
        rho = dampings ** (1 / sp)
        _undo_level_root(residuals[roots], observed.astype(float), rho)
        # The sum of rho ** (2 t) over the rows, in a form that holds at rho = 1 too.
        decay = np.log(np.clip(rho[:, None] ** 2, 1e-300, 1 - 1e-15))
        log_determinant[roots] -= np.log(np.expm1(nobs * decay) / np.expm1(decay) / nobs)
    if drifts:
        log_determinant[roots] += np.log(nobs)  # Schwarz's penalty for the drift.
    noise = fit_noise(residuals, observed, nobs - seasons, sp, differenced)
    criteria = (noise.criterion + log_determinant).T
    return Moving(criteria[:, roots], criteria[:, roots.stop :], residuals[roots])


def _residuals(x: Array, slopes: Array, sp: int, a: Array, b: Array) -> tuple[Array, ...]:
    """Filter (series, time), less the (model, series) ``slopes``, and remove the seasons' means.

    Returns the standardized residuals as (model, series, time), the log determinants less that
    of seasonal means, and the number of seasons that were observed.
    """
    observed = ~np.isnan(x)
    # The gains depend on the gaps alone, which most series share.
    alike = [members for _, members in groups(map(bytes, np.packbits(observed, axis=1)))]
    pattern = np.empty(len(x), dtype=int)
    for number, members in enumerate(alike):
        pattern[members] = number
    seen = packed(observed[[members[0] for members in alike]])
    gains = np.zeros((3, len(a), *seen.shape))
    information = np.zeros((len(a), len(seen), sp))
    _find_gains(seen, a, b, gains, information)
    residuals = np.empty((len(a), *x.shape))
    values = packed(split_missing(x)[0], float)
    _filter_seasons(values, slopes, pattern, a, gains, information, residuals)

    counts, weights = by_cycle(seen, sp, False).sum(axis=1), gains[1]
    of_means = np.log(np.where(counts > 0, information / np.maximum(counts, 1), 1.0)).sum(axis=2)
    log_determinant = of_means - 2 * np.log(np.where(seen, weights, 1.0)).sum(axis=2)
    return residuals, log_determinant[:, pattern], (counts > 0).sum(axis=1)[pattern]


@compiled
def _find_gains(seen: Array, a: Array, b: Array, gains: Array, information: Array) -> None:
    """Run each season's Kalman filter over a constant, for each (pattern, time) of gaps.

    The (model, pattern, time) ``gains`` are, in turn: the gain, one over the error's standard
    deviation, and the filtered constant. They stay 0 in a gap. The ``information`` is each
    season's sum of that constant's squares.
    """
    models, patterns, sp = information.shape
    for model in range(models):
        memory, damping = a[model], b[model]
        for i in range(patterns):
            for season in range(sp):
                variance = memory * memory / (1 - memory * memory) if memory < 1 else 0.0
                forecast = 0.0
                for t in range(season, seen.shape[1], sp):
                    total, gain = 1 + variance, 0.0
                    if seen[i, t]:
                        gain, weight = memory - damping / total, 1 / math.sqrt(total)
                        one = (1 - forecast) * weight
                        gains[0, model, i, t] = gain
                        gains[1, model, i, t] = weight
                        gains[2, model, i, t] = one
                        information[model, i, season] += one * one
                    forecast = memory * forecast + gain * (1 - forecast)
                    added = (memory - damping) * (memory - damping)
                    variance = memory * memory * variance + added - gain * gain * total


@compiled
def _filter_seasons(
    x: Array,
    slopes: Array,
    pattern: Array,
    a: Array,
    gains: Array,
    information: Array,
    residuals: Array,
) -> None:
    """Write each season's standardized errors, less what its mean explains by GLS."""
    models, count, length = residuals.shape
    sp = information.shape[2]
    for model in range(models):
        memory = a[model]
        for i in range(count):
            own, slope = pattern[i], slopes[model, i]
            for season in range(sp):
                forecast = moment = 0.0
                for t in range(season, length, sp):
                    error = x[i, t] - slope * t - forecast
                    forecast = memory * forecast + gains[0, model, own, t] * error
                    error *= gains[1, model, own, t]
                    moment += error * gains[2, model, own, t]
                    residuals[model, i, t] = error
                if information[model, own, season] > 0:
                    level = moment / information[model, own, season]
                    for t in range(season, length, sp):
                        residuals[model, i, t] -= level * gains[2, model, own, t]


def _undo_level_root(residuals: Array, observed: Array, rho: Array) -> None:
    """Multiply (model, series, time) by ``(1 - rho B) / (1 - B)`` in place, and centre it."""
    nobs = np.maximum(observed.sum(axis=1, keepdims=True), 1)
    for errors, share in zip(residuals, 1 - rho, strict=True):  # One at a time stays in the cache.
        errors[:, 1:] += share * errors[:, :-1].cumsum(axis=1)
        errors -= np.vecdot(errors, observed)[:, None] / nobs
        errors *= observed
