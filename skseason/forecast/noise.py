"""The one-step errors of the model: how large they are now, in which season, and how wild."""

from typing import NamedTuple

import numpy as np

from skseason._arrays import by_cycle, count, magnitude, mean, split_missing
from skseason._typing import Array

# The variance is mostly that of the last cycle and a half, or of the last tenth of a long series.
_RECENT_SHARE, _RECENT_CYCLES, _RECENT_FRACTION = 0.75, 1.5, 0.1
# A change in variance counts by half where its square is this many times what chance gives.
_RECENT_DOUBT = 3.0
# The degrees of freedom that the mean and the shrunk lags use up.
_MODEL_DOF = 4
# Seasons must differ by this many standard errors before they get variances of their own, and
# each keeps a little of the common one, since a season that was always quiet may not stay so.
_SEASONAL_EVIDENCE, _MOST_SEASONAL = 1.5, 0.9
_CYCLES_FOR_SEASONS = 3


class Noise(NamedTuple):
    """The distribution of each series' next shocks."""

    deviation: Array
    seasons: Array  # (series, season): the variance over its mean. Time 0 is in season 0.
    kurtosis: Array  # In excess of the normal's.

    @classmethod
    def fit(cls, errors: Array, stop: Array, spent: Array, sp: int, cycle: int) -> "Noise":
        """Describe (series, time) errors, whose last column is each series' time ``stop - 1``.

        ``spent`` counts the coefficients that the filter and the features have fitted to them.
        """
        nobs = np.maximum(count(errors), 1)
        size = magnitude(errors)
        squares = (errors / np.where(size > 0, size, 1.0)[:, None]) ** 2
        overall = mean(squares)
        squares /= np.where(overall > 0, overall, 1.0)[:, None]
        seasons = _seasonal_variances(squares, sp)
        squares /= seasons[:, np.arange(errors.shape[1]) % sp]
        memory = np.maximum(_RECENT_CYCLES * cycle, _RECENT_FRACTION * nobs)
        change = recent_mean(squares, memory) - 1
        # Under a steady normal variance the change has a mean square of about 1 / memory.
        trust = change**2 / (change**2 + _RECENT_DOUBT / memory)
        now = 1 + _RECENT_SHARE * trust * change
        dof = np.maximum(nobs - spent - _MODEL_DOF, nobs / 4)
        kurtosis = mean(squares**2) / np.maximum(mean(squares) ** 2, np.finfo(float).tiny) - 3
        # What is within a standard error of the normal's counts as that.
        kurtosis = np.maximum(kurtosis - np.sqrt(24 / nobs), 0.0)
        columns = (np.arange(sp) - (stop - errors.shape[1])[:, None]) % sp
        seasons = np.take_along_axis(seasons, columns, axis=1)
        return cls(size * np.sqrt(overall * now * nobs / dof), seasons, kurtosis)


def recent_mean(x: Array, memory: Array) -> Array:
    """Average (series, time) with weights that fall by ``e`` for each ``memory`` values back."""
    values, seen = split_missing(x)
    later = np.cumsum(seen[:, ::-1], axis=1)[:, ::-1] - seen
    weights = np.exp(-later / memory[:, None]) * seen
    return np.asarray(np.vecdot(weights, values) / np.maximum(weights.sum(axis=1), 1.0))


def _seasonal_variances(squares: Array, sp: int) -> Array:
    """Average squares of mean 1 by season, and shrink the averages as far as they may be chance."""
    if sp == 1 or squares.shape[1] < _CYCLES_FOR_SEASONS * sp:
        return np.ones((len(squares), sp))
    folded = by_cycle(squares, sp).mT
    nobs = np.maximum(count(squares), 1)
    averages = np.where(count(folded) > 0, mean(folded), 1.0)
    between = mean((averages - 1) ** 2)
    within = np.nansum((folded - averages[..., None]) ** 2, axis=(1, 2)) / np.maximum(nobs - sp, 1)
    chance = within * sp / nobs * (1 + _SEASONAL_EVIDENCE * np.sqrt(2 / (sp - 1)))
    real = (between > chance) & (nobs >= _CYCLES_FOR_SEASONS * sp) & (magnitude(squares) > 0)
    kept = np.where(real, 1 - chance / np.where(real, between, 1.0), 0.0)
    return np.asarray(1 + _MOST_SEASONAL * kept[:, None] * (averages - 1))
