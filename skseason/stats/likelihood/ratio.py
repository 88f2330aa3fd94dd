"""The likelihood ratio of a moving pattern to a fixed one."""

from typing import NamedTuple

import numpy as np

from skseason._arrays import by_cycle, count, groups, split_missing
from skseason._typing import Array
from skseason.regression.variances import variances_by_season, variances_by_time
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


class Ratio(NamedTuple):
    """What each series' best moving pattern gains over a fixed one."""

    statistic: Array  # Twice the log likelihood, or 0.
    damping: Array  # Of the best unit root; 1 where none beats the fixed pattern.
    fading: Array  # The best rate of fading, where that is the best rival; otherwise 0.


def fit_ratio(fixed: FixedModel) -> Ratio:
    """Compare the models on the form that the fixed pattern chose: levels, or differences."""
    sp, x = int(fixed.sp), _with_even_noise(fixed)
    cycles = np.maximum(count(x) / sp, 1)
    steps = np.round(np.log(cycles) / np.log(_LENGTH_STEP))
    found = Ratio(*np.empty((3, len(x))))
    alike = zip(fixed.on_differences.tolist(), steps.tolist(), strict=True)
    for (differenced, step), members in groups(alike):
        dampings = _dampings(sp, _LENGTH_STEP**step)
        span = not differenced
        fits = fit_moving(x[members], sp, differenced, span, dampings, FADINGS, drift=False)
        # A damping of 1 is the fixed pattern.
        rooted = fits.rooted[:, :1] - fits.rooted
        fading = fits.rooted[:, :1] - fits.fading - _FADING_CHARGE
        fades = fading.max(axis=1) > rooted.max(axis=1)
        found.statistic[members] = np.where(fades, fading.max(axis=1), rooted.max(axis=1))
        found.damping[members] = dampings[rooted.argmax(axis=1)]
        found.fading[members] = np.where(fades, FADINGS[fading.argmax(axis=1)], 0.0)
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
