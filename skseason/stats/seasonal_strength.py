"""Seasonal strength from an STL decomposition: the rule behind R's ``auto.arima``."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skseason._arrays import ROUNDING, count
from skseason._parameters import (
    check_flag,
    check_fraction,
    check_whole_period,
    import_extra,
    is_whole,
    refuse,
)
from skseason._typing import Array
from skseason.stats._result import Result
from skseason.stats.sample import Data, Sample

_TITLE = "seasonal strength"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StrengthResult(Result):
    """The result of :func:`seasonal_strength`. It is a rule, so ``pvalue`` is NaN.

    Attributes
    ----------
    threshold : float
        The strength above which the rule takes the span difference.
    seasonal : bool
        Whether the strength is above it.

    Examples
    --------
    >>> from skseason.stats import seasonal_strength
    >>> seasonal_strength([1, 5, 2, 0] * 6, 4).seasonal
    True
    """

    threshold: float
    seasonal: Any


def seasonal_strength(
    y: Data, sp: int, *, threshold: float = 0.64, window: int = 11, robust: bool = False
) -> StrengthResult:
    """Measure the share of the detrended variance that is seasonal.

    It cannot tell a fixed pattern from a unit root. It needs the ``statsmodels`` extra.

    Parameters
    ----------
    y : array-like of shape (n_times,) or (n_times, n_series)
        Regularly spaced values. STL allows no gaps, so the longest unbroken stretch is used.
    sp : int
        The period, from 2.
    threshold : float, default=0.64
        The strength above which the series counts as seasonal.
    window : int, default=11
        The cycles over which the seasonal component is smoothed; odd, from 3.
    robust : bool, default=False
        Use STL's weights against outliers.

    Returns
    -------
    StrengthResult
        ``statistic`` is ``max(0, 1 - var(remainder) / var(seasonal + remainder))``.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import seasonal_strength
    >>> noise = np.random.default_rng(0).normal(size=120)
    >>> seasonal_strength(noise, 12).seasonal
    False
    """
    sp, threshold = check_whole_period(sp, _TITLE), check_fraction("threshold", threshold)
    if not is_whole(window) or window < 3 or window % 2 == 0:
        refuse("window", "an odd number of at least 3", window)
    options = {"seasonal": int(window), "robust": check_flag("robust", robust), "seasonal_deg": 0}
    stl = import_extra("statsmodels.tsa.seasonal", "statsmodels", "Seasonal strength").STL
    given = Sample.of(y)
    sample = Sample(
        np.stack([_longest_stretch(x) for x in given.values]), given.names, given.lenient
    )
    strength = np.full(len(sample.values), np.nan)
    for series in sample.long_enough(np.arange(len(strength)), 2 * sp + 1, _TITLE):
        values = sample.values[series][~np.isnan(sample.values[series])]
        values = values / (np.abs(values).max() or 1.0)
        parts = stl(values - values.mean(), sp, **options).fit(inner_iter=None if robust else 2)
        total = np.var(parts.seasonal + parts.resid)
        strength[series] = max(0, 1 - np.var(parts.resid) / total) if total > ROUNDING**2 else 0
    return StrengthResult(
        test=_TITLE,
        statistic=sample.shaped(strength),
        pvalue=sample.shaped(np.full(len(strength), np.nan)),
        nobs=sample.shaped(count(sample.values)),
        null_hypothesis=f"The seasonal strength is at most {threshold:g}.",
        alternative_hypothesis="It is greater, and the rule takes the span difference.",
        critical_values={},
        pvalue_method="none",
        names=sample.names,
        threshold=threshold,
        seasonal=sample.shaped(strength > threshold),
    )


def _longest_stretch(y: Array) -> Array:
    stretch = np.where(np.isnan(y), -1, np.cumsum(np.isnan(y)))
    longest = np.bincount(stretch[stretch >= 0], minlength=1).argmax()
    return np.where(stretch == longest, y, np.nan)
