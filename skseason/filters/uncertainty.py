"""The errors of a forecast that went through a filter, and came back."""

import numpy as np
from scipy.signal import fftconvolve

from skseason._typing import Array
from skseason.filters.autoregression import Autoregression
from skseason.filters.recipe import Recipe
from skseason.stats._deterministic import sinusoids


def estimated_terms(recipe: Recipe, known: int, horizon: int) -> Array:
    """Return (term, step): the future error that each estimated term adds, for errors of size 1.

    The terms are the mean or drift, the trend and the fixed sinusoids. They are nearly
    orthogonal, so each has the variance that it would have alone.
    """
    times = np.arange(known, known + horizon)
    terms = [np.full((1, horizon), known**-0.5)]
    if recipe.trend:
        terms.append((times[None] - (known - 1) / 2) * np.sqrt(12 / known**3))
    for part in recipe.parts:
        waves = sinusoids(times, part.sp, part.sinusoids)
        terms.append(waves * np.sqrt(2 / known))
    return np.vstack(terms)


def error_loadings(recipe: Recipe, model: Autoregression, horizon: int) -> tuple[Array, Array]:
    """Describe the errors 1 to ``horizon`` steps ahead, in units of the one-step deviation.

    Returns the moving-average weights of the model and the inverse filter together, and
    (term, step) loadings on the errors of the estimated terms.
    """
    weights = recipe._cascade.invert(model.weights(horizon)[None])
    terms = estimated_terms(recipe, max(model.nobs, 1), horizon)
    return weights[0], fftconvolve(terms, weights, axes=1)[:, :horizon]
