"""The likelihood-ratio test of a fixed pattern against a moving one."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from skseason._typing import Array
from skseason.stats.likelihood.fixed import LEVEL_MARGIN, FixedModel, Form
from skseason.stats.likelihood.moving import FADINGS, fit_moving

TITLE = "likelihood ratio"
NULL = "the pattern does not move"
# Fading seasonality gets no filter of its own, so it must beat a unit root clearly.
_FADING_MARGIN = 3.0


class Rivals(NamedTuple):
    """The moving models on one form of the series. Criteria are infinite if it is ruled out."""

    rooted: Array  # (series, damping)
    fading: Array  # The best rate's, with its margin.
    residuals: Array  # (damping, series, time), zero where missing.


@dataclass(frozen=True)
class Comparison:
    """A fixed pattern beside its moving rivals, on the levels and on the differences."""

    fixed: FixedModel
    levels: Rivals
    differences: Rivals

    @classmethod
    def of(cls, fixed: FixedModel) -> "Comparison":
        """Fit the rivals of a fixed pattern with a whole period."""
        sp = int(fixed.sp)
        levels = _fit_rivals(fixed.levels, sp, differenced=False)
        differences = _fit_rivals(fixed.differences, sp, differenced=True)
        return cls(fixed, levels, differences)

    @property
    def rooted(self) -> Array:
        """The criterion of the best unit root."""
        return np.asarray(np.minimum(self.levels.rooted, self.differences.rooted).min(axis=1))

    @property
    def fading(self) -> Array:
        """The criterion of the best fading pattern."""
        return np.asarray(np.minimum(self.levels.fading, self.differences.fading))

    @property
    def moving(self) -> Array:
        """The criterion of the best rival."""
        return np.asarray(np.minimum(self.rooted, self.fading))

    @property
    def ratio(self) -> Array:
        """Twice the log likelihood that the best rival gains, or 0."""
        return np.asarray(np.maximum(self.fixed.best - self.moving, 0.0))


def boundary_pvalue(ratio: Array) -> Array:
    """Return the p-value of a likelihood ratio for one parameter on its boundary."""
    return np.where(ratio > 0, chdtrc(1, np.maximum(ratio, 0)) / 2, 1.0)


def _fit_rivals(form: Form, sp: int, differenced: bool) -> Rivals:
    fits = fit_moving(form.x, sp, differenced, span=not differenced, fadings=FADINGS)
    ruled_out = np.isinf(form.handicap)
    rooted = np.where(ruled_out[:, None], np.inf, fits.rooted)
    trend_charge = np.maximum(form.handicap - LEVEL_MARGIN, 0)
    return Rivals(rooted, fits.fading.min(axis=1) + _FADING_MARGIN + trend_charge, fits.residuals)
