"""Models in which the pattern moves from cycle to cycle, compared by restricted likelihood.

Each season follows ``(1 - a B^d) y = (1 - b B^d) noise`` around a mean of its own. With ``a = 1``
that is a unit root at every harmonic and ``b`` is the damping, with ``b = 0`` it is fading
seasonality, and ``a = b`` is the fixed pattern. Seasons are filtered apart, so the cost is linear
in the length, and gaps are exact.
"""

from typing import NamedTuple

import numpy as np

from skseason._arrays import by_cycle, count, lagged_difference, mean, split_missing
from skseason._typing import Array
from skseason.decision.noise import fit_noise

# About evenly spaced in the log of the filter's memory, 1 / (1 - damping).
DAMPINGS = np.array([0.0, 0.3, 0.45, 0.6, 0.7, 0.8, 0.87, 0.93, 0.97])
FADINGS, NO_FADINGS = np.array([0.25, 0.5, 0.75]), np.zeros(0)


class Moving(NamedTuple):
    """Fitted models, on the scale of the fixed pattern's criterion."""

    criteria: Array  # (series, model): the dampings, then the fadings.
    residuals: Array  # (model, series, time), zero where missing.


def fit_moving(
    x: Array,
    sp: int,
    differenced: bool,
    span: bool,
    dampings: Array = DAMPINGS,
    fadings: Array = NO_FADINGS,
) -> Moving:
    """Fit the models to levels, with a drift, or to differences.

    Without ``span`` the unit roots leave out harmonic 0, which a difference has dealt with.
    """
    observed, times, roots = x == x, np.arange(x.shape[1]), slice(len(dampings))
    a, b = np.r_[np.ones(len(dampings)), fadings], np.r_[dampings, 0 * fadings]
    inputs = np.broadcast_to(x, (len(a), *x.shape))
    if not differenced:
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
        log_determinant[roots] -= np.log((1 - rho ** (2 * nobs)) / (1 - rho**2) / nobs)
    if not differenced:
        log_determinant[roots] += np.log(nobs)  # Schwarz's penalty for the drift.
    noise = fit_noise(residuals, observed, nobs - seasons, sp, differenced)
    return Moving((noise.criterion + log_determinant).T, residuals)


def _residuals(x: Array, observed: Array, sp: int, a: Array, b: Array) -> tuple[Array, ...]:
    """Run each season's Kalman filter over (model, series, time), and remove its mean by GLS.

    Returns the standardized residuals, the log determinants less that of seasonal means, and
    the number of seasons that were observed.
    """
    seen = by_cycle(observed, sp, False).swapaxes(0, 1)
    values = np.moveaxis(by_cycle(split_missing(x)[0], sp, 0.0), 2, 0).copy()
    # Unless there are holes, every season has the same gains.
    holes = (observed[:, 1:] > observed[:, :-1]).any()
    a, b = a[:, None, None], b[:, None, None]
    variance = np.where(a < 1, a * a / np.maximum(1 - a * a, 1e-9), 0.0)
    forecast, forecast_of_one = np.zeros(values.shape[1:]), np.zeros(a.shape)
    weights, ones = [], []
    for value, present in zip(values, seen if holes else np.ones(len(seen)), strict=True):
        total = 1 + variance
        gain = (a * total - b) / total * present
        value -= forecast
        forecast *= a
        forecast += gain * value
        weights.append(total**-0.5 * present)
        ones.append((1 - forecast_of_one) * weights[-1])
        forecast_of_one = a * forecast_of_one + gain * (1 - forecast_of_one)
        variance = a * a * variance + (a - b) ** 2 - gain * gain * total
    mask = seen[:, None]
    weight, one = np.stack(weights), np.stack(ones) * mask
    values *= weight * mask
    counts = seen.sum(axis=0)
    information = np.where(counts > 0, np.einsum("cmbs,cmbs->mbs", one, one), 1.0)
    values -= one * (np.einsum("cmbs,cmbs->mbs", values, one) / information)
    log_weight = np.log(np.where(weight > 0, weight, 1.0))
    in_cycle = (log_weight * mask).sum(axis=3) if holes else log_weight[..., 0] * mask.sum(axis=3)
    log_determinant = np.log(information / np.maximum(counts, 1)).sum(axis=2) - 2 * in_cycle.sum(0)
    residuals = np.moveaxis(values, 0, 2).reshape(*x.shape[:2], -1)[..., : x.shape[2]]
    return residuals, log_determinant, (counts > 0).sum(axis=1)
