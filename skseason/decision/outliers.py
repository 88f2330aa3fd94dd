"""Taming isolated outliers, so that they sway neither a decision nor an estimate."""

import numpy as np

from skseason._arrays import ROUNDING, count, lagged_difference, magnitude, quantile, windows
from skseason._typing import Array

# In standard deviations of the seasonal difference. Gaussian noise never gets this far.
_OUTLYING = 6.0


def tame(y: Array, sp: float) -> tuple[Array, Array]:
    """Pull in values that are far from both their season's and their neighbours' level.

    Returns the tamed (series, time), and the number of outliers in each.
    """
    lag = round(sp)
    if y.shape[1] < 3 * lag:
        return y, np.zeros(len(y), dtype=int)
    change = lagged_difference(y, lag)
    drift = np.nan_to_num(quantile(change, 0.5))[:, None]
    change -= drift
    # The upper quartile survives the ties of count data better than the median does.
    scale = quantile(np.abs(change), 0.75)[:, None] / 1.15
    # How far each value is above the median of its season over five cycles.
    level = y - drift / lag * np.arange(y.shape[1])
    padded = np.pad(level, ((0, 0), (2 * lag, 2 * lag)), constant_values=np.nan)
    around = np.stack([padded[:, i * lag :][:, : y.shape[1]] for i in range(5)], axis=2)
    excess = np.where(count(around) > 2, np.nan_to_num(level - quantile(around, 0.5)), 0.0)
    # A shift in level is no outlier, and it moves the neighbours too.
    if (doubted := (np.abs(excess) > _OUTLYING * scale).any(axis=1)).any():
        beside = windows(np.pad(excess[doubted], ((0, 0), (2, 2))), 5)
        excess[doubted] -= np.median(beside, axis=2)
    outlying = (np.abs(excess) > _OUTLYING * scale) & doubted[:, None]
    outlying &= (scale > ROUNDING * magnitude(y)[:, None])
    if not outlying.any():
        return y, np.zeros(len(y), dtype=int)
    return np.where(outlying, y - excess + np.sign(excess) * scale, y), outlying.sum(axis=1)
