"""The test of Osborn, Chui, Smith and Birchenhall for a span difference beside an ordinary one."""

from typing import ClassVar

import numpy as np

from skseason._parameters import check_whole_period
from skseason._typing import Array, Lags, Seed
from skseason.regression.lagged import lag_columns
from skseason.regression.least_squares import Regression, regress
from skseason.stats._design import Design, Statistic
from skseason.stats._inference import infer
from skseason.stats._result import RegressionResult
from skseason.stats.sample import Data


class OCSBDesign(Design):
    """Regress ``(1-B)(1-B^d) y[t]`` on its lags, ``(1-B^d) y[t-1]`` and ``(1-B) y[t-d]``."""

    title: ClassVar[str] = "OCSB"

    def lag_regression(self, y: Array) -> Regression:
        """Fit the regression whose last regressors are the candidate lags."""
        tested, lags, response = self._columns(y, self.lags.order)
        columns = np.concatenate([tested, lags, response], axis=1)
        return regress(columns, np.ones((len(y), 0), dtype=bool))

    def estimate(self, y: Array, used: Array) -> tuple[Array, Regression]:
        """Compute the t statistic of ``(1-B) y[t-d]``."""
        tested, lags, response = self._columns(y, used.shape[1])
        regression = regress(np.concatenate([lags, tested, response], axis=1), used)
        return regression.last_t[:, None], regression

    def _columns(self, y: Array, order: int) -> tuple[Array, Array, Array]:
        seasonal = y[:, self.sp :] - y[:, : -self.sp]
        both = np.diff(seasonal)
        tested = np.stack([seasonal[:, :-1], np.diff(y[:, : -self.sp])], axis=1)
        return tested[..., order:], lag_columns(both, order), both[:, None, order:]

    def residuals(self, y: Array) -> Array:
        """Remove the level, which no regressor holds."""
        return np.asarray(y - np.fmax.reduce(y, axis=1, keepdims=True))

    @property
    def statistics(self) -> tuple[Statistic, ...]:
        """The statistics that :meth:`fit` returns, in order."""
        return (Statistic("tau"),)

    @property
    def null_differences(self) -> tuple[int, ...]:
        """The spans of the differences that turn a series into noise under the null."""
        return 1, self.sp

    @property
    def regressors(self) -> int:
        """The number of regressors other than lags."""
        return 2

    @property
    def family(self) -> str:
        """The name of the tables for this test."""
        return "ocsb"


def ocsb(
    y: Data,
    sp: int,
    *,
    lags: Lags = "aic",
    max_lags: int | None = None,
    pvalue: str = "table",
    n_draws: int | None = None,
    random_state: Seed = None,
) -> RegressionResult:
    """Test whether a series needs the span difference, allowing for an ordinary one.

    The regression has no seasonal means, so a strong fixed pattern looks like a unit root.

    Parameters
    ----------
    y : array-like of shape (n_times,) or (n_times, n_series)
        Regularly spaced values. Rows that need a missing value (NaN) are left out.
    sp : int
        The period, from 2.
    lags, max_lags, pvalue, n_draws, random_state
        As in :func:`hegy`, but for ``lags="maic"``.

    Returns
    -------
    RegressionResult
        A small p-value is evidence against the span difference.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import ocsb
    >>> ocsb(np.random.default_rng(0).normal(size=120).cumsum(), 12).pvalue < 0.05
    True
    """
    sp = check_whole_period(sp, OCSBDesign.title)
    design = OCSBDesign.parse(sp, "none", False, None, lags, max_lags)
    found = infer(design, y, max_lags, pvalue, n_draws, random_state)
    return RegressionResult(
        null_hypothesis="The series needs the span difference.",
        alternative_hypothesis="It does not.",
        **found.common(),
        **found.columns(0),
    )
