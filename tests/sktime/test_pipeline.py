"""What ``*`` builds, and the pipelines that sktime builds itself."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Ridge
from sktime.datasets import load_airline
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.compose import TransformedTargetForecaster, YfromX, make_reduction
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import TrendForecaster
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.compose import OptionalPassthrough, TransformByLevel
from sktime.transformations.exponent import ExponentTransformer

from skseason import SeasonalFilter
from skseason.exceptions import AlignmentWarning, DataError, MissingHistoryError, TimeIndexError
from skseason.sktime import SeasonalForecaster, SeasonalPipeline, SeasonalTransformer
from tests.support import monthly, noise, wave

AIRLINE = load_airline()
FIXED = monthly(wave(120, 12) + noise(120))
DIFFERENCE = {"sp": 12, "unit_roots": [0], "damping": 0, "sinusoids": 0}
MEAN = NaiveForecaster("mean")
UPDATES = [AIRLINE[120:126], AIRLINE[126:], AIRLINE[122:130], 1.1 * AIRLINE[100:110]]
YEAR = np.arange(1, 13)
INNER = {
    "mean": MEAN,
    "trend": TrendForecaster(),
    "direct": make_reduction(Ridge(), window_length=3, strategy="direct"),
}
BUILT_BY_SKTIME = {
    "listed": lambda step, model: TransformedTargetForecaster([step, model]),
    "after another": lambda step, model: ExponentTransformer(1) * step * model,
    "optional": lambda step, model: OptionalPassthrough(step) * model,
    "by level": lambda step, model: TransformByLevel(step, raise_warnings=False) * model,
}
by_sktime = pytest.mark.parametrize("build", BUILT_BY_SKTIME.values(), ids=BUILT_BY_SKTIME)


@pytest.mark.parametrize("step", [SeasonalTransformer(), SeasonalFilter()], ids=str)
@pytest.mark.parametrize("inner", INNER.values(), ids=INNER)
@pytest.mark.parametrize("y", [AIRLINE, FIXED], ids=["moving", "fixed"])
def test_sparse_horizons_and_intervals_are_the_forecasters(step, inner, y):
    for fh in ([3, 15], y.index[-1:].shift(6)):
        pipeline, model = (step * inner).fit(y, fh=fh), SeasonalForecaster(inner).fit(y, fh=fh)
        for method in ("predict", "predict_interval", "predict_quantiles", "predict_var"):
            found, expected = getattr(pipeline, method)(), getattr(model, method)()
            assert found.index.equals(expected.index)
            assert_allclose(found, expected)
        assert pipeline.predict_interval().columns.equals(model.predict_interval().columns)


def test_covariances_distributions_and_the_sample():
    pipeline, model = (SeasonalTransformer() * MEAN).fit(AIRLINE), SeasonalForecaster(MEAN)
    model.fit(AIRLINE)
    assert_frame_equal(pipeline.predict_var([2, 9], cov=True), model.predict_var([2, 9], cov=True))
    assert_allclose(pipeline.predict_interval([-5, 4]), model.predict_interval([-5, 4]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sktime.forecasting.base._base.warn", lambda *_, **__: None)  # About skpro.
        assert_allclose(pipeline.predict_proba([12]).var(), model.predict_var([12]))


def test_steps_before_between_and_after():
    inner = ExponentTransformer(1) * MEAN
    logs = SeasonalForecaster(inner, **DIFFERENCE).fit(np.log(AIRLINE))
    chain = SeasonalTransformer(**DIFFERENCE) * ExponentTransformer(1)
    for pipeline in (LogTransformer() * (chain * MEAN), LogTransformer() * chain * MEAN):
        assert isinstance(pipeline, SeasonalPipeline)
        assert len(pipeline.steps) == 4
        pipeline.fit(AIRLINE)
        assert_allclose(pipeline.predict([7]), np.exp(logs.predict([7])))
        assert_allclose(pipeline.predict_interval([7]), np.exp(logs.predict_interval([7])))
    quartiles = np.diff(pipeline.predict_interval([7], coverage=0.5))
    assert_allclose(pipeline.predict_var([7]), (quartiles / 1.34898) ** 2, rtol=1e-5)
    squared = (pipeline * ExponentTransformer(2)).fit(AIRLINE)
    assert_allclose(squared.predict([7]), pipeline.predict([7]) ** 2)


def test_it_is_still_sktimes_pipeline():
    pipeline = SeasonalTransformer() * NaiveForecaster()
    assert isinstance(pipeline, TransformedTargetForecaster)
    pipeline.set_params(SeasonalTransformer__sp=4, NaiveForecaster__strategy="mean").fit(AIRLINE)
    step = pipeline.transformers_pre_[0][1]
    assert step.decisions_[0].sp == 4
    assert_allclose(
        step.inverse_transform(pipeline.forecaster_.predict(YEAR)).iloc[:, 0],
        pipeline.predict(YEAR),
    )
    adapted = SeasonalFilter() * MEAN
    adapted.set_params(TabularToSeriesAdaptor__transformer__sp=6).fit(AIRLINE)
    assert adapted.steps_[0][1].transformer_.decisions_[0].sp == 6
    replaced = pipeline.set_params(SeasonalTransformer=ExponentTransformer(1)).fit(AIRLINE)
    assert_allclose(replaced.predict_interval([3]), MEAN.clone().fit(AIRLINE).predict_interval([3]))


@pytest.mark.parametrize(
    "make",
    [
        lambda **floor: SeasonalForecaster(MEAN, **DIFFERENCE, **floor),
        lambda **floor: (SeasonalTransformer(**DIFFERENCE) * MEAN).set_params(**floor),
        lambda **floor: (
            ExponentTransformer(1) * (SeasonalTransformer(**DIFFERENCE) * MEAN).set_params(**floor)
        ),
    ],
)
def test_the_floor(make):
    falling = monthly(np.linspace(60, 3, 60) + 0.3 * noise(60))
    y = pd.DataFrame({"counts": falling, "balance": falling - 10})
    free = make(nonnegative=False).fit(y)
    assert (free.predict([12]) < 0).all(axis=None)
    for nonnegative, floors in [("auto", [0, -np.inf]), (True, [0, 0])]:
        model = make(nonnegative=nonnegative).fit(y)
        assert_allclose(model.predict(YEAR), np.maximum(free.predict(YEAR), floors))
        expected = np.maximum(free.predict_interval(YEAR), np.repeat(floors, 2))
        assert_allclose(model.predict_interval(YEAR), expected)
    with pytest.raises(ValueError, match="nonnegative must be True, False or 'auto'"):
        make(nonnegative="yes").fit(y)


def test_features_for_the_skipped_steps():
    X = pd.DataFrame({"price": noise(144)}, AIRLINE.index)
    y, inner = AIRLINE + 20 * X["price"], YfromX(Ridge())
    pipeline = (SeasonalTransformer() * inner).fit(y[:120], X[:120])
    model = SeasonalForecaster(inner).fit(y[:120], X[:120])
    for future in (X[120:], X[120:].to_numpy()):
        assert_allclose(pipeline.predict([6], future), model.predict([6], X[120:]))
    assert_allclose(pipeline.predict_interval([6], X[120:]), model.predict_interval([6], X[120:]))
    with pytest.warns(AlignmentWarning, match="X lacks 5"):
        pipeline.predict([6], X[125:126])


@pytest.mark.parametrize("roots", ["all", ()])
@pytest.mark.parametrize("update_params", [False, True])
@pytest.mark.parametrize(("fitted", "later"), [("QS-APR", "QS-JAN"), ("W-SAT", "7D")])
def test_new_rows_may_have_another_name_for_the_frequency(fitted, later, update_params, roots):
    times = pd.date_range("2000", periods=60, freq=fitted)
    y = pd.Series(20 + 3 * wave(60, 4) + noise(60), times)
    renamed = y[50:54].set_axis(pd.date_range(times[50], periods=4, freq=later))
    pipeline = SeasonalTransformer(4, unit_roots=roots) * NaiveForecaster()
    twin = pipeline.clone().fit(y[:50]).update(y[50:54], update_params=update_params)
    pipeline.fit(y[:50]).update(renamed, update_params=update_params)
    for fh in (
        [1, 3, 5],
        ForecastingHorizon(pd.DatetimeIndex(times[54::2], freq=None), is_relative=False),
    ):
        assert_series_equal(pipeline.predict(fh), twin.predict([1, 3, 5]), check_freq=False)


def test_one_new_date_keeps_the_frequency():
    y = AIRLINE.to_timestamp()
    pipeline = (SeasonalTransformer() * MEAN).fit(y[:120])
    pipeline.update(y.to_numpy()[120:121], update_params=False)
    assert pipeline.predict([2]).index[0] == y.index[122]


@by_sktime
def test_sktimes_pipelines_follow_updates_and_the_cutoff(build):
    climbing = make_reduction(DummyRegressor(strategy="constant", constant=2), window_length=1)
    pipeline = build(SeasonalTransformer(**DIFFERENCE), climbing).fit(AIRLINE[:120])
    for rows in UPDATES:
        pipeline = pickle.loads(pickle.dumps(pipeline.update(rows, update_params=False)))
        assert_allclose(pipeline.predict([1, 2, 3]), rows.iloc[-1] + np.array([2, 4, 6]))


@pytest.mark.parametrize("update_params", [False, True])
@pytest.mark.parametrize(
    "model",
    [
        SeasonalTransformer(**DIFFERENCE) * NaiveForecaster(),
        SeasonalForecaster(NaiveForecaster(), **DIFFERENCE),
    ],
)
def test_the_forecaster_never_sees_past_the_cutoff(model, update_params):
    """Left to itself, the naive forecaster would return the later rows that it has seen."""
    model = model.clone().fit(AIRLINE[:120])
    for rows in (*UPDATES, AIRLINE[130:135]):
        expected = rows.iloc[-1] + np.arange(1, 4) * rows.diff().iloc[-1]
        assert_allclose(model.update(rows, None, update_params).predict([1, 2, 3]), expected)


@by_sktime
def test_sktimes_pipelines_refuse_what_they_would_get_wrong(build):
    panel = pd.concat({"a": AIRLINE, "b": 2 * AIRLINE}).to_frame()
    for y in (AIRLINE, panel):
        pipeline = build(SeasonalTransformer(**DIFFERENCE), MEAN).fit(y)
        for method in (pipeline.predict_interval, pipeline.predict_quantiles, pipeline.predict_var):
            with pytest.raises(DataError, match="SeasonalForecaster"):
                method(YEAR)
        with pytest.raises(MissingHistoryError, match="SeasonalForecaster"):
            pipeline.predict([1, 3])
        expected = SeasonalForecaster(MEAN, **DIFFERENCE).fit(y).predict(YEAR)
        for _ in range(2):
            assert_allclose(pipeline.predict(YEAR), expected)
    unlabelled = build(SeasonalTransformer(**DIFFERENCE), MEAN).fit(AIRLINE.to_numpy()[:120])
    with pytest.raises(TimeIndexError, match="Label them"):
        unlabelled.update(AIRLINE.to_numpy()[120:])


@by_sktime
def test_sktimes_pipelines_give_what_they_can(build):
    bounds = build(SeasonalTransformer(), MEAN).fit(FIXED).predict_interval([1, 5])
    assert_allclose(np.diff(bounds), 2 * 1.645, rtol=0.15)
    y = AIRLINE.reset_index(drop=True)
    residuals = (
        build(SeasonalTransformer(**DIFFERENCE), NaiveForecaster()).fit(y).predict_residuals(y)
    )
    assert_allclose(residuals[2:], y.diff().diff()[2:], atol=1e-9)


def test_scenarios_and_direct_calls_are_not_taken_for_bounds():
    X = pd.DataFrame({"price": noise(144)}, AIRLINE.index)
    pipeline = TransformedTargetForecaster([SeasonalTransformer(**DIFFERENCE), YfromX(Ridge())])
    pipeline.fit(AIRLINE[:120], X[:120])
    low, high = (pipeline.predict(YEAR, X[120:132] + shift) for shift in (0, 1))
    assert (low != high).all()
    step = SeasonalTransformer(**DIFFERENCE).fit(AIRLINE[:120].to_frame())
    for change in (1, 2):
        path = step.inverse_transform(pd.DataFrame(change, AIRLINE.index[120:132], ["forecast"]))
        assert_allclose(path["forecast"], AIRLINE.iloc[119] + change * YEAR)


def test_a_direct_transform_changes_nothing():
    step = SeasonalTransformer(**DIFFERENCE).fit(AIRLINE[:120])
    step.transform(AIRLINE[120:132])
    with pytest.raises(MissingHistoryError):
        step.transform(AIRLINE[132:])
    assert_series_equal(
        step.update(AIRLINE[120:132]).transform(AIRLINE[132:]), AIRLINE.diff()[132:]
    )
