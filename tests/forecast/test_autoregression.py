import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from skseason.forecast import autoregression
from skseason.forecast.lags import Lags
from tests.forecast.support import AS_IT_IS, DIFFERENCE, ahead, error, state_of
from tests.support import autoregress, noise, seasonal_lag


def coefficients(z, sp=12):
    return autoregression.fit(z, Lags.of([sp]), np.zeros(len(z), dtype=bool))


@pytest.mark.parametrize("polynomial", [[1, -0.6], [1, -1.2, 0.5], seasonal_lag(0.5, 12)])
def test_a_long_series_gives_the_true_lags(polynomial):
    phi = coefficients(autoregress(noise(20_000), polynomial)[None])[0]
    expected = np.zeros(len(phi))
    expected[: len(polynomial) - 1] = np.negative(polynomial[1:])
    # Four standard errors, which neighbouring lags' correlation inflates.
    assert_allclose(phi, expected, atol=4 * 1.7 / np.sqrt(20_000))


def test_noise_is_left_nearly_alone():
    phi = coefficients(noise(200, 120))
    # Least squares would add 1 / 120 to the one-step variance for each of its twenty lags.
    assert (phi**2).sum(axis=1).mean() < 4 / 120


def test_the_regressors_and_the_lags_are_one_model():
    lags, u = Lags.of([7, 30.4]), noise(2, 200)
    slopes = noise(2, len(lags.prior_variance), seed=1)
    fitted = np.einsum("sr,srt->st", slopes, lags.regressors(u))
    assert_allclose(u - fitted, autoregression.one_step_errors(u, lags.by_lag(slopes)), atol=1e-11)


@pytest.mark.parametrize("length", [3, 40])
def test_forecasts_follow_the_recursion(length):
    u, phi = noise(1, length), 0.2 * noise(1, 13, seed=1)
    path = [0.0] * 13 + u[0].tolist()
    for _ in range(30):
        path.append(phi[0] @ path[:-14:-1])
    assert_allclose(autoregression.extend(u, phi, 30)[0], path[-30:], atol=1e-12)
    many = autoregression.extend(u.repeat(40, axis=0), phi.repeat(40, axis=0), 30)
    assert_allclose(many[-1], path[-30:], atol=1e-12)


def test_an_explosive_series_gets_no_explosive_root():
    z = np.array([lfilter([1], [1, -root], noise(150)) for root in (1.03, 1.1, -1.05)])
    for phi in coefficients(z):
        assert np.abs(np.roots(np.r_[1, -phi])).max() < 1.001


def test_hours_behind_a_daily_filter_learn_the_week():
    hours = np.arange(7 * 168)
    y = 10.0 * (hours % 168 < 120) + noise(10, len(hours))
    found = ahead(state_of(y[:, :-168], 24, **AS_IT_IS), 168).point()
    assert error(found, y[:, -168:]) < 0.5 * error(y.mean(), y[:, -168:])


def test_a_drift_is_kept_as_far_as_it_stands_out():
    steps = noise(300, 100)
    slopes = {}
    for drift in (0, 1):
        found = ahead(state_of((steps + drift).cumsum(axis=1), **DIFFERENCE), 200).point()
        slopes[drift] = found[:, -1] - found[:, -2]
    assert np.mean(slopes[0] ** 2) < 0.7 * np.mean(steps.mean(axis=1) ** 2)
    assert slopes[1].mean() == pytest.approx(1, abs=0.04)


def weather(rng, length):
    """Hourly temperature: the year, passing fronts, and a daily swing that clouds flatten."""
    hours = np.arange(length)

    def smooth(roots, size):
        x = autoregress(rng.normal(size=5000), np.poly(roots))
        return size * x[-length:] / x.std()

    year = 10 * np.sin(2 * np.pi * (hours / 8766 + rng.uniform()))
    day = 4 * np.exp(smooth([0.97, 0.8], 0.45)) * np.sin(2 * np.pi * hours / 24)
    return 12 + year + smooth([0.98, 0.85], 3.5) + day + smooth([0.6], 0.4)


def test_a_daily_swing_under_changing_weather_beats_repeating_yesterday():
    rng = np.random.default_rng(0)
    y = np.array([weather(rng, 32 * 24) for _ in range(60)])
    past, future = y[:, :-48], y[:, -48:]
    found = ahead(state_of(past, 24), 48, nonnegative=False).point()
    assert error(found, future) < error(np.tile(past[:, -24:], 2), future)
