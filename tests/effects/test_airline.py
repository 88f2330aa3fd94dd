"""The compiled recursions against plain generalized least squares."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz

from skseason.effects.airline import Airline
from skseason.effects.shocks import shift_sizes
from tests.support import airline, noise, seasonal_lag

LENGTH, SP = 61, 4


def model_of(theta, damping, missing=(), phi=(0.0, 0.0)):
    observed = ~np.isin(np.arange(LENGTH), missing)[None]
    coefficients = np.array([SP]), np.array([theta]), np.array([damping]), np.array([phi])
    return Airline(observed, np.zeros_like(observed), *coefficients)


def precision(theta, damping):
    """The exact inverse covariance of the levels, with diffuse starting values."""
    identity = np.eye(LENGTH)
    differences = np.diff(identity[SP:] - identity[:-SP], axis=0)
    weights = np.convolve([1, -theta], seasonal_lag(damping, SP))
    covariances = np.zeros(len(differences))
    covariances[: len(weights)] = np.correlate(weights, weights, "full")[len(weights) - 1 :]
    return differences.T @ np.linalg.solve(toeplitz(covariances), differences)


@pytest.mark.parametrize(("theta", "damping"), [(0.0, 0.7), (0.6, 0.0), (0.0, 0.0)])
def test_with_one_moving_average_it_is_exact(theta, damping):
    whitened = model_of(theta, damping).whiten(np.eye(LENGTH)[None])[0]
    assert_allclose(whitened @ whitened.T, precision(theta, damping), atol=1e-10)


def test_with_both_a_shift_is_estimated_nearly_as_by_exact_gls():
    x, step, exact = airline(noise(LENGTH, 50), SP).T, np.arange(LENGTH) >= 30, precision(0.4, 0.6)
    model = model_of(0.4, 0.6).take(np.zeros(50, dtype=int))
    sizes, _ = shift_sizes(x, model, [[30]] * 50)
    error = (step @ exact @ step) ** -0.5
    assert_allclose(sizes[:, 0], x @ exact @ step * error**2, atol=0.1 * error)


@pytest.mark.parametrize("missing", [(), (0, 2), (20, 21, 22, 40), tuple(range(3, 61, 4))])
def test_a_pattern_on_a_line_leaves_no_error(missing):
    x = np.resize([3.0, -1, 4, 0], LENGTH) + 0.7 * np.arange(LENGTH)
    assert_allclose(model_of(0.6, 0.7, missing).errors(x[None]), 0, atol=1e-12)


@pytest.mark.parametrize("missing", [(), (1, 20, 21, 40)])
@pytest.mark.parametrize("phi", [(0.0, 0.0), (-0.5, 0.2)])
def test_scores_point_as_the_regressions_do(missing, phi):
    model, x = model_of(0.3, 0.7, missing, phi), noise(1, LENGTH)
    for scores, shapes in zip(
        model.shock_scores(x), [np.eye(LENGTH), np.tri(LENGTH).T], strict=True
    ):
        columns = model.whiten(shapes[None])[0]
        times = np.setdiff1d(np.arange(SP + 3, LENGTH), missing)
        # The scores leave the lags out of their variance. Marks get exact statistics later.
        without_lags = model_of(0.3, 0.7, missing).whiten(shapes[None])[0]
        exact = columns[times] @ model.errors(x)[0] / np.linalg.norm(without_lags[times], axis=1)
        assert np.corrcoef(scores[0, times], exact)[0, 1] > 0.99
        assert (np.sign(scores[0, times]) == np.sign(exact)).all()


def test_interpolation_continues_a_pattern_into_gaps_at_both_ends():
    x = np.resize([3.0, -1, 4, 0], LENGTH) + 0.7 * np.arange(LENGTH)
    missing = (0, 1, 30, 31, 32, 60)
    holed = np.where(np.isin(np.arange(LENGTH), missing), np.nan, x)
    assert_allclose(model_of(0.3, 0.7, missing).interpolate(holed[None])[0], x, atol=1e-3)


@pytest.mark.parametrize("members", [np.array([2, 0, 0]), np.array([False, True, True])])
def test_a_selection_keeps_its_own_gains(members):
    x = noise(3, LENGTH)
    x[[0, 1, 2], [10, 20, 30]] = np.nan
    model = Airline.fit(x, np.full(3, SP))
    errors = model.errors(x)
    assert_allclose(model.take(members).errors(x[members]), errors[members])
