"""Noise whose variance changes with the season, or over the years."""

import numpy as np

from skseason._arrays import count, extent
from skseason._typing import Array

# Variances count as unequal only by as much as their spread passes what chance gives, plus this
# many of its standard deviations. Most series with even noise are then left exactly as they are.
# Seasons need more, since a pattern that moves makes them look uneven too.
_CHANCE_BY_SEASON, _CHANCE_BY_TIME = 3.0, 1.0
# The prior variance of the logarithms is this many times their estimated spread: shrinking a real
# difference costs a test more of its size than keeping a chance one does.
_TRUST = 2.5
_LEAST_VARIANCE = 0.1  # A quiet group is never magnified further.
# A stretch of time has at least this many values, and a series at most this many stretches.
_FEWEST_VALUES, _MOST_STRETCHES = 8, 10


def variances_by_season(errors: Array, sp: int) -> Array:
    """Return each value's variance relative to its series', as its season has it.

    The errors are around a mean for each season.
    """
    seasons = np.arange(errors.shape[1]) % sp
    return _relative_variances(
        errors, np.broadcast_to(seasons, errors.shape), _CHANCE_BY_SEASON, fitted=1
    )


def variances_by_time(errors: Array, sp: int) -> Array:
    """Likewise for stretches of whole cycles, counted back from each series' last value."""
    start, stop = extent(errors)
    width = np.maximum((stop - start) / _MOST_STRETCHES, _FEWEST_VALUES)
    width = sp * np.ceil(width / sp).astype(int)
    age = stop[:, None] - 1 - np.arange(errors.shape[1])
    stretches = np.clip(age // width[:, None], 0, _MOST_STRETCHES - 1)
    variances = _relative_variances(errors, stretches, _CHANCE_BY_TIME)
    # Residuals from seasonal means understate the differences, since the quiet cycles carry the
    # means' errors from the noisy ones. The exponent makes up for it, and was set by simulation.
    cycles = np.maximum(count(errors) / sp, 6)[:, None]
    return np.asarray(variances ** ((cycles + 1) / (cycles - 2)))


def _relative_variances(errors: Array, groups: Array, chance: float, fitted: int = 0) -> Array:
    """Estimate the variance of each value's group, shrunk towards 1 by empirical Bayes.

    Each group has lost a degree of freedom to each of its ``fitted`` coefficients.
    """
    batch, size = len(errors), int(groups.max()) + 1
    observed = ~np.isnan(errors)
    cells = groups + size * np.arange(batch)[:, None]
    squares = np.where(observed, errors * errors, 0.0)
    sums = np.bincount(cells.ravel(), squares.ravel(), batch * size).reshape(batch, size)
    counts = np.bincount(cells.ravel(), observed.ravel(), batch * size).reshape(batch, size)
    counts = np.maximum(counts - fitted, 0)
    nobs = np.maximum(counts.sum(axis=1, keepdims=True), 1)
    overall = np.maximum(sums.sum(axis=1, keepdims=True) / nobs, 1e-300)
    ratios = sums / np.maximum(counts, 1) / overall
    # Under even Gaussian noise, this is about chi-squared with a degree for each group but one.
    spread = (counts / 2 * (ratios - 1) ** 2).sum(axis=1, keepdims=True)
    dof = np.maximum((counts > 0).sum(axis=1, keepdims=True) - 1, 1)
    beyond_chance = np.maximum(spread - dof - chance * np.sqrt(2 * dof), 0)
    signal = _TRUST * beyond_chance * counts / nobs
    shrunk = np.maximum(ratios, _LEAST_VARIANCE) ** (signal / (signal + 1))
    return np.asarray(shrunk.ravel()[cells])
