"""The errors of a forecast that went through a filter, and came back."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import fftconvolve, lfilter
from scipy.special import expit

from skseason._arrays import split_missing
from skseason._typing import Array
from skseason.filters.recipe import Recipe, cascade_of
from skseason.forecast.autoregression import Autoregression
from skseason.regression.terms import sinusoids

# The airline model is the usual one for a moving pattern on a wandering level, so it starts ahead.
_MOVING_DRIFT_ODDS = 10.0


class Errors(NamedTuple):
    """The errors 1, 2, ... steps ahead, as sums of independent parts of variance 1."""

    weights: Array  # (model, step): moving-average weights on the future shocks.
    drift: Array  # (part, step): loadings on the error of the mean or the drift.
    terms: Array  # (part, step): loadings on the errors of the trend and the sinusoids.

    @classmethod
    def of(cls, recipe: Recipe, model: Autoregression, shocks: Array, horizon: int) -> "Errors":
        """Combine the model's weights with the inverse filter's, given the one-step ``shocks``."""
        weights = model.deviation * cascade_of(recipe).invert(model.weights(horizon)[None])
        nobs, total = max(model.nobs, 1), weights.cumsum(axis=1)
        terms = _estimated_terms(recipe, len(shocks), horizon) / np.sqrt(nobs)
        terms = fftconvolve(terms, weights, axes=1)[:, :horizon] if len(terms) else terms
        part = recipe.parts[0]
        if not (recipe.difference and part.damping and part.unit_roots[0] and model.deviation):
            return cls(weights, total / np.sqrt(nobs), terms)
        # In the airline model the drift moves as slowly as the pattern does. A filter leaves that
        # root out unless the evidence is strong, so the errors allow for it by its likelihood.
        rho = part.damping ** (1 / part.sp)
        chance, latest = _moving_drift(split_missing(shocks / model.deviation)[0], rho)
        shares = np.sqrt([[1 - chance], [chance]])
        both = np.vstack([weights, weights + (1 - rho) * (total - weights)])
        return cls(shares * both, shares * total * [[nobs**-0.5], [latest]], terms)

    @property
    def variance(self) -> Array:
        """The variance at each step."""
        fixed = np.vstack([self.drift, self.terms])
        return np.asarray((self.weights**2).sum(axis=0).cumsum() + (fixed**2).sum(axis=0))

    def correlations(self, steps: Array) -> Array:
        """Return the correlations between some steps, counted from 0."""
        moving = [toeplitz(weights, 0 * weights) for weights in self.weights]
        loadings = np.hstack([*moving, self.drift.T, self.terms.T])[steps]
        loadings /= np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True), 1e-300)
        return np.asarray(loadings @ loadings.T)


def _estimated_terms(recipe: Recipe, known: int, horizon: int) -> Array:
    """Return the future (term, step) of the trend and the sinusoids, with a mean square of 1.

    They are nearly orthogonal, so each estimate has the variance that it would have alone.
    """
    times = np.arange(known, known + horizon)
    trend = [(times - (known - 1) / 2) * np.sqrt(12) / known] * recipe.trend
    waves = [np.sqrt(2) * sinusoids(times, part.sp, part.sinusoids) for part in recipe.parts]
    return np.vstack([*trend, *waves])


def _moving_drift(shocks: Array, rho: float) -> tuple[float, float]:
    """Return the chance that the shocks' mean moves, with smoothing ``rho``, and its value now."""
    errors, start = lfilter([1, -1], [1, -rho], shocks), rho ** np.arange(len(shocks))
    errors -= (errors @ start) / (start @ start) * start
    gain = len(shocks) * np.log((shocks @ shocks) / (errors @ errors))
    gain -= np.log(start @ start / len(shocks))
    return float(expit(gain / 2 + np.log(_MOVING_DRIFT_ODDS))), float(shocks[-1] - rho * errors[-1])
