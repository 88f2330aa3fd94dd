"""Taming isolated outliers, so that they sway neither a decision nor an estimate."""

from collections.abc import Sequence

import numpy as np

from skseason._arrays import (
    ROUNDING,
    by_cycle,
    count,
    groups,
    lagged_difference,
    magnitude,
    quantile,
    windows,
)
from skseason._typing import Array
from skseason.filters.bank import FilterBank
from skseason.filters.recipe import Recipe, is_seasonal
from skseason.filters.scale import rescale

# In standard deviations of the seasonal difference. Gaussian noise never gets this far.
_OUTLYING = 6.0
_NOISY_SEASON = 2.0
# An outlier makes two large changes, which must not be the median.
_CHANGES_FOR_A_SCALE = 7


def tame(y: Array, sp: float, rounding: Array | float = 0.0) -> tuple[Array, Array]:
    """Pull in values that are far from both their season's and their neighbours' level.

    Returns the tamed (series, time), and the number of outliers in each. ``rounding`` is the size
    of the rounding error in series that were centred.
    """
    lag, outliers = round(sp), np.zeros(len(y), dtype=int)
    if y.shape[1] < 3 * lag:
        return y, outliers
    change = lagged_difference(y, lag)
    drift = quantile(change, 0.5)[:, None]
    change = np.abs(change - drift)
    # The upper quartile survives the ties of count data better than the median does.
    scale = quantile(change, 0.75) / 1.15
    # An outlier makes a large change, and most series have none.
    doubted = magnitude(change) > (_OUTLYING - 1) * scale
    doubted &= scale > ROUNDING * magnitude(y) + 2 * rounding
    doubted &= count(y) >= 3 * lag
    if not doubted.any():
        return y, outliers
    excess = _excess(y[doubted] - drift[doubted] / lag * np.arange(y.shape[1]), lag)
    scales = _scale_by_season(change[doubted], scale[doubted], lag)
    outlying = np.abs(excess) > _OUTLYING * scales
    tamed, outliers[doubted] = y.copy(), outlying.sum(axis=1)
    tamed[doubted] -= outlying * (excess - np.sign(excess) * scales)
    return tamed, outliers


def fit_filters(y: Array, recipes: Sequence[Recipe], bounds: Array) -> FilterBank:
    """Estimate the filters of (series, time) without the pull of outliers on their patterns."""
    x = np.empty(y.shape)
    keys = [(one.power, one.parts[0].sp, is_seasonal(one)) for one in recipes]
    for (power, sp, seasonal), members in groups(keys):
        scaled = rescale(y[members], power, bounds[members])
        x[members] = tame(scaled, sp)[0] if seasonal else scaled
    return FilterBank.fit(x, recipes, bounds)


def _scale_by_season(change: Array, scale: Array, lag: int) -> Array:
    """Return the scale at each time: that of its season, if that is clearly the larger."""
    seasons = by_cycle(change, lag).mT
    own = quantile(seasons, 0.5) / 0.675
    noisy = (own > _NOISY_SEASON * scale[:, None]) & (count(seasons) >= _CHANGES_FOR_A_SCALE)
    return np.where(noisy, own, scale[:, None])[:, np.arange(change.shape[1]) % lag]


def _excess(y: Array, lag: int) -> Array:
    """Return how far each value is above its season's median over five cycles."""
    length = y.shape[1]
    padded = np.pad(y, ((0, 0), (2 * lag, 2 * lag)), constant_values=np.nan)
    around = [padded[:, i * lag :][:, :length] for i in range(5)]
    # At the ends two outliers would be a majority, so the season's overall median votes too.
    usual = quantile(by_cycle(y, lag).mT, 0.5)[:, np.arange(length) % lag]
    votes = np.stack([*around, usual, usual], axis=2)
    excess = np.where(count(votes) > 4, np.nan_to_num(y - quantile(votes, 0.5)), 0.0)
    # A shift in level is no outlier, and it moves the neighbours too.
    shift = np.median(windows(np.pad(excess, ((0, 0), (2, 2))), 5), axis=2)
    return np.where(np.abs(excess - shift) < np.abs(excess), excess - shift, excess)
