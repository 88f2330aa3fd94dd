"""The batched kernels against slow, obvious least squares."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import t as student

from skseason import stats
from tests.support import autoregress, noise, seasonal_walk, wave

TERMS = [("none", False), *product(["constant", "seasonal", "fourier"], [False, True])]
QUICK = {"n_draws": 100}


def lag(x, k):
    return np.r_[np.full(k, np.nan), x[: len(x) - k]]


def terms(n, sp, kind, trend, pairs=1):
    t = np.arange(n)
    waves = [f(2 * np.pi * j * t / sp) for j in range(1, pairs + 1) for f in (np.cos, np.sin)]
    columns = {
        "none": [],
        "constant": [np.ones(n)],
        "seasonal": [1.0 * (t % sp == s) for s in range(sp)],
        "fourier": [np.ones(n), *(w for w in waves if abs(w).max() > 1e-6)],
    }
    return columns[kind] + [t / n] * trend


def ols(response, columns, start=0):
    """Return coefficients, t statistics, the residual sum of squares, rows and freedom."""
    X = np.column_stack([*columns, response])[start:]
    X = X[~np.isnan(X).any(axis=1)]
    X, y = X[:, :-1], X[:, -1]
    inverse = np.linalg.pinv(X)
    beta, dof = inverse @ y, len(y) - X.shape[1]
    rss = ((y - X @ beta) ** 2).sum()
    return beta, beta / np.sqrt(rss / dof * (inverse**2).sum(axis=1)), rss, len(y), dof


def hegy_columns(y, sp):
    past, i = np.array([lag(y, k) for k in range(1, sp + 1)]), np.arange(1, sp + 1)
    return [
        [np.cos(w * i) @ past, *([-np.sin(w * i) @ past] if 0 < 2 * j < sp else [])]
        for j, w in enumerate(2 * np.pi * np.arange(sp // 2 + 1) / sp)
    ]


def slow_hegy(y, sp, fixed, lags):
    u, blocks = y - lag(y, sp), hegy_columns(y, sp)
    rest = [*fixed, *(lag(u, k) for k in lags)]
    u = u + 0 * sum([*sum(blocks, []), *rest])  # noqa: RUF017
    _, t, rss, nobs, dof = ols(u, [c for block in blocks for c in block] + rest)

    def f(dropped):
        kept = [c for j, block in enumerate(blocks) if j not in dropped for c in block] + rest
        restricted = ols(u, kept)[2] if kept else np.nansum(u**2)
        return (restricted - rss) / sum(len(blocks[j]) for j in dropped) / (rss / dof)

    own = [t[0]] + [f([j]) if len(blocks[j]) == 2 else t[sp - 1] for j in range(1, len(blocks))]
    return own, [f(range(1, len(blocks))), f(range(len(blocks)))], nobs


def series(sp, gaps, seed=0):
    y = seasonal_walk(autoregress(noise(14 * sp + 61, seed=seed), [1, -0.4, 0, 0.3]), sp)
    y[[sp + 9, 7 * sp + 20, 7 * sp + 21][: 3 * gaps]] = np.nan
    return y + 3


@pytest.mark.parametrize("sp", [2, 3, 4, 7, 12])
@pytest.mark.parametrize(("kind", "trend"), TERMS)
@pytest.mark.parametrize(("lags", "gaps"), [([], False), ([1, 2], True), ([1, 4], False)])
def test_hegy(sp, kind, trend, lags, gaps):
    y, pairs = series(sp, gaps), {"harmonics": 1} if kind == "fourier" else {}
    result = stats.hegy(y, sp, deterministic=kind, trend=trend, lags=lags, **pairs, **QUICK)
    own, joint, nobs = slow_hegy(y, sp, terms(len(y), sp, kind, trend), lags)
    assert_allclose([*result.statistic, *result.joint_statistic], own + joint, atol=1e-7)
    assert result.nobs == nobs


def regressors(n):
    """A level shift, and something like trading days."""
    return np.column_stack([np.arange(n) > n // 2, noise(n, seed=9)])


@pytest.mark.parametrize(("kind", "trend"), [("none", False), ("seasonal", True)])
@pytest.mark.parametrize("gaps", [False, True])
def test_hegy_and_dhf_with_regressors(kind, trend, gaps):
    y = series(4, gaps)
    X = regressors(len(y))
    fixed = [*terms(len(y), 4, kind, trend), *X.T]
    options = {"deterministic": kind, "trend": trend, "exog": X, "lags": 2, **QUICK}
    r = y - np.column_stack(fixed) @ ols(y, fixed)[0]
    own, joint, _ = slow_hegy(r, 4, fixed, [1, 2])
    result = stats.hegy(y + X @ [50, -7], 4, **options)
    assert_allclose([*result.statistic, *result.joint_statistic], own + joint, atol=1e-7)
    tau = stats.dhf(y + X @ [50, -7], 4, **options).statistic
    assert tau == pytest.approx(two_steps(y, 4, fixed, 2)[0])


@pytest.mark.parametrize("test", [stats.hegy, stats.dhf])
@pytest.mark.parametrize("lags", [0, 2])
def test_regressors_can_stand_for_the_terms(test, lags):
    y = series(4, gaps=True)
    X = np.column_stack(terms(len(y), 4, "seasonal", True))  # One too many, beside a constant.
    given = test(y, 4, deterministic="constant", exog=X, lags=lags, **QUICK)
    assert_allclose(given.statistic, test(y, 4, trend=True, lags=lags).statistic)


def gls_detrended(y, sp, fixed, trend):
    """Rodrigues and Taylor's detrending, as GLS with the covariance written out."""
    n, polynomial = len(y), [1.0]
    for j in range(sp // 2 + 1):
        if 0 < 2 * j < sp:
            rho = 1 - 3.75 / n
            factor = [1, -2 * rho * np.cos(2 * np.pi * j / sp), rho**2]
        else:
            factor = [1, 1 - 7 / n] if j else [1, -(1 - (13.5 if trend else 7) / n)]
        polynomial = np.convolve(polynomial, factor)
    root, seen, X = autoregress(np.eye(n), polynomial), ~np.isnan(y), np.column_stack(fixed)
    weighted = np.linalg.solve((root @ root.T)[np.ix_(seen, seen)], X[seen]).T
    return y - X @ np.linalg.solve(weighted @ X[seen], weighted @ y[seen])


@pytest.mark.parametrize("sp", [2, 7, 12])
@pytest.mark.parametrize(("kind", "trend"), TERMS[1:])
@pytest.mark.parametrize("gaps", [False, True])
def test_hegy_with_gls_detrending(sp, kind, trend, gaps):
    y, pairs = series(sp, gaps), {"harmonics": 1} if kind == "fourier" else {}
    options = {"deterministic": kind, "trend": trend, "lags": 2, **pairs, **QUICK}
    result = stats.hegy(y, sp, detrend="gls", **options)
    detrended = gls_detrended(y, sp, terms(len(y), sp, kind, trend), trend)
    own, joint, _ = slow_hegy(detrended, sp, [], [1, 2])
    assert_allclose([*result.statistic, *result.joint_statistic], own + joint, atol=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_modified_aic(seed):
    shocks = np.convolve(noise(121, seed=seed), [1, -0.6], "valid")
    y, most = seasonal_walk(shocks, 4) + noise(120, seed=seed + 50), 9
    u, fixed = y - lag(y, 4), terms(120, 4, "seasonal", False)
    tested = [c for block in hegy_columns(y, 4) for c in block]
    squares = np.array([ols(c, fixed, start=4 + most)[2] for c in tested])
    scores = []
    for order in range(most + 1):
        lags = [lag(u, k + 1) for k in range(order)]
        beta, _, rss, n, _ = ols(u, tested + lags + fixed, start=4 + most)
        scores.append(np.log(rss / n) + 2 * (beta[:4] ** 2 @ squares / (rss / n) + order) / n)
    for detrend in ("ols", "gls"):
        result = stats.hegy(y, 4, lags="maic", max_lags=most, detrend=detrend, **QUICK)
        assert result.lags == np.argmin(scores)


def test_hegy_gives_its_regression():
    y = np.r_[np.full(4, np.nan), series(4, gaps=True)]
    u, result = y - lag(y, 4), stats.hegy(y, 4, trend=True, lags=2)
    columns = [c for block in hegy_columns(y, 4) for c in block] + [lag(u, 1), lag(u, 2)]
    columns += [*terms(len(y), 4, "seasonal", False), np.arange(1.0, len(y) + 1)]
    beta, t, *_ = ols(u, columns)
    assert result.regressors[:5] == (
        "harmonic 0",
        "harmonic 1 cos",
        "harmonic 1 sin",
        "harmonic 2",
        "lag 1",
    )
    assert_allclose(result.regression_table(), np.column_stack([beta, beta / t, t]))
    assert_allclose(result.residuals, u - beta @ columns, atol=1e-9)


def test_hegy_stays_accurate_where_the_gram_matrix_is_ill_conditioned():
    y = wave(200, 12, 1e5) + 1e3 * np.arange(200) + noise(200)
    result = stats.hegy(y, 12, deterministic="constant", lags=[2], **QUICK)
    assert_allclose(result.statistic, slow_hegy(y, 12, [np.ones(200)], [2])[0], rtol=1e-5)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("method", ["aic", "aicc", "bic", "significance"])
def test_choice_of_lags(method, seed):
    y, most = series(4, gaps=seed % 2, seed=seed), 6
    u, fixed = y - lag(y, 4), terms(len(y), 4, "seasonal", False)
    base = [c for block in hegy_columns(y, 4) for c in block] + fixed
    common = u + 0 * sum(lag(y, k) for k in range(4 + most + 1))
    if method == "significance":
        expected = list(range(1, most + 1))
        while expected:
            _, t, _, _, dof = ols(common, [lag(u, k) for k in expected] + base)
            if min(abs(t[: len(expected)])) > student.ppf(0.95, dof):
                break
            expected.pop(np.argmin(abs(t[: len(expected)])))
        expected = tuple(expected)
    else:
        scores = []
        for order in range(most + 1):
            _, _, rss, n, dof = ols(common, base + [lag(u, k + 1) for k in range(order)])
            k = n - dof
            penalty = {"aic": 2 * k, "bic": k * np.log(n), "aicc": 2 * k * n / (n - k - 1)}
            scores.append(n * np.log(rss) + penalty[method])
        expected = np.argmin(scores)
    result = stats.hegy(y, 4, lags=method, max_lags=most)
    assert result.lags == expected
    assert_allclose(result.statistic, stats.hegy(y, 4, lags=result.lags, **QUICK).statistic)


def two_steps(y, sp, fixed, lags):
    r = y - np.column_stack(fixed) @ ols(y, fixed)[0] if fixed else y
    u = r - lag(r, sp)
    past = [lag(u, k) for k in range(1, lags + 1)]
    phi = ols(u, past)[0] if lags else []
    filtered = lag(r, sp) - sum(c * lag(r, sp + k) for k, c in enumerate(phi, 1))
    beta, t, *_ = ols(u - sum(c * x for c, x in zip(phi, past, strict=True)), [filtered, *past])
    return t[0], beta[0], phi


@pytest.mark.parametrize(("kind", "trend"), TERMS)
@pytest.mark.parametrize(("lags", "gaps"), list(product([0, 3], [False, True])))
def test_dhf(kind, trend, lags, gaps):
    y, pairs = series(7, gaps), {"harmonics": 1} if kind == "fourier" else {}
    fixed = terms(len(y), 7, kind, trend)
    result = stats.dhf(y, 7, deterministic=kind, trend=trend, lags=lags, **pairs, **QUICK)
    tau, coefficient, phi = two_steps(y, 7, fixed, lags)
    if not lags:
        (coefficient, *_), (tau, *_), *_ = ols(y - lag(y, 7), [lag(y, 7), *fixed])
    assert result.statistic == pytest.approx(tau)
    assert result.normalized_bias == pytest.approx(np.isfinite(y).sum() * coefficient)
    assert_allclose(result.ar_coefficients, phi)


@pytest.mark.parametrize("lags", [0, 2])
def test_long_period_with_a_trend_break(lags):
    y = series(52, gaps=True)
    t = np.arange(len(y))
    exog = np.column_stack([np.maximum(t - 300, 0), t % 52 == 3])
    result = stats.long_period(y, 52, harmonics=1, trend=True, exog=exog, lags=lags)
    tau, *_ = two_steps(y, 52, [*terms(len(y), 52, "fourier", True), *exog.T], lags)
    assert result.statistic == pytest.approx(tau)
    # The constant, the pair and the periodic dummy count. The trend and its break do not.
    assert result.adjusted_statistic == pytest.approx(tau + (1 + 4 * 2**0.5) / (2 * 52**0.5))


def test_ocsb_with_lags():
    y = series(12, gaps=True).copy()
    first, seasonal = y - lag(y, 1), y - lag(y, 12)
    both = seasonal - lag(seasonal, 1)
    t = ols(both, [lag(first, 12), lag(seasonal, 1), lag(both, 1), lag(both, 2)])[1]
    assert stats.ocsb(y, 12, lags=2).statistic == pytest.approx(t[0])


@pytest.mark.parametrize("center", ["common", "seasonal"])
def test_sign_with_ties_and_gaps(center):
    y = np.random.default_rng(0).poisson(2, 101).astype(float)
    y[[7, 50]], products = np.nan, []
    for t in range(4, len(y)):
        if abs(y[t] - y[t - 4]) > 0:
            past = y[: t - 3] if center == "common" else y[t % 4 : t - 3 : 4]
            past = np.sort(past[~np.isnan(past)])
            above = y[t - 4] >= past[(len(past) - 1) // 2]
            products.append(np.sign(y[t] - y[t - 4]) * (1 if above else -1))
    result = stats.sign(y, 4, center=center)
    assert (result.statistic, result.nobs) == (sum(products), len(products))


def test_root_diagnostic_against_simulated_coefficients():
    y = autoregress(noise(240), np.convolve([1, -0.5], [1, -1.5, 0.75]))
    result = stats.root_diagnostic(y, frequencies=[np.pi / 6, np.pi], rho=0.9, order=3)
    columns = [lag(y, 1), lag(y, 2), lag(y, 3), np.ones(240)]
    phi, _, rss, nobs, _ = ols(y, columns)
    X = np.column_stack(columns)[3:]
    covariance = rss / nobs * np.linalg.inv(X.T @ X)[:3, :3]
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(3), covariance, 200_000)
    powers = (np.exp(1j * result.frequencies) / 0.9) ** np.arange(1, 4)[:, None]
    distance = abs(1 - phi[:3] @ powers) ** 2
    assert_allclose(result.statistic, 240 * distance)
    assert_allclose(result.pvalue, (abs(draws @ powers) ** 2 > distance).mean(axis=0), atol=0.005)
