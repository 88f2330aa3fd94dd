"""The past values that the autoregression looks at, and what it expects of each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skseason._typing import Array

# Every lag up to a cycle and one step is a candidate, within these bounds.
_FEWEST_SHORT, _MOST_SHORT = 6, 25
_MULTIPLES = 3
# Further back than this a lag costs more than it tells. The filter has the pattern anyway.
_LONGEST = 3000
_HOURS_A_DAY, _DAYS_A_WEEK = 24, 7
# A series with no period, or a very short one, still has a recent past.
_LEAST_CYCLE = 4

# Prior standard deviations. That of lag k is the first over the root of k. That of k cycles is the
# second over k, and its two neighbours get a share of that.
_SHORT_SPREAD, _SEASONAL_SPREAD, _NEIGHBOUR_SHARE = 0.08, 0.07, 0.6
# Sums over the last cycle and the last four give a long memory for two coefficients.
_WINDOW_CYCLES, _WINDOW_SPREADS = (1, 4), (0.05, 0.03)
# Real series tend to give back part of the last cycle's change.
_REVERSAL = -0.08


class Lags(NamedTuple):
    """Regressors made of a series' past: single lags, then scaled sums of the latest values."""

    single: Array
    windows: Array
    prior_variance: Array  # By regressor.

    @classmethod
    def of(cls, periods: Sequence[float]) -> "Lags":
        """Return the regressors for series with these periods, the shortest first."""
        sp = round(periods[0])
        variance = np.zeros(_LONGEST + 2)
        for period in _with_the_week(periods):
            for multiple in range(1, _MULTIPLES + 1):
                lag = round(multiple * period)
                if period > 1 and lag <= _LONGEST:
                    shares = np.array([_NEIGHBOUR_SHARE, 1, _NEIGHBOUR_SHARE])
                    spread = shares * _SEASONAL_SPREAD / multiple
                    variance[lag - 1 : lag + 2] = np.maximum(variance[lag - 1 : lag + 2], spread**2)
        short = np.arange(1, min(max(sp + 1, _FEWEST_SHORT), _MOST_SHORT) + 1)
        single = np.union1d(short, np.flatnonzero(variance))
        windows = np.minimum(cycle_length(sp) * np.array(_WINDOW_CYCLES), _LONGEST)
        variance = np.r_[variance[single] + _SHORT_SPREAD**2 / single, np.square(_WINDOW_SPREADS)]
        return cls(single, windows, variance)

    def prior_mean(self, differenced: Array) -> Array:
        """Return (series, regressor), given which series are changes and not levels."""
        mean = np.zeros((len(differenced), len(self.prior_variance)))
        mean[differenced, len(self.single)] = _REVERSAL
        return mean

    def regressors(self, u: Array) -> Array:
        """Return (series, regressor, time). Zeros stand in before the start, so no row is lost."""
        length = u.shape[1]
        X = np.zeros((len(u), len(self.prior_variance), length))
        for row, lag in enumerate(self.single[self.single < length]):
            X[:, row, lag:] = u[:, :-lag]
        before = np.cumsum(u, axis=1) - u
        for row, window in enumerate(self.windows, start=len(self.single)):
            X[:, row] = before
            X[:, row, window:] -= before[:, :-window]
            X[:, row] /= np.sqrt(window)
        return X

    def by_lag(self, coefficients: Array) -> Array:
        """Turn (series, regressor) into the autoregression's (series, lag - 1)."""
        phi = np.zeros((len(coefficients), max(self.single[-1], self.windows[-1])))
        phi[:, self.single - 1] = coefficients[:, : len(self.single)]
        for row, window in enumerate(self.windows, start=len(self.single)):
            phi[:, :window] += coefficients[:, row, None] / np.sqrt(window)
        return phi


def cycle_length(period: float) -> int:
    """Return the number of steps that count as one cycle."""
    return max(round(period), _LEAST_CYCLE)


def looks_like_a_day(period: float) -> bool:
    """Say whether a period is that of hours, or of equal parts of them."""
    return period % _HOURS_A_DAY == 0


def _with_the_week(periods: Sequence[float]) -> list[float]:
    """Add the week to a day, since the filter may have left it in."""
    if not looks_like_a_day(periods[0]):
        return list(periods)
    return [*periods, _DAYS_A_WEEK * periods[0]]
