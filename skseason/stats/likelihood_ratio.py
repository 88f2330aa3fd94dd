"""The likelihood-ratio test of a fixed pattern against a moving one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skseason._arrays import chunks, count, mean, standardize
from skseason._parameters import check_flag, check_switch, check_whole_period
from skseason._typing import Array
from skseason.stats._result import Result
from skseason.stats.likelihood.fixed import FixedModel
from skseason.stats.likelihood.ratio import best_rivals, ratio_statistic
from skseason.stats.null import LEVELS
from skseason.stats.null.ratio_table import RatioDistribution
from skseason.stats.sample import Data, Sample

TITLE = "likelihood ratio"
NULL = "the pattern does not move"
# With two cycles, a moving pattern cannot be told from a fixed one plus noise.
_FEWEST_CYCLES, _FEWEST_VALUES = 3, 12
_VALUES_AT_ONCE = 60_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LikelihoodRatioResult(Result):
    """The result of :func:`likelihood_ratio`.

    Attributes
    ----------
    statistic : float
        Twice the log likelihood that the best moving pattern gains over a fixed one, or 0.
    damping : float
        The damping at which unit roots fit best, on a grid: 0 for the plain span difference,
        and 1 if no unit root fits better than the fixed pattern.
    fading : float
        The share of the seasonality that lasts a cycle, if fading fits clearly better than unit
        roots do. Otherwise 0.
    differenced : bool
        Whether the models were fitted to first differences.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import likelihood_ratio
    >>> walk = np.random.default_rng(0).normal(size=(20, 12)).cumsum(axis=0).ravel()
    >>> result = likelihood_ratio(walk, 12)
    >>> result.damping, result.fading, result.differenced
    (0.0, 0.0, False)
    """

    damping: Any
    fading: Any
    differenced: Any

    def _facts(self) -> dict[str, Any]:
        estimates = {"damping": self.damping, "fading": self.fading}
        return {**super()._facts(), **estimates, "differenced": self.differenced}


def likelihood_ratio(
    y: Data, sp: int, *, difference: bool | str = "auto", trend: bool = False
) -> LikelihoodRatioResult:
    """Test whether a seasonal pattern is fixed, or moves from cycle to cycle.

    This is the test on which ``test="auto"`` rests. A mean for each season is compared, by
    restricted likelihood, with damped unit roots and with seasonality that fades. All of them
    have short ARMA noise, whose variance may change with the season and over time.

    Parameters
    ----------
    y : array-like of shape (n_times,) or (n_times, n_series)
        Regularly spaced values, from three cycles. Missing values (NaN) are left out.
    sp : int
        The period, from 2.
    difference : bool or "auto", default="auto"
        Fit first differences. ``"auto"`` does unless the levels fit clearly better.
    trend : bool, default=False
        Always remove a linear trend from the levels, and not only where that fits better.

    Returns
    -------
    LikelihoodRatioResult
        A small p-value is evidence *for* a moving pattern.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import likelihood_ratio
    >>> noise = np.random.default_rng(0).normal(size=(30, 4))
    >>> fixed, walk = (noise + [3, 0, -1, -2]).ravel(), noise.cumsum(axis=0).ravel()
    >>> likelihood_ratio(fixed, 4).pvalue < 0.05, likelihood_ratio(walk, 4).pvalue < 0.05
    (False, True)
    """
    sp = check_whole_period(sp, TITLE)
    switch, trend = check_switch("difference", difference), check_flag("trend", trend)
    sample = Sample.of(y)
    everyone = np.arange(len(sample.values))
    tested = sample.long_enough(everyone, max(_FEWEST_CYCLES * sp, _FEWEST_VALUES), TITLE)
    figures = np.full((4, len(everyone)), np.nan)
    differenced = np.zeros(len(everyone), dtype=bool)
    nobs = count(np.diff(sample.values))
    spare = nobs - (2 * sp - 1)  # Two cycles of rows are the least that can show movement.
    tested = tested[spare[tested] > 0]
    for block in chunks(len(tested), _VALUES_AT_ONCE / sample.values.shape[1]):
        x, rounding = standardize(sample.values[tested[block]])
        fixed = FixedModel.fit(x, sp, switch, trend)
        noisy = np.sqrt(mean(fixed.differences.pattern.residuals**2)) > 2 * rounding
        members = tested[block][noisy]
        found = np.array([*ratio_and_pvalue(fixed), *best_rivals(fixed)])
        figures[:, members] = found[:, noisy]
        differenced[members] = fixed.on_differences[noisy]
    statistic, pvalue, damping, fading = figures
    sample.check_computed(everyone, statistic, spare, TITLE)
    null = RatioDistribution.look_up(sp, nobs / sp, differenced)
    return LikelihoodRatioResult(
        test=TITLE,
        statistic=sample.shaped(statistic),
        pvalue=sample.shaped(pvalue),
        nobs=sample.shaped(nobs),
        null_hypothesis="The seasonal pattern is fixed, or there is none.",
        alternative_hypothesis="It moves: it has unit roots, or it fades.",
        critical_values={
            name: sample.shaped(null.critical_values(level)) for name, level in LEVELS.items()
        },
        pvalue_method="table",
        names=sample.names,
        damping=sample.shaped(damping),
        fading=sample.shaped(fading),
        differenced=sample.shaped(differenced),
    )


def ratio_and_pvalue(fixed: FixedModel) -> tuple[Array, Array]:
    """Return the statistics and p-values of :func:`likelihood_ratio`, given its fixed pattern."""
    sp, statistic = int(fixed.sp), ratio_statistic(fixed)
    null = RatioDistribution.look_up(sp, count(fixed.differences.x) / sp, fixed.on_differences)
    return statistic, null.pvalues(statistic)
