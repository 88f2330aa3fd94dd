"""The features in X reach the decision, and those that restate the series do no harm."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

from skseason import SeasonalTargetRegressor, SinusoidFeatures
from skseason.sktime import SeasonalForecaster
from tests.effects.support import sales
from tests.support import monthly, noise, seasonal_walk, walk, wave

FITS = {
    "forecaster": lambda X, y: SeasonalForecaster().fit(y, X),
    "regressor": lambda X, y: SeasonalTargetRegressor(Ridge()).fit(X, y),
    "sinusoids": lambda X, y: SinusoidFeatures().fit(X, y),
}
every_class = pytest.mark.parametrize("fit", FITS.values(), ids=FITS)


@every_class
def test_a_feature_no_longer_hides_the_kind(fit):
    X = monthly(seasonal_walk(noise(144, seed=1), 12), name="price").to_frame()
    y = monthly(wave(144, 12) + noise(144)) + 5 * X["price"]
    assert SeasonalForecaster().fit(y).decisions_[0].kind == "unit_root"
    (decision,) = fit(X.assign(idle=1.0), y).decisions_
    (effect,) = decision.effects
    assert (decision.kind, effect.name) == ("deterministic", "feature price")
    assert effect.size == pytest.approx(5, abs=0.3)


@every_class
def test_promotions_are_no_outliers(fit):
    X = monthly(1.0 * np.isin(np.arange(144), [20, 53, 90, 131]), name="promotion").to_frame()
    (effect,) = fit(X, sales() + 500 * X["promotion"]).decisions_[0].effects
    assert (effect.name, effect.size) == ("feature promotion", pytest.approx(500, abs=40))


@every_class
@pytest.mark.parametrize("y", [walk(156), sales(156)], ids=["moving", "fixed"])
def test_dummies_and_lags_change_no_decision(fit, y):
    lags = {"last": y.shift(1), "last year": y.shift(12), "mean": y.shift(1).rolling(3).mean()}
    dummies = pd.get_dummies(y.index.month, prefix="month", dtype=float).set_axis(y.index)
    alone = SeasonalForecaster().fit(y[12:]).decisions_[0]
    for X in (dummies.assign(time=np.arange(156)), pd.DataFrame(lags)):
        (decision,) = fit(X[12:], y[12:]).decisions_
        assert (decision, decision.effects) == (alone, ())
