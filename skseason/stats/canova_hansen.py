"""The test of Canova and Hansen for a stable seasonal pattern."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from skseason._arrays import count, split_missing
from skseason._limits import check_dense
from skseason._parameters import check_whole, check_whole_period
from skseason._typing import Array, Seed
from skseason.regression.least_squares import Regression
from skseason.regression.terms import Terms, sinusoids
from skseason.stats._design import Statistic
from skseason.stats._inference import infer_by_group
from skseason.stats._result import RegressionResult, Row
from skseason.stats._stability import StabilityDesign, window_sums
from skseason.stats.sample import Data, Sample


@dataclass(frozen=True)
class CanovaHansenDesign(StabilityDesign):
    """Cumulate the residuals times the sinusoids into F, and sum ``F' inv(Omega) F / n^2``."""

    title: ClassVar[str] = "Canova-Hansen"

    def estimate(self, y: Array, used: Array) -> tuple[Array, Regression]:
        """Compute a statistic for each seasonal harmonic, then the joint one."""
        residuals, observed = split_missing(y)
        counts = self.counts(observed)
        waves = sinusoids(np.arange(y.shape[1]), self.sp, range(1, self.sp // 2 + 1))
        cumulated = (residuals[:, None] * waves).cumsum(axis=2)
        sums = window_sums(cumulated, self.bandwidth)
        cumulated *= observed[:, None]
        wander, omega = cumulated @ cumulated.mT, sums @ sums.mT

        pairs = np.arange((self.sp - 1) // 2 * 2).reshape(-1, 2)
        blocks = [pairs, *([np.array([[self.sp - 2]])] if self.sp % 2 == 0 else [])]
        traces = [_trace(omega, wander, block) for block in blocks]
        joint = _trace(omega, wander, np.arange(self.sp - 1)[None])
        statistic = np.concatenate([*traces, joint], axis=1) / np.maximum(counts.nobs, 1)[:, None]
        return np.where(statistic > 0, statistic, np.nan), counts

    @property
    def statistics(self) -> tuple[Statistic, ...]:
        """The statistics that :meth:`fit` returns, in order."""
        return (Statistic("harmonic", "score"),) * (self.sp // 2) + (Statistic("joint", "score"),)

    def values_held(self, length: int) -> int:
        """Estimate the size of the kernel's largest array, for one series."""
        return self.sp * (length + self.bandwidth)

    def flops(self, length: int) -> float:
        """Estimate the time for one series, in units of a floating-point operation."""
        return (150.0 + 2 * self.sp) * self.values_held(length) + 3.0 * self.sp**3


def _trace(omega: Array, wander: Array, blocks: Array) -> Array:
    """Return ``trace(inv(Omega) F'F)`` within each block of sinusoids."""
    within = slice(None), blocks[:, :, None], blocks[:, None]
    # A trace of a ridge keeps seasons that never vary from making Omega singular.
    ridge = 1e-13 * np.trace(omega, axis1=1, axis2=2)[:, None, None, None] + 1e-300
    solved = np.linalg.solve(omega[within] + ridge * np.eye(blocks.shape[1]), wander[within])
    return np.asarray(np.trace(solved, axis1=2, axis2=3))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CanovaHansenResult(RegressionResult):
    """The result of :func:`canova_hansen`.

    Attributes
    ----------
    statistic, pvalue : ndarray
        By harmonic, 1 to ``sp // 2``.
    joint_statistic, joint_pvalue : float
        The test of all of them at once.
    joint_critical_values : dict of str to float
        Its critical values.
    lags : int
        The bandwidth.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import canova_hansen
    >>> canova_hansen(np.random.default_rng(0).normal(size=80), 4).to_frame().index.tolist()
    ['harmonic 1', 'harmonic 2', 'all seasonal']
    """

    joint_statistic: Any
    joint_pvalue: Any
    joint_critical_values: dict[str, Any]

    def _rows(self) -> list[Row]:
        labels = [f"harmonic {j + 1}" for j in range(self.statistic.shape[-1])]
        joint = self.joint_statistic, self.joint_pvalue, self.joint_critical_values
        return [
            Row(labels, self.statistic, self.pvalue, self.critical_values),
            Row(["all seasonal"], *joint),
        ]


def canova_hansen(
    y: Data,
    sp: int,
    *,
    bandwidth: int | None = None,
    trend: bool = False,
    n_draws: int | None = None,
    random_state: Seed = None,
) -> CanovaHansenResult:
    """Test whether a seasonal pattern is stable, at each harmonic and jointly.

    Difference a series with an ordinary unit root first: it hides unstable seasonality.

    Parameters
    ----------
    y : array-like of shape (n_times,) or (n_times, n_series)
        Regularly spaced values. Missing values (NaN) are left out.
    sp : int
        The period, from 2.
    bandwidth : int, optional
        The bandwidth of the long-run variance; ``round(sp (n / 100) ** 0.25)`` if not given.
    trend : bool, default=False
        Remove a linear trend too.
    n_draws, random_state
        As in :func:`hegy`. With a bandwidth of a cycle or more, the statistics are far from
        their von Mises limits, so the p-values are simulated for the design, and cached.

    Returns
    -------
    CanovaHansenResult
        A small p-value is evidence *for* a unit root.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import canova_hansen
    >>> walk = np.random.default_rng(0).normal(size=(50, 4)).cumsum(axis=0).ravel()
    >>> canova_hansen(walk, 4).joint_pvalue < 0.05
    True
    """
    sp = check_whole_period(sp, CanovaHansenDesign.title)
    check_dense(sp, CanovaHansenDesign.title)
    design, sample = CanovaHansenDesign(sp, Terms.parse("seasonal", sp, trend)), Sample.of(y)
    if bandwidth is None:
        bandwidths = np.round(sp * (count(sample.values) / 100) ** 0.25).astype(int)
    else:
        bandwidths = np.full(len(sample.values), check_whole("bandwidth", bandwidth))
    found = infer_by_group(
        sample,
        bandwidths,
        lambda width: replace(design, bandwidth=width),
        n_draws=n_draws,
        random_state=random_state,
    )
    return CanovaHansenResult(
        null_hypothesis="The seasonal pattern is stable at the harmonic.",
        alternative_hypothesis="It has a unit root there.",
        **found.common(lags=bandwidths),
        **found.columns(slice(-1)),
        **found.columns(-1, prefix="joint_"),
    )
