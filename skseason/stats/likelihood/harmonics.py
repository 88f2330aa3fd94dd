"""Tests of a fixed pattern's harmonics: whether any is there, and which are worth removing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc, chdtri, fdtrc

from skseason._arrays import count, mean, split_missing, with_gaps_of
from skseason._typing import Array
from skseason.regression.noise import fit_fullest_noise
from skseason.regression.terms import has_rows
from skseason.regression.variances import variances_by_season
from skseason.stats.likelihood.fixed import FixedModel

TITLE = "F"
NULL = "no seasonal pattern"
# A noisy season's variance is understated once it is shrunk, and its largest values are taken out
# as outliers. Raising Box's divisor to this power, found by simulation, makes up for that.
_UNEVENNESS_POWER = 1.4


@dataclass(frozen=True)
class HarmonicTests:
    """Wald statistics for the harmonics of fixed patterns, each against the noise around it."""

    model: FixedModel
    harmonics: Array
    sizes: Array  # The coefficients of each harmonic: 2, or 1 at half the period.
    power: Array  # (series, harmonic): the Wald statistic times the spectrum of the noise.

    @classmethod
    def of(cls, model: FixedModel, shared: tuple[int, ...] = ()) -> "HarmonicTests":
        """Take every seasonal harmonic but the ``shared`` ones."""
        amplitudes = model.pattern.amplitudes
        harmonics = np.setdiff1d(np.arange(1, amplitudes.shape[1]), shared).astype(int)
        sizes = has_rows(model.sp, harmonics).sum(axis=1)
        nobs = count(model.pattern.residuals)[:, None]
        return cls(model, harmonics, sizes, nobs * np.abs(amplitudes[:, harmonics]) ** 2 / sizes)

    @property
    def frequencies(self) -> Array:
        """In radians per step."""
        return 2 * np.pi * self.harmonics / self.model.sp

    @cached_property
    def wald(self) -> Array:
        """The statistics under the noise model that fits best, as (series, harmonic)."""
        return np.asarray(self.power / self.model.pattern.noise.spectrum(self.frequencies))

    @property
    def strength(self) -> Array:
        """The variance of the whitened pattern over that of the noise."""
        nobs = np.maximum(count(self.model.pattern.residuals), 1)
        return np.asarray(self.wald.sum(axis=1) / nobs)

    def overall(self) -> tuple[Array, Array]:
        """Return the F statistic of all harmonics, and the p-value that none is there.

        The F test finds a pattern spread over many harmonics. The strongest harmonic, allowing
        for their number, finds a smooth one. The p-value allows for trying both.
        """
        pattern, total, sizes = self.model.pattern, self.sizes.sum(), self.sizes
        # The lags that a criterion chooses are often too few, and the test then rejects too often.
        values, observed = split_missing(pattern.residuals)
        theta, highest = pattern.noise.theta, self.model.highest_order
        noise, order = fit_fullest_noise(values, observed, pattern.dof, theta, highest)
        wald = self.power / noise.spectrum(self.frequencies)
        dof = np.maximum(pattern.dof, 1)
        unevenness = self._unevenness()

        # The spectrum is estimated, which costs the tests degrees of freedom. The error of its
        # logarithm is a sum of cosines, one for each lag, each with a variance of 4 / dof.
        lags = np.arange(1, order.max(initial=0) + 1)
        cosines = np.cos(np.outer(lags, self.frequencies))
        in_use = lags <= order[:, None]
        own_dof = dof[:, None] / (1 + 2 * in_use @ cosines**2)
        joint_dof = dof / (1 + 2 * in_use @ (cosines @ sizes / total) ** 2)
        # To first order, each lag also inflates the statistics by 2 / dof. With few harmonics,
        # simulation shows that the smaller degrees of freedom already allow for that.
        inflation = 1 + 2 * order / dof * max(1 - 3 / (total + 1), 0)

        statistic = wald.sum(axis=1) / total / inflation
        numerator_dof = np.maximum(total / inflation / unevenness, 1)
        joint = fdtrc(numerator_dof, joint_dof / unevenness, statistic)
        each = _f_tails(wald, sizes, own_dof / unevenness[:, None])
        strongest = _either(each.min(axis=1), len(sizes))
        # The two overlap. By simulation, this is how many independent tests they amount to.
        tests = 2 - len(sizes) ** -0.47
        return statistic, _either(np.minimum(joint, strongest), tests)

    def shares(self, alpha: float) -> Array:
        """Return, as (series, harmonic), the share of each estimate that is worth removing.

        A harmonic is kept if it is significant by itself, or belongs to a run from harmonic 1
        that is. If the others are significant together, they are kept too. Each is shrunk by
        the part of its power that is noise.
        """
        dof = np.maximum(self.model.pattern.dof - 2, 1)[:, None]
        kept = _f_tails(self.wald, self.sizes, dof) * len(self.sizes) < alpha
        wald, sizes = np.where(kept, 0, self.wald), np.where(kept, 0, self.sizes)
        # A further harmonic of the run must beat its own critical value.
        gain = np.cumsum(np.where(kept, 0, self.wald - chdtri(self.sizes, alpha)), axis=1)
        last = np.where(gain.max(axis=1) > 0, gain.argmax(axis=1), -1)
        kept |= np.arange(len(self.sizes)) <= last[:, None]
        wald, sizes = np.where(kept, 0, wald).sum(axis=1), np.where(kept, 0, sizes).sum(axis=1)
        kept |= ((chdtrc(np.maximum(sizes, 1), wald) < alpha) | ~kept.any(axis=1))[:, None]
        signal = 1 - self.sizes / np.maximum(self.wald, self.sizes)
        shares = np.where(kept, signal, 0.0).round(2)
        # A significant pattern keeps at least a trace of its strongest harmonic.
        empty = np.flatnonzero(~shares.any(axis=1))
        shares[empty, self.wald[empty].argmax(axis=1)] = 0.01
        return shares

    def _unevenness(self) -> Array:
        """Return Box's divisor of the degrees of freedom, for seasons of unequal variance."""
        model = self.model
        if model.sp != int(model.sp):
            return np.ones(len(self.power))
        variances = with_gaps_of(
            variances_by_season(model.innovations, int(model.sp)), model.innovations
        )
        divisor = mean(variances**2) / np.maximum(mean(variances), 1e-9) ** 2
        return np.asarray(np.maximum(divisor, 1) ** _UNEVENNESS_POWER)


def _f_tails(wald: Array, sizes: Array, dof: Array) -> Array:
    """Return the p-value of each of (series, harmonic) Wald statistics."""
    pvalues = np.exp(-dof / 2 * np.log1p(wald / dof))  # The closed form for a pair.
    if sizes[-1] == 1:
        pvalues[:, -1] = fdtrc(1, dof[:, -1], wald[:, -1])
    return np.asarray(pvalues)


def _either(smallest: Array, tests: float) -> Array:
    """Return the chance that the smallest of so many independent p-values is this small."""
    return np.asarray(-np.expm1(tests * np.log1p(-np.minimum(smallest, 1 - 1e-16))))
