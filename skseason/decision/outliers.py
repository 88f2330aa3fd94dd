"""Taming isolated outliers, so that they sway neither a decision nor an estimate."""

import numpy as np

from skseason._arrays import count, lagged_difference, mean, quantile
from skseason._typing import Array

# In standard deviations of the seasonal difference. Gaussian noise never gets this far.
_OUTLYING = 5.0


def tame(y: Array, sp: float) -> tuple[Array, Array]:
    """Pull in values that are far from both their season's and their neighbours' level.

    Returns the tamed (series, time), and the number of outliers in each.
    """
    lag = round(sp)
    if y.shape[1] < 3 * lag:
        return y, np.zeros(len(y), dtype=int)
    change = lagged_difference(y, lag)
    change -= quantile(change, 0.5)[:, None]
    # The upper quartile survives the ties of count data better than the median does.
    scale = np.fmax(quantile(np.abs(change), 0.75) / 1.15, mean(np.abs(change)) * 1e-9)[:, None]
    # How far each value is above the same season one and two cycles before, and after.
    padded = np.pad(change, ((0, 0), (lag, 2 * lag)), constant_values=np.nan)
    previous, _, following, later = (padded[:, i * lag :][:, : y.shape[1]] for i in range(4))
    before = np.where(np.isnan(change), -following - later, change)
    after = np.where(np.isnan(following), change + previous, -following)
    excess = _nearer_zero(before, after)
    # A shift in level is no outlier, and it moves the neighbours too.
    beside = np.pad(excess, ((0, 0), (1, 1)))
    excess = _nearer_zero(excess, _nearer_zero(excess - beside[:, :-2], excess - beside[:, 2:]))
    varies = count(np.where(change == 0, np.nan, change)) * 3 > count(change)
    outlying = (np.abs(excess) > _OUTLYING * scale) & varies[:, None]
    if not outlying.any():
        return y, np.zeros(len(y), dtype=int)
    return np.where(outlying, y - excess + np.sign(excess) * scale, y), outlying.sum(axis=1)


def _nearer_zero(first: Array, second: Array) -> Array:
    """Return the median of two values and zero, or zero if either is missing."""
    above, below = np.minimum(first, second), np.maximum(first, second)
    return np.where(above > 0, above, np.where(below < 0, below, 0.0))
