"""What a test computes, apart from the data. One kernel serves a call, a panel and a simulation."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from skseason._arrays import ROUNDING, by_cycle, chunks, extent, magnitude, mean
from skseason._typing import Array, Lags
from skseason.regression.lags import METHODS, LagRule, highest_lag
from skseason.regression.least_squares import Regression
from skseason.regression.terms import Terms

# Values held at once by a kernel: enough to hide NumPy's overhead, few enough to stay in cache.
_BLOCK = 400_000


class Statistic(NamedTuple):
    """One statistic of a test. Statistics of one name share a response surface."""

    name: str
    form: str = "t"  # "t" and "bias" reject when small; "F" and "score" when large.
    restrictions: int = 1
    harmonic: int = 0
    pooled: bool = False  # Whether it adds up the seasons, and so moves with the root of sp.


@dataclass(frozen=True)
class Fit:
    """The statistics of a batch, with what their null distribution depends on."""

    statistic: Array  # (series, statistic); NaN where the regression is singular.
    lags: Array  # (series, lag - 1): the lags in use.
    order: Array  # The highest of them.
    span: Array  # From the first value to the last.
    nobs: Array
    dof: Array
    lost: Array  # The share of rows that gaps have cost.
    ar_coefficients: Array


@dataclass(frozen=True)
class Design(ABC):
    """A test with all of its options."""

    title: ClassVar[str]
    lag_methods: ClassVar[tuple[str, ...]] = METHODS
    gls: ClassVar[bool] = False  # Whether the terms are removed by generalized least squares.
    sp: int = 1
    terms: Terms = field(default_factory=Terms)
    lags: LagRule = field(default_factory=LagRule)

    @property
    @abstractmethod
    def statistics(self) -> tuple[Statistic, ...]:
        """The statistics that :meth:`fit` returns, in order."""

    @abstractmethod
    def estimate(self, y: Array, used: Array) -> tuple[Array, Regression]:
        """Compute the statistics, with the lags marked in ``used``.

        Columns after the statistics, if any, are the coefficients of the lags.
        """

    def lag_regression(self, y: Array) -> Regression:
        """Fit the regression whose last regressors are the candidate lags."""
        raise NotImplementedError

    @property
    def tested(self) -> Array | None:
        """The tested regressors, as weights on the first columns of :meth:`lag_regression`."""
        return None

    @property
    def null_differences(self) -> tuple[int, ...]:
        """The spans of the differences that turn a series into noise under the null."""
        return (self.sp,)

    @property
    def regressors(self) -> int:
        """The number of regressors other than lags."""
        return self.terms.size + 1

    @property
    def family(self) -> str | None:
        """The name of the tables for this test, if it has any."""
        return None

    @property
    def normal_from(self) -> float:
        """The length from which the statistic, plus :attr:`shift`, is standard normal."""
        return math.inf

    @property
    def shift(self) -> float:
        """What centres the statistic, where it is normal."""
        return 0.0

    @property
    def relocatable(self) -> bool:
        """Whether missing values at the ends can be cut off without changing the design."""
        return not self.terms.exog

    def values_held(self, length: int) -> int:
        """Estimate the size of the kernel's largest array, for one series."""
        return length * (self.lags.order + 3)

    def flops(self, length: int) -> float:
        """Estimate the time for one series, in units of a floating-point operation."""
        return 200.0 * self.values_held(length)

    def shortest(self) -> int:
        """Return the length that leaves one degree of freedom."""
        lost = sum(self.null_differences) + self.lags.order
        return lost + self.regressors + len(self.lags.lags) + 1

    @property
    def rows_lost_to_a_gap(self) -> int:
        """The rows that need a missing value, beside its own, when there are no lags."""
        return 1

    def with_default_lags(self, length: int, gaps: int = 0) -> Self:
        """Give a lag method its candidates: Schwert's number, within a third of the freedom."""
        spare = length - replace(self, lags=LagRule()).shortest() + 1
        spare = max(spare - gaps * self.rows_lost_to_a_gap, 0)
        # A lag costs a coefficient, a row at the start, and a row at every gap.
        order = min(math.ceil(12 * (length / 100) ** 0.25), spare // (3 * (2 + gaps)), 36)
        return replace(self, lags=LagRule.up_to(order, self.lags.method))

    def integrate(self, noise: Array) -> Array:
        """Turn noise into series that follow the null, from starting values of zero."""
        for span in self.null_differences:
            summed = by_cycle(noise, span, 0.0).cumsum(axis=1)
            noise = summed.reshape(len(noise), -1)[:, : noise.shape[1]]
        return noise

    def fit(self, y: Array) -> Fit:
        """Compute the statistics of (series, time), which is at least :meth:`shortest` long."""
        batch, size = len(y), len(self.statistics)
        statistic = np.empty((batch, size))
        slopes = np.zeros((batch, self.lags.order))
        nobs, dof = np.empty((2, batch), dtype=int)
        marks = self.lags.fixed(batch)
        y = self.standardize(y)
        at_once = _BLOCK / self.values_held(y.shape[1])
        if self.lags.selects:
            for block in chunks(batch, at_once):
                marks[block] = self.lags.choose(self.lag_regression(y[block]), self.tested)
        highest = highest_lag(marks)
        for order in set(highest.tolist()):
            sharing = (highest == order).nonzero()[0]
            for block in chunks(len(sharing), at_once):
                members = sharing[block]
                values, regression = self.estimate(y[members], marks[members, :order])
                statistic[members] = values[:, :size]
                slopes[members, : values.shape[1] - size] = values[:, size:]
                nobs[members], dof[members] = regression.nobs, regression.dof
        start, stop = extent(y)
        possible = np.maximum(stop - start - sum(self.null_differences) - highest, 1)
        return Fit(statistic, marks, highest, stop - start, nobs, dof, 1 - nobs / possible, slopes)

    def residuals(self, y: Array) -> Array:
        """Remove what the statistics do not depend on."""
        return self.terms.residuals(y)

    def standardize(self, y: Array) -> Array:
        """Centre and scale, to keep the arithmetic accurate. What does not vary becomes zero."""
        size = magnitude(y)[:, None]
        residuals = self.residuals(y / np.where(size > 0, size, 1.0))
        spread = np.sqrt(mean(residuals * residuals))[:, None]
        return np.asarray(residuals / np.where(spread > ROUNDING / 100, spread, np.inf))

    @classmethod
    def parse(
        cls,
        sp: int,
        deterministic: str,
        trend: bool,
        harmonics: int | None,
        lags: Lags,
        max_lags: int | None,
    ) -> Self:
        """Check the arguments that the regression tests share."""
        terms = Terms.parse(deterministic, sp, trend, harmonics)
        return cls(sp, terms, LagRule.parse(lags, max_lags, methods=cls.lag_methods))

    def with_exog(self, exog: Array) -> Self:
        """Add the user's (regressor, time) to the terms."""
        return replace(self, terms=replace(self.terms, exog=tuple(map(tuple, exog.tolist()))))
