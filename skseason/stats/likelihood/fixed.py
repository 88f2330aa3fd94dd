"""The model of a fixed pattern, on the levels of a series and on its differences."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from skseason._arrays import by_cycle, count, split_missing, with_gaps_of
from skseason._typing import Array
from skseason.filters.cascade import Cascade
from skseason.filters.sinusoids import (
    pattern_values,
    regression_amplitudes,
    seasonal_amplitudes,
    seasonal_slope,
)
from skseason.regression.differences import differences
from skseason.regression.noise import Noise, fit_noise, highest_order

# The harmonics that a regression takes, at a cost of their square. At a period of 365.25 they
# resolve features that last five days.
MOST_REGRESSED = 40
# What a stationary level must gain over a differenced one. With the penalty for its extra lag,
# this is about the square of Dickey and Fuller's 5% point.
LEVEL_MARGIN = 3.0


class Pattern(NamedTuple):
    """A fixed pattern fitted to the levels, or to the differences."""

    amplitudes: Array  # (series, harmonic)
    residuals: Array
    dof: Array
    noise: Noise

    def take(self, members: Array) -> "Pattern":
        """Select some of the series."""
        noise = Noise(*(field[members] for field in self.noise))
        return Pattern(self.amplitudes[members], self.residuals[members], self.dof[members], noise)

    def replaced(self, which: Array, other: "Pattern") -> "Pattern":
        """Take the marked series from ``other``, whose noise may have fewer lags."""

        def pick(own: Array, others: Array) -> Array:
            picked = own.copy()
            picked[which] = others[which]
            return picked

        phi = np.zeros_like(self.noise.phi)
        phi[:, : other.noise.phi.shape[1]] = other.noise.phi
        return Pattern(
            pick(self.amplitudes, other.amplitudes),
            pick(self.residuals, other.residuals),
            pick(self.dof, other.dof),
            Noise(*map(pick, self.noise, other.noise._replace(phi=phi))),
        )


def fit_pattern(x: Array, sp: float, differenced: bool) -> Pattern:
    """Fit every harmonic of ``sp`` by least squares, and a noise model to what is left."""
    observed = ~np.isnan(x)
    if sp == int(sp):
        amplitudes = seasonal_amplitudes(x, int(sp), 1.0)
        residuals = x - pattern_values(amplitudes, sp, x.shape[1])
        size = by_cycle(observed, int(sp), False).any(axis=1).sum(axis=1)
    else:
        harmonics = real_harmonics(sp)
        amplitudes, found = regression_amplitudes(x, sp, harmonics, Cascade())
        residuals, size = found.residuals, 1 + 2 * len(harmonics)
    dof = count(x) - size
    noise = fit_noise(split_missing(residuals)[0], observed, dof, sp, differenced)
    return Pattern(amplitudes, residuals, dof, noise)


def comparable(x: Array, sp: float) -> tuple[Array, Array]:
    """Return the levels and the differences on the same rows, so that likelihoods compare."""
    steps = differences(x, sp)
    return with_gaps_of(x[:, 1:], steps), steps


def detrended(x: Array, sp: float) -> Array:
    """Remove the linear trend that goes with a fixed pattern."""
    return np.asarray(x - seasonal_slope(x, sp)[:, None] * np.arange(x.shape[1]))


def real_harmonics(sp: float) -> tuple[int, ...]:
    """Return the harmonics to consider for a period that is not whole."""
    # One that nearly coincides with its alias cannot be estimated.
    return tuple(range(1, min(max(int((sp - 0.5) / 2), 1), MOST_REGRESSED) + 1))


class Form(NamedTuple):
    """A fixed pattern on one form of the series: its levels, or its differences."""

    x: Array
    pattern: Pattern
    handicap: Array  # What the choice of a form adds to the criterion; infinite if ruled out.

    @property
    def criterion(self) -> Array:
        """The criterion by which a form is chosen."""
        return np.asarray(self.pattern.noise.criterion + self.handicap)


@dataclass(frozen=True)
class FixedModel:
    """A fixed pattern on a stationary level, and on a differenced one."""

    sp: float
    levels: Form  # Less a trend, where that fits better.
    differences: Form
    best: Array  # The best criterion, without the margins that favour a difference.
    needs_trend: Array  # Whether the levels had a trend that the filter would not remove.

    @classmethod
    def fit(cls, x: Array, sp: float, difference: bool | None, trend: bool = False) -> "FixedModel":
        """Fit both. A ``difference`` other than None rules one of them out."""
        levels, steps = comparable(x, sp)
        both = np.vstack([levels, detrended(levels, sp)])
        fits = fit_pattern(both, sp, differenced=False)
        flat, sloped = fits.noise.criterion.reshape(2, -1)
        slope_charge = np.log(count(levels) + 2)
        sloped = sloped + slope_charge
        trended = (sloped + LEVEL_MARGIN < flat) | trend
        chosen = np.arange(len(x)) + np.where(trended, len(x), 0)
        level_handicap = LEVEL_MARGIN + np.where(trended, slope_charge + LEVEL_MARGIN, 0.0)
        step_handicap = np.zeros(len(x))
        if difference is True:
            level_handicap[:] = np.inf
        elif difference is False:
            step_handicap[:] = np.inf
        on_steps = fit_pattern(steps, sp, differenced=True)
        return cls(
            sp,
            levels=Form(both[chosen], fits.take(chosen), level_handicap),
            differences=Form(steps, on_steps, step_handicap),
            best=np.minimum.reduce([flat, sloped, on_steps.noise.criterion]),
            needs_trend=trended & (not trend and difference is None),
        )

    @property
    def on_differences(self) -> Array:
        """Whether the differences fit better."""
        return np.asarray(self.differences.criterion < self.levels.criterion)

    @property
    def differenced(self) -> Array:
        """Whether the filter needs a difference, which is safer than a line for a trend too."""
        return np.asarray(self.on_differences | self.needs_trend)

    @cached_property
    def pattern(self) -> Pattern:
        """Each series' pattern, on the form that fits it better."""
        return self.levels.pattern.replaced(self.on_differences, self.differences.pattern)

    @property
    def highest_order(self) -> Array:
        """The most lags that the noise of :attr:`pattern` may have."""
        of_differences, of_levels = highest_order(self.sp, True), highest_order(self.sp, False)
        return np.where(self.on_differences, of_differences, of_levels)

    @cached_property
    def innovations(self) -> Array:
        """What :attr:`pattern` and its noise model leave unexplained."""
        return self.pattern.noise.whiten(self.pattern.residuals)
