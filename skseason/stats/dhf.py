"""The test of Dickey, Hasza and Fuller for the whole span difference."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from skseason._arrays import count
from skseason._parameters import check_whole_period
from skseason._typing import Array, Lags, Seed
from skseason.regression.lagged import lag_columns
from skseason.regression.least_squares import Regression, coefficients, regress
from skseason.stats._design import Design, Statistic
from skseason.stats._inference import infer
from skseason.stats._result import RegressionResult, Row
from skseason.stats.sample import Data, Sample

NULL = "The series needs the span difference: it has a unit root at every harmonic."
ALTERNATIVE = "Its seasonality is fixed, or fades."


class DHFDesign(Design):
    """Fit ``(1 - a B^d) phi(B) r[t] = e[t]`` by one Gauss-Newton step from ``a = 1``.

    ``r`` is the series less its deterministic terms, and ``u[t] = r[t] - r[t-d]``.
    """

    title: ClassVar[str] = "DHF"
    # With no lags there is one step, and the terms can join the regression.
    terms_join: ClassVar[bool] = True

    def lag_regression(self, y: Array) -> Regression:
        """Fit the autoregression of ``u`` on all candidate lags."""
        return regress(self._columns(y, self.lags.order), self.lags.fixed(len(y)))

    def estimate(self, y: Array, used: Array) -> tuple[Array, Regression]:
        """Compute tau and the normalized bias, followed by ``phi``."""
        order = used.shape[1]
        columns, earlier = self._columns(y, order), y[:, : -self.sp]
        # Step 1: an autoregression for u.
        phi, _ = coefficients(regress(columns, used).factor)
        # Step 2: its errors on u's lags and phi(B) r[t-d]. With those lags in the regression,
        # u itself can stand for the errors.
        filtered = earlier[:, order:] - np.einsum("bl,blt->bt", phi, lag_columns(earlier, order))
        columns = np.insert(columns, order, filtered, axis=1)
        regression = regress(columns, used, self.terms if self.terms_join and not order else None)
        bias = count(y) * regression.last_coefficient
        return np.column_stack([regression.last_t, bias, phi]), regression

    def _columns(self, r: Array, order: int) -> Array:
        u = r[:, self.sp :] - r[:, : -self.sp]
        return np.concatenate([lag_columns(u, order), u[:, None, order:]], axis=1)

    @property
    def statistics(self) -> tuple[Statistic, ...]:
        """The statistics that :meth:`fit` returns, in order."""
        return Statistic("tau", pooled=True), Statistic("bias", "bias", self.sp, pooled=True)

    @property
    def family(self) -> str | None:
        """The name of the tables for this test."""
        return "dhf" if self.sp > 1 else None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DHFResult(RegressionResult):
    """The result of :func:`dhf`.

    Attributes
    ----------
    statistic : float
        Tau, the t statistic of the seasonal lag.
    normalized_bias, normalized_bias_pvalue : float
        The length of the series times that lag's coefficient, and its p-value.
    normalized_bias_critical_values : dict of str to float
        Its critical values.
    ar_coefficients : ndarray
        The first step's autoregression, by lag. With lags, ``coefficients`` are the second
        step's, and those of the lags are updates to these.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import dhf
    >>> dhf(np.random.default_rng(0).normal(size=80), 4).to_frame().index.tolist()
    ['tau', 'normalized bias']
    """

    normalized_bias: Any
    normalized_bias_pvalue: Any
    normalized_bias_critical_values: dict[str, Any]
    ar_coefficients: Array

    def _rows(self) -> list[Row]:
        bias = self.normalized_bias, self.normalized_bias_pvalue
        return [
            Row(["tau"], self.statistic, self.pvalue, self.critical_values),
            Row(["normalized bias"], *bias, self.normalized_bias_critical_values),
        ]


def dhf(
    y: Data,
    sp: int,
    *,
    deterministic: str = "seasonal",
    trend: bool = False,
    harmonics: int | None = None,
    exog: ArrayLike | None = None,
    lags: Lags = "aic",
    max_lags: int | None = None,
    pvalue: str = "table",
    n_draws: int | None = None,
    random_state: Seed = None,
) -> DHFResult:
    """Test whether a series needs the span difference, ``1 - B^sp``.

    Parameters
    ----------
    y : array-like of shape (n_times,) or (n_times, n_series)
        Regularly spaced values. Rows that need a missing value (NaN) are left out.
    sp : int
        The period. With 1, this is the Dickey-Fuller test.
    deterministic, trend, harmonics, exog, lags, max_lags, pvalue, n_draws, random_state
        As in :func:`hegy`. Lags are chosen in the first of the two steps, and not by ``"maic"``.

    Returns
    -------
    DHFResult
        A small p-value is evidence against the span difference.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import dhf
    >>> noise = np.random.default_rng(0).normal(size=(20, 12))
    >>> dhf(noise.ravel(), 12).pvalue < 0.05, dhf(noise.cumsum(axis=0).ravel(), 12).pvalue < 0.05
    (True, False)
    """
    sp = check_whole_period(sp, DHFDesign.title, least=1)
    if sp == 1 and isinstance(deterministic, str) and deterministic == "seasonal":
        deterministic = "constant"
    design = DHFDesign.parse(sp, deterministic, trend, harmonics, lags, max_lags)
    sample, regressors = Sample.with_exog(y, exog)
    found = infer(design.with_exog(regressors), sample, max_lags, pvalue, n_draws, random_state)
    bias = found.columns(1, prefix="normalized_bias_")
    return DHFResult(
        null_hypothesis=NULL,
        alternative_hypothesis=ALTERNATIVE,
        normalized_bias=bias.pop("normalized_bias_statistic"),
        ar_coefficients=found.ar_coefficients(),
        **bias,
        **found.common(),
        **found.columns(0),
    )
