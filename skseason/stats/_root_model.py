"""The choice of the model whose polynomial the root diagnostic examines."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from skseason._limits import check_dense
from skseason._parameters import is_sequence, is_whole, refuse
from skseason._typing import Array
from skseason.regression.lags import LagRule
from skseason.regression.sieve import Polynomials, fit_arma, fit_autoregression, fit_moving_average
from skseason.regression.terms import Terms
from skseason.stats.adf import ADFDesign

TITLE = "root diagnostic"
# Beyond one period, the sieve reaches a second one, or this many lags if that is fewer.
_MORE_LAGS = 24


@dataclass(frozen=True)
class RootModel:
    """A sieve of a fixed or a chosen order, or an ARMA model."""

    rule: LagRule
    arma: tuple[int, int] | None
    anti: bool
    period: float
    automatic: bool  # Whether the highest order follows from the period and the length.

    @classmethod
    def parse(cls, order: Any, max_order: Any, anti: bool, period: float) -> Self:
        """Check the diagnostic's arguments."""
        if is_sequence(order) and len(order) == 2 and all(is_whole(k) and k >= 0 for k in order):
            p, q = map(int, order)
            return cls(LagRule.up_to(p + q), (p, q), anti, period, False)
        chosen = isinstance(order, str) and order in ("bic", "aic", "aicc")
        if not chosen and not (is_whole(order) and order >= 0):
            refuse("order", "a whole number, a pair (p, q), 'bic', 'aic' or 'aicc'", order)
        rule = LagRule.parse(order, max_order, "order")
        automatic = chosen and max_order is None
        check_dense(period if automatic else rule.order, TITLE, "sp" if automatic else "order")
        return cls(rule, None, anti, period, automatic)

    @property
    def shortest(self) -> int:
        """The length that the model needs."""
        return max(3 * self.rule.order + 3, 8)

    def highest_order(self, length: int, gaps: int) -> int:
        """Return the highest order to consider. Each lag costs a row at every gap."""
        if not self.automatic:
            return self.rule.order
        period = math.ceil(self.period)
        return max(min(max(period + min(period, _MORE_LAGS) + 2, 8), length // (3 + gaps) - 1), 0)

    def fit(self, y: Array, length: int, gaps: int) -> Polynomials:
        """Fit series that have ``length`` values and that many ``gaps``."""
        terms = Terms("constant")
        y = ADFDesign(terms=terms).standardize(y)
        if self.arma:
            return fit_arma(y, *self.arma, self.anti)
        rule = LagRule.up_to(self.highest_order(length, gaps), self.rule.method)
        if self.anti and rule.order:
            long_order = max(min(length // (4 + gaps), 3 * rule.order + 12), rule.order)
            return fit_moving_average(y, rule, terms, long_order)
        fit = fit_autoregression(y, rule, terms)
        # McElroy's statistic takes the maximum-likelihood variance.
        shrink = np.sqrt(np.maximum(fit.dof, 1) / np.maximum(fit.dof + fit.order + 1, 1))
        return fit._replace(root=fit.root * shrink[:, None, None])
