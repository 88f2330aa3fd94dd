"""The errors of forecasts that went through a filter, and came back."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skseason._arrays import groups
from skseason._typing import Array
from skseason.filters.bank import structure_of
from skseason.filters.recipe import cascade_of
from skseason.fitted.state import FilterState
from skseason.forecast import autoregression
from skseason.forecast.coefficients import Stack
from skseason.forecast.drift import MovingDrift
from skseason.forecast.ended import has_ended

# The variance is recent and the model was chosen, so it is known as if from this share of the rows.
_DOF_SHARE, _LEAST_DOF = 1 / 6, 3.0


@dataclass(frozen=True)
class Errors:
    """The errors 1, 2, ... steps after each history, as sums of independent parts.

    They are in units of the shocks' standard deviation.
    """

    state: FilterState
    model: Stack
    drift: MovingDrift
    horizon: int

    @cached_property
    def weights(self) -> Array:
        """The (series, step) weights of the autoregression and the inverse filter on a shock."""
        weights = autoregression.weights(self.model.phi, self.horizon)
        decisions = self.state.decisions
        for _, members in groups(map(structure_of, decisions)):
            weights[members] = cascade_of(decisions[members[0]]).invert(weights[members])
        weights[has_ended(self.state), 1:] = 0.0
        return weights

    def seasonal_variance(self, times: Array) -> Array:
        """Return the variance of the shocks at (series, step) ``times``."""
        seasons = self.model.seasons
        return np.take_along_axis(seasons, times % seasons.shape[1], axis=1)

    def variance(self) -> Array:
        """Return (series, step)."""
        fixed, moving = self._alternatives()
        squares = fixed**2 + moving**2
        # Each future shock has its season's variance. Most series have one for all.
        variance = np.cumsum(squares, axis=1)
        future = self._future_variance()
        for i in np.flatnonzero((future != 1).any(axis=1)):
            variance[i] = np.convolve(squares[i], future[i])[: self.horizon]
        return np.asarray(variance + self._mean() ** 2 + self.variance_of_terms())

    def variance_of_terms(self) -> Array:
        """Return the part that comes from the filter's trend and sinusoids, as (series, step)."""
        variance = np.zeros(self.weights.shape)
        for loading in self._terms():
            variance += np.abs(loading) ** 2
        return variance

    def covariance(self, steps: Array) -> Array:
        """Return (series, step, step) for some (series, step), counted from 0."""
        series = np.arange(len(steps))[:, None]
        age = steps[..., None] - np.arange(self.horizon)
        spread = (age >= 0) * np.sqrt(self._future_variance())[:, None]
        covariance = np.zeros((*steps.shape, steps.shape[1]))
        for weights in self._alternatives():
            loadings = weights[series[..., None], age.clip(0)] * spread
            covariance += loadings @ loadings.mT
        for part in (self._mean(), *self._terms()):
            loading = part[series, steps]
            covariance += (loading[..., None] * loading[:, None].conj()).real
        return covariance

    def kurtosis(self) -> Array:
        """Return the excess kurtosis, as (series, step). It thins as shocks add up."""
        squares = self.weights**2
        share = np.cumsum(squares**2, axis=1) / np.cumsum(squares, axis=1) ** 2
        return np.asarray(self.model.kurtosis[:, None] * share)

    def dof(self) -> Array:
        """Return the degrees of freedom of each series' estimated variance."""
        dof = np.maximum(_DOF_SHARE * self.model.nobs, _LEAST_DOF)
        return np.where(self.model.fitted_in == 1, np.inf, dof)

    def _future_variance(self) -> Array:
        times = self.state.known[:, None] + np.arange(self.horizon)
        return np.where(self.state.closed(times), 0.0, self.seasonal_variance(times))

    def _alternatives(self) -> tuple[Array, Array]:
        """Return the weights under a fixed drift and a moving one, each by its chance."""
        chance, rho = self.drift.chance[:, None], self.drift.rho[:, None]
        earlier = np.cumsum(self.weights, axis=1) - self.weights
        moving = self.weights + (1 - rho) * earlier
        return np.sqrt(1 - chance) * self.weights, np.sqrt(chance) * moving

    def _mean(self) -> Array:
        """Return the loading on the error of the mean or the drift."""
        chance = self.drift.chance
        doubted = 1.0 if self.drift.mean_is_doubted else 1 - chance
        variance = doubted / np.maximum(self.model.nobs, 1) + chance * self.drift.latest**2
        return np.asarray(np.sqrt(variance)[:, None] * np.cumsum(self.weights, axis=1))

    def _terms(self) -> Iterator[Array]:
        """Yield the loadings on the errors of the trend and of each sinusoid, which is complex.

        The terms are nearly orthogonal, so each estimate has the variance that it would have alone.
        """
        decisions, known = self.state.decisions, self.state.known[:, None]
        weights = self.weights / np.sqrt(np.maximum(self.model.nobs, 1))[:, None]
        trend = np.array([one.trend for one in decisions])[:, None]
        if trend.any():
            total = np.cumsum(weights, axis=1)
            from_middle = (known - 1) / 2 * total + np.cumsum(total, axis=1)
            yield np.where(trend, from_middle * np.sqrt(12) / known, 0.0)
        for period, part in enumerate(decisions[0].parts):
            harmonics = [set(one.parts[period].sinusoids) for one in decisions]
            for harmonic in sorted(set().union(*harmonics)):
                fitted = np.array([harmonic in own for own in harmonics])[:, None]
                wave = np.exp(2j * np.pi * harmonic / part.sp * np.arange(self.horizon))
                loading = np.sqrt(2) * wave * np.cumsum(weights * wave.conj(), axis=1)
                yield np.where(fitted, loading, 0.0)
