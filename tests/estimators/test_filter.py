"""SeasonalFilter in time, and inside scikit-learn's machinery."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_html_repr

from skseason import HEGYTest, SeasonalFilter, decide, stats
from skseason.exceptions import (
    AlignmentWarning,
    DataError,
    MissingHistoryError,
    ParameterError,
    TimeIndexError,
)
from tests.support import airline, monthly, noise, walk, wave

WALK = walk(180)
FRAME = pd.DataFrame(
    {"walk": WALK, "fixed": wave(180, 12) + noise(180), "noise": noise(180, seed=1)}
)
SPAN = {"unit_roots": "all", "damping": 0}


def test_each_column_gets_its_own_decision():
    model = SeasonalFilter().fit(FRAME)
    assert [one.kind for one in model.decisions_] == ["unit_root", "deterministic", "none"]
    for name in FRAME:
        assert_allclose(model.transform(FRAME)[name], SeasonalFilter().fit_transform(FRAME[name]))
    with pytest.raises(DataError, match="same order"):
        model.inverse_transform(FRAME.iloc[:, ::-1])


@pytest.mark.parametrize("rows", [slice(0, 150), slice(20, 50), slice(150, 153), slice(140, 180)])
def test_any_stretch_equals_its_part_of_the_whole(rows):
    model = SeasonalFilter().fit(FRAME[:150])
    z = model.transform(FRAME[rows])
    pd.testing.assert_frame_equal(z, model.transform(FRAME)[rows])
    pd.testing.assert_frame_equal(model.inverse_transform(z), FRAME[rows])


def test_in_sample_predictions_are_inverted_one_step_ahead():
    model = SeasonalFilter(**SPAN).fit(WALK)
    assert_allclose(model.inverse_transform(0 * WALK)[12:], WALK[:-12])


def test_a_gap_works_where_the_lags_are_known_and_raises_where_not():
    model = SeasonalFilter(**SPAN).fit(WALK[:150])
    assert_allclose(model.transform(WALK[153:162]), WALK.diff(12)[153:162])
    assert_allclose(model.inverse_transform(WALK.diff(12)[153:162]), WALK[153:162])
    for method in (model.transform, model.inverse_transform):
        with pytest.raises(MissingHistoryError, match=r"3 missing step.*from 1 to 3"):
            method(WALK[153:163])
    assert_allclose(model.update(WALK[150:153]).transform(WALK[153:]), WALK.diff(12)[153:])
    with pytest.raises(MissingHistoryError, match="before the first fitted"):
        SeasonalFilter().fit(WALK[12:]).transform(WALK)


def test_sinusoids_need_no_history():
    model = SeasonalFilter().fit(FRAME["fixed"][:120])
    assert_allclose(model.transform(FRAME["fixed"][170:]), model.transform(FRAME["fixed"])[170:])


def test_a_forecast_that_skips_a_step_warns():
    model = SeasonalFilter(unit_roots=[0]).fit(WALK[:150])
    with pytest.warns(AlignmentWarning, match="SeasonalForecaster"):
        model.inverse_transform(WALK.iloc[[150, 152]])


def test_labels_off_the_grid_raise():
    days = WALK.set_axis(pd.date_range("2020", periods=180))
    model = SeasonalFilter(12).fit(days)
    with pytest.raises(TimeIndexError, match="12:00:00 is not on the grid"):
        model.transform(days.shift(12, "h"))
    with pytest.raises(TimeIndexError, match="same kind of index"):
        model.transform(days.set_axis(range(5, 185)))


@pytest.mark.parametrize("container", [np.array, list, pd.Series])
def test_unlabelled_rows(container):
    y, expected = WALK.to_numpy(), SeasonalFilter().fit(WALK[:150]).transform(WALK)
    model = SeasonalFilter(12).fit(container(y[:150]))
    for stop in (150, 60, 180):  # The training rows, their start, and those with some more.
        assert_allclose(model.transform(container(y[:stop])), expected[:stop])
    with pytest.warns(AlignmentWarning, match="unlabelled='follow'"):
        assert_allclose(model.transform(container(y[150:])), expected[150:])
    model.set_params(unlabelled="follow")
    assert_allclose(model.inverse_transform(container(expected[150:].to_numpy())), y[150:])


@pytest.mark.parametrize("steps", [10, 60])
def test_a_flat_forecast_is_not_mistaken_for_the_training_rows(steps):
    model = SeasonalFilter(12, unlabelled="follow").fit(np.arange(40.0))
    assert_allclose(model.inverse_transform(np.ones(steps)), 40 + np.arange(steps))


def test_the_warmup_is_backcast_or_blank():
    y = monthly(100 + wave(120, 12, 30) + airline(noise(120), 12))
    z = SeasonalFilter().fit_transform(y)
    assert (z[:13] - z.mean()).abs().max() < 4 * z[13:].std()
    blank = SeasonalFilter(**SPAN, warmup="nan")
    z = blank.fit_transform(y)
    assert_allclose(z, y.diff(12))
    assert_allclose(blank.inverse_transform(z), y)


def test_a_failed_fit_leaves_the_earlier_one():
    model = SeasonalFilter().fit(FRAME)
    before = model.transform(FRAME)
    with pytest.raises(DataError, match="positive values, but 'fixed'"):
        model.set_params(multiplicative=True).fit(FRAME[["walk", "fixed"]])
    assert model.transform(FRAME).equals(before)


def test_diagnose_finds_seasonality_left_and_over_differencing():
    def flags(y, **options):
        return tuple(SeasonalFilter(**options).fit(y).diagnose().iloc[0, 1:3])

    assert flags(WALK) == (False, False)
    assert flags(WALK, unit_roots=[], sinusoids=0)[0]
    assert flags(FRAME["fixed"], **SPAN) == (False, True)
    assert SeasonalFilter().fit(WALK[:20]).diagnose().iloc[0, 1:].isna().all()


def test_column_transformer_and_set_output():
    columns = ColumnTransformer(
        [("seasons", SeasonalFilter(12), ["walk", "fixed"])], remainder="passthrough"
    )
    expected = SeasonalFilter().fit_transform(FRAME).to_numpy()
    frame = clone(columns).set_output(transform="pandas").fit_transform(FRAME)
    assert list(frame) == ["seasons__walk", "seasons__fixed", "remainder__noise"]
    assert frame.index.equals(FRAME.index)
    assert_allclose(frame, expected)
    polars = SeasonalFilter().set_output(transform="polars").fit_transform(FRAME)
    assert isinstance(polars, pl.DataFrame)
    assert polars.columns == list(FRAME)
    assert_allclose(polars, expected)


def test_a_grid_tunes_the_test_inside_a_pipeline():
    pipeline = make_pipeline(SeasonalFilter(test=HEGYTest()), Ridge())
    grid = {"seasonalfilter__test__lags": [0, "bic"], "seasonalfilter__alpha": [0.01, 0.1]}
    search = GridSearchCV(pipeline, grid, cv=TimeSeriesSplit(2), error_score="raise")
    search.fit(FRAME[["walk"]], WALK.diff(12).fillna(0))
    assert search.best_score_ > 0.7
    assert search.best_estimator_[0].test.lags == search.best_params_["seasonalfilter__test__lags"]
    assert "HEGYTest" in estimator_html_repr(search)


def test_test_estimators_place_rows_and_end_a_pipeline():
    holed = FRAME.drop(FRAME.index[40])[::-1]
    test = HEGYTest(lags=1).fit(holed)
    assert test.sp_ == 12
    assert_allclose(test.pvalue_, stats.hegy(holed.reindex(FRAME.index), 12, lags=1).pvalue)
    assert test.predict(holed).tolist() == [True, False, False]
    assert HEGYTest().fit(WALK).statistic_.shape == (7,)
    assert not make_pipeline(SeasonalFilter(), HEGYTest(lags=0)).fit(FRAME).predict(FRAME).any()


def test_summaries_keep_names_as_text():
    with pytest.raises(NotFittedError):
        SeasonalFilter().summary()
    few = SeasonalFilter().fit(FRAME.add_prefix("<i>"))
    many = SeasonalFilter().fit(FRAME.assign(again=WALK).add_prefix("<i>"))
    for model in (few, many):
        assert "<i>walk" in model.summary()
        assert "1 − B¹²" in model.summary()
        assert "&lt;i&gt;walk" in model.summary()._repr_html_()
        assert "<i>" not in model.summary()._repr_html_()


def test_decisions_from_decide_are_pinned_by_name():
    pinned = SeasonalFilter(decision=decide(FRAME)["decision"]).fit(FRAME[["noise", "walk"]])
    assert [one.kind for one in pinned.decisions_] == ["none", "unit_root"]


def test_a_test_cannot_have_another_period_than_its_filter():
    with pytest.raises(ParameterError, match="test's sp must be None or the filter's, 12"):
        SeasonalFilter(12, test=HEGYTest(4)).fit(WALK)
