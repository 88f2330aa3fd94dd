import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skseason import SeasonalFilter
from skseason.exceptions import DataError, MissingHistoryError
from tests.panels import SECOND_ENVIRONMENT, kinds

pytest.importorskip("darts", reason=f"darts is not installed: {SECOND_ENVIRONMENT}")

from darts import TimeSeries
from darts.dataprocessing import Pipeline
from darts.dataprocessing.transformers import Scaler, StaticCovariatesTransformer
from darts.models import LinearRegressionModel

from skseason.darts import SeasonalTransformer

WHOLE = TimeSeries.from_group_dataframe(kinds(), "unique_id", time_col="ds", value_cols="y")
TRAIN = [series[:-30] for series in WHOLE]
MOVING = 2
AIRLINE = {"unit_roots": [1, 2, 3, 4, 5, 6], "damping": 0.6, "difference": True}


def regression(**options):
    return LinearRegressionModel(lags=[-1, -2, -12], use_static_covariates=False, **options)


def by_hand(model, train, seen, steps, **options):
    """Forecast after ``seen`` with a SeasonalFilter that was fitted to ``train``."""
    own = SeasonalFilter(**options).fit(train.to_series())
    z = TimeSeries.from_series(own.transform(seen.to_series()))
    if model is None:
        model = regression().fit(z)
    forecast = model.predict(steps, series=z).to_series()
    return own.update(seen.to_series()).inverse_transform(forecast).to_numpy()


def flat(series):
    return series.values().ravel()


def test_several_series_through_a_global_model():
    transformer = SeasonalTransformer(standardize=False)
    z = transformer.fit_transform(TRAIN)
    model = regression().fit(z)
    transformer = pickle.loads(pickle.dumps(transformer))
    forecasts = transformer.inverse_transform(model.predict(15, series=z))
    for train, forecast, back in zip(
        TRAIN, forecasts, transformer.inverse_transform(z), strict=True
    ):
        assert_allclose(flat(forecast), by_hand(model, train, train, 15), atol=1e-8)
        assert_allclose(flat(back), flat(train), atol=1e-9)
        assert forecast.static_covariates.equals(train.static_covariates)
    assert len(transformer.decisions_) == 5


def test_series_are_found_by_their_static_covariates_or_by_series_idx():
    transformer = SeasonalTransformer()
    z = transformer.fit_transform(TRAIN)
    assert transformer.transform(TRAIN[::-1]) == z[::-1]
    anonymous = [series.with_static_covariates(None) for series in TRAIN]
    found = SeasonalTransformer().fit(anonymous).transform(anonymous[3], series_idx=3)
    assert_allclose(flat(found), flat(z[3]))


def test_components_go_by_name_and_can_be_masked():
    values = {"a": flat(WHOLE[0])[-90:], "b": flat(WHOLE[4])[-90:]}
    series = TimeSeries.from_dataframe(pd.DataFrame(values).astype("float32"))
    transformer = SeasonalTransformer(12)
    z = transformer.fit_transform(series)
    assert z.dtype == np.float32
    assert transformer.transform(series[["b", "a"]]) == z[["b", "a"]]
    mask = np.array([False, True])
    masked = transformer.fit_transform(series, component_mask=mask)
    assert_allclose(masked.values(), np.column_stack([flat(series["a"]), flat(z["b"])]))
    back = transformer.inverse_transform(masked[60:], component_mask=mask, insample=masked[:60])
    assert_allclose(back.values(), series[60:].values(), rtol=1e-5)


def test_a_pipeline_inverts_a_forecast_that_follows_later_rows():
    pipeline = Pipeline([SeasonalTransformer(**AIRLINE), Scaler()])
    pipeline.fit(TRAIN[MOVING])
    z = pipeline.transform(WHOLE[MOVING])
    with pytest.raises(MissingHistoryError):
        pipeline.inverse_transform(z[-10:])
    for insample in (z[:-10], z, z[-40:-10]):
        found = pipeline.inverse_transform(z[-10:], insample=insample)
        assert_allclose(flat(found), flat(WHOLE[MOVING][-10:]))


@pytest.mark.parametrize("optimized", [True, False])
def test_historical_forecasts_without_retraining_see_nothing_after_their_cutoffs(optimized):
    transformer = SeasonalTransformer(standardize=False, **AIRLINE)
    model = regression().fit(transformer.fit_transform(TRAIN))
    found = model.historical_forecasts(
        WHOLE,
        start=-40,
        start_format="position",
        forecast_horizon=14,
        stride=9,
        retrain=False,
        last_points_only=False,
        enable_optimization=optimized,
        data_transformers={"series": transformer},
    )
    for whole, train, forecasts in zip(WHOLE, TRAIN, found, strict=True):
        assert len(forecasts) == 3
        for forecast in forecasts:
            seen = whole.drop_after(forecast.start_time())
            # Filtering the forecast after the rows seen must give back what the model predicted.
            own = SeasonalFilter(**AIRLINE).fit(train.to_series())
            z = TimeSeries.from_series(own.transform(seen.to_series()))
            again = own.transform(seen.append(forecast).to_series())[len(seen) :]
            assert_allclose(again, flat(model.predict(14, series=z)), atol=1e-7)


