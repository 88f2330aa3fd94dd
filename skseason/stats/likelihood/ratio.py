"""The likelihood ratio of a moving pattern to a fixed one."""

from typing import NamedTuple

import numpy as np

from skseason._arrays import by_cycle, count, groups, split_missing
from skseason._typing import Array
from skseason.regression.variances import variances_by_season, variances_by_time
from skseason.stats.likelihood.comparison import FADING_MARGIN
from skseason.stats.likelihood.fixed import FixedModel
from skseason.stats.likelihood.moving import DAMPINGS, FADINGS, fit_moving

# Fading is a second chance for noise to beat the fixed pattern. With this charge, Akaike's, the
# test loses little of its power against unit roots by trying it too.
_FADING_CHARGE = 2.0
# A damping of exp(-c / cycles) lies c^2 sqrt(sp / 180) standard errors from a fixed pattern. The
# verdict turns on the dampings at about these distances, whatever the length.
_DISTANCES = np.array([0.9, 1.7, 3.1, 6.0])
# Lengths within this factor share their dampings, so that a ragged batch makes few groups.
_LENGTH_STEP = 1.25


class _Gains(NamedTuple):
    """Twice the log likelihood that the best model of each kind gains over a fixed pattern."""

    of_roots: Array  # 0 if none gains.
    damping: Array
    of_fading: Array
    rate: Array


def ratio_statistic(fixed: FixedModel) -> Array:
    """Return what each series' best moving pattern gains over its fixed one, or 0."""
    gains = _gains(fixed, _with_even_noise(fixed))
    return np.asarray(np.maximum(gains.of_roots, gains.of_fading - _FADING_CHARGE))


def best_rivals(fixed: FixedModel) -> tuple[Array, Array]:
    """Return the best damping, and the best rate of fading where that is clearly better, or 0.

    The residuals of a pattern that does move are uneven by nature, so they stay as they are.
    """
    gains = _gains(fixed, fixed.pattern.residuals)
    fades = gains.of_fading - FADING_MARGIN > gains.of_roots
    return gains.damping, np.where(fades, gains.rate, 0.0)


def _gains(fixed: FixedModel, x: Array) -> _Gains:
    """Fit the rivals to ``x``, in the form that the fixed pattern chose: levels, or differences."""
    sp = int(fixed.sp)
    cycles = np.maximum(count(x) / sp, 1)
    steps = np.round(np.log(cycles) / np.log(_LENGTH_STEP))
    found = _Gains(*np.empty((4, len(x))))
    alike = zip(fixed.on_differences.tolist(), steps.tolist(), strict=True)
    for (differenced, step), members in groups(alike):
        dampings = _dampings(sp, _LENGTH_STEP**step)
        span = not differenced
        fits = fit_moving(x[members], sp, differenced, span, dampings, FADINGS, drift=False)
        of_fixed = fits.rooted[:, 0]  # A damping of 1 is the fixed pattern.
        found.of_roots[members] = of_fixed - fits.rooted.min(axis=1)
        found.damping[members] = dampings[fits.rooted.argmin(axis=1)]
        found.of_fading[members] = of_fixed - fits.fading.min(axis=1)
        found.rate[members] = FADINGS[fits.fading.argmin(axis=1)]
    return found


def _dampings(sp: int, cycles: float) -> Array:
    """Return 1, the dampings near it that this length can just detect, and the filters' own."""
    near = np.exp(-np.sqrt(_DISTANCES) * (180 / sp) ** 0.25 / cycles)
    far = DAMPINGS[: np.searchsorted(DAMPINGS, near[-1] ** _LENGTH_STEP)]
    return np.asarray(np.r_[1.0, near, far[::-1]])


def _with_even_noise(fixed: FixedModel) -> Array:
    """Divide each series' residuals by their standard deviation, by season and over time.

    A noisy season, or a noisy year, would otherwise pass for a pattern that has moved.
    """
    sp, residuals = int(fixed.sp), fixed.pattern.residuals
    by_season = variances_by_season(residuals, sp)
    by_time = variances_by_time(fixed.innovations / np.sqrt(by_season), sp)
    # The seasonal means are estimated again, by weighted least squares.
    values, observed = split_missing(residuals)
    weights = observed / by_time
    sums = by_cycle(values * weights, sp, 0.0).sum(axis=1)
    means = sums / np.maximum(by_cycle(weights, sp, 0.0).sum(axis=1), 1e-300)
    centred = residuals - means[:, np.arange(residuals.shape[1]) % sp]
    return np.asarray(centred / np.sqrt(by_season * by_time))
