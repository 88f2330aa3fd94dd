"""McElroy's diagnostic: seasonality as roots of the autoregressive polynomial."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from skseason._arrays import chunks, count, extent, groups, lagged_difference
from skseason._limits import check_dense
from skseason._parameters import (
    check_flag,
    check_fraction,
    check_switch,
    check_whole,
    is_number,
    is_sequence,
    is_whole,
    refuse,
)
from skseason._typing import Array
from skseason.stats._deterministic import Terms
from skseason.stats._lags import LagRule
from skseason.stats._result import Result, Row
from skseason.stats._sample import Sample
from skseason.stats._sieve import Polynomials, fit_arma, fit_autoregression, fit_moving_average
from skseason.stats.adf import ADFDesign, adf
from skseason.stats.kpss import kpss

_TITLE = "root diagnostic"
# The persistences at which the test is inverted: finest near 1, where long periods live. A
# growing pattern has its root beyond 1, which counts as 1.
_GRID = np.r_[1:90:1, 90:99.9:0.1, 99.9:100:0.01, 100:105:0.1].round(2) / 100
# Gauss-Legendre nodes for the mean over (0, pi/2) in the p-value.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_COS2 = np.cos((_NODES + 1) * np.pi / 4) ** 2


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
    seasonal : bool
        Whether any does. With ``anti=True`` this means anti-seasonal.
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
    y: Any,
    sp: float | None = None,
    *,
    frequencies: Any = None,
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
    model = _Model.parse(order, max_order, anti, period)
    sample = Sample.of(y)
    values, differenced = _prepare(sample, check_whole("trim", trim), difference, model)
    nobs, grid = count(values), np.unique(np.r_[_GRID, rho])

    batch = len(values)
    statistic, pvalue = np.full((2, batch, len(angles)), np.nan)
    sets = np.fromiter((((),) * len(angles) for _ in values), dtype=object)
    orders, slopes = np.zeros(batch, dtype=int), np.zeros((batch, max(model.most(nobs.max()), 1)))
    # Series of one length share the highest order, which keeps a result apart from its batch.
    for length, group in groups(nobs.tolist()):
        for block in chunks(len(group) * (length >= model.shortest), 1e6 / slopes.shape[1] ** 2):
            members = group[block]
            fit = model.fit(values[members], length)
            sample.check_computed(members, fit.slopes, fit.dof, _TITLE)
            orders[members], slopes[members, : fit.slopes.shape[1]] = fit.order, fit.slopes
            distance, p = root_pvalues(fit, angles, np.array([rho]))
            other = np.abs(_evaluate(fit.other, np.exp(1j * angles) / rho)) ** 2
            statistic[members], pvalue[members] = length * distance[..., 0] / other, p[..., 0]
            for series, found in zip(members, _sets(fit, angles, grid, alpha), strict=True):
                sets[series] = found
    persistent = np.array([[bool(one) and one[-1][1] >= rho for one in row] for row in sets])
    kind = "Anti-seasonality" if anti else "Seasonality"
    return RootDiagnosticResult(
        test=_TITLE,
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
        seasonal=sample.shaped(persistent.sum(axis=1) > 0),
        lags=sample.shaped(orders),
        coefficients=sample.shaped(np.insert(-slopes[:, : orders.max()], 0, 1.0, axis=1)),
        differenced=sample.shaped(differenced),
    )


def root_pvalues(fit: Polynomials, angles: Array, persistences: Array) -> tuple[Array, Array]:
    """Return ``|phi(z)|^2`` and its p-value, as (series, frequency, persistence)."""
    distance, major, minor, scale = _ellipse(fit, angles, persistences)
    return distance * scale, _tail(distance, major, minor)


def _ellipse(fit: Polynomials, angles: Array, persistences: Array) -> tuple[Array, ...]:
    """Return ``|phi(z)|^2`` and the eigenvalues of the covariance of phi(z)'s two parts.

    All three are divided by the fourth result, so that high powers of ``z`` cannot overflow.
    """
    lags = np.arange(1, fit.slopes.shape[1] + 1)
    order = fit.order[:, None, None]
    shrunk = persistences ** np.maximum(order - lags[:, None], 0)
    powers = np.exp(1j * np.outer(lags, angles))[:, :, None] * shrunk[:, :, None]
    powers = powers.reshape(len(order), len(lags), -1)
    shape = len(order), len(angles), len(persistences)
    value = persistences**order - (fit.slopes[:, None] @ powers).reshape(shape)
    real, imaginary = (fit.root @ np.ascontiguousarray(x) for x in (powers.real, powers.imag))
    total = (real**2 + imaginary**2).sum(axis=1)
    gap = np.hypot((real**2 - imaginary**2).sum(axis=1), 2 * (real * imaginary).sum(axis=1))
    major, minor = (total + gap) / 2, np.maximum(total - gap, 0) / 2
    scale = np.exp(np.minimum(-2 * order * np.log(persistences), 600))
    return np.abs(value) ** 2, major.reshape(shape), minor.reshape(shape), scale


def _tail(distance: Array, major: Array, minor: Array) -> Array:
    """Return the chance that ``major Z1^2 + minor Z2^2`` exceeds ``distance``."""
    variance = major[..., None] * _COS2 + minor[..., None] * (1 - _COS2)
    ratio = distance[..., None] / np.maximum(2 * variance, 1e-4 * distance[..., None] + 1e-300)
    return np.asarray(np.exp(-ratio) @ _WEIGHTS / 2)


def _sets(fit: Polynomials, angles: Array, grid: Array, alpha: float) -> list[Any]:
    """Invert the test: for each series and frequency, the runs of ``grid`` not rejected."""
    kept = np.zeros((len(fit.order), len(angles), len(grid) + 2), dtype=np.int8)
    size = fit.slopes.shape[1] * len(grid)
    for some in chunks(len(fit.order), 1e6 / (size * len(angles))):
        part = Polynomials(*(field[some] for field in fit))
        for few in chunks(len(angles), 1e6 / size):
            distance, major, minor, _ = _ellipse(part, angles[few], grid)
            # The p-value is at most exp(-distance / (2 major)), which settles most of the grid.
            near = distance < -2 * math.log(alpha) * major
            near[near] = _tail(distance[near], major[near], minor[near]) > alpha
            kept[some, few, 1:-1] = near
    sets: list[list[tuple[Any, ...]]] = [[()] * len(angles) for _ in kept]
    edges = np.diff(kept, axis=2)
    for (series, angle, start), stop in zip(
        np.argwhere(edges > 0), np.nonzero(edges < 0)[2], strict=True
    ):
        sets[series][angle] += ((min(float(grid[start]), 1.0), min(float(grid[stop - 1]), 1.0)),)
    return [tuple(row) for row in sets]


def _evaluate(slopes: Array, z: Array) -> Array:
    return np.asarray(1 - slopes @ z ** np.arange(1, slopes.shape[1] + 1)[:, None])


@dataclass(frozen=True)
class _Model:
    """The model whose polynomial is examined."""

    rule: LagRule
    arma: tuple[int, int] | None
    anti: bool
    period: float
    automatic: bool

    @classmethod
    def parse(cls, order: Any, max_order: Any, anti: bool, period: float) -> "_Model":
        if is_sequence(order) and len(order) == 2 and all(is_whole(k) and k >= 0 for k in order):
            p, q = map(int, order)
            return cls(LagRule.up_to(p + q), (p, q), anti, period, False)
        chosen = isinstance(order, str) and order in ("bic", "aic", "aicc")
        if not chosen and not (is_whole(order) and order >= 0):
            refuse("order", "a whole number, a pair (p, q), 'bic', 'aic' or 'aicc'", order)
        rule = LagRule.parse(order, max_order, "order")
        automatic = chosen and max_order is None
        check_dense(period if automatic else rule.order, _TITLE, "sp" if automatic else "order")
        return cls(rule, None, anti, period, automatic)

    @property
    def shortest(self) -> int:
        return max(3 * self.rule.order + 3, 8)

    def most(self, length: int) -> int:
        if not self.automatic:
            return self.rule.order
        return min(
            max(math.ceil(self.period) + min(math.ceil(self.period), 24) + 2, 8), length // 3 - 1
        )

    def fit(self, y: Array, length: int) -> Polynomials:
        terms = Terms("constant")
        y = ADFDesign(terms=terms).standardize(y)
        if self.arma:
            return fit_arma(y, *self.arma, self.anti)
        rule = LagRule.up_to(self.most(length), self.rule.method)
        if self.anti and rule.order:
            long_order = max(min(length // 4, 3 * rule.order + 12), rule.order)
            return fit_moving_average(y, rule, terms, long_order)
        fit = fit_autoregression(y, rule, terms)
        # McElroy's statistic takes the maximum-likelihood variance.
        shrink = np.sqrt(np.maximum(fit.dof, 1) / np.maximum(fit.dof + fit.order + 1, 1))
        return fit._replace(root=fit.root * shrink[:, None, None])


def _frequencies(sp: Any, frequencies: Any) -> Array:
    if sp is not None and (not is_number(sp) or sp < 2):
        refuse("sp", "a number of at least 2", sp)
    if frequencies is None:
        if sp is None:
            refuse("sp", "given unless frequencies are", sp)
        check_dense(sp, _TITLE)
        return np.asarray(2 * np.pi * np.arange(1, int(sp / 2) + 1) / sp)
    listed = list(frequencies) if is_sequence(frequencies) else [frequencies]
    if not listed or not all(is_number(w) and 0 <= w <= np.pi + 1e-9 for w in listed):
        refuse("frequencies", "in radians, from 0 to pi", frequencies)
    return np.array(listed, dtype=float)


def _prepare(sample: Sample, trim: int, difference: Any, model: _Model) -> tuple[Array, Array]:
    """Trim each series, and difference those that trend."""
    switch = check_switch("difference", difference)
    values, time = sample.values, np.arange(sample.values.shape[1])
    sample.long_enough(np.arange(len(values)), model.shortest + 2 * trim + 1, _TITLE)
    values = np.where((time >= trim) & (time < extent(values)[1][:, None] - trim), values, np.nan)
    trends = np.full(len(values), bool(switch))
    if switch is None:
        trends = kpss(Sample.batch(values)).pvalue < 0.01
        if trends.any():
            trends[trends] = ~(adf(Sample.batch(values[trends]), lags="bic").pvalue < 0.05)
    return np.where(trends[:, None], lagged_difference(values, 1), values), trends
