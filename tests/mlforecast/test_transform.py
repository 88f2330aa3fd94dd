import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge

from skseason import PanelFilter
from skseason.exceptions import DataError, MissingHistoryError
from tests.panels import SECOND_ENVIRONMENT, kinds, long_frame, split

pytest.importorskip("mlforecast", reason=f"mlforecast is not installed: {SECOND_ENVIRONMENT}")

from mlforecast import MLForecast
from mlforecast.target_transforms import LocalStandardScaler
from mlforecast.utils import PredictionIntervals

from skseason.mlforecast import SeasonalTransform

FRAME = kinds()
TRAIN, TEST = split(FRAME, 14)
MODELS = {"loose": Ridge(), "tight": Ridge(1000)}
NAMES = list(MODELS)


def forecaster(*transforms, freq="MS", **options):
    own = [SeasonalTransform(**options), *transforms]
    return MLForecast(MODELS, freq, lags=[1, 2, 12], target_transforms=own)


def bare():
    return MLForecast(MODELS, "MS", lags=[1, 2, 12])


def outside(train, steps, **fit):
    """Forecast with the filter outside mlforecast."""
    panel = PanelFilter()
    return panel.inverse_transform(bare().fit(panel.fit_transform(train), **fit).predict(steps))


def assert_same(found, expected):
    assert (
        found[["unique_id", "ds"]].values.tolist() == expected[["unique_id", "ds"]].values.tolist()
    )
    assert_allclose(found[NAMES], expected[NAMES], rtol=1e-6, atol=1e-9)


def test_forecasts_equal_those_with_the_filter_outside_and_beat_the_seasonal_naive():
    found = forecaster().fit(TRAIN.sample(frac=1, random_state=0)).predict(14)
    assert_same(found, outside(TRAIN, 14))
    both = TEST.assign(last_year=FRAME.groupby("unique_id")["y"].shift(12)).merge(found)
    errors = both[["loose", "last_year"]].sub(both["y"], axis=0).abs()
    by_series = errors.groupby(both["unique_id"]).mean()
    assert (by_series["loose"] / by_series["last_year"]).mean() < 1


@pytest.mark.parametrize("more", [[], [LocalStandardScaler()]])
def test_fitted_values_are_one_step_ahead(more):
    model = forecaster(*more, unit_roots="all", damping=0, standardize=False, nonnegative=False)
    fitted = model.fit(TRAIN, fitted=True).forecast_fitted_values()
    rows = TRAIN.assign(last_year=TRAIN.groupby("unique_id")["y"].shift(12))
    both = fitted.merge(rows, on=["unique_id", "ds"])
    assert_allclose(both["y_x"], both["y_y"], atol=1e-9)
    if not more:
        predicted = model.models_["loose"].predict(model.preprocess(TRAIN, return_X_y=True)[0])
        assert_allclose(both["loose"], both["last_year"] + predicted, atol=1e-8)


def test_cross_validation_sees_nothing_after_each_cutoff():
    found = forecaster().cross_validation(FRAME, n_windows=2, h=7, fitted=True)
    for cutoff, window in found.groupby("cutoff"):
        assert_same(window, outside(FRAME[FRAME["ds"] <= cutoff], 7))


def test_conformal_intervals_come_from_errors_in_the_series_units():
    model = forecaster().fit(TRAIN, prediction_intervals=PredictionIntervals(n_windows=3, h=6))
    found = model.predict(6, level=[90])
    assert_same(found, outside(TRAIN, 6))
    width = (found["loose-hi-90"] - found["loose-lo-90"]).groupby(found["unique_id"]).mean()
    # The noise of these two has standard deviations of 30 and 0.01.
    assert 1 < width["fixed"] / 30 < 5
    assert 1 < width["noise"] / 0.01 < 5


@pytest.mark.parametrize("keep_history", [True, False])
def test_update_save_load_and_ids(keep_history, tmp_path):
    new = split(TEST, 9)[0]
    model = forecaster(keep_history=keep_history).fit(TRAIN)
    model.save(tmp_path)
    loaded = MLForecast.load(tmp_path)
    loaded.update(new.iloc[::-1])
    panel = PanelFilter()
    plain = bare().fit(panel.fit_transform(TRAIN))
    plain.update(panel.transform(new))
    expected = panel.update(new).inverse_transform(plain.predict(14))
    assert_same(loaded.predict(14), expected)
    assert_same(loaded.predict(14, ids=["walk"]), expected[expected["unique_id"] == "walk"])


