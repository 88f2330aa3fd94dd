"""The choice of lags, by an information criterion or by significance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from skseason._parameters import check_whole, is_sequence, is_whole, refuse
from skseason._typing import Array
from skseason.regression.least_squares import Regression, coefficients

METHODS = ("aic", "aicc", "bic", "significance")
# Ng and Perron's criterion, for tests whose regression holds the lagged levels.
MODIFIED_AIC = "maic"
# The two-sided level at which a lag stays, as in Ng and Perron's general-to-specific rule.
SIGNIFICANCE = 0.10


@dataclass(frozen=True)
class LagRule:
    """A fixed set of lags, or a method and the candidates that it chooses among."""

    method: str = "fixed"
    lags: tuple[int, ...] = ()

    @classmethod
    def parse(
        cls, lags: Any, max_lags: int | None, name: str = "lags", methods: tuple[str, ...] = METHODS
    ) -> "LagRule":
        """Check a test's arguments. A method without ``max_lags`` gets no candidates yet."""
        most = 0 if max_lags is None else check_whole(f"max_{name}", max_lags)
        if isinstance(lags, str) and lags in methods:
            return cls.up_to(most, lags)
        if is_whole(lags) and lags >= 0:
            return cls.up_to(int(lags))
        if not is_sequence(lags) or not all(is_whole(lag) and lag > 0 for lag in lags):
            listed = ", ".join(map(repr, methods))
            refuse(name, f"a number of lags, a list of positive lags, or one of {listed}", lags)
        return cls("fixed", tuple(sorted({int(lag) for lag in lags})))

    @classmethod
    def up_to(cls, order: int, method: str = "fixed") -> "LagRule":
        """Make the rule whose lags, or candidates, are 1 to ``order``."""
        if order > 100_000:
            refuse("The number of lags", "at most 100000", order)
        return cls(method, tuple(range(1, order + 1)))

    @property
    def order(self) -> int:
        """The highest lag."""
        return self.lags[-1] if self.lags else 0

    @property
    def selects(self) -> bool:
        """Whether there is anything to choose."""
        return self.method != "fixed" and bool(self.lags)

    def fixed(self, batch: int) -> Array:
        """Mark all of the rule's lags, as (series, lag - 1)."""
        marks = np.full((batch, self.order), len(self.lags) == self.order)
        if len(self.lags) < self.order:
            marks[:, np.array(self.lags) - 1] = True
        return marks

    def choose(self, full: Regression, tested: Array | None = None) -> Array:
        """Mark the lags to keep, from the regression whose last regressors are the candidates.

        The modified AIC needs the ``tested`` regressors, as orthogonal rows of weights on the
        regression's leading columns.
        """
        tail = full.factor[:, -self.order - 1 :, -self.order - 1 :]
        if self.method == "significance":
            return _eliminate(tail, full.dof)
        orders = np.arange(self.order + 1)
        squares = np.cumsum(tail[:, -1, ::-1] ** 2, axis=1)[:, ::-1]
        nobs = np.maximum(full.nobs, 1)[:, None]
        penalty = orders * (np.log(nobs) if self.method == "bic" else 2.0)
        if self.method == "aicc":
            size = nobs - full.dof[:, None] - self.order + orders
            penalty = penalty + 2 * size * (size + 1) / np.maximum(nobs - size - 1, 1e-9)
        if self.method == MODIFIED_AIC and tested is not None:
            penalty = penalty + 2 * _distance_from_null(full.factor, tested) / (squares / nobs)
        best = (nobs * np.log(squares) + penalty).argmin(axis=1)
        return np.asarray(orders[1:] <= best[:, None])


def highest_lag(marks: Array) -> Array:
    """Return each series' highest marked lag."""
    lags = np.arange(1, marks.shape[1] + 1)
    return np.asarray(np.where(marks, lags, 0).max(axis=1, initial=0))


def _distance_from_null(factor: Array, tested: Array) -> Array:
    """Sum each tested regressor's squares times its squared coefficient, as (series, order)."""
    size = len(tested)
    _, root = coefficients(factor)
    # The factor is triangular, so each further lag adds one term to the coefficients.
    slopes = np.cumsum(factor[:, -1, :-1, None] * root[:, :, :size], axis=1)[:, size - 1 :]
    pi = slopes @ tested.T / (tested**2).sum(axis=1)
    squares = ((tested @ factor[:, :size, :size]) ** 2).sum(axis=2)
    return np.asarray((pi**2 * squares[:, None]).sum(axis=2))


def _eliminate(factor: Array, dof: Array) -> Array:
    """Drop the least significant regressor until all that remain are significant."""
    slope, root = coefficients(factor)
    inverse, squares = root.mT @ root, factor[:, -1, -1] ** 2
    kept = np.isfinite(slope) & (dof > 0)[:, None]
    active = np.flatnonzero(kept.any(axis=1))
    for dropped in range(kept.shape[1]):
        variance = np.where(kept[active], np.diagonal(inverse, axis1=1, axis2=2)[active], 1.0)
        loss = np.where(kept[active], slope[active] ** 2 / variance, np.inf)
        left, inverse_of = np.unique(dof[active] + dropped, return_inverse=True)
        bound = (stdtrit(left, SIGNIFICANCE / 2) ** 2 / left)[inverse_of] * squares[active]
        drops = loss.min(axis=1) < bound
        active, weakest = active[drops], loss.argmin(axis=1)[drops]
        if not active.size:
            break
        column = inverse[active, weakest]
        scaled = column / inverse[active, weakest, weakest][:, None]
        squares[active] += loss.min(axis=1)[drops]
        slope[active] -= scaled * slope[active, weakest][:, None]
        inverse[active] -= scaled[:, :, None] * column[:, None]
        kept[active, weakest] = False
    return np.asarray(kept)
