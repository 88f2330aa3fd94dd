"""Dickey's test of the span difference for long periods, where tau is close to normal."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from skseason._parameters import check_whole_period
from skseason._typing import Array, Lags, Seed
from skseason.stats._inference import infer
from skseason.stats._result import RegressionResult
from skseason.stats.dhf import ALTERNATIVE, NULL, DHFDesign
from skseason.stats.sample import Data, Sample

# The normal approximation keeps a 5% test within half a point of its level from this period on,
# with up to five periodic regressors there and proportionally to sqrt(sp) beyond.
SHORTEST_NORMAL_PERIOD = 52
_REGRESSORS_PER_ROOT = 0.7


@dataclass(frozen=True)
class LongPeriodDesign(DHFDesign):
    """DHF's two steps, on the residuals from a few regressors."""

    title: ClassVar[str] = "long-period"
    terms_join: ClassVar[bool] = False

    @property
    def periodic(self) -> int:
        """Dickey's k: the regressors that repeat with the period, the constant included."""
        if not self.terms.exog:
            return self.terms.periodic
        exog = np.array(self.terms.exog)
        drift = np.abs(exog[:, self.sp :] - exog[:, : -self.sp]).max(axis=1, initial=0)
        swing = np.ptp(exog, axis=1)
        return self.terms.periodic + int((drift < 1e-8 * swing).sum())

    @property
    def shift(self) -> float:
        """What to add to tau to centre it."""
        return (1 + self.periodic * math.sqrt(2)) / (2 * math.sqrt(self.sp))

    @property
    def normal_from(self) -> float:
        """The length from which tau, plus the shift, is standard normal."""
        few = max(self.periodic, len(self.terms.exog)) <= _REGRESSORS_PER_ROOT * math.sqrt(self.sp)
        return 3 * self.sp if few and self.sp >= SHORTEST_NORMAL_PERIOD else math.inf

    @property
    def family(self) -> None:
        """There are no tables: the distribution is normal or simulated."""
        return None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LongPeriodResult(RegressionResult):
    """The result of :func:`long_period`.

    Attributes
    ----------
    statistic : float
        Tau. ``critical_values`` are on its scale.
    adjusted_statistic : float
        Tau plus Dickey's shift, which is close to standard normal for a long period.
    ar_coefficients : ndarray
        The first step's autoregression, by lag.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import long_period
    >>> result = long_period(np.random.default_rng(0).normal(size=600), 100, harmonics=0)
    >>> round(result.adjusted_statistic - result.statistic, 3)
    0.121
    """

    adjusted_statistic: Any
    ar_coefficients: Array


def long_period(
    y: Data,
    sp: int,
    *,
    harmonics: int | None = None,
    trend: bool = False,
    exog: ArrayLike | None = None,
    lags: Lags = "aic",
    max_lags: int | None = None,
    pvalue: str = "table",
    n_draws: int | None = None,
    random_state: Seed = None,
) -> LongPeriodResult:
    """Test the span difference against a few sinusoids, in time linear in the length.

    Parameters
    ----------
    y : array-like of shape (n_times,) or (n_times, n_series)
        Regularly spaced values. Rows that need a missing value (NaN) are left out.
    sp : int
        The period, from 2.
    harmonics : int, optional
        The number of sinusoid pairs to remove, beside a constant; 2 if not given.
    trend : bool, default=False
        Remove a linear trend too.
    exog : array-like of shape (n_times,) or (n_times, n_regressors), optional
        More regressors to remove, such as a break in the trend.
    lags, max_lags, n_draws, random_state
        As in :func:`hegy`.
    pvalue : {"table", "simulate", "bootstrap", "wild_bootstrap"}, default="table"
        ``"table"`` is the normal approximation where it holds: a period of 52 or more, three
        cycles, and at most ``0.7 sqrt(sp)`` periodic regressors. Elsewhere it is simulated.

    Returns
    -------
    LongPeriodResult
        A small p-value is evidence against the span difference.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import long_period
    >>> days = np.arange(4 * 365)
    >>> y = 10 * np.sin(2 * np.pi * days / 365) + np.random.default_rng(0).normal(size=len(days))
    >>> result = long_period(y, 365, harmonics=1)
    >>> result.pvalue < 0.01, result.pvalue_method
    (True, 'normal')
    """
    sp = check_whole_period(sp, LongPeriodDesign.title)
    plain = LongPeriodDesign.parse(sp, "fourier", trend, harmonics, lags, max_lags)
    sample, regressors = Sample.with_exog(y, exog)
    design = plain.with_exog(regressors)
    found = infer(design, sample, max_lags, pvalue, n_draws, random_state)
    tau = found.columns(0)
    return LongPeriodResult(
        null_hypothesis=NULL,
        alternative_hypothesis=ALTERNATIVE,
        adjusted_statistic=tau["statistic"] + design.shift,
        ar_coefficients=found.ar_coefficients(),
        **found.common(),
        **tau,
    )
