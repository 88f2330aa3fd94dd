"""The test of Kwiatkowski, Phillips, Schmidt and Shin for stationarity at frequency zero."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from skseason._arrays import count, split_missing, windows
from skseason._parameters import is_whole, refuse
from skseason._typing import Array
from skseason.regression.least_squares import Regression
from skseason.regression.terms import Terms
from skseason.stats._design import Statistic
from skseason.stats._inference import infer_by_group
from skseason.stats._result import RegressionResult
from skseason.stats._stability import StabilityDesign, window_sums
from skseason.stats.sample import Data, Sample


@dataclass(frozen=True)
class KPSSDesign(StabilityDesign):
    """Compare the squared partial sums of the residuals with their long-run variance."""

    title: ClassVar[str] = "KPSS"

    def estimate(self, y: Array, used: Array) -> tuple[Array, Regression]:
        """Compute the statistic from the residuals ``y``."""
        residuals, observed = split_missing(y)
        counts = self.counts(observed)
        cumulated = residuals.cumsum(axis=1)
        variance = (window_sums(cumulated, self.bandwidth) ** 2).sum(axis=1) * counts.nobs
        statistic = (cumulated**2 * observed).sum(axis=1) / np.where(variance > 0, variance, np.nan)
        return statistic[:, None], counts

    @property
    def statistics(self) -> tuple[Statistic, ...]:
        """The statistics that :meth:`fit` returns, in order."""
        return (Statistic("eta", "score"),)

    @property
    def family(self) -> str:
        """The name of the tables for this test."""
        return "kpss"


def automatic_bandwidth(residuals: Array) -> Array:
    """Choose Bartlett's bandwidth by the rule of Hobijn, Franses and Ooms."""
    values, nobs = split_missing(residuals)[0], np.maximum(count(residuals), 1)
    reach = (nobs ** (2 / 9)).astype(int)
    lags = np.arange(reach.max() + 1)
    padded = np.pad(values, ((0, 0), (0, lags[-1])))
    products = np.einsum("bt,blt->bl", values, windows(padded, values.shape[1]))
    products *= lags <= reach[:, None]
    level = 2 * products.sum(axis=1) - products[:, 0]
    ratio = 2 * (products * lags).sum(axis=1) / np.where(level != 0, level, np.inf)
    return np.asarray(np.minimum(1.1447 * np.cbrt(ratio**2 * nobs), nobs - 1).astype(int))


def kpss(y: Data, *, trend: bool = False, lags: int | str = "auto") -> RegressionResult:
    """Test whether a series is stationary around its mean or its trend.

    Parameters
    ----------
    y : array-like of shape (n_times,) or (n_times, n_series)
        Regularly spaced values. Missing values (NaN) are left out.
    trend : bool, default=False
        Test around a linear trend.
    lags : int or "auto", default="auto"
        The bandwidth of the long-run variance. ``"auto"`` is Hobijn, Franses and Ooms's rule.

    Returns
    -------
    RegressionResult
        A small p-value is evidence *for* a unit root. It allows for the length and the
        bandwidth, and is not cut off at the ends of a table.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import kpss
    >>> noise = np.random.default_rng(0).normal(size=300)
    >>> kpss(noise).pvalue < 0.05, kpss(noise + np.arange(300) / 50).pvalue < 0.05
    (False, True)
    """
    design, sample = KPSSDesign(terms=Terms.parse("constant", 1, trend)), Sample.of(y)
    if isinstance(lags, str) and lags == "auto":
        bandwidths = automatic_bandwidth(design.standardize(sample.values))
    elif is_whole(lags) and int(lags) >= 0:
        bandwidths = np.full(len(sample.values), int(lags))
    else:
        refuse("lags", "'auto' or a whole number of at least 0", lags)
    found = infer_by_group(sample, bandwidths, lambda width: replace(design, bandwidth=width))
    return RegressionResult(
        null_hypothesis="The series is stationary around its deterministic terms.",
        alternative_hypothesis="It has a unit root at frequency zero.",
        **found.common(lags=bandwidths),
        **found.columns(0),
    )
