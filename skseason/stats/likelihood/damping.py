"""Estimating how strongly to damp a filter."""

from typing import NamedTuple

import numpy as np

from skseason._arrays import count, split_missing
from skseason._typing import Array
from skseason.filters.cascade import Cascade, root_cascade
from skseason.filters.factors import degree, missing_span
from skseason.filters.sinusoids import regression_amplitudes
from skseason.regression.noise import fit_noise, smooth
from skseason.stats.likelihood.moving import DAMPINGS, fit_moving

# The 5% point of the likelihood ratio for a parameter on its boundary. The simpler filter, such
# as the undamped one, stands unless the other gains this much.
BOUNDARY_MARGIN = 2.7
_DIFFERENCE_DAMPINGS = np.array([0.0, 0.2, 0.4, 0.6, 0.7, 0.8, 0.9])
# Beyond this many roots the regression is slow, and the span's likelihood stands in for it.
_LARGEST_DEGREE = 100
# Each damping costs a regression, so a few are tried first, and the rest only if they may win.
_TRIED_FIRST, _FAR_WORSE = 3, 20.0


def best_damping(criteria: Array, grid: Array = DAMPINGS) -> Array:
    """Return the position of the best of (series, damping) criteria, favouring the textbook."""
    margins = np.where(grid > 0, BOUNDARY_MARGIN, 0.0)
    return np.asarray((criteria + margins).argmin(axis=1))


class Profile(NamedTuple):
    """The restricted likelihood of a unit-root filter at each damping."""

    criteria: Array  # (series, damping); infinite where it was not worth trying.
    residuals: Array  # (damping, series, time), zero where missing.
    fixed: Array  # The criterion of fixed sinusoids at the same harmonics.


def damping_profile(
    x: Array, sp: float, roots: tuple[int, ...], sinusoids: tuple[int, ...], differenced: bool
) -> Profile:
    """Filter levels or differences at each damping, with the sinusoids estimated through it."""
    absent = missing_span(sp, roots)
    span = absent == 0 or (differenced and absent == 1)
    if sp == int(sp) > 1 and (span or degree(sp, roots) > _LARGEST_DEGREE):
        fits = fit_moving(
            x, int(sp), differenced, 0 in roots or not differenced, np.r_[DAMPINGS, 1 - 1e-9]
        )
        return Profile(fits.rooted[:, :-1], fits.residuals[:-1], fits.rooted[:, -1])
    harmonics = tuple(sorted({0, *roots, *sinusoids}))

    def fit(some: Array, cascades: list[Cascade]) -> tuple[Array, Array]:
        found = [regression_amplitudes(some, sp, harmonics, one, 0 in roots)[1] for one in cascades]
        residuals = split_missing(np.stack([one.residuals for one in found]))[0]
        dof = count(some) - degree(sp, harmonics)
        noise = fit_noise(residuals, ~np.isnan(some), dof, sp, differenced)
        return (noise.criterion + np.stack([one.log_determinant for one in found])).T, residuals

    cascades = [root_cascade(sp, roots, float(damping)) for damping in DAMPINGS]
    criteria = np.full((len(x), len(DAMPINGS)), np.inf)
    residuals = np.zeros((len(DAMPINGS), *x.shape))
    first, behind_first = fit(x, [*cascades[:_TRIED_FIRST], Cascade()])
    criteria[:, :_TRIED_FIRST], residuals[:_TRIED_FIRST] = first[:, :-1], behind_first[:-1]
    # More damping is tried unless the fit is already falling away, towards a far worse fixed one.
    last, fixed = criteria[:, _TRIED_FIRST - 1], first[:, -1]
    undecided = (last <= criteria.min(axis=1)) | (fixed < last + _FAR_WORSE)
    if undecided.any():
        rest = fit(x[undecided], cascades[_TRIED_FIRST:])
        criteria[undecided, _TRIED_FIRST:], residuals[_TRIED_FIRST:, undecided] = rest
    return Profile(criteria, residuals, fixed)


def difference_damping(residuals: Array, observed: Array) -> Array:
    """Choose the damping of the ordinary difference: exponential smoothing of the level."""
    nobs, times = observed.sum(axis=1), np.arange(residuals.shape[1])
    present = observed.astype(float)
    criteria = np.empty((len(residuals), len(_DIFFERENCE_DAMPINGS)))
    for theta, column in zip(_DIFFERENCE_DAMPINGS, criteria.T, strict=True):
        errors, start = smooth(residuals, observed, theta), theta ** (times + 1)
        weight = 1 + present @ start**2
        squares = np.vecdot(errors, errors) - (errors @ start) ** 2 / weight
        column[:] = nobs * np.log(np.maximum(squares, 1e-30)) + np.log(weight)
    return np.asarray(_DIFFERENCE_DAMPINGS[best_damping(criteria, _DIFFERENCE_DAMPINGS)])
