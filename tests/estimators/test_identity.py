"""Series are known by name and rows by time, and unlabelled rows by what they plainly are."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_matrix
from sklearn.inspection import partial_dependence, permutation_importance
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from skseason import HEGYTest, SeasonalFilter, SeasonalTargetRegressor, SinusoidFeatures
from skseason.exceptions import AlignmentWarning, DataError, TimeIndexError
from tests.support import monthly, noise, walk

WALK = walk(144)
X = pd.DataFrame({10: noise(144, seed=5), 20: noise(144, seed=6)}, WALK.index)
Y = WALK + 3 * X[10].cumsum()
WIDE = pd.DataFrame({10: WALK, 20: 1000 + 5 * Y})
SHUFFLE = np.random.default_rng(0).permutation(120)
FILTER = {"sp": 12, "unit_roots": "all", "damping": 0}


def regressor(**options):
    return SeasonalTargetRegressor(Ridge(), **FILTER, nonnegative=False, **options)


LABELLED = regressor().fit(X[:120], Y[:120]).predict(X)
FILTERED = SeasonalFilter(**FILTER).fit(WALK[:120]).transform(WALK).to_numpy()


def test_columns_that_are_not_named_by_text_go_by_name_too():
    model = SeasonalFilter(**FILTER).fit(WIDE[:120])
    z = model.transform(WIDE)
    pd.testing.assert_frame_equal(model.transform(WIDE[[20, 10]]), z[[20, 10]])
    pd.testing.assert_frame_equal(model.inverse_transform(z[[20, 10]]), WIDE[[20, 10]])
    pd.testing.assert_frame_equal(
        model.update(WIDE[[20, 10]][120:135]).transform(WIDE[135:]), z[135:]
    )
    with pytest.raises(DataError, match=r"\[20, 30\] are not the fitted"):
        model.transform(WIDE.set_axis([20, 30], axis=1))


def test_predictions_may_be_renamed_but_not_moved():
    frame = WIDE.set_axis(["a", "b"], axis=1)
    model = SeasonalFilter(**FILTER)
    z = model.fit_transform(frame)
    assert_allclose(model.inverse_transform(z.set_axis(["a", "b_hat"], axis=1)), frame)
    with pytest.raises(DataError, match="not the fitted"):
        model.inverse_transform(z[["b", "a"]].set_axis(["b", "a_hat"], axis=1))


def test_features_go_by_name():
    model = regressor().fit(X[:120], Y[:120])
    assert_allclose(model.predict(X[[20, 10]]), LABELLED)
    with pytest.raises(DataError, match="not the fitted"):
        model.predict(X.set_axis([10, 30], axis=1))


@pytest.mark.parametrize("relabel", [lambda y: y, lambda y: y.to_period()])
def test_the_target_and_the_weights_are_paired_with_features_by_time(relabel):
    weights = monthly(np.arange(1.0, 121))
    expected = regressor().fit(X[:120], Y[:120], sample_weight=weights).predict(X)
    y = relabel(Y[:120]).iloc[SHUFFLE]
    assert_allclose(regressor().fit(X[:120], y, sample_weight=weights[::-1]).predict(X), expected)


def test_a_target_at_other_times_is_not_paired_in_silence():
    with pytest.warns(AlignmentWarning, match="X starts at 2000-01-01 and y at 2000-02-01"):
        regressor().fit(X[:-1], Y[1:])
    with pytest.raises(TimeIndexError, match="different orders"):
        regressor().fit(X[:-1], Y[1:][::-1])


@pytest.mark.parametrize(
    "rows",
    [
        np.arange(30, 70),
        np.arange(100, 144),
        np.arange(96, 120),
        np.arange(117, 130),
        np.arange(40, 43),
    ],
)
def test_fitted_values_are_known_without_labels(rows):
    model = SeasonalFilter(**FILTER).fit(WALK.to_numpy()[:120])
    assert_allclose(model.transform(WALK.to_numpy()[rows]), FILTERED[rows])
    assert_allclose(model.inverse_transform(FILTERED[rows]), WALK.to_numpy()[rows])


def test_shuffled_rows_are_known_unless_some_are_equal():
    y = WALK.to_numpy()[:120]
    assert_allclose(SeasonalFilter(**FILTER).fit(y).transform(y[SHUFFLE]), FILTERED[SHUFFLE])
    with pytest.raises(DataError, match="another order"):
        SeasonalFilter(**FILTER).fit(y.round()).transform(y.round()[SHUFFLE])


@pytest.mark.parametrize("columns", [[0], [0, 1]])
def test_a_calendar_column_does_not_pass_later_rows_for_the_first(columns):
    values = np.c_[np.arange(144) % 30, WALK][:, columns]
    model = SeasonalFilter(**FILTER, unlabelled="follow").fit(values[:120])
    expected = (values[12:] - values[:-12])[108:]
    assert_allclose(model.transform(values[120:]), expected)


def test_a_forecast_that_repeats_the_last_cycle_is_a_forecast():
    y = WALK.to_numpy()[:120]
    model = SeasonalFilter(**FILTER, unlabelled="follow").fit(y)
    assert_allclose(model.inverse_transform(FILTERED[108:120]), 2 * y[108:] - y[96:108])


def test_unlabelled_updates_add_only_what_is_new():
    y = WALK.to_numpy()
    model = SeasonalFilter(**FILTER, unlabelled="follow").fit(y[:120])
    model.update(y[120:130]).update(y[120:130]).update(y[110:135])
    assert_allclose(model.transform(y[135:]), FILTERED[135:])


def test_an_update_that_equals_a_flat_history_follows_it():
    model = SeasonalFilter(4, unit_roots=[], sinusoids="all", unlabelled="follow")
    model.fit(np.tile([1.0, 2, 3], 3)).update(np.tile([1.0, 2, 3], 3))
    whole = model.transform(pd.Series(0.0, range(9, 20)))
    assert_allclose(model.transform([0.0, 0.0]), whole[-2:])


def test_the_warning_says_what_can_go_wrong_and_only_where_it_can():
    y = WALK.to_numpy()
    model = SeasonalFilter(**FILTER).fit(y[:120])
    with pytest.warns(AlignmentWarning, match="overlap those, leave a gap or are shuffled"):
        model.transform(y[120:])
    numbered = pd.Series(y)[120:][::-1]
    assert_allclose(model.transform(numbered), FILTERED[120:][::-1])
    revised = np.where(np.arange(120) == 119, 0, y[:120])
    assert_allclose(model.transform(revised)[:119], FILTERED[:119])
    SeasonalFilter(12).fit(noise(120)).transform(noise(12, seed=1))


def test_labels_order_the_rows_though_the_fitted_had_none():
    model = SeasonalFilter(**FILTER, unlabelled="follow").fit(WALK.to_numpy()[:120])
    assert_allclose(model.transform(WALK[120:][::-1]), FILTERED[120:][::-1])


def test_row_numbers_go_on_where_the_times_came_from_the_target():
    numbered = X.reset_index(drop=True)
    model = regressor().fit(numbered[:120], Y[:120])
    assert_allclose(model.predict(numbered[100:][::-1]), LABELLED[100:][::-1])


@pytest.mark.parametrize("container", [np.array, pd.DataFrame])
@pytest.mark.parametrize("rows", [np.arange(144), np.arange(50), SHUFFLE])
def test_training_features_are_known_without_labels(container, rows):
    model = regressor().fit(container(X.to_numpy()[:120]), Y.to_numpy()[:120])
    assert_allclose(model.predict(container(X.to_numpy()[rows])), LABELLED[rows])


@pytest.mark.parametrize("container", [np.array, pd.DataFrame])
def test_inspection_stays_on_the_training_rows(container):
    results = []
    for features, y in ((X, Y), (container(X.to_numpy()), Y.to_numpy())):
        model = regressor().fit(features, y)
        importance = permutation_importance(model, features, y, n_repeats=2, random_state=0)
        dependence = partial_dependence(model, features, [1], grid_resolution=2)
        results.append([*importance.importances_mean, *dependence["average"][0]])
    assert_allclose(*results)


@pytest.mark.parametrize("sparse", [True, False])
def test_later_rows_with_the_same_ones_elsewhere_are_not_the_training_rows(sparse):
    shops = pd.DataFrame({"shop": np.random.default_rng(0).choice(list("abcdefgh"), 144)}, X.index)
    encoded = OneHotEncoder(sparse_output=False).set_output(transform="pandas")
    expected = make_pipeline(encoded, regressor()).fit(shops[:72], Y[:72]).predict(shops)
    model = make_pipeline(OneHotEncoder(sparse_output=sparse), regressor(unlabelled="follow"))
    model.fit(shops[:72], Y.to_numpy()[:72])
    assert_allclose(model.predict(shops[72:]), expected[72:], rtol=1e-3)
    assert_allclose(model.predict(shops[:72]), expected[:72], rtol=1e-3)


@pytest.mark.parametrize("container", [np.array, csr_matrix])
@pytest.mark.parametrize(("unlabelled", "first"), [("follow", 72), ("warn", 0)])
def test_features_that_repeat_leave_a_doubt_that_is_voiced(container, unlabelled, first):
    months = np.eye(12)[np.arange(144) % 12]
    dated = pd.DataFrame(months, X.index)
    expected = regressor().fit(dated[:72], Y[:72]).predict(dated)[first:][:72]
    model = regressor(unlabelled=unlabelled).fit(container(months[:72]), Y.to_numpy()[:72])
    with pytest.warns(AlignmentWarning, match="other rows could look the same"):
        assert_allclose(model.predict(container(months[72:])), expected, rtol=1e-3)


def test_a_column_of_dates_is_the_index_of_a_polars_frame():
    dates = WALK.index.tz_localize("Europe/Berlin")
    frame = pl.from_pandas(pd.DataFrame({"y": WALK.to_numpy(), "t": dates}))
    model = SeasonalFilter(unit_roots="all", damping=0).fit(frame[:120][SHUFFLE])
    z = model.transform(frame[110:].reverse())
    assert z["t"].equals(frame["t"][110:].reverse())
    assert_allclose(z["y"], FILTERED[110:][::-1])
    assert_allclose(model.inverse_transform(z)["y"], WALK[110:][::-1])
    expected = SinusoidFeatures().fit(X, WALK).transform(X[130:])
    assert_allclose(SinusoidFeatures().fit(frame, WALK.to_numpy()).transform(frame[130:]), expected)


LONG = WIDE.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")


@pytest.mark.parametrize(
    "frame",
    [
        LONG,
        LONG.astype({"unique_id": int}).assign(ds=np.arange(288) % 144),
        LONG.astype({"unique_id": str}).set_axis(["month", "shop", "sales"], axis=1),
        pl.from_pandas(LONG.astype({"unique_id": str})),
        LONG.set_index(["unique_id", "ds"]),
        LONG.set_index("ds")[["y"]],
    ],
)
def test_a_long_frame_is_sent_to_the_panel_filter(frame):
    for model in (SeasonalFilter(), HEGYTest(), SinusoidFeatures(), regressor()):
        with pytest.raises(DataError, match="PanelFilter"):
            model.fit(frame, LONG["y"].to_numpy())
