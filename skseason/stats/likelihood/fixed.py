"""The model of a fixed pattern: whether there is one, at which harmonics, and on what level."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri, fdtrc

from skseason._arrays import by_cycle, count, split_missing, with_gaps_of
from skseason._typing import Array
from skseason.filters.cascade import Cascade
from skseason.filters.sinusoids import (
    pattern_values,
    regression_amplitudes,
    seasonal_amplitudes,
    seasonal_slope,
)
from skseason.regression.noise import Noise, fit_noise
from skseason.regression.terms import has_rows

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

    def over_noise(self, harmonics: Array, sp: float) -> Array:
        """Return, as (series, harmonic), the squared amplitude over the spectrum of the noise."""
        spectrum = self.noise.spectrum(2 * np.pi * harmonics / sp)
        return np.asarray(np.abs(self.amplitudes[:, harmonics]) ** 2 / spectrum)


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


def comparable(x: Array) -> tuple[Array, Array]:
    """Return the levels and the differences on the same rows, so that likelihoods compare."""
    differences = np.diff(x)
    return with_gaps_of(x[:, 1:], differences), differences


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
        levels, steps = comparable(x)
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

    def harmonic_tests(self, shared: tuple[int, ...]) -> "HarmonicTests":
        """Compare each harmonic, other than the ``shared`` ones, with the noise around it."""
        harmonics = np.arange(1, self.levels.pattern.amplitudes.shape[1])
        if shared:
            harmonics = np.setdiff1d(harmonics, shared)
        sizes = has_rows(self.sp, harmonics).sum(axis=1)
        in_levels = self.levels.pattern.over_noise(harmonics, self.sp)
        in_steps = self.differences.pattern.over_noise(harmonics, self.sp)
        signal = np.where(self.on_differences[:, None], in_steps, in_levels) / sizes
        wald = signal * count(self.differences.x)[:, None]
        dof = np.maximum(self.levels.pattern.dof - 2, 1)
        return HarmonicTests(harmonics, sizes, wald, dof, signal.sum(axis=1))


@dataclass(frozen=True)
class HarmonicTests:
    """Wald statistics for the harmonics of fixed patterns."""

    harmonics: Array
    sizes: Array  # The coefficients of each harmonic: 2, or 1 at half the period.
    wald: Array  # (series, harmonic)
    dof: Array
    strength: Array  # The variance of the whitened pattern over that of the noise.

    def overall(self) -> tuple[Array, Array]:
        """Return the F statistic of all harmonics, and the p-value that none is there.

        The F test finds a pattern spread over many harmonics. The strongest harmonic, allowing
        for their number, finds a smooth one. The p-value allows for trying both.
        """
        total = self.sizes.sum()
        statistic = self.wald.sum(axis=1) / total
        smallest = np.minimum(fdtrc(total, self.dof, statistic), self._adjusted().min(axis=1))
        return statistic, np.minimum(2 * smallest, 1.0)

    def shares(self, alpha: float) -> Array:
        """Return, as (series, harmonic), the share of each estimate that is worth removing.

        A harmonic is kept if it is significant by itself, or belongs to a run from harmonic 1
        that is. If the others are significant together, they are kept too. Each is shrunk by
        the part of its power that is noise.
        """
        kept = self._adjusted() < alpha
        wald, sizes = np.where(kept, 0, self.wald), np.where(kept, 0, self.sizes)
        # A further harmonic of the run must beat its own critical value.
        gain = np.cumsum(np.where(kept, 0, self.wald - chdtri(self.sizes, alpha)), axis=1)
        last = np.where(gain.max(axis=1) > 0, gain.argmax(axis=1), -1)
        kept |= np.arange(len(self.sizes)) <= last[:, None]
        wald, sizes = np.where(kept, 0, wald).sum(axis=1), np.where(kept, 0, sizes).sum(axis=1)
        kept |= ((chdtrc(np.maximum(sizes, 1), wald) < alpha) | ~kept.any(axis=1))[:, None]
        return np.asarray((kept * (1 - self.sizes / np.maximum(self.wald, self.sizes))).round(2))

    def _adjusted(self) -> Array:
        """Return each harmonic's p-value, with Bonferroni's allowance."""
        dof, sizes = self.dof[:, None], self.sizes
        pvalues = np.exp(-dof / 2 * np.log1p(self.wald / dof))  # The F tail for a pair.
        if sizes[-1] == 1:
            pvalues[:, -1] = fdtrc(1, self.dof, self.wald[:, -1])
        return np.asarray(pvalues * len(sizes))
