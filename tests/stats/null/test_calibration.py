"""A quick slice of the calibration benchmark, and the other ways of making p-values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skseason import stats
from tests.support import autoregress, noise, rate_error, seasonal_lag, seasonal_walk


def assert_size(pvalues, draws, level=0.05):
    """The surfaces are about as accurate as 20,000 draws would be."""
    rates = np.mean(np.column_stack(pvalues) < level, axis=0)
    assert_allclose(rates, level, atol=rate_error(level, draws, 20_000))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sp", "length", "draws", "options"),
    [
        (2, 41, 8000, {"lags": 0}),
        (5, 63, 8000, {"lags": 2, "deterministic": "constant", "trend": True}),
        (7, 150, 8000, {"lags": "significance", "deterministic": "none"}),
        (12, 61, 8000, {"lags": "aic"}),
        (12, 149, 8000, {"lags": "bic", "trend": True}),
        (24, 130, 5000, {"lags": "aicc", "deterministic": "fourier", "harmonics": 3}),
        (52, 208, 3000, {"lags": 0}),
        (52, 211, 3000, {"lags": "aic"}),
        (169, 600, 1000, {"lags": 1}),
    ],
)
def test_tables_hold_their_size(sp, length, draws, options):
    Y = seasonal_walk(noise(length, draws), sp)
    hegy, dhf = stats.hegy(Y, sp, **options), stats.dhf(Y, sp, **options)
    assert hegy.pvalue_method == dhf.pvalue_method == "table"
    found = [
        hegy.pvalue[:, [0, 1, sp // 4, -1]],
        hegy.joint_pvalue,
        dhf.pvalue,
        dhf.normalized_bias_pvalue,
    ]
    for level in (0.01, 0.05, 0.5):
        assert_size(found, draws, level)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{"detrend": "gls"}, {"detrend": "gls", "trend": True, "lags": "maic"}]
)
def test_gls_holds_its_size_from_any_start(options):
    Y = seasonal_walk(noise(200, 4000), 4)[117:]
    result = stats.hegy(Y, 4, **options)
    assert result.pvalue_method == "simulate"
    assert_size([result.pvalue, result.joint_pvalue], 4000)


def test_gls_has_more_power():
    Y = autoregress(noise(144, 1000), seasonal_lag(0.5, 12))
    ols, gls = (stats.hegy(Y, 12, detrend=how, lags=0).pvalue[:, 1:6] for how in ("ols", "gls"))
    assert np.mean(gls < 0.05) > np.mean(ols < 0.05) + rate_error(0.4, 5000, 5000)


@pytest.mark.parametrize("test", [stats.hegy, stats.dhf])
def test_a_known_break_keeps_the_size(test):
    shift = np.arange(80) >= 30
    Y = seasonal_walk(noise(80, 4000), 4) + 20 * shift[:, None]
    assert_size([test(Y, 4, exog=shift, lags=1).pvalue], 4000)


@pytest.mark.slow
def test_other_tests_hold_their_size():
    shocks = noise(131, 6000)
    stable = stats.canova_hansen(shocks, 12)
    assert_size([stable.pvalue, stable.joint_pvalue, stats.kpss(shocks, lags=4).pvalue], 6000)
    walks = shocks.cumsum(axis=0)
    assert_size([stats.adf(walks).pvalue, stats.ocsb(seasonal_walk(walks, 12), 12).pvalue], 6000)


def test_tests_keep_their_size_across_gaps():
    Y = seasonal_walk(noise(180, 6000), 12)
    Y[np.random.default_rng(1).integers(0, 180, (3, 6000)), np.arange(6000)] = np.nan
    hegy = stats.hegy(Y, 12, lags=1)
    assert_size([hegy.pvalue, hegy.joint_pvalue, stats.dhf(Y, 12).pvalue], 6000)


def test_pvalues_are_monotone_and_never_cut_off():
    damped = np.linspace(0, 1.02, 300)
    Y = np.column_stack([autoregress(noise(400), [1, 0, 0, 0, -a]) for a in damped])
    result = stats.dhf(Y, 4, lags=0)
    pvalues = result.pvalue[np.argsort(result.statistic)]
    assert (np.diff(pvalues) > 0).all()
    assert 0 < pvalues[0] < 1e-20


@pytest.mark.parametrize("test", [stats.hegy, stats.dhf])
def test_critical_values_agree_with_pvalues(test):
    result = test(seasonal_walk(noise(100, 2000), 4), 4)
    for name, level in ("1%", 0.01), ("5%", 0.05), ("10%", 0.1):
        beyond = abs(result.statistic) > abs(result.critical_values[name])
        same_side = np.sign(result.statistic) == np.sign(result.critical_values[name])
        assert np.array_equal(beyond & same_side, result.pvalue < level)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "draws"), [("simulate", 20_000), ("bootstrap", 4000), ("wild_bootstrap", 4000)]
)
def test_other_methods_agree_with_the_tables(method, draws):
    y = seasonal_walk(noise(400), 4)
    result = stats.hegy(y, 4, pvalue=method, n_draws=draws, random_state=1)
    assert result.pvalue_method == method
    assert_allclose(result.pvalue, stats.hegy(y, 4).pvalue, atol=rate_error(0.5, draws, 20_000))
    again, other = (stats.hegy(y, 4, pvalue=method, n_draws=draws, random_state=s) for s in (1, 2))
    assert np.array_equal(again.pvalue, result.pvalue)
    assert not np.array_equal(other.pvalue, result.pvalue)


@pytest.mark.slow
def test_the_wild_bootstrap_holds_under_seasonal_variance():
    Y = seasonal_walk(noise(120, 600) * np.tile([10, 1, 1, 1], 30)[:, None], 4)
    plain = stats.hegy(Y, 4, lags=0).joint_pvalue[:, 1]
    wild = stats.hegy(Y, 4, lags=0, pvalue="wild_bootstrap", n_draws=200).joint_pvalue[:, 1]
    assert np.mean(plain < 0.05) > 0.05 + rate_error(0.05, 600)
    assert_size([wild], 600)


def test_a_design_outside_the_tables_is_simulated_and_says_so():
    result = stats.hegy(seasonal_walk(noise(70, 4000), 4), 4, lags=[4])
    assert result.pvalue_method == "simulate"
    assert "simulate" in result.summary()
    assert_size([result.pvalue, result.joint_pvalue], 4000)


@pytest.mark.parametrize("length", [37, 40, 43])
def test_the_route_does_not_depend_on_the_lags_chosen(length):
    result = stats.dhf(seasonal_walk(noise(length, 8000), 12), 12)
    assert result.pvalue_method in ("table", "simulate")
    assert_size([result.pvalue], 8000)