def test_new_df_brings_new_series():
    model = forecaster().fit(TRAIN)
    other = kinds(seed=1).replace({"unique_id": {"walk": "new"}})
    plain = bare().fit(PanelFilter().fit_transform(TRAIN))
    panel = PanelFilter()
    expected = panel.inverse_transform(plain.predict(5, new_df=panel.fit_transform(other)))
    assert_same(model.predict(5, new_df=other), expected)


def test_polars_and_other_column_names():
    names = {"unique_id": "shop", "ds": "month", "y": "sales"}
    model = forecaster(freq="1mo")
    model.fit(pl.from_pandas(TRAIN).rename(names), "shop", "month", "sales", fitted=True)
    found = model.predict(14)
    assert isinstance(found, pl.DataFrame)
    assert_allclose(found[NAMES], outside(TRAIN, 14)[NAMES], rtol=1e-6)
    # MLForecast.update itself fails with polars 2, so the transform's is called directly.
    z = model.ts.target_transforms[0].update(pl.from_pandas(TEST).rename(names))
    assert_allclose(z["sales"], PanelFilter().fit(TRAIN).transform(TEST)["y"], atol=1e-8)


def test_a_model_for_each_horizon():
    found = forecaster().fit(TRAIN, max_horizon=4).predict(4)
    assert_same(found, outside(TRAIN, 4, max_horizon=4))
    with pytest.raises(DataError, match="not one step ahead"):
        forecaster().fit(TRAIN, max_horizon=4, fitted=True)


def test_sparse_horizons_are_right_or_refused():
    span = {"unit_roots": "all", "damping": 0}
    dense = forecaster(**span).fit(TRAIN, max_horizon=14).predict(14)
    found = forecaster(**span).fit(TRAIN, horizons=[2, 6, 14]).predict(14)
    assert_same(found, found[["unique_id", "ds"]].merge(dense))
    with pytest.raises(MissingHistoryError, match="max_horizon"):
        forecaster(**span).fit(TRAIN, horizons=[1, 14]).predict(14)


def test_forecasts_have_a_floor_until_a_negative_value_is_seen():
    noise = 0.1 * np.random.default_rng(0).normal(size=60)
    frame = long_frame({"falling": 61 - np.arange(60) + noise})
    options = {"difference": True, "multiplicative": False}
    assert forecaster(nonnegative=False, **options).fit(frame).predict(12)["loose"].min() < -5
    model = forecaster(**options).fit(frame)
    assert model.predict(12)["loose"].min() == 0
    model.update(pd.DataFrame({"unique_id": ["falling"], "ds": pd.Timestamp("2005"), "y": -0.5}))
    assert model.predict(12)["loose"].min() < -5


def test_stacking_refuses_a_series_that_was_split():
    first, second = SeasonalTransform(), SeasonalTransform()
    first.fit_transform(TRAIN)
    second.fit_transform(TRAIN[TRAIN["unique_id"] == "walk"])
    with pytest.raises(DataError, match="'walk' lies in several partitions"):
        SeasonalTransform.stack([first, second])


def test_components_equal_those_of_the_panel_filter():
    (transform,) = forecaster().fit(TRAIN).ts.target_transforms
    parts, expected = transform.components(), PanelFilter().fit(TRAIN).components()
    keys = ["unique_id", "ds"]
    pd.testing.assert_frame_equal(*(x.set_index(keys).sort_index() for x in (parts, expected)))


@pytest.mark.filterwarnings("ignore:Computing recursive fitted values")
def test_fitted_values_several_steps_ahead_keep_the_season():
    sales = np.resize([100.0] * 11 + [200.0], 60) + np.random.default_rng(0).normal(size=60)
    model = MLForecast(MODELS, "MS", lags=[1, 2], target_transforms=[SeasonalTransform()])
    before = model.fit(long_frame({"shop": sales}), fitted=True).predict(3)
    fitted = model.forecast_fitted_values(h=3)
    assert_allclose(fitted["loose"], fitted["y"], atol=5)
    assert_same(model.predict(3), before)


def test_a_closed_weekday_is_predicted_as_zero():
    days = pd.date_range("2023", periods=200)
    sales = np.random.default_rng(0).normal(100, 5, 200) * (days.day_of_week < 6)
    frame = pd.DataFrame({"unique_id": "shop", "ds": days, "y": sales})
    found = forecaster(freq="D", nonnegative=False).fit(frame).predict(14)
    sundays = found["ds"].dt.day_of_week == 6
    assert_allclose(found.loc[sundays, NAMES], 0)
    assert_allclose(found.loc[~sundays, NAMES], 100, atol=5)
