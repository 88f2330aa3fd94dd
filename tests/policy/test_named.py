"""Tests that the user names, and filters that the user gives, keep their textbook meaning."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import skseason
from skseason import HEGYTest, SeasonalFilter, UnitRootFilter, decide, stats
from skseason.exceptions import ParameterError, VarianceInflationWarning
from tests.support import airline, autoregress, noise, rate_error, seasonal_lag, seasonal_walk, wave

GREEK = UnitRootFilter(12, [0, 1])
OBJECTS = {
    "hegy": skseason.HEGYTest, "dhf": skseason.DHFTest, "long_period": skseason.LongPeriodTest,
    "sign": skseason.SignTest, "root": skseason.RootDiagnostic, "ocsb": skseason.OCSBTest,
    "canova_hansen": skseason.CanovaHansenTest, "strength": skseason.StrengthTest,
    "likelihood_ratio": skseason.LikelihoodRatioTest,
}  # fmt: skip


def test_hegy_returns_the_harmonics_that_it_does_not_reject():
    Y = autoregress(noise(360, 200), GREEK.coefficients)
    table = decide(Y, 12, test="hegy", damping=0)
    kept = [tuple(np.flatnonzero(p >= 0.05)) for p in stats.hegy(Y, 12).pvalue]
    assert list(table["unit_roots"]) == kept
    # Two true roots, each kept 95% of the time.
    assert np.mean([one.polynomial == "(1 − B)(1 − √3B + B²)" for one in table["decision"]]) > 0.82


def test_hegy_gives_a_walk_the_span_and_a_fixed_pattern_sinusoids():
    walks = decide(seasonal_walk(noise(360, 200), 12), 12, test="hegy", alpha=0.01)
    assert np.mean([one.polynomial == "1 − B¹²" for one in walks["decision"]]) > 0.8
    patterns = decide(wave(360, 12)[:, None] + noise(360, 200), 12, test="hegy")
    assert np.mean(patterns["kind"] == "deterministic") > 0.95


@pytest.mark.parametrize("name", OBJECTS)
def test_each_test_knows_which_way_its_null_points(name):
    Y = np.hstack([seasonal_walk(noise(240, 20), 4), noise(240, 20, seed=1)])
    by_name, by_object = (decide(Y, 4, test=test) for test in (name, OBJECTS[name]()))
    assert list(by_name["decision"]) == list(by_object["decision"])
    rooted = (by_name["kind"] == "unit_root").to_numpy()
    assert rooted[:20].sum() >= 16
    assert rooted[20:].sum() <= 4
    verdicts = by_name["kind"].isin(["unit_root", "stationary"])
    assert np.array_equal(OBJECTS[name](4).fit(Y).predict(Y), verdicts)


def test_the_span_tests_add_an_ordinary_difference_where_it_is_needed():
    twice = decide(seasonal_walk(noise(240, 50), 12).cumsum(axis=0), 12, test="ocsb")
    assert np.mean([one.polynomial == "(1 − B)(1 − B¹²)" for one in twice["decision"]]) > 0.8


@pytest.mark.parametrize("name", OBJECTS)
def test_with_a_trend_a_line_changes_no_verdict(name):
    Y = wave(100, 4, 0.5)[:, None] + noise(100, 40)
    line = 0.3 * np.arange(100)[:, None]
    for test in (name, OBJECTS[name]()):
        flat, sloped = (decide(data, 4, test=test, trend=True) for data in (Y, Y + line))
        figures = [[one.evidence[0].statistic for one in t["decision"]] for t in (flat, sloped)]
        assert_allclose(*figures, rtol=1e-3, atol=1e-6)
        assert np.mean(sloped["kind"] == "unit_root") <= 0.25


@pytest.mark.slow
def test_canova_hansen_holds_alpha_over_all_harmonics_and_still_finds_one_root():
    rooted = decide(noise(144, 1000), 12, test="canova_hansen")["kind"] == "unit_root"
    assert rooted.mean() < 0.05 + rate_error(0.05, 1000)
    Y = autoregress(noise(144, 100), UnitRootFilter(12, [3]).coefficients)
    assert np.mean([3 in one for one in decide(Y, 12, test="canova_hansen")["unit_roots"]]) > 0.5


def test_the_likelihood_ratio_follows_its_best_rival():
    shocks = noise(240, 100)
    for kind, Y in [
        ("deterministic", wave(240, 12)[:, None] + shocks),
        ("stationary", autoregress(shocks, seasonal_lag(0.5, 12))),
        ("unit_root", airline(shocks, 12)),
        ("unit_root", seasonal_walk(shocks[:120], 12)),
    ]:
        assert np.mean(decide(Y, 12, test="likelihood_ratio")["kind"] == kind) > 0.85


def test_a_test_objects_own_options_count():
    y = seasonal_walk(noise(120), 12)
    (decision,) = SeasonalFilter(test=HEGYTest(12, lags=3, alpha=0.5)).fit(y).decisions_
    result = stats.hegy(y, 12, lags=3)
    assert decision.unit_roots == tuple(np.flatnonzero(result.pvalue >= 0.5))
    assert_allclose([item.statistic for item in decision.evidence[:7]], result.statistic, rtol=1e-3)


@pytest.mark.parametrize("roots", ["all", [0], [0, 1], [6]])
def test_no_damping_is_the_textbook_polynomial(roots):
    polynomial = UnitRootFilter(12, roots).coefficients
    y = 100 + 0.3 * np.arange(200) + autoregress(noise(200), polynomial)
    z = SeasonalFilter(12, unit_roots=roots, damping=0, sinusoids=0).fit_transform(y)
    assert_allclose(z[len(polynomial) - 1 :], np.convolve(y, polynomial, "valid"), atol=1e-9)


def test_a_given_damping_and_difference_make_the_airline_filter():
    y = airline(noise(200), 12)
    model = SeasonalFilter(12, unit_roots="all", damping=0.6, difference=True)
    z = model.fit_transform(y)
    assert model.decisions_[0].polynomial == "(1 − B)(1 − B¹²) / (1 − 0.6B¹²)"
    assert_allclose(z[13:] - 0.6 * z[1:-12], np.diff(y[12:] - y[:-12]), atol=1e-9)


def test_a_partial_filter_keeps_the_other_harmonics_sinusoids():
    y = autoregress(noise(240), GREEK.coefficients) + 8 * np.cos(np.arange(240) * np.pi / 2)
    model = SeasonalFilter(12, unit_roots=[0, 1], damping=0)
    assert model.fit_transform(y)[3:].std() == pytest.approx(noise(240)[3:].std(), rel=0.05)
    assert 3 in model.decisions_[0].sinusoids


def test_seasonal_means_and_a_trend_are_least_squares():
    t = np.arange(125)
    y = wave(125, 12) + 0.2 * t + noise(125)
    z = SeasonalFilter(12, unit_roots=[], sinusoids="all", trend=True).fit_transform(y)
    X = np.column_stack([np.eye(12)[t % 12], t])
    assert_allclose(z - z.mean(), y - X @ np.linalg.lstsq(X, y)[0], atol=1e-9)


def test_an_undamped_filter_that_inflates_the_variance_warns():
    y = wave(480, 24) + noise(480)
    with pytest.warns(VarianceInflationWarning, match="inflates the variance"):
        bare = SeasonalFilter(24, unit_roots=[0, 1, 2, 3], damping=0).fit_transform(y)
    damped = SeasonalFilter(24, unit_roots=[0, 1, 2, 3]).fit_transform(y)
    assert bare.std() > 30
    assert damped.std() < 1.2


def test_a_test_that_needs_a_whole_period_says_so():
    with pytest.raises(ParameterError, match=r"whole number.*HEGY.*52\.18"):
        SeasonalFilter(52.18, test="hegy").fit(noise(400))
