"""The test of Hylleberg, Engle, Granger and Yoo for a unit root at each harmonic."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from skseason._limits import check_dense
from skseason._parameters import check_choice, check_whole_period
from skseason._typing import Array, Lags, Seed
from skseason.regression.detrending import gls_residuals
from skseason.regression.lagged import autoregression
from skseason.regression.lags import METHODS, MODIFIED_AIC
from skseason.regression.least_squares import Regression, coefficients
from skseason.regression.terms import Terms, harmonic_weights
from skseason.stats._design import Design, Statistic
from skseason.stats._inference import infer
from skseason.stats._result import RegressionResult, Row
from skseason.stats.sample import Data, Sample


class HEGYDesign(Design):
    """Regress ``y[t] - y[t-d]`` on the terms, on its own lags and on ``y[t-1] .. y[t-d]``.

    HEGY's regressors for frequency w are ``sum(cos(w i) y[t-i])`` and ``-sum(sin(w i) y[t-i])``.
    They span the same space as the d lagged levels, so their coefficients are the Fourier
    transform of the levels' coefficients.
    """

    title: ClassVar[str] = "HEGY"
    lag_methods: ClassVar[tuple[str, ...]] = (*METHODS, MODIFIED_AIC)

    def lag_regression(self, y: Array) -> Regression:
        """Fit the regression whose last regressors are the candidate lags."""
        levels, lags, response = self._columns(self.lags.order)
        if self.lags.method not in ("significance", MODIFIED_AIC):
            # Only the fit of nested orders matters, and those span the same as plain lags do.
            lags, response = [(lag + span, 0) for lag, span in lags], [(0, 0)]
        return autoregression(y, self.terms, levels + lags + response)

    def estimate(self, y: Array, used: Array) -> tuple[Array, Regression]:
        """Compute a statistic for each harmonic, then the two joint ones."""
        d = self.sp
        levels, lags, response = self._columns(used.shape[1])
        terms = Terms() if self.gls else self.terms
        regression = autoregression(y, terms, lags + levels + response, used)
        factor = regression.factor[:, -d - 1 :, -d - 1 :]
        variance = regression.variance[:, None]

        slopes, root = coefficients(factor)
        both = np.fft.rfft(np.concatenate([slopes[:, None], root], axis=1))
        pi, root = both[:, 0], both[:, 1:]
        cos, sin, pairs = root.real, root.imag, slice(1, (d + 1) // 2)
        cc, cs, ss = (np.einsum("brj,brj->bj", *x) for x in ((cos, cos), (cos, sin), (sin, sin)))
        wald = ss * pi.real**2 - 2 * cs * pi.real * pi.imag + cc * pi.imag**2
        statistic = pi.real / np.sqrt(np.maximum(cc, 1e-300) * variance)
        statistic[:, pairs] = wald[:, pairs] / (cc * ss - cs**2)[:, pairs] / (2 * variance)
        if d % 2 == 0:
            statistic[:, -1] *= -1  # The transform counts lag 1 as time 0.

        # What all the levels explain, and what their sum (harmonic 0) explains alone.
        effects, total = factor[:, -1, :-1], factor[:, :-1, :-1].sum(axis=1)
        by_all = (effects**2).sum(axis=1)
        by_zero = (effects * total).sum(axis=1) ** 2 / (total**2).sum(axis=1)
        joint = np.array([(by_all - by_zero) / (d - 1), by_all / d]).T / variance
        return np.concatenate([statistic, joint], axis=1), regression

    def _columns(self, order: int) -> tuple[list[tuple[int, int]], ...]:
        levels = [(lag, 0) for lag in range(1, self.sp + 1)]
        return levels, [(lag, self.sp) for lag in range(1, order + 1)], [(0, self.sp)]

    @property
    def statistics(self) -> tuple[Statistic, ...]:
        """The statistics that :meth:`fit` returns, in order."""
        return _statistics(self.sp, self.terms.harmonics)

    @property
    def tested(self) -> Array | None:
        """HEGY's regressors, as weights on the lagged levels. Only the modified AIC needs them."""
        return harmonic_weights(self.sp) if self.lags.method == MODIFIED_AIC else None

    @property
    def regressors(self) -> int:
        """The number of regressors other than lags."""
        return self.terms.size + self.sp

    @property
    def rows_lost_to_a_gap(self) -> int:
        """Every row needs the whole cycle before it."""
        return self.sp

    @property
    def family(self) -> str | None:
        """The name of the tables for this test."""
        return "hegy"

    def values_held(self, length: int) -> int:
        """Estimate the size of the kernel's largest array, for one series."""
        return (self.sp + self.lags.order) ** 2 + 2 * length

    def flops(self, length: int) -> float:
        """Estimate the time for one series, in units of a floating-point operation."""
        size = self.sp + self.lags.order + 1
        return 2.0 * size**3 + 700.0 * size**2 + 40.0 * length * (size + 10)


class GLSHEGYDesign(HEGYDesign):
    """Remove the terms by GLS, and leave them out of the regression.

    The lags are still chosen with the terms in it. Under the alternative, a series detrended by
    GLS keeps an offset, which criteria would answer with too many lags.
    """

    gls: ClassVar[bool] = True

    def residuals(self, y: Array) -> Array:
        """Remove the terms, as estimated from the quasi-differences."""
        return gls_residuals(y, self.terms)

    @property
    def family(self) -> None:
        """There are no tables: the distribution is simulated."""
        return None


