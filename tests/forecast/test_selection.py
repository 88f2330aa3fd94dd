import numpy as np
import pytest
from numpy.testing import assert_allclose

from skseason.forecast.model import ForecastModel
from tests.forecast.support import AS_IT_IS, DIFFERENCE, SPAN, ahead, error, state_of
from tests.support import airline, noise, seasonal_walk

COUNT, LENGTH = 40, 132
Y, TIMES = 100 + airline(noise(LENGTH, COUNT), 12).T, np.arange(LENGTH)


def lagged(lag):
    return Y[:, np.maximum(TIMES - lag, 0)]


USELESS = {
    "dummies": np.tile(np.eye(12)[TIMES % 12], (COUNT, 1, 1)),
    "lags": np.dstack([lagged(1), lagged(12), lagged(13)]),
    "noise": noise(COUNT, LENGTH, 10, seed=1),
    "more noise than rows": noise(COUNT, LENGTH, 125, seed=1),
    "walks": noise(COUNT, LENGTH, 3, seed=1).cumsum(axis=1),
    "time": np.tile(np.column_stack([TIMES, TIMES**2, TIMES // 12, TIMES**0.0]), (COUNT, 1, 1)),
}


@pytest.fixture(scope="module")
def state():
    return state_of(Y[:, :120])


@pytest.mark.parametrize("X", USELESS.values(), ids=USELESS)
def test_useless_features_do_no_harm(state, X):
    blind, found = (ahead(state, 12, features).point() for features in (None, X))
    assert error(found, Y[:, 120:]) < 1.02 * error(blind, Y[:, 120:])


def fitted(y, X, **options):
    return ForecastModel.fit(state_of([y], **options), X[None]).members[0]


def test_the_slopes_are_those_of_least_squares_on_the_features_that_matter():
    X = noise(2000, 6, seed=1) * [1, 1e6, 1e-6, 1, 1, 1]
    # The last two act only through their difference, so neither helps alone.
    X[:, 5] = X[:, 4] + 0.05 * X[:, 5]
    y = X @ [0, 2e-6, 3e6, 0, 20, -20] + noise(2000)
    expected = np.zeros(6)
    kept = X[:, [1, 2, 4, 5]]
    expected[[1, 2, 4, 5]] = np.linalg.solve(
        np.cov(kept.T), (kept - kept.mean(axis=0)).T @ y / 1999
    )
    assert_allclose(fitted(y, X, **AS_IT_IS).beta, expected, rtol=0.01)


def test_a_repeated_feature_counts_once():
    x = noise(200, seed=1)
    beta = fitted(3 * x + noise(200), np.column_stack([x, x, np.ones(200)]), **AS_IT_IS).beta
    assert np.count_nonzero(beta) == 1
    assert beta.sum() == pytest.approx(3, abs=4 / np.sqrt(200))


@pytest.mark.parametrize(("sp", "options"), [(12, SPAN), (1, DIFFERENCE)])
@pytest.mark.parametrize("on_changes", [False, True])
def test_an_effect_on_the_level_is_told_from_one_on_the_changes(sp, options, on_changes):
    x = noise(240, seed=1)
    effect = seasonal_walk(x, sp) if on_changes else x
    model = fitted(seasonal_walk(noise(240), sp) + 2 * effect, x[:, None], **options)
    assert model.raw_features == on_changes
    assert model.beta[0] == pytest.approx(2, abs=4 / np.sqrt(240))
