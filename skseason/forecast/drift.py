"""Doubt about the decision: the drift, or the level, may move although the filter holds it fixed.

The airline model is the usual case. A filter leaves that root out unless the evidence is strong,
so the errors allow for it by its likelihood.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

from skseason._arrays import groups, split_missing
from skseason._typing import Array
from skseason.filters.recipe import Recipe, cascade_of
from skseason.forecast.lags import cycle_length

# The share of a moving drift that lasts a cycle, and the prior odds that a drift or a level moves.
_LASTING, _DRIFT_ODDS, _LEVEL_ODDS = 0.6, 3.0, 0.3
_VERSION_1_ODDS = 10.0


class MovingDrift(NamedTuple):
    """The alternative that the shocks' mean is smoothed exponentially, for each series."""

    chance: Array
    rho: Array  # The weight of the old mean in the new.
    latest: Array  # The mean now, in standard deviations.
    mean_is_doubted: bool  # Whether the error of the estimated mean counts under it too.

    @classmethod
    def of(cls, recipes: Sequence[Recipe], shocks: Array) -> "MovingDrift":
        """Weigh the alternative on (series, time) shocks of variance 1."""
        rho = np.full(len(shocks), _LASTING ** (1 / cycle_length(recipes[0].parts[-1].sp)))
        odds = [_DRIFT_ODDS if cascade_of(one).at_zero()[0] else _LEVEL_ODDS for one in recipes]
        values, seen = split_missing(shocks)
        # Closing the gaps keeps a missing value from passing for a perfect forecast.
        order = np.argsort(seen, axis=1, kind="stable")
        values, seen = (np.take_along_axis(x, order, axis=1) for x in (values, seen))
        evidence, latest = _evidence(values, seen, rho)
        centred = (
            values - values.sum(axis=1, keepdims=True) / np.maximum(seen.sum(axis=1), 1)[:, None]
        )
        evidence += seen.sum(axis=1) * (_log_squares(centred * seen) - _log_squares(values))
        return cls(expit(evidence / 2 + np.log(odds)), rho, latest, True)

    @classmethod
    def of_version_1(cls, recipes: Sequence[Recipe], shocks: Array, known: Array) -> "MovingDrift":
        """Do as saved models of format version 1 did: only behind a damped seasonal root."""
        parts = [one.parts[0] for one in recipes]
        airline = [
            bool(one.difference and part.damping and part.unit_roots[0])
            for one, part in zip(recipes, parts, strict=True)
        ]
        rho = np.array([part.damping ** (1 / part.sp) for part in parts])
        seen = np.arange(shocks.shape[1]) >= shocks.shape[1] - known[:, None]
        evidence, latest = _evidence(split_missing(shocks)[0], seen, rho)
        chance = np.where(airline, expit(evidence / 2 + np.log(_VERSION_1_ODDS)), 0.0)
        return cls(chance, rho, latest, False)


def _evidence(shocks: Array, seen: Array, rho: Array) -> tuple[Array, Array]:
    """Return twice the log likelihood ratio of a moving mean against 0, and that mean now.

    Each series runs without a gap up to the last column.
    """
    errors = np.empty(shocks.shape)
    for value, members in groups(rho.tolist()):
        errors[members] = lfilter([1, -1], [1, -value], shocks[members])
    # The mean at the start is unknown, so its fading trace is regressed out.
    start = seen * rho[:, None] ** np.maximum(np.cumsum(seen, axis=1) - 1, 0)
    squares, nobs = np.maximum(np.vecdot(start, start), 1.0), np.maximum(seen.sum(axis=1), 1)
    errors -= (np.vecdot(errors, start) / squares)[:, None] * start
    evidence = nobs * (_log_squares(shocks) - _log_squares(errors)) - np.log(squares / nobs)
    return evidence, shocks[:, -1] - rho * errors[:, -1]


def _log_squares(x: Array) -> Array:
    return np.asarray(np.log(np.vecdot(x, x) + np.finfo(float).tiny))
