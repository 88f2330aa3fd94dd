"""McElroy's diagnostic: seasonality as roots of the autoregressive polynomial."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skseason._arrays import chunks, count, count_gaps, extent, groups, lagged_difference
from skseason._limits import check_dense
from skseason._parameters import (
    check_flag,
    check_fraction,
    check_switch,
    check_whole,
    is_number,
    is_sequence,
    refuse,
)
from skseason._typing import Array
from skseason.stats._result import Result, Row
from skseason.stats._root_model import TITLE, RootModel
from skseason.stats.adf import adf
from skseason.stats.kpss import kpss
from skseason.stats.persistence import persistence_sets, root_pvalues
from skseason.stats.sample import Data, Sample


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RootDiagnosticResult(Result):
    """The result of :func:`root_diagnostic`.

    Attributes
    ----------
    statistic, pvalue : ndarray
        By frequency, for the persistence ``rho``.
    frequencies : ndarray
        In radians per step.
    rho : float
        The persistence that counts as seasonal.
    rho_sets : tuple
        For each frequency, the persistences not rejected, as intervals ``(low, high)``.
    persistent : ndarray of bool
        For each frequency, whether its set reaches ``rho``.
    persistent_pvalue, unit_root_pvalue : ndarray
        For each frequency, the p-values of a persistence of ``rho`` *or more*, and of 0.995 or
        more. ``pvalue`` is small for a persistence above ``rho`` too.
    seasonal : bool
        Whether any frequency is persistent. With ``anti=True`` this means anti-seasonal.
    lags : int
        The order of the polynomial.
    coefficients : ndarray
        The polynomial, from its constant of 1.
    differenced : bool
        Whether the model was fitted to first differences.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import root_diagnostic
    >>> result = root_diagnostic(np.random.default_rng(0).normal(size=200), 4)
    >>> result.lags, result.rho_sets
    (0, ((), ()))
    """

    frequencies: Array
    rho: float
    rho_sets: Any
    persistent: Array
    seasonal: Any
    lags: Any
    coefficients: Array
    differenced: Any
    persistent_pvalue: Array | None = None
    unit_root_pvalue: Array | None = None

    def _facts(self) -> dict[str, Any]:
        return {**super()._facts(), "order": self.lags, "differenced": self.differenced}

    def _rows(self) -> list[Row]:
        labels = [f"period {2 * np.pi / w:.5g}" if w else "frequency 0" for w in self.frequencies]
        return [Row(labels, self.statistic, self.pvalue, {})]

    def _table(self) -> dict[str, Any]:
        sets = self.rho_sets if self.names else [self.rho_sets]
        words = [" ".join(f"[{a:g}, {b:g}]" for a, b in one) for series in sets for one in series]
        return {**super()._table(), "persistent": self.persistent.ravel(), "rho_set": words}


def root_diagnostic(
    y: Data,
    sp: float | None = None,
    *,
    frequencies: ArrayLike | None = None,
    rho: float = 0.97,
    order: int | tuple[int, int] | str = "bic",
    max_order: int | None = None,
    difference: bool | str = "auto",
    trim: int = 0,
    anti: bool = False,
    alpha: float = 0.05,
) -> RootDiagnosticResult:
    """Measure how persistent the seasonality is, at any frequency.

    The null is that seasonality is *present*: the autoregressive polynomial vanishes at
    ``exp(i w) / rho``. The statistic is ``n |phi(z) / theta(z)|^2`` there.

    Parameters
    ----------
    y : array-like of shape (n_times,) or (n_times, n_series)
        Regularly spaced values. Rows that need a missing value (NaN) are left out.
    sp : float, optional
        A period, whole or not. All of its harmonics are examined.
    frequencies : array-like, optional
        Frequencies to examine instead, in radians per step, from 0 to pi.
    rho : float, default=0.97
        The persistence per step to test, above 0 and at most 1.
    order : int, (int, int) or {"bic", "aic", "aicc"}, default="bic"
        The order of the autoregression or how to choose it, or ``(p, q)`` for an ARMA model by
        maximum likelihood, which needs the ``statsmodels`` extra.
    max_order : int, optional
        The highest order to consider. The default covers two periods if the length allows.
    difference : bool or "auto", default="auto"
        Fit first differences. ``"auto"`` does where KPSS at 1% and ADF at 5% agree on a trend.
    trim : int, default=0
        Values to drop at each end. Use three years for seasonally adjusted data.
    anti : bool, default=False
        Examine the moving-average polynomial instead. Its roots are the mark of
        over-adjustment or over-differencing.
    alpha : float, default=0.05
        The level at which the sets of persistences are formed.

    Returns
    -------
    RootDiagnosticResult
        ``seasonal`` says whether a set reaches ``rho`` at any frequency.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason.stats import root_diagnostic
    >>> noise = np.random.default_rng(0).normal(size=(21, 12))
    >>> root_diagnostic(noise.cumsum(axis=0).ravel(), 12).seasonal
    True
    >>> root_diagnostic(noise.ravel(), 12).seasonal
    False
    >>> root_diagnostic(np.diff(noise, axis=0).ravel(), 12, anti=True).seasonal
    True
    """
    angles = _frequencies(sp, frequencies)
    if not is_number(rho) or not 0 < rho <= 1:
        refuse("rho", "above 0 and at most 1", rho)
    alpha, anti = check_fraction("alpha", alpha), check_flag("anti", anti)
    period = sp or 2 * np.pi / angles[angles > 0].min(initial=np.pi)
    model = RootModel.parse(order, max_order, anti, period)
    sample = Sample.of(y)
    values, differenced = _prepare(sample, check_whole("trim", trim), difference, model)
    nobs = count(values)

    batch = len(values)
    statistic, pvalue = np.full((2, batch, len(angles)), np.nan)
    largest = np.full((batch, len(angles), 2), np.nan)
    sets = np.fromiter((((),) * len(angles) for _ in values), dtype=object)
    orders = np.zeros(batch, dtype=int)
    slopes = np.zeros((batch, model.highest_order(nobs.max(), 0) or 1))
    # Only like series share the highest order, which keeps a result apart from its batch.
    for (length, gaps), group in groups(
        zip(nobs.tolist(), count_gaps(values).tolist(), strict=True)
    ):
        if length < model.shortest:
            continue
        for block in chunks(len(group), 1e6 / slopes.shape[1] ** 2):
            members = group[block]
            fit = model.fit(values[members], length, gaps)
            sample.check_computed(members, fit.slopes, fit.dof, TITLE)
            orders[members], slopes[members, : fit.slopes.shape[1]] = fit.order, fit.slopes
            distance, p = root_pvalues(fit, angles, np.array([rho]))
            powers = (np.exp(1j * angles) / rho) ** np.arange(1, fit.other.shape[1] + 1)[:, None]
            other = np.abs(1 - fit.other @ powers) ** 2
            statistic[members], pvalue[members] = length * distance[..., 0] / other, p[..., 0]
            found, largest[members] = persistence_sets(fit, angles, rho, alpha)
            for series, own in zip(members, found, strict=True):
                sets[series] = own
    persistent = np.array([[bool(one) and one[-1][1] >= rho for one in row] for row in sets])
    kind = "Anti-seasonality" if anti else "Seasonality"
    return RootDiagnosticResult(
        test=TITLE,
        statistic=sample.shaped(statistic),
        pvalue=sample.shaped(pvalue),
        nobs=sample.shaped(nobs),
        null_hypothesis=f"{kind} of persistence {rho:g} is present at the frequency.",
        alternative_hypothesis="It is absent, or has another persistence.",
        critical_values={},
        pvalue_method="asymptotic",
        names=sample.names,
        frequencies=angles,
        rho=float(rho),
        rho_sets=sample.shaped(sets),
        persistent=sample.shaped(persistent),
        persistent_pvalue=sample.shaped(largest[..., 0]),
        unit_root_pvalue=sample.shaped(largest[..., 1]),
        seasonal=sample.shaped(np.asarray(persistent.any(axis=1))),
        lags=sample.shaped(orders),
        coefficients=sample.shaped(np.insert(-slopes[:, : orders.max()], 0, 1.0, axis=1)),
        differenced=sample.shaped(differenced),
    )


def _frequencies(sp: Any, frequencies: Any) -> Array:
    if sp is not None and (not is_number(sp) or sp < 2):
        refuse("sp", "a number of at least 2", sp)
    if frequencies is None:
        if sp is None:
            refuse("sp", "given unless frequencies are", sp)
        check_dense(sp, TITLE)
        return np.asarray(2 * np.pi * np.arange(1, int(sp / 2) + 1) / sp)
    listed = list(frequencies) if is_sequence(frequencies) else [frequencies]
    if not listed or not all(is_number(w) and 0 <= w <= np.pi + 1e-9 for w in listed):
        refuse("frequencies", "in radians, from 0 to pi", frequencies)
    return np.array(listed, dtype=float)


def _prepare(
    sample: Sample, trim: int, difference: bool | str, model: RootModel
) -> tuple[Array, Array]:
    """Trim each series, and difference those that trend."""
    switch = check_switch("difference", difference)
    values, time = sample.values, np.arange(sample.values.shape[1])
    sample.long_enough(np.arange(len(values)), model.shortest + 2 * trim + 1, TITLE)
    values = np.where((time >= trim) & (time < extent(values)[1][:, None] - trim), values, np.nan)
    trends = np.full(len(values), bool(switch))
    if switch is None:
        trends = kpss(Sample.batch(values)).pvalue < 0.01
        if trends.any():
            trends[trends] = ~(adf(Sample.batch(values[trends]), lags="bic").pvalue < 0.05)
    return np.where(trends[:, None], lagged_difference(values, 1), values), trends
