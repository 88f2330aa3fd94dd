"""Statistics against other programs. uroot.json is from R's uroot 2.1.2 and forecast 8.20."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.adfvalues import mackinnonp
from statsmodels.tsa.seasonal import STL
from statsmodels.tsa.stattools import adfuller, kpss

from skseason import stats
from tests.support import autoregress, noise, wave

REFERENCE = json.loads(Path(__file__).with_name("uroot.json").read_text())
SERIES = [noise(150).cumsum(), autoregress(noise(83, seed=1), [1, -0.5, 0.3]), noise(400, seed=2)]


@pytest.mark.parametrize("name", REFERENCE)
def test_hegy_equals_r(name):
    case = REFERENCE[name]
    for call in case["hegy"]:
        options = {key: call[key] for key in ("deterministic", "trend", "lags", "max_lags")}
        result = stats.hegy(case["y"], case["sp"], **options)
        assert result.lags == call["chosen_lags"]
        assert_allclose(result.statistic, call["statistic"], rtol=0, atol=1e-6)
        assert_allclose(result.joint_statistic, call["joint_statistic"], rtol=0, atol=1e-6)


@pytest.mark.parametrize("name", REFERENCE)
def test_canova_hansen_and_ocsb_equal_r(name):
    case = REFERENCE[name]
    result = stats.canova_hansen(case["y"], case["sp"], n_draws=100)
    assert result.lags == case["canova_hansen"]["bandwidth"]
    found = [*result.statistic, result.joint_statistic]
    assert_allclose(found, case["canova_hansen"]["statistic"], rtol=0, atol=1e-6)
    assert stats.ocsb(case["y"], case["sp"], lags=0).statistic == pytest.approx(case["ocsb_lags0"])


@pytest.mark.parametrize("y", SERIES)
@pytest.mark.parametrize("regression", ["n", "c", "ct"])
@pytest.mark.parametrize("lags", [0, 3, "aic", "bic"])
def test_adf_equals_statsmodels(y, regression, lags):
    terms = {
        "deterministic": "none" if regression == "n" else "constant",
        "trend": "t" in regression,
    }
    result = stats.adf(y, lags=lags, max_lags=8, **terms)
    chosen = isinstance(lags, str)
    with warnings.catch_warnings(action="ignore"):
        tau, _, used, nobs, *_ = adfuller(
            y, 8 if chosen else lags, regression, lags if chosen else None
        )
    assert (result.statistic, result.lags, result.nobs) == (pytest.approx(tau), used, nobs)
    if not chosen:  # MacKinnon's p-values are asymptotic, and ours are for this length.
        assert result.pvalue == pytest.approx(mackinnonp(tau, regression), abs=0.03)


@pytest.mark.parametrize("y", SERIES)
@pytest.mark.parametrize("trend", [False, True])
@pytest.mark.parametrize("lags", [0, 5, "auto"])
def test_kpss_equals_statsmodels(y, trend, lags):
    result = stats.kpss(y, trend=trend, lags=lags)
    with warnings.catch_warnings(action="ignore"):
        statistic, _, used, *_ = kpss(y, "ct" if trend else "c", lags)
    assert (result.statistic, result.lags) == (pytest.approx(statistic), used)


def test_strength_follows_its_definition():
    y = wave(120, 12, 1.5) + noise(120)
    parts = STL(y, 12, seasonal=11, seasonal_deg=0).fit(inner_iter=2)
    expected = 1 - np.var(parts.resid) / np.var(parts.resid + parts.seasonal)
    assert stats.seasonal_strength(y, 12).statistic == pytest.approx(expected)
    assert stats.seasonal_strength(np.r_[y[:5], np.nan, y], 12).statistic == pytest.approx(expected)
