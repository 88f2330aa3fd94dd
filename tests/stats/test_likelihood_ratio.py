"""The likelihood ratio and the F test of the pattern: their arithmetic, size and estimates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

from skseason import decide, stats
from skseason.exceptions import DataError, ParameterError, TooShortError
from skseason.stats.likelihood.moving import DAMPINGS, FADINGS, fit_moving
from skseason.stats.null.ratio_simulation import simulate_moments
from skseason.stats.null.ratio_table import RatioDistribution
from tests.support import (
    airline,
    autoregress,
    noise,
    rate_error,
    seasonal_lag,
    seasonal_walk,
    wave,
)

DRAWS = 2000
EVEN = {
    "white": lambda e: e,
    "AR": lambda e: autoregress(e, [1, -0.6]),
    "MA": lambda e: lfilter([1, -0.5], [1], e, axis=0),
    "random walk": lambda e: e.cumsum(axis=0),
}
TIME = np.arange(120)[:, None]
UNEVEN = {
    "a noisy season": np.where(TIME % 12 == 4, 5, 1),
    "a late rise": np.where(TIME >= 96, 3, 1),
}


def criterion(y, sp, covariance):
    """The manual's formula, with every matrix written out."""
    root = np.linalg.cholesky(covariance)
    means = np.linalg.solve(root, np.eye(sp)[np.arange(len(y)) % sp])
    e = np.linalg.solve(root, y)
    e -= means @ np.linalg.lstsq(means, e)[0]
    dof = len(y) - sp
    gamma = np.array([e[k:] @ e[: len(e) - k] for k in range(sp)]) / dof
    variances = [gamma[0]]
    for p in range(1, sp):
        variances.append(gamma[0] - solve_toeplitz(gamma[:p], gamma[1 : p + 1]) @ gamma[1 : p + 1])
    fit = min(dof * np.log(v) + p * np.log(dof + 2) for p, v in enumerate(variances))
    return fit + np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(means.T @ means)[1]


@pytest.mark.parametrize("seed", range(3))
def test_the_likelihood_against_dense_matrices(seed):
    n, sp = 58, 4
    y = autoregress(noise(n, seed=seed), [1, -0.5]) + 0.4 * seasonal_walk(noise(n, seed=9), sp)
    roots = [lfilter(seasonal_lag(b, sp), seasonal_lag(1, sp), np.eye(n), axis=0) for b in DAMPINGS]
    apart = np.abs(np.subtract.outer(range(n), range(n)))
    fadings = [(apart % sp == 0) * a ** (apart / sp) / (1 - a * a) for a in FADINGS]
    covariances = [np.eye(n), *(root @ root.T for root in roots), *fadings]
    expected = np.array([criterion(y, sp, covariance) for covariance in covariances])
    fits = fit_moving(y[None], sp, False, True, np.r_[1, DAMPINGS], FADINGS, drift=False)
    found = np.r_[fits.rooted[0], fits.fading[0]]
    assert_allclose(found - found[0], expected - expected[0], atol=1e-8)


def rejections(Y):
    """The rates at 5% of the likelihood ratio, and of the F test as a decision records it."""
    decisions = decide(Y, 12)["decision"]
    of_f = [next(e.pvalue for e in one.evidence if e.test == "F") for one in decisions]
    return np.mean(stats.likelihood_ratio(Y, 12).pvalue < 0.05), np.mean(np.less(of_f, 0.05))


@pytest.mark.slow
@pytest.mark.parametrize("name", EVEN)
def test_size_under_even_noise(name):
    assert_allclose(rejections(EVEN[name](noise(120, DRAWS))), 0.05, atol=rate_error(0.05, DRAWS))


@pytest.mark.slow
@pytest.mark.parametrize("name", UNEVEN)
def test_size_under_uneven_noise(name):
    assert max(rejections(UNEVEN[name] * noise(120, DRAWS))) < 0.08


def test_the_pattern_and_a_trend_do_not_matter():
    Y = noise(120, 20)
    moved = Y + (wave(120, 12) + 0.3 * np.arange(120))[:, None]
    plain, shifted = (stats.likelihood_ratio(data, 12, trend=True) for data in (Y, moved))
    assert_allclose(plain.statistic, shifted.statistic, atol=1e-6)


def test_the_estimates_find_the_model():
    shocks = noise(360, 100)
    walks = stats.likelihood_ratio(seasonal_walk(shocks, 12), 12)
    assert (walks.pvalue < 1e-6).all()
    assert np.median(walks.damping) == 0
    damped = stats.likelihood_ratio(airline(shocks, 12), 12)
    assert np.median(damped.damping) == 0.6
    assert damped.differenced.mean() > 0.9
    fading = stats.likelihood_ratio(autoregress(shocks, seasonal_lag(0.5, 12)), 12)
    assert np.median(fading.fading) == 0.5
    assert np.median(stats.likelihood_ratio(shocks, 12).damping) == 1


def test_critical_values_match_the_pvalues():
    result = stats.likelihood_ratio(noise(80, 400), 4)
    for name, level in {"1%": 0.01, "5%": 0.05, "10%": 0.1}.items():
        assert np.array_equal(
            result.statistic > result.critical_values[name], result.pvalue < level
        )


def test_auto_records_this_very_test():
    Y = np.hstack([noise(120, 20), airline(noise(120, 20, seed=1), 12) * 0.2 + noise(120, 20)])
    decisions = decide(Y, 12, multiplicative=False)["decision"]
    recorded = [next(e for e in one.evidence if e.test == "likelihood ratio") for one in decisions]
    result = stats.likelihood_ratio(Y, 12)
    assert_allclose([e.statistic for e in recorded], result.statistic, rtol=1e-3)
    assert_allclose([e.pvalue for e in recorded], result.pvalue, rtol=1e-3)


def test_a_long_series_is_the_same_beside_short_ones():
    Y = noise(1200, 30)
    Y[100:, ::2] = np.nan
    alone = stats.likelihood_ratio(Y[:100, ::2], 4).statistic
    assert_allclose(stats.likelihood_ratio(Y, 4).statistic[::2], alone, atol=1e-8)


def test_a_fresh_simulation_agrees_with_the_table():
    mean, deviation = simulate_moments("levels", 7, 7 * 8, 4000)
    table = RatioDistribution.look_up(7, np.array([8]), np.array([False]))
    (size,) = table.pvalues(np.array([(mean + 1.645 * deviation) ** 2]))
    assert size == pytest.approx(0.05, abs=rate_error(0.05, 4000, 12_000))


def test_bad_input_is_explained():
    with pytest.raises(DataError, match="no random part"):
        stats.likelihood_ratio(wave(60, 4) + np.arange(60), 4)
    with pytest.raises(TooShortError, match="more complete rows"):
        stats.likelihood_ratio(np.where(np.arange(120) % 2, noise(120), np.nan), 4)
    with pytest.raises(ParameterError, match=r"^difference must be"):
        stats.likelihood_ratio(noise(60), 4, difference=1)
