import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.forecast.support import ahead, error, state_of
from tests.support import noise, rate_error, seasonal_walk, wave

COUNT = 200


def simulated(kind, sp, length):
    """Return (series, time), each series starting at another point of its cycle."""
    shocks, total = noise(length, COUNT), length + COUNT
    pattern = np.array([wave(total, sp)[start:][:length] for start in range(COUNT)])
    if kind == "pattern":
        return 50 + pattern + shocks.T
    if kind == "seasonal walk":
        return 50 + 2 * pattern + seasonal_walk(shocks, round(sp)).T
    return 50 + (shocks.T if kind == "noise" else shocks.cumsum(axis=0).T)


@pytest.mark.parametrize("kind", ["pattern", "seasonal walk", "noise", "walk"])
@pytest.mark.parametrize(("sp", "length"), [(12, 8), (12, 12), (12, 14), (12, 20), (7, 10), (4, 6)])
def test_no_worse_than_the_naive_rule(kind, sp, length):
    y = simulated(kind, sp, length + sp)
    past, future = y[:, :length], y[:, length:]
    state = state_of(past, sp)
    rule = error(past[:, -sp:] if length >= sp else past[:, -1:], future)
    assert {one.status for one in state.decisions} == {"too_short"}
    assert error(ahead(state, sp).point(), future) < 1.1 * rule
    # So is the plainest model behind the filter, which repeats the mean.
    means = np.repeat(state.filtered().mean(axis=1, keepdims=True), sp, axis=1)
    assert error(state.restore(state.integrate_ahead(means)), future) < 1.1 * rule


def test_exactly_one_cycle_is_repeated_with_bands_of_some_width():
    y = 50 + wave(12, 12) + noise(12)
    state = state_of([y])
    forecast = ahead(state, 24)
    assert_allclose(forecast.point()[0], np.tile(y, 2))
    assert forecast.variance().min() > 0.5
    assert "need 36 values" in state.decisions[0].reason
    assert "taken to repeat" in state.decisions[0].reason


def test_a_period_that_is_not_whole_keeps_its_phase():
    y = 50 + wave(130, 52.18) + 0.1 * noise(130)
    assert error(ahead(state_of([y[:70]], 52.18), 60).point()[0], y[70:]) < 0.2


@pytest.mark.parametrize("length", [2, 3, 5, 8])
def test_no_drift_from_a_few_points(length):
    found = ahead(state_of(50 + (noise(COUNT, length) + 1).cumsum(axis=1)), 100).point()
    assert_allclose(found[:, -1], found[:, -2], atol=1e-3)


@pytest.mark.parametrize("pattern", [0, 5])
def test_a_clear_drift_goes_on(pattern):
    y = 50 + 2 * np.arange(36) + wave(36, 12, pattern) + 0.3 * noise(20, 36)
    assert error(ahead(state_of(y[:, :24]), 12).point(), y[:, 24:]) < 1


def test_two_cycles_of_noise_are_left_alone():
    decisions = state_of(noise(1000, 24)).decisions
    assert np.mean([one.kind == "none" for one in decisions]) > 0.965 - rate_error(0.965, 1000)
