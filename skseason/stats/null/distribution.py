"""Null distributions, held as the quantiles of a statistic's pivot.

The pivot is a transform under which the textbook t or F distribution would be standard normal,
and which is small where the statistic speaks against the null. It takes up most of the effect
of the degrees of freedom, so its true distribution is close to normal and changes slowly with
the design. P-values interpolate between its quantiles on the normal scale, and continue the
outer slopes beyond them: they are continuous and monotone, and never cut off.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, ndtr, ndtri, zeta

from skseason._arrays import groups
from skseason._typing import Array
from skseason.stats._design import Design, Fit, Statistic

# The normal scores at which quantiles are held: probabilities from 0.00135 to 0.99865.
SCORES = np.linspace(-3, 3, 19)
LEVELS = {"1%": 0.01, "5%": 0.05, "10%": 0.10}


class Pivot:
    """The map between statistics and their pivots, for some cases of degrees of freedom."""

    def __init__(self, statistics: tuple[Statistic, ...], dof: Array) -> None:
        self._columns = dict(groups(statistic.form for statistic in statistics))
        size = np.array([statistic.restrictions for statistic in statistics], dtype=float)
        dof = np.maximum(dof, 1.0)[:, None]
        # log(1 + qF/dof) is nearly gamma, so by Wilson and Hilferty its cube root is nearly normal.
        mean = digamma((dof + size) / 2) - digamma(dof / 2)
        spread = np.sqrt(zeta(2, dof / 2) - zeta(2, (dof + size) / 2)) / (3 * mean)
        wallace = np.sqrt(dof) * (8 * dof + 1) / (8 * dof + 3)  # The scale of his normal t.
        constants = np.stack(np.broadcast_arrays(dof, size, mean, spread, wallace))
        self._constants = {form: constants[..., some] for form, some in self._columns.items()}

    def forward(self, values: Array, case: Array) -> Array:
        """Turn (series, statistic) into pivots, given each series' case."""
        pivots = np.empty(values.shape)
        for form, columns in self._columns.items():
            x, (dof, size, mean, spread, wallace) = (
                values[:, columns],
                self._constants[form][:, case],
            )
            if form == "t":
                pivots[:, columns] = np.sign(x) * np.sqrt(np.log1p(x * x / dof)) * wallace
            elif form == "F":
                root = np.cbrt(np.log1p(size * np.maximum(x, 0) / dof) / mean)
                pivots[:, columns] = (1 - spread**2 - root) / spread
            elif form == "bias":
                pivots[:, columns] = np.arcsinh(x / (3 * size)) * np.sqrt(size)
            else:
                pivots[:, columns] = -np.log(x)
        return pivots

    def backward(self, pivots: Array) -> Array:
        """Turn (case, statistic, level) pivots into statistics."""
        values = np.empty(pivots.shape)
        for form, columns in self._columns.items():
            z, (dof, size, mean, spread, wallace) = (
                pivots[:, columns],
                self._constants[form][..., None],
            )
            if form == "t":
                values[:, columns] = np.sign(z) * np.sqrt(dof * np.expm1((z / wallace) ** 2))
            elif form == "F":
                values[:, columns] = dof / size * np.expm1(mean * (1 - spread**2 - z * spread) ** 3)
            elif form == "bias":
                values[:, columns] = 3 * size * np.sinh(z / np.sqrt(size))
            else:
                values[:, columns] = np.exp(-z)
        return values


def pivots_of(design: Design, fit: Fit) -> Array:
    """Return the pivots of a batch."""
    dof, case = np.unique(fit.dof, return_inverse=True)
    return Pivot(design.statistics, dof).forward(fit.statistic, case)


class Distribution(NamedTuple):
    """The null distributions of the statistics of a batch, whose series fall into a few cases."""

    pivot: Pivot
    knots: Array  # (case, statistic, score): quantiles of the pivot.
    critical: Array  # (case, statistic, level)
    method: str
    case: Array  # The case of each series.

    @classmethod
    def of(cls, design: Design, knots: Array, dof: Array, method: str) -> "Distribution":
        """Describe one series for each case."""
        pivot = Pivot(design.statistics, dof)
        critical = pivot.backward(quantiles_at(knots, ndtri(list(LEVELS.values()))))
        return cls(pivot, knots, critical, method, np.arange(len(dof)))

    @classmethod
    def shared(cls, design: Design, knots: Array, dof: Array, method: str) -> "Distribution":
        """Give every series the same (statistic, score) quantiles."""
        dof, case = np.unique(dof, return_inverse=True)
        knots = np.broadcast_to(knots, (len(dof), *knots.shape))
        return cls.of(design, knots, dof, method)._replace(case=case)

    @classmethod
    def normal(cls, design: Design, count: int) -> "Distribution":
        """Treat every statistic as normal, with variance 1, once it is shifted."""
        knots = np.tile(SCORES - design.shift, (len(design.statistics), 1))
        # With this many degrees of freedom the pivot is t itself.
        return cls.shared(design, knots, np.full(count, 1e9), "normal")

    def scores(self, statistic: Array) -> Array:
        """Return the normal scores of the p-values."""
        pivots = self.pivot.forward(statistic, self.case)
        segment = (pivots[..., None] > self.knots[self.case, :, 1:-1]).sum(axis=-1)
        own = self.case[:, None], np.arange(pivots.shape[1])
        low, high = self.knots[*own, segment], self.knots[*own, segment + 1]
        return np.asarray(SCORES[segment] + (SCORES[1] - SCORES[0]) * (pivots - low) / (high - low))

    def pvalues(self, statistic: Array) -> Array:
        """Return the p-values of (series, statistic)."""
        return np.asarray(ndtr(self.scores(statistic)))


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
