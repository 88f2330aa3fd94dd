"""What the regressor is trained on and scored against."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import BayesianRidge, LinearRegression
from sklearn.metrics import r2_score
from sklearn.neighbors import KNeighborsRegressor

from skseason import SeasonalTargetRegressor
from skseason.exceptions import ParameterError
from tests.support import monthly, noise, wave

X = monthly(noise(120, seed=1)).to_frame("price")
Y = 100 + 3 * X["price"] + 10 * wave(120, 12) + 0.5 * noise(120)
WIDE = pd.DataFrame({"north": Y, "south": 9 * Y})


def fitted(y, regressor=None):
    return SeasonalTargetRegressor(regressor or LinearRegression()).fit(X[:108], y[:108])


def test_the_score_pairs_rows_columns_and_weights_by_label():
    model, weights = fitted(WIDE), pd.Series(np.arange(12.0), X.index[108:])
    expected = r2_score(WIDE[108:], model.predict(X[108:]), sample_weight=weights)
    assert model.score(X[108:], WIDE[108:].iloc[::-1, ::-1], weights[::-1]) == expected


def test_the_score_leaves_out_missing_targets():
    model, y = fitted(Y), Y[108:].copy()
    y.iloc[0] = np.nan
    assert model.score(X[108:], y) == r2_score(Y[109:], model.predict(X[108:])[1:])


def test_a_spread_is_refused():
    with pytest.raises(ParameterError, match="return_std"):
        fitted(Y, BayesianRidge()).predict(X[108:], return_std=True)


def test_the_zeros_before_a_launch_do_not_dilute_the_model():
    y = Y.mask(np.arange(120) < 48, 0.0)
    alone = SeasonalTargetRegressor(LinearRegression()).fit(X[48:108], Y[48:108])
    model = fitted(y)
    assert_allclose(model.regressor_.coef_, alone.regressor_.coef_, rtol=0.1)
    assert_array_equal(model.predict(X[:48]), 0)


def test_a_fresh_launch_leaves_enough_rows_to_train_on():
    model = fitted(Y.mask(np.arange(120) < 104, 0.0), KNeighborsRegressor())
    assert np.isfinite(model.predict(X[108:])).all()


def test_a_discontinued_target_stays_at_zero():
    assert_array_equal(fitted(Y.mask(np.arange(120) >= 84, 0.0)).predict(X[108:]), 0)
