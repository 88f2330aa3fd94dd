"""Models in which the pattern moves from cycle to cycle, compared by restricted likelihood.

Each season follows ``(1 - a B^d) y = (1 - b B^d) noise`` around a mean of its own. With ``a = 1``
that is a unit root at every harmonic and ``b`` is the damping, with ``b = 0`` it is fading
seasonality, and ``a = b`` is the fixed pattern. Seasons are filtered apart, so the cost is linear
in the length, and gaps are exact.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from skseason._arrays import by_cycle, count, lagged_difference, mean, split_missing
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
    times = np.arange(x.shape[1])
    drifts = drift and not differenced
    roots = slice(len(dampings))
    a = np.append(np.ones_like(dampings), fadings)
    b = np.append(dampings, np.zeros_like(fadings))
    inputs = np.broadcast_to(x, (len(a), *x.shape))
    if drifts:
        inputs = inputs.copy()
        inputs[roots] -= mean(lagged_difference(x, sp))[:, None] / sp * times
    residuals, log_determinant, seasons = _residuals(inputs, observed, sp, a, b)
    nobs = np.maximum(count(x), 1)
    if not span:
        rho = (dampings ** (1 / sp))[:, None]
        some = residuals[roots]
        some += (1 - rho[..., None]) * (some.cumsum(axis=2) - some)
        some *= observed
        some -= (some.sum(axis=2) / nobs)[..., None] * observed
        # The sum of rho ** (2 t) over the rows, in a form that holds at rho = 1 too.
        decay = np.log(np.clip(rho**2, 1e-300, 1 - 1e-15))
        log_determinant[roots] -= np.log(np.expm1(nobs * decay) / np.expm1(decay) / nobs)
    if drifts:
        log_determinant[roots] += np.log(nobs)  # Schwarz's penalty for the drift.
    noise = fit_noise(residuals, observed, nobs - seasons, sp, differenced)
    criteria = (noise.criterion + log_determinant).T
    return Moving(criteria[:, roots], criteria[:, roots.stop :], residuals[roots])


def _residuals(x: Array, observed: Array, sp: int, a: Array, b: Array) -> tuple[Array, ...]:
    """Run each season's Kalman filter over (model, series, time), and remove its mean by GLS.

    Returns the standardized residuals, the log determinants less that of seasonal means, and
    the number of seasons that were observed.
    """
    seen = by_cycle(observed, sp, False).swapaxes(0, 1)
    values = by_cycle(split_missing(x)[0], sp, 0.0).transpose(2, 0, 1, 3).copy()
    # Unless there are holes, every season has the same gains.
    holes = (observed[:, 1:] > observed[:, :-1]).any()
    gains, weight, one = (
        _gains(seen, a, b) if holes else _shared_gains(len(seen), tuple(a), tuple(b))
    )
    forecast, memory = np.zeros(values.shape[1:]), a[:, None, None]
    for value, gain in zip(values, gains, strict=True):
        value -= forecast
        forecast *= memory
        forecast += gain * value
    counts, log_weight = seen.sum(axis=0), np.log(np.where(weight > 0, weight, 1.0))
    if holes:
        information, in_cycles = (one * one).sum(axis=0), log_weight.sum(axis=(0, 3))
    else:  # A season's sums depend on its number of values alone.
        information = (one * one).cumsum(axis=0)[:, :, 0, 0].T[:, counts - 1]
        in_cycles = log_weight[:, :, 0, 0].T @ seen.sum(axis=2)
    information = np.where(counts > 0, information, 1.0)
    values *= weight
    if not holes and not seen.all():
        values *= seen[:, None]
    values -= one * ((values * one).sum(axis=0) / information)
    log_determinant = np.log(information / np.maximum(counts, 1)).sum(axis=2) - 2 * in_cycles
    residuals = values.transpose(1, 2, 0, 3).reshape(*x.shape[:2], -1)[..., : x.shape[2]]
    return residuals * observed, log_determinant, (counts > 0).sum(axis=1)


def _gains(seen: Array, a: Array, b: Array) -> tuple[Array, ...]:
    """Return the gains, the weights and the filtered constant, as (cycle, model, ...)."""
    a, b = a[:, None, None], b[:, None, None]
    variance = np.where(a < 1, a * a / np.maximum(1 - a * a, 1e-9), 0.0)
    forecast = np.zeros_like(a)
    gains, weights, ones = [], [], []
    for present in seen:
        total = 1 + variance
        gains.append((a * total - b) / total * present)
        weights.append(total**-0.5 * present)
        ones.append((1 - forecast) * weights[-1])
        forecast = a * forecast + gains[-1] * (1 - forecast)
        variance = a * a * variance + (a - b) ** 2 - gains[-1] ** 2 * total
    return np.stack(gains), np.stack(weights), np.stack(ones)


@lru_cache(maxsize=256)
def _shared_gains(cycles: int, a: tuple[float, ...], b: tuple[float, ...]) -> tuple[Array, ...]:
    return _gains(np.ones(cycles), np.array(a), np.array(b))
