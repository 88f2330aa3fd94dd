"""The QS statistic: positive autocorrelation at the first two seasonal lags."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc, chdtri

from skseason._arrays import ROUNDING, count, magnitude, mean, split_missing
from skseason._parameters import check_whole_period, is_whole, refuse
from skseason._typing import Array
from skseason.stats._result import Result
from skseason.stats.null import LEVELS
from skseason.stats.sample import Data, Sample

_TITLE = "QS"
# X-13 differences again where this many lags, and the seasonal one, are all correlated. In a
# cycle that is no longer than that, they must pass the threshold.
_SHORT_LAGS, _SHORT_CYCLE_THRESHOLD = 4, 0.2


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class QSResult(Result):
    """The result of :func:`qs`.

    Attributes
    ----------
    autocorrelations : ndarray
        Those of the differenced series, at one cycle and at two.
    differences : int
        How often the series was differenced.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import qs
    >>> result = qs(np.random.default_rng(0).normal(size=120).cumsum(), 12)
    >>> result.differences, result.nobs
    (1, 119)
    """

    autocorrelations: Array
    differences: Any

    def _facts(self) -> dict[str, Any]:
        return {**super()._facts(), "differences": self.differences}


def qs(y: Data, sp: int, *, differences: int | str = "auto") -> QSResult:
    """Test for seasonality of any kind, as X-13ARIMA-SEATS and JDemetra+ do.

    Use it on adjusted or filtered data, to see whether seasonality is left.

    Parameters
    ----------
    y : array-like of shape (n_times,) or (n_times, n_series)
        Regularly spaced values. Products that need a missing value (NaN) are left out.
    sp : int
        The period, from 2.
    differences : {"auto", 0, 1, 2}, default="auto"
        How often to difference first. ``"auto"`` is X-13's rule when it has no ARIMA model:
        once, and again if the differences still trend. With a model, X-13 takes ``d + D``, up
        to 2. Pass 0 for residuals.

    Returns
    -------
    QSResult
        A small p-value is evidence *for* seasonality. It is X-13's, from the chi-squared
        distribution with two degrees of freedom, and errs on the large side.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import qs
    >>> walk = np.random.default_rng(0).normal(size=120).cumsum()
    >>> qs(walk, 4).pvalue < 0.01, qs(walk + np.tile([3, 0, -1, -2], 30), 4).pvalue < 0.01
    (False, True)
    """
    sp = check_whole_period(sp, _TITLE)
    automatic = isinstance(differences, str) and differences == "auto"
    if not automatic and not (is_whole(differences) and differences in (0, 1, 2)):
        refuse("differences", "'auto', 0, 1 or 2", differences)
    order = 1 if automatic else int(differences)
    sample = Sample.of(y)
    everyone = np.arange(len(sample.values))
    tested = sample.long_enough(everyone, 2 * sp + (3 if automatic else order + 1), _TITLE)

    size = magnitude(sample.values)[:, None]
    z = sample.values / np.where(size > 0, size, 1.0)
    for _ in range(order):
        z = np.diff(z, prepend=np.nan)
    z = z - mean(z)[:, None]
    orders = np.full(len(z), order)
    if automatic:
        trending = _still_trends(z, sp)
        # X-13 does not centre the second differences that it takes here.
        z = np.where(trending[:, None], np.diff(z, prepend=np.nan), z)
        orders[trending] = 2

    n = count(z)
    first, second = _autocorrelation(z, sp), _autocorrelation(z, 2 * sp)
    terms = np.maximum(first, 0) ** 2 / _pairs(z, sp)
    terms += np.where(first > 0, np.maximum(second, 0), 0) ** 2 / _pairs(z, 2 * sp)
    statistic = np.where(np.isin(everyone, tested), n * (n + 2) * terms, np.nan)
    sample.check_computed(everyone, statistic, n - sp, _TITLE)
    return QSResult(
        test=_TITLE,
        statistic=sample.shaped(statistic),
        pvalue=sample.shaped(chdtrc(2, statistic)),
        nobs=sample.shaped(n),
        null_hypothesis="The series has no positive autocorrelation at the seasonal lags.",
        alternative_hypothesis="It has seasonality, of any kind.",
        critical_values={
            name: sample.shaped(np.full(len(z), chdtri(2, level))) for name, level in LEVELS.items()
        },
        pvalue_method="asymptotic",
        names=sample.names,
        autocorrelations=sample.shaped(np.column_stack([first, second])),
        differences=sample.shaped(orders),
    )


def _autocorrelation(z: Array, lag: int) -> Array:
    """Return the autocorrelation around zero, which is NaN where only rounding error varies."""
    values, _ = split_missing(z)
    squares = (values * values).sum(axis=1)
    varies = squares > count(z) * (ROUNDING / 100) ** 2
    products = (values[:, lag:] * values[:, :-lag]).sum(axis=1)
    return np.asarray(products / np.where(varies, squares, np.nan))


def _pairs(z: Array, lag: int) -> Array:
    """Count the products behind an autocorrelation: ``n - lag``, unless there are gaps."""
    return np.asarray(np.maximum(count(z[:, lag:] * z[:, :-lag]), 1))


def _still_trends(z: Array, sp: int) -> Array:
    if sp > _SHORT_LAGS:
        lags, threshold = [*range(1, _SHORT_LAGS + 1), sp], 0.0
    else:
        lags, threshold = list(range(1, sp + 1)), _SHORT_CYCLE_THRESHOLD
    return np.asarray(np.all([_autocorrelation(z, lag) > threshold for lag in lags], axis=0))
