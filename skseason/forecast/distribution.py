"""Forecasts in the series' own units: medians, quantiles, variances and covariances."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from skseason._typing import Array
from skseason.forecast.prediction import Prediction, Spread

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(21)
# Student's t has no variance at 2 degrees of freedom, and none that is any use just above.
_LEAST_DOF = 3.0
_OF_A_CLOSED_DAY = 1e-24  # With no variance at all, a density would be NaN.


@dataclass(frozen=True)
class Forecast:
    """Predictions of (series, step). Each follows Student's t on its filter's scale."""

    batches: Sequence[tuple[Array, Prediction]]  # With the places of their series.
    floor: Array

    def point(self) -> Array:
        """Return the medians."""
        levels = self._gathered(lambda batch: batch.state.restore(batch.centre))
        return np.asarray(np.maximum(levels, self.floor[:, None]))

    def quantiles(self, alphas: Sequence[float]) -> Array:
        """Return (alpha, series, step)."""
        levels = self._gathered(lambda batch: _quantiles(batch, alphas))
        return np.asarray(np.maximum(np.moveaxis(levels, 2, 0), self.floor[:, None]))

    def variance(self) -> Array:
        """Return the variances, which take no account of the floor."""
        return self._gathered(_variance)

    def covariance(self) -> Array:
        """Return (series, step, step)."""
        spread = np.sqrt(self.variance())
        correlations = self._gathered(Prediction.correlations)
        return np.asarray(correlations * spread[..., None] * spread[:, None])

    def _gathered(self, compute: Callable[[Prediction], Array]) -> Array:
        order = np.concatenate([places for places, _ in self.batches])
        return np.concatenate([compute(batch) for _, batch in self.batches])[np.argsort(order)]


def _student(spread: Spread) -> tuple[Array, Array]:
    """Return the scale and the inverse of the degrees of freedom, which is 0 for the normal.

    Student's t has an excess kurtosis of ``6 / (dof - 4)``, and a variance of ``dof / (dof - 2)``.
    The tails leave the variance as it is, and the doubt about it adds to it.
    """
    tails = spread.kurtosis / (4 * spread.kurtosis + 6)
    scale = spread.deviation * np.sqrt(1 - 2 * tails)
    return scale, np.minimum(tails + 1 / spread.dof, 1 / _LEAST_DOF)


def _quantiles(batch: Prediction, alphas: Sequence[float]) -> Array:
    scale, heaviness = _student(batch.spread)
    scores, heavy = np.tile(ndtri(alphas), (*scale.shape, 1)), heaviness > 0
    scores[heavy] = stdtrit(1 / heaviness[heavy, None], alphas)
    return batch.state.restore(batch.centre[..., None] + scale[..., None] * scores)


def _variance(batch: Prediction) -> Array:
    """Return the variance of the levels, by Gauss-Hermite quadrature if the scale changes.

    That takes the errors as normal, since the exponential of Student's t has no variance.
    """
    scale, heaviness = _student(batch.spread)
    deviation = scale / np.sqrt(1 - 2 * heaviness)
    draws = batch.state.restore(batch.centre[..., None] + deviation[..., None] * _NODES)
    draws -= np.average(draws, axis=2, weights=_WEIGHTS, keepdims=True)
    plain = np.array([decision.power == 1 for decision in batch.state.decisions])
    variance = np.where(plain[:, None], deviation**2, np.average(draws**2, 2, _WEIGHTS))
    return np.where(batch.state.closed(batch.times), _OF_A_CLOSED_DAY, variance)
