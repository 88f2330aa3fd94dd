"""The augmented Dickey-Fuller test for an ordinary unit root."""

from typing import ClassVar

import numpy as np

from skseason._typing import Array, Lags, Seed
from skseason.regression.lagged import autoregression
from skseason.regression.lags import METHODS, MODIFIED_AIC
from skseason.regression.least_squares import Regression
from skseason.stats._design import Design, Statistic
from skseason.stats._inference import infer
from skseason.stats._result import RegressionResult
from skseason.stats.sample import Data


class ADFDesign(Design):
    """Regress ``y[t] - y[t-1]`` on the terms, on its own lags and on ``y[t-1]``."""

    title: ClassVar[str] = "ADF"
    lag_methods: ClassVar[tuple[str, ...]] = (*METHODS, MODIFIED_AIC)

    def lag_regression(self, y: Array) -> Regression:
        """Fit the regression whose last regressors are the candidate lags."""
        return autoregression(y, self.terms, [(1, 0), *_lags(self.lags.order), (0, 1)])

    def estimate(self, y: Array, used: Array) -> tuple[Array, Regression]:
        """Compute the t statistic of the lagged level."""
        regression = autoregression(y, self.terms, [*_lags(used.shape[1]), (1, 0), (0, 1)], used)
        return regression.last_t[:, None], regression

    @property
    def statistics(self) -> tuple[Statistic, ...]:
        """The statistics that :meth:`fit` returns, in order."""
        return (Statistic("tau"),)

    @property
    def tested(self) -> Array:
        """The lagged level, which is the first column."""
        return np.ones((1, 1))

    @property
    def family(self) -> str:
        """The name of the tables for this test."""
        return "adf"


def _lags(order: int) -> list[tuple[int, int]]:
    return [(lag, 1) for lag in range(1, order + 1)]


def adf(
    y: Data,
    *,
    deterministic: str = "constant",
    trend: bool = False,
    lags: Lags = "aic",
    max_lags: int | None = None,
    pvalue: str = "table",
    n_draws: int | None = None,
    random_state: Seed = None,
) -> RegressionResult:
    """Test whether a series needs the ordinary difference, ``1 - B``.

    Parameters
    ----------
    y : array-like of shape (n_times,) or (n_times, n_series)
        Regularly spaced values. Rows that need a missing value (NaN) are left out.
    deterministic : {"constant", "none"}, default="constant"
        Whether the series has a mean.
    trend, lags, max_lags, pvalue, n_draws, random_state
        As in :func:`hegy`.

    Returns
    -------
    RegressionResult
        A small p-value is evidence against a unit root.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import adf
    >>> noise = np.random.default_rng(0).normal(size=200)
    >>> adf(noise).pvalue < 0.05, adf(noise.cumsum()).pvalue < 0.05
    (True, False)
    """
    design = ADFDesign.parse(1, deterministic, trend, None, lags, max_lags)
    found = infer(design, y, max_lags, pvalue, n_draws, random_state)
    return RegressionResult(
        null_hypothesis="The series has a unit root at frequency zero.",
        alternative_hypothesis="It is stationary around its deterministic terms.",
        **found.common(),
        **found.columns(0),
    )