@lru_cache(maxsize=64)
def _statistics(d: int, fitted: int) -> tuple[Statistic, ...]:
    pairs = [
        Statistic("fitted pair" if j <= fitted else "pair", "F", 2, j)
        for j in range(1, (d + 1) // 2)
    ]
    half = [Statistic("half")] if d % 2 == 0 else []
    joint = Statistic("seasonal", "F", d - 1, pooled=True), Statistic("all", "F", d, pooled=True)
    return (Statistic("zero"), *pairs, *half, *joint)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HEGYResult(RegressionResult):
    """The result of :func:`hegy`.

    Attributes
    ----------
    statistic, pvalue : ndarray
        By harmonic, 0 to ``sp // 2``: a t statistic at 0 and ``sp / 2``, an F statistic between.
    joint_statistic, joint_pvalue : ndarray
        The F tests of all seasonal harmonics, and of all harmonics.
    joint_critical_values : dict of str to ndarray
        Their critical values.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import hegy
    >>> hegy(np.random.default_rng(0).normal(size=80), 4).to_frame().index.tolist()
    ['harmonic 0', 'harmonic 1', 'harmonic 2', 'all seasonal', 'all']
    """

    joint_statistic: Array
    joint_pvalue: Array
    joint_critical_values: dict[str, Array]

    def _rows(self) -> list[Row]:
        labels = [f"harmonic {j}" for j in range(self.statistic.shape[-1])]
        joint = self.joint_statistic, self.joint_pvalue, self.joint_critical_values
        return [
            Row(labels, self.statistic, self.pvalue, self.critical_values),
            Row(["all seasonal", "all"], *joint),
        ]


def hegy(
    y: Data,
    sp: int,
    *,
    deterministic: str = "seasonal",
    trend: bool = False,
    harmonics: int | None = None,
    detrend: str = "ols",
    exog: ArrayLike | None = None,
    lags: Lags = "aic",
    max_lags: int | None = None,
    pvalue: str = "table",
    n_draws: int | None = None,
    random_state: Seed = None,
) -> HEGYResult:
    """Test for a unit root at each harmonic of a period.

    Parameters
    ----------
    y : array-like of shape (n_times,) or (n_times, n_series)
        Regularly spaced values. Rows that need a missing value (NaN) are left out.
    sp : int
        The period, from 2.
    deterministic : {"seasonal", "constant", "fourier", "none"}, default="seasonal"
        A mean per season, one mean, a constant with sinusoids, or nothing.
    trend : bool, default=False
        Add a linear trend, which always comes with a constant.
    harmonics : int, optional
        The number of sinusoid pairs for ``deterministic="fourier"``; 2 if not given.
    detrend : {"ols", "gls"}, default="ols"
        Put the terms in the regression, or remove them first by Rodrigues and Taylor's
        generalized least squares, which has more power near a unit root.
    exog : array-like of shape (n_times,) or (n_times, n_regressors), optional
        More deterministic terms, such as trading days or a break, matched to ``y`` by position.
        Adding any multiple of them to the series leaves the statistics as they are.
    lags : int, list of int or {"aic", "aicc", "bic", "maic", "significance"}, default="aic"
        The lags of the seasonal difference: their number, the lags themselves, or how to choose
        them. ``"significance"`` drops the weakest until all are significant at 10%. The
        modified AIC, ``"maic"``, takes more lags, and resists a negative moving average better.
    max_lags : int, optional
        The highest lag to consider. The default is ``12 (n / 100) ** 0.25``, less in short or
        gapped series.
    pvalue : {"table", "simulate", "bootstrap", "wild_bootstrap"}, default="table"
        The null distribution: the shipped tables, a Gaussian simulation of this exact design, or
        a resampling of the residuals. The wild bootstrap allows for a variance that changes with
        the season. A design outside the tables is simulated, and ``pvalue_method`` says so: any
        with GLS, ``exog`` or the modified AIC is.
    n_draws : int, optional
        The draws of a simulation (up to 20,000 by default) or of a bootstrap (1,000).
    random_state : int or numpy.random.Generator, optional
        The seed of the draws. Without one, a fixed seed is used.

    Returns
    -------
    HEGYResult
        A small p-value is evidence against a unit root at that harmonic.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import hegy
    >>> walk = np.random.default_rng(0).normal(size=200).cumsum()
    >>> (hegy(walk, 4).pvalue > 0.05).tolist()  # A unit root at harmonic 0 alone.
    [True, False, False]
    """
    sp = check_whole_period(sp, HEGYDesign.title)
    check_dense(sp, HEGYDesign.title)
    design = HEGYDesign.parse(sp, deterministic, trend, harmonics, lags, max_lags)
    sample, regressors = Sample.with_exog(y, exog)
    design = design.with_exog(regressors)
    if check_choice("detrend", detrend, ["ols", "gls"]) == "gls" and design.terms.size:
        design = GLSHEGYDesign(sp, design.terms, design.lags)
    found = infer(design, sample, max_lags, pvalue, n_draws, random_state)
    return HEGYResult(
        null_hypothesis="The series has a unit root at the harmonic.",
        alternative_hypothesis="It has no unit root there.",
        **found.common(),
        **found.columns(slice(-2)),
        **found.columns(slice(-2, None), prefix="joint_"),
    )
