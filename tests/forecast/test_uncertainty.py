import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import t as student

from skseason.forecast.drift import MovingDrift
from skseason.forecast.model import ForecastModel
from tests.forecast.support import AS_IT_IS, DIFFERENCE, SPAN, ahead, state_of
from tests.support import airline, autoregress, noise, rate_error, seasonal_walk, wave

COUNT = 400


def covered(y, length, level, **options):
    """Return (series, step), for (series, time) that are known up to ``length``."""
    forecast = ahead(state_of(y[:, :length], **options), y.shape[1] - length, nonnegative=False)
    lower, upper = forecast.quantiles([(1 - level) / 2, (1 + level) / 2])
    return (lower < y[:, length:]) & (y[:, length:] < upper)


@pytest.mark.parametrize("length", [48, 180])
@pytest.mark.parametrize(
    "process",
    [
        lambda e: seasonal_walk(e, 12),
        lambda e: wave(len(e), 12)[:, None] + autoregress(e, [1, -0.6]),
        lambda e: (e + 0.3).cumsum(axis=0),
        lambda e: airline(e, 12),
    ],
    ids=["seasonal walk", "pattern", "drift", "airline"],
)
def test_coverage(process, length):
    hits = covered(process(noise(length + 12, COUNT)).T, length, 0.9)
    assert_allclose(hits[:, [0, 11]].mean(axis=0), 0.9, atol=rate_error(0.9, COUNT))


def test_heavy_tails_narrow_the_middle_and_widen_the_ends():
    y = np.random.default_rng(0).standard_t(5, (100, 2000))
    quartile, tail = ahead(state_of(y, **AS_IT_IS), 1).quantiles([0.75, 0.999])
    # The normal's ratio is 4.6, and the truth's 8.1.
    truth = student.ppf(0.999, 5) / student.ppf(0.75, 5)
    assert np.median(tail) / np.median(quartile) == pytest.approx(truth, rel=0.15)


def test_the_variance_is_the_recent_one():
    y = noise(50, 200) * np.where(np.arange(200) < 140, 1, 3)
    # Over the whole history it is 3.4.
    assert 6.5 < ahead(state_of(y, **AS_IT_IS), 1).variance().mean() < 10


@pytest.mark.parametrize("length", [360, 365])
def test_a_noisy_season_gets_wider_bands(length):
    loud = np.arange(length + 12) % 12 == 3
    y = noise(20, length) * np.where(loud[:length], 4, 1)
    variance = ahead(state_of(y, **AS_IT_IS), 12).variance().mean(axis=0)
    assert variance[loud[length:]].min() > 5 * variance[~loud[length:]].max()


def test_the_covariance_of_a_seasonal_walk():
    y = seasonal_walk(noise(6000), 12)
    covariance = ahead(state_of([y], **SPAN), 30).covariance()[0]
    steps = np.arange(30)
    same_season = (steps[:, None] - steps) % 12 == 0
    expected = same_season * (1 + np.minimum.outer(steps, steps) // 12)
    assert_allclose(covariance / covariance[0, 0], expected, atol=0.02)


def test_a_trend_and_sinusoids_add_the_variance_of_least_squares():
    length, times = 600, np.arange(1200)
    y = 0.1 * times[:length] + wave(length, 12) + noise(length)
    state = state_of([y], **AS_IT_IS | {"sinusoids": 2, "trend": True})
    variance = ahead(state, 600).variance()[0]
    angles = 2 * np.pi / 12 * np.outer(times, [1, 2])
    X = np.column_stack([np.ones(1200), times, np.cos(angles), np.sin(angles)])
    leverage = (X @ np.linalg.inv(X[:length].T @ X[:length]) * X).sum(axis=1)[length:]
    assert_allclose(variance / variance[0], (1 + leverage) / (1 + leverage[0]), rtol=0.005)


def test_a_moving_drift_is_told_from_a_fixed_one():
    decisions = state_of([noise(200).cumsum()], **DIFFERENCE).decisions * 100
    shocks = noise(100, 1000)
    moving = shocks + 0.03 * (shocks.cumsum(axis=1) - shocks)
    assert MovingDrift.of(decisions, shocks).chance.mean() < 0.1
    assert MovingDrift.of(decisions, moving).chance.mean() > 0.9


def test_an_inner_model_is_the_centre_and_its_departure_widens_the_bands():
    state = state_of([seasonal_walk(noise(240), 12)], **SPAN)
    model, times = ForecastModel.fit(state), 240 + np.arange(12)[None]
    own = model.forecast(state, times)
    other = model.forecast(state, times, inner=np.full((1, 252), 3.0))
    assert_allclose(other.point(), state.history[:, -12:] + 3)
    departure = other.point() - own.point()
    assert_allclose(other.variance(), own.variance() + departure**2, rtol=0.05)


def test_without_a_unit_root_an_inner_models_variance_is_used():
    state, times = state_of([noise(100)], **AS_IT_IS), np.array([[100, 105]])
    inner, variance = np.zeros((1, 106)), np.arange(106.0)[None]
    forecast = ForecastModel.fit(state).forecast(state, times, inner=inner, inner_variance=variance)
    assert_allclose(forecast.variance(), [[100, 105]])
    assert_allclose(forecast.quantiles([0.975])[0, 0, 0], 19.6, rtol=1e-4)
