"""Null distributions, held as the quantiles of a statistic's pivot.

The pivot is a transform under which the textbook t or F distribution would be standard normal,
and which is small where the statistic speaks against the null. It takes up most of the effect
of the degrees of freedom, so its true distribution is close to normal and changes slowly with
the design. P-values interpolate between its quantiles on the normal scale, and continue the
outer slopes beyond them: they are continuous and monotone, and never cut off.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, ndtr, ndtri, zeta

from skseason._typing import Array
from skseason.stats._design import Design, Statistic

# The normal scores at which quantiles are held: probabilities from 0.00135 to 0.99865.
SCORES = np.linspace(-3, 3, 19)


class Pivot:
    """The map between the statistics of a batch and their pivots, as (series, statistic, ...)."""

    def __init__(self, statistics: tuple[Statistic, ...], dof: Array) -> None:
        self._columns: dict[tuple[str, int], list[int]] = {}
        for column, statistic in enumerate(statistics):
            self._columns.setdefault((statistic.form, statistic.restrictions), []).append(column)
        self._dof = np.maximum(dof, 1.0)

    def forward(self, values: Array) -> Array:
        """Turn statistics into pivots."""
        pivots, dof = np.empty(values.shape), self._dof[:, None]
        for (form, size), columns in self._columns.items():
            x = values[:, columns]
            if form == "t":  # Wallace's approximation.
                pivots[:, columns] = np.sign(x) * np.sqrt(np.log1p(x * x / dof)) * _t_scale(dof)
            elif form == "F":  # log(1 + qF/dof) is nearly gamma, so its cube root nearly normal.
                mean, spread = _f_moments(dof, size)
                root = np.cbrt(np.log1p(size * np.maximum(x, 0) / dof) / mean)
                pivots[:, columns] = (1 - spread**2 - root) / spread
            elif form == "bias":
                pivots[:, columns] = np.arcsinh(x / (3 * size)) * np.sqrt(size)
            else:
                pivots[:, columns] = -np.log(x)
        return pivots

    def backward(self, pivots: Array) -> Array:
        """Turn (series, statistic, level) pivots into statistics."""
        values, dof = np.empty(pivots.shape), self._dof[:, None, None]
        for (form, size), columns in self._columns.items():
            z = pivots[:, columns]
            if form == "t":
                values[:, columns] = np.sign(z) * np.sqrt(dof * np.expm1((z / _t_scale(dof)) ** 2))
            elif form == "F":
                mean, spread = _f_moments(dof, size)
                values[:, columns] = dof / size * np.expm1(mean * (1 - spread**2 - z * spread) ** 3)
            elif form == "bias":
                values[:, columns] = 3 * size * np.sinh(z / np.sqrt(size))
            else:
                values[:, columns] = np.exp(-z)
        return values


def _t_scale(dof: Array) -> Array:
    return np.asarray(np.sqrt(dof) * (8 * dof + 1) / (8 * dof + 3))


def _f_moments(dof: Array, restrictions: int) -> tuple[Array, Array]:
    """Return the mean of ``log(1 + qF/dof)``, and Wilson and Hilferty's spread of its cube root."""
    distinct, back = np.unique(dof, return_inverse=True) if len(dof) > 1 else (dof, ...)
    low, high = distinct / 2, (distinct + restrictions) / 2
    mean = digamma(high) - digamma(low)
    return mean[back], (np.sqrt(zeta(2, low) - zeta(2, high)) / (3 * mean))[back]


@dataclass(frozen=True)
class Distribution:
    """The null distributions of the statistics of a batch."""

    pivot: Pivot
    knots: Array  # (case, statistic, score): quantiles of the pivot.
    case: Array  # The case of each series.
    method: str

    @classmethod
    def shared(cls, design: Design, knots: Array, dof: Array, method: str) -> "Distribution":
        """Give every series the same (statistic, score) quantiles."""
        pivot = Pivot(design.statistics, dof)
        return cls(pivot, knots[None], np.zeros(len(dof), int), method)

    @classmethod
    def normal(cls, design: Design, dof: Array) -> "Distribution":
        """Treat every statistic as normal, with variance 1, once it is shifted."""
        plain = np.full(len(dof), 1e12)  # With this many degrees of freedom the pivot is t itself.
        knots = np.tile(SCORES - design.shift, (len(design.statistics), 1))
        return cls.shared(design, knots, plain, "normal")

    def scores(self, statistic: Array) -> Array:
        """Return the normal scores of the p-values."""
        pivots = self.pivot.forward(statistic)
        segment = (pivots[..., None] > self.knots[self.case, :, 1:-1]).sum(axis=-1)
        own = self.case[:, None], np.arange(pivots.shape[1])
        low, high = self.knots[*own, segment], self.knots[*own, segment + 1]
        return np.asarray(SCORES[segment] + (SCORES[1] - SCORES[0]) * (pivots - low) / (high - low))

    def pvalues(self, statistic: Array) -> Array:
        """Return the p-values of (series, statistic)."""
        return np.asarray(ndtr(self.scores(statistic)))

    def critical_values(self, levels: tuple[float, ...]) -> Array:
        """Return the critical values, as (series, statistic, level)."""
        pivots = quantiles_at(self.knots, ndtri(levels))
        return self.pivot.backward(pivots[self.case])


def quantiles_at(knots: Array, scores: Array) -> Array:
    """Read quantiles off (..., score) ``knots``, at other normal ``scores``."""
    place = (scores - SCORES[0]) / (SCORES[1] - SCORES[0])
    segment = np.clip(place.astype(int), 0, len(SCORES) - 2)
    if segment.ndim == 1:
        low, high = knots[..., segment], knots[..., segment + 1]
    else:
        low, high = (np.take_along_axis(knots, segment + step, axis=-1) for step in (0, 1))
    return np.asarray(low + (high - low) * (place - segment))


def sample_knots(draws: Array) -> Array:
    """Estimate the quantiles of a sample at ``SCORES``."""
    ordered = np.sort(draws[np.isfinite(draws)])
    ranks = ndtri((np.arange(1, len(ordered) + 1) - 0.375) / (len(ordered) + 0.25))
    # Beyond the sample's reach, continue with its own spread.
    beyond = SCORES - np.clip(SCORES, ranks[0], ranks[-1])
    return increasing(np.interp(SCORES, ranks, ordered) + beyond * ordered.std())


def increasing(knots: Array) -> Array:
    """Make quantiles rise strictly, whatever noise or ties have done to them."""
    return np.asarray(np.sort(knots, axis=-1) + 1e-9 * SCORES)
