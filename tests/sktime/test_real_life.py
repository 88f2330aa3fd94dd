"""Odd calendars, features in other containers, and products that end and come back."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.compose import YfromX, make_reduction
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import TrendForecaster
from sktime.transformations.exponent import ExponentTransformer

from skseason.sktime import SeasonalForecaster, SeasonalTransformer
from tests.support import noise, wave

SPAN = {"unit_roots": "all", "damping": 0}
MONTHS = pd.date_range("2010", periods=96, freq="MS", name="date")
SALES = pd.Series(100 + 10 * wave(96, 12) + 0.3 * np.arange(96) + noise(96), MONTHS, name="sales")
X = pd.DataFrame({"price": noise(96, seed=1)}, MONTHS)
PRICED = SALES + 8 * X["price"]
ENDED = SALES.mask(np.arange(96) >= 60, 0.0)
HOURS = pd.date_range("2023-02-27", periods=24 * 21, freq="h", tz="America/New_York")
DAYS = pd.date_range("2023-01-02", periods=112)
CALENDARS = {
    "opening hours": (HOURS[HOURS.hour.isin(range(9, 16)) & (HOURS.day_of_week < 5)], 7),
    "six days": (DAYS[DAYS.day_of_week < 6], 6),
    "closed on Sundays": (DAYS[DAYS.day_of_week < 6], 7),
    "a missing day": (DAYS.delete(20), 7),
    "mid-month": (MONTHS + pd.Timedelta(days=14), 12),
    "last business days": (pd.date_range("2010", periods=96, freq="BME"), 12),
    "durations": (pd.timedelta_range(0, periods=96, freq="h"), 12),
}


@pytest.mark.parametrize(("index", "sp"), CALENDARS.values(), ids=CALENDARS)
def test_a_pipeline_forecasts_on_calendars_that_sktime_cannot_continue(index, sp):
    y = pd.Series(100 + noise(len(index)).cumsum(), index)
    pipeline = SeasonalTransformer(sp, **SPAN) * NaiveForecaster()
    whole = SeasonalForecaster(NaiveForecaster(), sp, **SPAN)
    bounds = [model.fit(y.iloc[:-16]).predict_interval([2, 12]) for model in (pipeline, whole)]
    assert_allclose(*bounds)
    for model in (pipeline, whole):
        model.update(y.iloc[-16:-12], update_params=False)
    found = pipeline.predict([2, 12])
    assert found.index.tolist() == index[[-11, -1]].tolist()
    assert_allclose(found, whole.predict([2, 12]))


def test_closed_days_are_no_steps_of_a_pipeline():
    index = CALENDARS["closed on Sundays"][0]
    y, inner = SALES.set_axis(index), make_reduction(Ridge(), window_length=3, strategy="direct")
    pipeline = (SeasonalTransformer(7, **SPAN) * inner).fit(y[:80], fh=[2, 12])
    assert pipeline.update(y[80:84]).predict().index.tolist() == index[[85, 95]].tolist()
    pipeline = (SeasonalTransformer(7, **SPAN) * NaiveForecaster("mean")).fit(y[:84])
    by_date = pipeline.predict(ForecastingHorizon(index[[10, 85, 95]], is_relative=False))
    assert_allclose(by_date, pipeline.predict([-73, 2, 12]))


def test_a_forecaster_that_works_with_such_dates_keeps_them():
    index = CALENDARS["six days"][0]
    pipeline = (SeasonalTransformer(6, **SPAN) * TrendForecaster()).fit(SALES.set_axis(index)[:84])
    assert pipeline.forecaster_.cutoff[0] == index[83]
    assert pipeline.predict([2, 12]).index.tolist() == index[[85, 95]].tolist()


@pytest.mark.parametrize("inner", [make_reduction(Ridge()), YfromX(Ridge())])
def test_a_panel_with_features_on_such_a_calendar(inner):
    def forecast(index):
        y = pd.concat({"b": PRICED.set_axis(index)[:84], "a": SALES.set_axis(index)[:84]})
        features = pd.concat({"b": X.set_axis(index), "a": -X.set_axis(index)})
        pipeline = SeasonalTransformer(12, **SPAN) * inner
        return pipeline.fit(y.to_frame("y"), features.loc[y.index]).predict([2, 5], features)

    index = CALENDARS["six days"][0]
    found = forecast(index)
    assert found.index.tolist() == [(name, index[row]) for name in "ba" for row in (85, 88)]
    assert_allclose(found, forecast(pd.RangeIndex(96)))


@pytest.mark.parametrize("y", [SALES[:84], SALES[:84].to_period("M")], ids=["starts", "periods"])
def test_a_sparse_horizon_may_name_months_by_their_last_days(y):
    pipeline = (SeasonalTransformer(**SPAN) * TrendForecaster()).fit(y)
    ends = pd.to_datetime(["2017-03-31", "2017-08-31"])
    found = pipeline.predict(ForecastingHorizon(ends, is_relative=False))
    assert found.index.tolist() == ends.tolist()
    assert_allclose(found, pipeline.predict([3, 8]))


@pytest.mark.slow
def test_a_pipeline_has_residuals_for_series_that_end_apart():
    y = pd.concat({"b": SALES, "a": PRICED[:-5]}).to_frame("y")
    found = (SeasonalTransformer(**SPAN) * NaiveForecaster("mean")).fit(y).predict_residuals()
    alone = (SeasonalTransformer(**SPAN) * NaiveForecaster("mean")).fit(PRICED[:-5])
    assert_allclose(found.loc["a", "y"], alone.predict_residuals())


@pytest.mark.parametrize("power", [2, -1])
def test_bounds_pass_the_steps_after_the_forecaster(power):
    plain = SeasonalTransformer(**SPAN) * TrendForecaster()
    pipeline = (plain * ExponentTransformer(power)).fit(SALES)
    expected = np.sort(plain.fit(SALES).predict_interval([1, 5]).to_numpy() ** power)
    assert_allclose(pipeline.predict_interval([1, 5]), expected)


def test_polars_features_are_placed_by_their_dates():
    features = pl.from_pandas(X.reset_index()).reverse()
    expected = SeasonalForecaster().fit(PRICED[:84], X[:84]).predict([1, 2], X[84:86])
    model = SeasonalForecaster().fit(PRICED[:84], features[12:])
    assert_allclose(model.predict([1, 2], features[10:12]), expected)


def test_features_may_be_numbered_on_beside_a_dated_series():
    def forecast(features):
        model = SeasonalForecaster().fit(PRICED[:80], features[:80])
        model.update(PRICED[80:84], features[80:84], update_params=False)
        return model.predict([1, 2], features[84:])

    assert_allclose(forecast(X.reset_index(drop=True)), forecast(X))


@pytest.mark.parametrize("build", [SeasonalForecaster, lambda inner: SeasonalTransformer() * inner])
def test_a_discontinued_series_stays_at_zero_behind_any_forecaster(build):
    features = pd.DataFrame({"price": 10 * X["price"]})
    model = build(YfromX(Ridge())).fit(ENDED[:84], features[:84])
    assert_allclose(model.predict(range(1, 13), features[84:]), 0, atol=1e-9)


@pytest.mark.parametrize("inner", [None, NaiveForecaster("mean")])
def test_a_series_that_comes_back_is_fitted_afresh(inner):
    y = pd.DataFrame({"back": ENDED.mask(np.arange(96) >= 84, SALES), "steady": SALES})
    model = SeasonalForecaster(inner).fit(y[:84])
    steady = model.decisions_[1]
    model.update(y[84:], update_params=False)
    expected = SeasonalForecaster(inner).fit(y["back"]).predict([1, 2])
    assert_allclose(model.predict([1, 2])["back"], expected)
    assert expected.min() > 100
    assert model.decisions_[1] == steady
