import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV, KFold, TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer

from skseason import DHFTest, SeasonalTargetRegressor, SinusoidFeatures
from skseason.exceptions import AlignmentWarning, DataError, MissingHistoryError
from tests.support import monthly, noise, seasonal_walk, walk, wave

WALK = walk(180)
X = monthly(noise(180, seed=5), name="price").to_frame()
ZERO = DummyRegressor(strategy="constant", constant=0.0)


def span(regressor=ZERO, **options):
    return SeasonalTargetRegressor(regressor, unit_roots="all", damping=0, **options)


def test_predictions_are_integrated_back():
    model = span().fit(X[:150], WALK[:150])
    assert_allclose(model.predict(X[150:]), np.resize(WALK[138:150], 30))
    assert_allclose(model.predict(X[12:150]), WALK[:138])
    assert_allclose(model.predict(X[150:][::-1]), model.predict(X[150:])[::-1])


def test_the_regressor_learns_the_filtered_target():
    y = monthly(seasonal_walk(3 * X["price"].to_numpy(), 12))
    model = span(LinearRegression(), warmup="nan").fit(X[:150], y[:150])
    assert_allclose(model.predict(X[150:]), y[150:], atol=1e-9)


def test_missing_targets_and_weights_stay_aligned():
    y, weights = WALK.mask(np.arange(180) % 50 == 20), np.arange(180.0)
    model = span(DummyRegressor()).fit(X, y, sample_weight=weights)
    same = span(DummyRegressor()).fit(X[y.notna()], y.dropna(), sample_weight=weights[y.notna()])
    assert model.regressor_.constant_ == pytest.approx(same.regressor_.constant_)


def test_several_targets():
    Y = pd.DataFrame({"a": WALK, "b": monthly(wave(180, 12) + noise(180))})
    both = SeasonalTargetRegressor(Ridge()).fit(X[:150], Y[:150]).predict(X[150:])
    alone = SeasonalTargetRegressor(Ridge()).fit(X[:150], Y["b"][:150]).predict(X[150:])
    assert_allclose(both[:, 1], alone)


def test_a_gap_before_the_test_rows():
    scores = cross_val_score(
        span(), X, WALK, cv=TimeSeriesSplit(3, gap=3, test_size=9), error_score="raise"
    )
    assert scores.min() > 0.8
    with pytest.raises(MissingHistoryError, match="3 missing step"):
        cross_val_score(
            span(), X, WALK, cv=TimeSeriesSplit(3, gap=3, test_size=12), error_score="raise"
        )


@pytest.mark.parametrize("folds", [KFold(5, shuffle=True, random_state=0), KFold(5)])
def test_folds_out_of_time_order_are_an_error(folds):
    with pytest.raises(MissingHistoryError, match="TimeSeriesSplit"):
        cross_val_score(span(), X, WALK, cv=folds, error_score="raise")


def test_unlabelled_features():
    model = span(sp=12).fit(X[:150].to_numpy(), WALK[:150].to_numpy())
    assert_allclose(model.predict(X[:150].to_numpy())[12:], WALK[:138])
    with pytest.warns(AlignmentWarning):
        assert_allclose(model.predict(X[150:162].to_numpy()), WALK[138:150])
    with pytest.raises(DataError, match="150 rows and y has 180"):
        span().fit(X[:150], WALK)


def test_a_grid_over_tests_and_the_regressor():
    grid = [
        {"test": ["auto", "hegy"], "regressor__alpha": [1, 10]},
        {"test": [DHFTest()], "test__lags": [0, 1]},
    ]
    search = GridSearchCV(
        SeasonalTargetRegressor(Ridge()),
        grid,
        cv=TimeSeriesSplit(2, test_size=12),
        error_score="raise",
    )
    assert search.fit(X, WALK).cv_results_["mean_test_score"].min() > 0.9


def test_sinusoid_features_forecast_a_fixed_pattern():
    truth = monthly(wave(180, 12)) + 2 * X["price"]
    features = make_union(SinusoidFeatures(), FunctionTransformer(feature_names_out="one-to-one"))
    model = make_pipeline(features, LinearRegression()).fit(
        X[:115], (truth + 0.1 * noise(180))[:115]
    )
    assert_allclose(model.predict(X[160:]), truth[160:], atol=0.15)
    assert list(features.get_feature_names_out()[:2]) == [
        "sinusoidfeatures__cos_12_1",
        "sinusoidfeatures__sin_12_1",
    ]


def test_sinusoid_features_for_any_dates_and_periods():
    hours = pd.date_range("2024", periods=1680, freq="h")
    features = SinusoidFeatures((24, 168)).fit(
        hours, wave(1680, 24) + wave(1680, 168) + noise(1680)
    )
    later = features.transform(hours[[5, 17]] + pd.Timedelta(weeks=500))
    assert_allclose(later, features.transform(hours[[5, 17]]), atol=1e-12)
    assert {"cos_24_1", "sin_24_2", "sin_168_1", "cos_168_2"} <= set(later)
    assert "cos_168_7" not in later


def test_sinusoid_features_of_a_series_without_seasonality():
    model = make_pipeline(SinusoidFeatures(), Ridge()).fit(X, noise(180))
    assert list(model[0].get_feature_names_out()) == ["no_seasonality"]
    assert_allclose(model.predict(X), noise(180).mean())
