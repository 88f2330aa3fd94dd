"""What a few values can tell: a slope only if it stands out, and the seasons about that."""

import math
from typing import NamedTuple

import numpy as np

from skseason._arrays import by_cycle, count, extent, magnitude, mean, split_missing, with_gaps_of
from skseason._typing import Array
from skseason.filters.cascade import Cascade
from skseason.filters.recipe import Recipe

# With two cycles, a moving pattern cannot be told from a fixed one plus noise.
_CYCLES_NEEDED, _VALUES_NEEDED = 3, 12
# A drift starts to count where its squared t statistic passes the first of these, plus the second
# over the degrees of freedom. Real series are far less steady than a few points make them look.
_DRIFT_DOUBT, _FEW_POINTS_DOUBT = 2.0, 100.0
_MOST_PERSISTENT = 0.9
# Squared t statistics above this belong to a line without noise.
_EXACT = 1e20


class Slope(NamedTuple):
    """A least-squares slope for each series."""

    estimate: Array
    t_squared: Array
    dof: Array
    residuals: Array

    @classmethod
    def of(cls, x: Array, times: Array, spent: Array) -> "Slope":
        """Regress (series, time) on ``times``. Both have had ``spent`` terms taken out."""
        values, clock = split_missing(x)[0], split_missing(times)[0]
        squares = np.maximum(np.vecdot(clock, clock), 1e-9)
        estimate = np.vecdot(values, clock) / squares
        residuals = values - estimate[:, None] * clock
        dof = np.maximum(count(x) - spent - 1, 0)
        size = (magnitude(values) + np.finfo(float).tiny)[:, None]
        noise = residuals / size
        left = np.vecdot(noise, noise) + 1 / _EXACT**2
        # Errors that persist are worth fewer than they number.
        rho = np.clip(np.vecdot(noise[:, 1:], noise[:, :-1]) / left, 0, _MOST_PERSISTENT)
        t_squared = (estimate / size[:, 0]) ** 2 * squares * dof / left * (1 - rho) / (1 + rho)
        return cls(estimate, t_squared, dof, residuals)

    @property
    def so_far(self) -> Array:
        """The slope within the data, shrunk by its own error."""
        return np.asarray(self.estimate * self.t_squared / (self.t_squared + 1))

    def lasting(self, whole_cycle: Array) -> Array:
        """Return the part that can be trusted to go on. Within a cycle it may be the season's."""
        doubt = _DRIFT_DOUBT + _FEW_POINTS_DOUBT / np.maximum(self.dof, 1)
        # Two or three changes are alike by chance too often, unless they are exactly so.
        able = ((self.dof > 2) & whole_cycle) | (self.t_squared > _EXACT)
        return np.where(able, self.estimate * (1 - doubt / np.maximum(self.t_squared, doubt)), 0.0)


def values_needed(sp: float) -> int:
    """Return the length from which the tests can speak."""
    return max(math.ceil(_CYCLES_NEEDED * sp), _VALUES_NEEDED)


def observed_length(x: Array) -> Array:
    """Count the times from each series' first value to its last."""
    start, stop = extent(x)
    return np.asarray(stop - start)


def is_brief(recipe: Recipe, lengths: Array) -> Array:
    """Mark the lengths at which a filter with only the ordinary difference is estimated here."""
    plain = recipe.difference and not any(part.unit_roots for part in recipe.parts)
    return np.asarray(plain & (lengths < values_needed(recipe.parts[0].sp)))


def slope_within_seasons(x: Array, sp: int) -> Slope:
    """Fit a slope beside a mean for each season."""
    times = with_gaps_of(np.arange(x.shape[1], dtype=float), x)
    seasons = (count(by_cycle(x, sp).mT) > 0).sum(axis=1)
    return Slope.of(_less_seasons(x, sp), _less_seasons(times, sp), seasons)


def slope_through(cascade: Cascade, x: Array) -> Slope:
    """Fit a slope beside a level, through a filter."""
    ones = cascade.apply(with_gaps_of(np.ones(x.shape[1]), x))
    times = cascade.apply(with_gaps_of(np.arange(x.shape[1], dtype=float), x))
    ones /= np.sqrt(np.maximum(np.nansum(ones**2, axis=1, keepdims=True), 1e-9))
    z = cascade.apply(x - mean(x)[:, None])
    z, times = (v - np.nansum(v * ones, axis=1, keepdims=True) * ones for v in (z, times))
    return Slope.of(z, times, np.ones(len(x), dtype=int))


def balancing_level(cascade: Cascade, x: Array) -> Array:
    """Return the level to start from so that the filtered (series, time) has a mean of 0.

    A model behind the filter then finds no drift but the one that the baseline has.
    """
    response = np.nansum(cascade.apply(with_gaps_of(np.ones(x.shape[1]), x)), axis=1)
    return np.asarray(np.nansum(cascade.apply(x), axis=1) / np.maximum(response, 1.0))


def _less_seasons(x: Array, sp: int) -> Array:
    return np.asarray(x - mean(by_cycle(x, sp).mT)[:, np.arange(x.shape[1]) % sp])
