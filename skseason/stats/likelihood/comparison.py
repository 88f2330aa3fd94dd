"""The models of a pattern that is known to move, compared to choose its filter."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skseason._typing import Array
from skseason.stats.likelihood.fixed import LEVEL_MARGIN, FixedModel, Form
from skseason.stats.likelihood.moving import FADINGS, fit_moving

# Fading seasonality gets no filter of its own, so it must beat a unit root clearly.
FADING_MARGIN = 3.0


class Rivals(NamedTuple):
    """The moving models on one form of the series. Criteria are infinite if it is ruled out."""

    rooted: Array  # (series, damping)
    fading: Array  # The best rate's, with its margin.
    residuals: Array  # (damping, series, time), zero where missing.


@dataclass(frozen=True)
class Comparison:
    """Unit roots and fading patterns, on the levels and on the differences of some series."""

    members: Array  # Their positions in the batch. The other fields hold these series alone.
    steps: Array
    levels: Rivals
    differences: Rivals

    @classmethod
    def of(cls, fixed: FixedModel, members: Array) -> "Comparison":
        """Fit the rivals of a fixed pattern with a whole period."""
        sp = int(fixed.sp)
        levels = _fit_rivals(fixed.levels, members, sp, differenced=False)
        differences = _fit_rivals(fixed.differences, members, sp, differenced=True)
        return cls(members, fixed.differences.x[members], levels, differences)

    @property
    def rooted(self) -> Array:
        """The criterion of the best unit root."""
        return np.asarray(np.minimum(self.levels.rooted, self.differences.rooted).min(axis=1))

    @property
    def fading(self) -> Array:
        """The criterion of the best fading pattern."""
        return np.asarray(np.minimum(self.levels.fading, self.differences.fading))


def _fit_rivals(form: Form, members: Array, sp: int, differenced: bool) -> Rivals:
    fits = fit_moving(form.x[members], sp, differenced, span=not differenced, fadings=FADINGS)
    handicap = form.handicap[members]
    rooted = np.where(np.isinf(handicap)[:, None], np.inf, fits.rooted)
    trend_charge = np.maximum(handicap - LEVEL_MARGIN, 0)
    return Rivals(rooted, fits.fading.min(axis=1) + FADING_MARGIN + trend_charge, fits.residuals)