@pytest.mark.parametrize("train_length", [None, 100])
def test_historical_forecasts_with_retraining(train_length):
    whole = WHOLE[MOVING].with_static_covariates(None)
    found = regression().historical_forecasts(
        whole,
        start=140,
        forecast_horizon=14,
        stride=7,
        train_length=train_length,
        data_transformers={"series": SeasonalTransformer()},
    )
    for cutoff, last_point in zip([140, 147, 154], flat(found), strict=True):
        train = whole[cutoff - (train_length or cutoff) : cutoff]
        assert_allclose(last_point, by_hand(None, train, train, 14)[-1])


@pytest.mark.parametrize(("start", "stride"), [(150, 1), (150, 3), (165, 1)])
def test_last_points_without_retraining_are_right_or_refused(start, stride):
    whole, transformer = WHOLE[MOVING], SeasonalTransformer(**AIRLINE)
    model = regression().fit(transformer.fit_transform(TRAIN[MOVING]))
    options = {"start": start, "stride": stride, "forecast_horizon": 3, "retrain": False}
    options["data_transformers"] = {"series": transformer}
    with pytest.raises(DataError, match="last_points_only=False"):
        model.historical_forecasts(whole, **options)
    paths = model.historical_forecasts(whole, last_points_only=False, **options)
    found = model.historical_forecasts(whole, enable_optimization=False, **options)
    assert_allclose(flat(found), [flat(path)[-1] for path in paths])


def test_last_points_pass_a_filter_without_memory():
    transformer = SeasonalTransformer(unit_roots=(), difference=False)
    model = regression().fit(transformer.fit_transform(TRAIN[MOVING]))
    options = {"start": 150, "forecast_horizon": 3, "retrain": False}
    options["data_transformers"] = {"series": transformer}
    expected = model.historical_forecasts(WHOLE[MOVING], enable_optimization=False, **options)
    assert_allclose(flat(model.historical_forecasts(WHOLE[MOVING], **options)), flat(expected))


def test_scaled_static_covariates_do_not_pass_for_another_series():
    stores = [
        series.with_static_covariates(pd.Series({"store": number}))
        for number, series in enumerate(TRAIN, 1)
    ]
    transformer = SeasonalTransformer()
    # The last store's number becomes 1, which was the first one's.
    z = StaticCovariatesTransformer().fit_transform(transformer.fit_transform(stores))
    for back, store in zip(transformer.inverse_transform(z), stores, strict=True):
        assert_allclose(flat(back), flat(store), atol=1e-9)


def test_a_series_that_was_not_fitted_takes_no_other_filter():
    transformer = SeasonalTransformer().fit(TRAIN[:4])
    for listed in (TRAIN[4], TRAIN[1:]):
        with pytest.raises(DataError, match="No fitted series has the static covariates"):
            transformer.transform(listed)


def test_missing_static_covariates_match():
    marked = [
        series.with_static_covariates(pd.Series({"store": number, "area": np.nan}))
        for number, series in enumerate(TRAIN)
    ]
    transformer = SeasonalTransformer()
    z = transformer.fit_transform(marked)
    assert_allclose(flat(transformer.transform(marked[::-1])[0]), flat(z[-1]))


def test_rows_count_by_time_with_any_step():
    y = flat(WHOLE[MOVING])
    series = TimeSeries.from_times_and_values(pd.RangeIndex(7, 7 + 3 * len(y), 3), y)
    transformer = SeasonalTransformer(12).fit(series[:-9])
    z = transformer.transform(series)
    for steps in (1, 9):
        back = transformer.inverse_transform(z[-steps:], insample=z[:-steps])
        assert_allclose(flat(back), y[-steps:])


@pytest.mark.parametrize("with_insample", [False, True])
def test_each_sample_is_a_path_of_its_own(with_insample):
    transformer = SeasonalTransformer(standardize=False, **AIRLINE)
    z = transformer.fit_transform(TRAIN[MOVING])
    model = regression(likelihood="quantile", quantiles=[0.1, 0.5, 0.9], random_state=0).fit(z)
    paths = model.predict(20, num_samples=7)
    found = transformer.inverse_transform(paths, insample=z if with_insample else None)
    own = SeasonalFilter(**AIRLINE).fit(TRAIN[MOVING].to_series())
    for sample in range(7):
        path = pd.Series(paths.all_values()[:, 0, sample], paths.time_index)
        assert_allclose(found.all_values()[:, 0, sample], own.inverse_transform(path))
    assert_allclose(transformer.transform(found).all_values(), paths.all_values(), atol=1e-9)
    with pytest.raises(DataError, match="Quantiles"):
        transformer.inverse_transform(model.predict(1, predict_likelihood_parameters=True))
    with pytest.raises(DataError, match="7 samples"):
        SeasonalTransformer().fit(paths)


def test_components_equal_those_of_each_series_alone():
    y = TRAIN[MOVING].to_series()
    alone = SeasonalFilter().fit(y).components()
    assert_allclose(SeasonalTransformer().fit(TRAIN[MOVING]).components(), alone)
    adjusted = SeasonalTransformer().fit(TRAIN).components()["adjusted"]
    assert_allclose(adjusted.iloc[:, MOVING][y.index], alone["adjusted"])


def test_a_store_with_another_number_takes_no_other_filter():
    stores = [
        series.with_static_covariates(pd.Series({"store": number}))
        for number, series in enumerate(TRAIN, 101)
    ]
    with pytest.raises(DataError, match="No fitted series has the static covariates"):
        SeasonalTransformer().fit(stores[:-1]).transform(stores[-1])
