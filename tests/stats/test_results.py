"""What every test has in common."""

import dataclasses
import io
import pickle
from contextlib import redirect_stdout
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skseason import stats
from skseason.exceptions import (
    DataError,
    LimitError,
    ParameterError,
    SavedStateError,
    TooShortError,
)
from tests.support import ROOT, noise, seasonal_walk

SEASONAL = [stats.hegy, stats.dhf, stats.long_period, stats.sign, stats.root_diagnostic, stats.ocsb]
SEASONAL += [stats.canova_hansen, stats.seasonal_strength, stats.qs, stats.likelihood_ratio]
TESTS = {test.__name__: partial(test, sp=4) for test in SEASONAL} | {
    "adf": stats.adf,
    "kpss": stats.kpss,
}
every_test = pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)


@every_test
def test_a_batch_equals_its_columns(test):
    Y = seasonal_walk(noise(90, 4), 4)
    Y[:30, 1] = Y[50:, 2] = Y[40, 3] = np.nan
    batch = test(Y)
    for i, y in enumerate(Y.T):
        alone = test(y)
        assert_allclose(batch.statistic[i], alone.statistic, atol=1e-9)
        assert_allclose(batch.pvalue[i], alone.pvalue, atol=1e-9)
        assert batch.nobs[i] == alone.nobs


@every_test
@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_units_do_not_matter(test, scale):
    y = seasonal_walk(noise(90), 4)
    assert_allclose(test(y * scale).statistic, test(y).statistic, rtol=1e-7)


@every_test
def test_results_show_one_face(test):
    result = test(pd.DataFrame(noise(90, 2), columns=["<b>a</b>", "b"]))
    frame = result.to_frame()
    assert frame.index.names == ["series", "term"]
    assert frame["statistic"].iloc[0] == result.statistic.flat[0]
    assert result.null_hypothesis in result.summary()
    assert result.alternative_hypothesis in repr(result)
    assert "&lt;b&gt;a" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)).to_frame().equals(frame)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0
    with pytest.raises(ValueError, match="read-only"):
        result.pvalue[0] = 0
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "ascii")) as console:
        print(result, flush=True)
    assert b"Null" in console.buffer.getvalue()


@every_test
def test_too_short_gives_both_lengths(test):
    with pytest.raises(TooShortError, match=r"needs at least \d+ values.* has 3"):
        test([1.0, 4.0, 2.0])


@pytest.mark.parametrize("name", sorted(set(TESTS) - {"sign", "seasonal_strength"}))
@pytest.mark.parametrize("level", [0.0, 0.1, 1e10])
def test_a_constant_is_a_clear_error(name, level):
    with pytest.raises(DataError, match="no random part"):
        TESTS[name](np.full(60, level))


EXOG = noise(140, 2, seed=5)


@pytest.mark.parametrize(
    ("test", "options"),
    [
        (stats.hegy, {"lags": "significance"}),
        (stats.hegy, {"detrend": "gls", "trend": True}),
        (stats.hegy, {"detrend": "gls", "exog": EXOG, "lags": "maic"}),
        (stats.hegy, {"exog": EXOG, "deterministic": "fourier", "harmonics": 1}),
        (stats.dhf, {"trend": True}),
        (stats.dhf, {"lags": [1, 3]}),
        (stats.dhf, {"exog": EXOG, "lags": 0}),
        (stats.long_period, {"exog": EXOG, "harmonics": 1}),
        (stats.ocsb, {"lags": 2}),
        (lambda y, sp, **options: stats.adf(y, **options), {"lags": "maic"}),
    ],
)
def test_the_regression_shown_gives_the_statistic(test, options):
    Y = 1e3 + 20 * seasonal_walk(noise(140, 6), 4)
    Y[:, 4] += 30 * noise(140, seed=1).cumsum()
    Y[:30, 1] = Y[100:, 2] = Y[60, 3] = np.nan
    result = pickle.loads(pickle.dumps(test(Y, 4, n_draws=100, **options)))
    tested = result.regressors.index("seasonal lag") if result.test == "OCSB" else 0
    t = result.coefficients[:, tested] / result.standard_errors[:, tested]
    assert_allclose(t, result.statistic.reshape(6, -1)[:, 0], rtol=1e-6)
    assert np.array_equal(np.isfinite(result.residuals).sum(axis=1), result.nobs)
    assert result.residuals.shape == Y.T.shape
    assert np.isnan(result.residuals[1, :31]).all()
    alone = test(Y[:, 2], 4, n_draws=100, **options).regression_table()
    assert_allclose(result.regression_table().loc[2].loc[alone.index], alone, rtol=1e-6)


def test_stability_tests_give_the_terms():
    y = noise(48)
    assert_allclose(stats.canova_hansen(y, 4).coefficients, y.reshape(-1, 4).mean(axis=0))
    assert_allclose(stats.kpss(y).residuals, y - y.mean())


def test_a_released_result_opens_and_says_that_it_has_no_regression():
    result = pickle.loads((ROOT / "tests/saved/v1/test.pkl").read_bytes()).result_
    assert "harmonic 1" in result.summary()
    with pytest.raises(SavedStateError, match="Run the test again"):
        result.regression_table()


@pytest.mark.parametrize("test", [stats.hegy, stats.dhf, stats.long_period])
def test_bad_regressors_are_explained(test):
    with pytest.raises(DataError, match="exog has 59 rows and y has 60"):
        test(noise(60), 4, exog=noise(59))
    with pytest.raises(DataError, match="missing at position 0"):
        test(noise(60), 4, exog=np.r_[np.nan, noise(59)])
    with pytest.raises(DataError, match="no random part"):
        test(3 * noise(60), 4, exog=noise(60))


def test_the_stated_length_is_enough():
    assert stats.hegy(noise(37), 12, lags=0, n_draws=200).nobs == 25
    with pytest.raises(TooShortError, match="at least 37"):
        stats.hegy(noise(36), 12, lags=0)
    with pytest.raises(TooShortError, match="more complete rows"):
        stats.hegy(np.where(np.arange(120) % 9, noise(120), np.nan), 12)


@pytest.mark.parametrize(
    "options",
    [
        {"sp": 12.5},
        {"sp": 1},
        {"deterministic": "dummies"},
        {"lags": -1},
        {"lags": [0]},
        {"lags": "hqic"},
        {"max_lags": 2.5},
        {"detrend": "wls"},
        {"pvalue": "exact"},
        {"harmonics": 2},
        {"trend": "yes"},
        {"n_draws": 5},
        {"random_state": "seed"},
    ],
)
def test_bad_options_are_named(options):
    ((name, value),) = options.items()
    with pytest.raises(ParameterError, match=f"^{name} must be") as error:
        stats.hegy(noise(120), **{"sp": 12} | options)
    assert repr(value) in str(error.value)


@pytest.mark.parametrize("test", [stats.hegy, stats.canova_hansen, stats.root_diagnostic])
def test_dense_tests_state_their_limit(test):
    with pytest.raises(LimitError, match=r"up to 2500.*long-period"):
        test(noise(100), 100_000)


@pytest.mark.parametrize("name", ["hegy", "dhf", "ocsb", "canova_hansen", "root_diagnostic"])
def test_an_exact_cycle_is_a_clear_error(name):
    with pytest.raises(DataError, match="no random part"):
        TESTS[name](np.tile([1.0, 5, 2, 0], 20))
