import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge
from sktime.datasets import load_airline
from sktime.forecasting.arima import AutoARIMA
from sktime.forecasting.compose import YfromX
from sktime.forecasting.naive import NaiveForecaster
from sktime.param_est.plugin import PluginParamsForecaster

from skseason import SeasonalFilter, UnitRootFilter
from skseason.exceptions import AlignmentWarning, DataError
from skseason.sktime import SeasonalForecaster, SeasonalOrders, SeasonalTransformer
from tests.support import airline, autoregress, monthly, noise, walk, wave

AIRLINE = load_airline()
FIXED = monthly(wave(120, 12) + noise(120))


def pipeline(**options):
    return SeasonalTransformer(**options) * NaiveForecaster()


@pytest.mark.parametrize("y", [AIRLINE, AIRLINE.reset_index(drop=True)])
@pytest.mark.parametrize("steps", [[1], [1, 2, 3], range(1, 30), range(-20, 3)])
def test_a_pipeline_equals_the_forecaster(y, steps):
    expected = SeasonalForecaster(NaiveForecaster(), 12).fit(y).predict(list(steps))
    assert_allclose(pipeline(sp=12).fit(y).predict(list(steps)), expected)


@pytest.mark.parametrize("update_params", [False, True])
def test_update_carries_the_filter_forward(update_params):
    model = pipeline(unit_roots="all", damping=0).fit(AIRLINE[:100])
    model.update(AIRLINE[100:120], update_params=update_params).update(
        AIRLINE[120:], update_params=update_params
    )
    assert_allclose(model.predict([1, 2, 3]), [444, 418, 446])


def test_a_ragged_hierarchy_equals_its_series():
    members = {
        ("a", 1): pd.DataFrame({"u": walk(), "v": FIXED}),
        ("a", 2): pd.DataFrame({"u": FIXED, "v": walk(seed=3)})[7:110].drop(FIXED.index[50]),
    }
    panel = pd.concat(members)
    model = SeasonalTransformer().fit(panel.groupby(level=[0, 1]).head(90))
    z = model.transform(panel)
    for key, frame in members.items():
        assert_allclose(z.loc[key], SeasonalFilter().fit(frame[:90]).transform(frame))
    pd.testing.assert_frame_equal(model.inverse_transform(z), panel)
    pd.testing.assert_frame_equal(model.transform(panel[::-1]), z[::-1])
    pd.testing.assert_frame_equal(model.transform(panel[120:]), z[120:])
    with pytest.raises(DataError, match=r"\('b', 1\), which was not fitted"):
        model.transform(panel.rename({"a": "b"}))


def test_a_panel_pipeline_forecasts_each_series():
    panel = pd.concat({"a": AIRLINE, "b": 2 * AIRLINE}).to_frame()
    found = pipeline(unit_roots="all", damping=0).fit(panel).predict([1, 2])
    assert_allclose(found.iloc[:, 0], [444, 418, 888, 836])


@pytest.mark.parametrize(
    ("y", "orders"),
    [
        (noise(240), (0, 0)),
        (noise(240).cumsum(), (1, 0)),
        (walk(240).to_numpy(), (0, 1)),
        (airline(noise(240), 12), (1, 1)),
        (wave(240, 12) + noise(240), (0, 1)),
        (wave(240, 12, 0.6) + noise(240), (0, 0)),
        (autoregress(noise(240), UnitRootFilter(12, [0, 3]).coefficients), (1, 0)),
    ],
)
def test_orders(y, orders):
    fitted = SeasonalOrders().fit(monthly(y))
    assert (fitted.d_, fitted.D_, fitted.sp_) == (*orders, 12)


def test_orders_plug_into_auto_arima():
    arima = AutoARIMA(
        start_p=0, start_q=1, max_p=0, max_q=1, start_P=0, max_P=0, max_Q=1, suppress_warnings=True
    )
    model = PluginParamsForecaster(SeasonalOrders(), arima).fit(AIRLINE[:-12])
    assert model.param_map_ == {"d": "d", "D": "D", "sp": "sp"}
    fitted = model.forecaster_.get_fitted_params()
    assert (fitted["order"][1], fitted["seasonal_order"][1::2]) == (1, (1, 12))
    assert (model.predict(np.arange(1, 13)) / AIRLINE[-12:] - 1).abs().mean() < 0.06


def test_features_reach_the_decision_of_every_class():
    """A promotion that hides a fixed pattern, until it is allowed for."""
    X = monthly(noise(120, seed=4).cumsum(), name="promotion").to_frame()
    y = FIXED + 20 * X["promotion"]
    (expected,) = SeasonalForecaster().fit(y, X).decisions_
    assert expected != SeasonalForecaster().fit(y).decisions_[0]
    for features in (X, X[::-1], X.to_numpy()):
        assert SeasonalTransformer().fit(y, features).decisions_[0].parts == expected.parts
    assert SeasonalOrders().fit(y[:100], X[:100]).update(y[100:], X[100:]).decisions_ == [expected]
    chained = (SeasonalTransformer() * YfromX(Ridge())).fit(y, X)
    assert chained.steps_[0][1].decisions_ == [expected]


def test_a_second_argument_that_holds_no_features():
    panel = pd.concat({"a": AIRLINE, "b": 2 * AIRLINE}).to_frame()
    expected = SeasonalTransformer().fit(panel).decisions_
    for labels in (np.array([0, 1]), pd.Series(["x", "y"]), ["x", "y"]):
        assert SeasonalTransformer().fit(panel, labels).decisions_ == expected
    with pytest.warns(AlignmentWarning, match="y is left out"):
        SeasonalTransformer().fit(panel, panel.loc[["a"]])


def test_some_columns_in_any_order():
    frame = pd.DataFrame({"u": walk(), "v": FIXED})
    model = SeasonalTransformer().fit(frame)
    z = model.transform(frame)
    pd.testing.assert_frame_equal(model.transform(frame[["v", "u"]]), z[["v", "u"]])
    pd.testing.assert_series_equal(model.inverse_transform(z["v"]), frame["v"])
    with pytest.raises(DataError, match="has the columns"):
        model.transform(frame.rename(columns={"u": "w"}))
