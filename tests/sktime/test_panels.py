"""Panels, hierarchies and several columns, in one batch and by name."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.linear_model import Ridge
from sktime.datatypes import convert_to
from sktime.forecasting.compose import AutoEnsembleForecaster, YfromX, make_reduction
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import TrendForecaster

from skseason import decide
from skseason.exceptions import AlignmentWarning, DataError, ParameterError, UndecidedWarning
from skseason.sktime import SeasonalForecaster, SeasonalTransformer
from tests.support import monthly, noise, walk, wave

MONTHS = pd.period_range("2000-01", periods=96, freq="M", name="month")
SERIES = {
    "b": walk(96).set_axis(MONTHS),
    "a": 1000 + 30 * monthly(wave(96, 12) + noise(96)).set_axis(MONTHS),
    "c": 3 * walk(96, seed=2).set_axis(MONTHS),
}
PANEL = pd.concat(SERIES, names=["shop"]).to_frame()
RAGGED = pd.concat({"b": SERIES["b"], "a": SERIES["a"][7:], "c": SERIES["c"][:80]}).to_frame()
PRICE = pd.DataFrame({"price": noise(len(PANEL), seed=5)}, PANEL.index)
POOLED = make_reduction(Ridge(), window_length=3, pooling="global")
STEPS = [1, 3]
MODELS = {
    "default": SeasonalForecaster(),
    "inner": SeasonalForecaster(TrendForecaster()),
    "pipeline": SeasonalTransformer() * TrendForecaster(),
}
every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def months(data, start, stop):
    return data[data.index.get_level_values(-1).isin(MONTHS[start:stop])]


@every_model
def test_a_ragged_panel_of_two_columns_equals_its_series(model):
    panel = RAGGED.assign(other=RAGGED["sales"][::-1].to_numpy())
    fitted = model.clone().fit(panel)
    point, bounds = fitted.predict([-2, 3]), fitted.predict_interval(STEPS)
    variance = fitted.predict_var(STEPS)
    for shop, column in [("a", "sales"), ("c", "other")]:
        alone = model.clone().fit(panel.loc[shop, [column]])
        assert_frame_equal(point.loc[shop, [column]], alone.predict([-2, 3]))
        assert_frame_equal(bounds.loc[shop, [column]], alone.predict_interval(STEPS))
        assert_frame_equal(variance.loc[shop, [column]], alone.predict_var(STEPS))


@every_model
def test_some_series_are_updated_and_the_others_stay(model):
    fitted = model.clone().fit(months(PANEL, 0, 84))
    before = fitted.predict(STEPS)
    after = fitted.update(months(PANEL, 84, 90).loc[["c"]], update_params=False).predict(STEPS)
    alone = model.clone().fit(SERIES["c"][:84]).update(SERIES["c"][84:90], update_params=False)
    assert_frame_equal(after.loc[["b", "a"]], before.loc[["b", "a"]])
    assert_allclose(after.loc["c", "sales"], alone.predict(STEPS))
    assert fitted.cutoff[0] == MONTHS[89]


@every_model
def test_names_that_do_not_match_are_refused_and_change_nothing(model):
    wide = pd.DataFrame(SERIES)
    cases = [
        (PANEL, months(PANEL, 84, 90).rename({"c": "d"}), "'d', which was not fitted"),
        (PANEL, SERIES["a"][84:90], "does not say which"),
        (PANEL, np.ones((2, 1, 3)), "2 series without names"),
        (wide, wide[84:90].rename(columns={"c": "d"}), "has the columns"),
        (wide, wide[84:90][["a", "b"]], "lacks the column 'c'"),
    ]
    for y, new, message in cases:
        fitted = model.clone().fit(months(y, 0, 84))
        before = fitted.predict(STEPS)
        with pytest.raises(DataError, match=message):
            fitted.update(new)
        assert_frame_equal(fitted.predict(), before)


@pytest.mark.parametrize("mtype", ["numpy3D", "df-list", "nested_univ"])
@pytest.mark.parametrize("model", [MODELS["default"], MODELS["pipeline"]])
def test_sktimes_containers_follow_the_cutoff_and_come_back(model, mtype):
    values = np.stack(list(SERIES.values()))[:, None]
    old, new = (convert_to(part, mtype) for part in (values[..., :84], values[..., 84:]))
    options = {"sp" if model is MODELS["default"] else "SeasonalTransformer__sp": 12}
    fitted = model.clone().set_params(**options).fit(old)
    if mtype == "numpy3D":
        fitted.update(new, update_params=False)
    else:
        with pytest.warns(UserWarning, match="taken to follow"):
            fitted.update(new, update_params=False)
    labelled = model.clone().fit(months(PANEL, 0, 84)).update(months(PANEL, 84, 96), None, False)
    found = fitted.predict(STEPS)
    assert type(found) is type(old)
    assert_allclose(convert_to(found, "numpy3D").ravel(), labelled.predict(STEPS)["sales"])


def test_index_levels_go_by_name():
    tree = pd.concat({"b": PANEL, "a": 2 * PANEL.rename({"c": "d"})}, names=["town"])
    fitted = SeasonalForecaster().fit(months(tree, 0, 84))
    swapped = months(tree, 84, 96).reorder_levels(["month", "shop", "town"])
    expected = SeasonalForecaster().fit(tree).predict(STEPS)
    assert_frame_equal(fitted.update(swapped).predict(STEPS), expected)


@pytest.mark.parametrize(
    "model",
    [
        SeasonalForecaster(),
        SeasonalForecaster(YfromX(Ridge())),
        SeasonalTransformer() * YfromX(Ridge()),
    ],
)
def test_features_go_by_name(model):
    X = PRICE.assign(kind=noise(len(PRICE), seed=6))
    y = PANEL + 5 * PRICE.to_numpy()
    fitted = model.clone().fit(months(y, 0, 84), months(X, 0, 84)[::-1])
    found = fitted.predict(STEPS, months(X, 84, 96)[::-1][["kind", "price"]])
    alone = model.clone().fit(y.loc["a"][:84], X.loc["a"][:84])
    assert_allclose(found.loc["a"], alone.predict(STEPS, X.loc["a"][84:]))
    with pytest.raises(DataError, match="no rows for the series 'c'"):
        model.clone().fit(y, X.drop("c"))


def test_pinned_decisions_go_by_name():
    pinned = decide(PANEL)["decision"]
    fitted = SeasonalForecaster(decision=pinned[::-1]).fit(PANEL.drop("a"))
    assert fitted.decisions_ == [pinned["b"], pinned["c"]]
    view = fitted.forecasters_.loc["c"].item()
    assert view.update(SERIES["c"][-1:]).decisions_ == [pinned["c"]]
    with pytest.raises(ParameterError, match="'a'"):
        SeasonalForecaster(decision=pinned.drop("a")).fit(PANEL)


@pytest.mark.parametrize("inner", [None, TrendForecaster(), POOLED], ids=str)
def test_each_series_has_a_forecaster_to_look_at(inner):
    fitted = SeasonalForecaster(inner).fit(RAGGED)
    table = fitted.forecasters_
    assert (table.index.tolist(), table.columns.tolist()) == (["b", "a", "c"], ["forecasters"])
    view = table.loc["c", "forecasters"]
    assert (view.decisions_, view.cutoff[0]) == (fitted.decisions_[2:], MONTHS[79])
    assert (view.forecaster_ is None) == (inner is None)
    assert_frame_equal(view.predict_interval(STEPS), fitted.predict_interval(STEPS).loc["c"])
    assert fitted.get_fitted_params()["forecasters.loc['c','forecasters']"] is view
    assert not hasattr(view, "forecasters_")
    assert_frame_equal(pickle.loads(pickle.dumps(view)).predict(STEPS), view.predict(STEPS))


def test_columns_are_laid_out_as_sktime_does():
    table = SeasonalForecaster().fit(pd.DataFrame(SERIES)).forecasters_
    assert (table.index.tolist(), table.columns.tolist()) == (["forecasters"], ["b", "a", "c"])


@pytest.mark.parametrize("inner", [None, TrendForecaster(), POOLED], ids=str)
def test_a_series_that_gets_its_first_values_is_fitted_then(inner):
    old = months(PANEL, 0, 48).copy()
    old.loc["c"] = np.nan
    with pytest.warns(UndecidedWarning):
        fitted = SeasonalForecaster(inner).fit(old)
    decisions = fitted.decisions_
    assert fitted.predict(STEPS).isna()["sales"].tolist() == [False] * 4 + [True] * 2
    found = fitted.update(months(PANEL, 48, 90), update_params=False).predict(STEPS)
    assert fitted.decisions_[:2] == decisions[:2]
    assert_allclose(found.loc["c", "sales"], SERIES["c"].iloc[[90, 92]], rtol=0.15)


@pytest.mark.parametrize("y", [PANEL, RAGGED], ids=["even", "ragged"])
def test_a_pooled_model_stays_pooled_whatever_the_units(y):
    fitted = SeasonalForecaster(POOLED, multiplicative=False).fit(y)
    views = fitted.forecasters_["forecasters"]
    assert all(view.forecaster_ is fitted.forecaster_ for view in views)
    units = np.where(y.index.get_level_values(0) == "a", 1e6, 1)[:, None]
    rescaled = SeasonalForecaster(POOLED, multiplicative=False).fit(y * units)
    for method in ("predict", "predict_interval"):
        expected, found = (getattr(one, method)(STEPS) for one in (fitted, rescaled))
        assert_allclose(found.div([1, 1, 1e6, 1e6, 1, 1], axis=0), expected)


def test_a_pooled_forecast_is_that_of_one_regression_on_the_standardized_series():
    span = {"unit_roots": "all", "damping": 0}
    z = SeasonalTransformer(**span).fit(RAGGED)
    filtered = [z.transform(RAGGED).loc[shop, "sales"].to_numpy() for shop in SERIES]
    standard = [(one - one.mean()) / one.std() for one in filtered]
    windows = np.vstack([np.lib.stride_tricks.sliding_window_view(one, 4) for one in standard])
    ridge = Ridge().fit(windows[:, :3], windows[:, 3])
    steps = ridge.predict([one[-3:] for one in standard])
    changes = [one.mean() + one.std() * step for one, step in zip(filtered, steps, strict=True)]
    expected = changes + RAGGED.groupby(level=0, sort=False)["sales"].nth(-12).to_numpy()
    assert_allclose(SeasonalForecaster(POOLED, **span).fit(RAGGED).predict([1])["sales"], expected)


def test_a_pooled_model_is_carried_forward():
    """With every value up to the cutoff known, the order and the size of updates cannot matter."""
    old = months(RAGGED, 0, 70).drop(("c", MONTHS[69]))
    at_once = SeasonalForecaster(POOLED).fit(old).update(months(RAGGED, 69, 96), None, False)
    in_turn = SeasonalForecaster(POOLED).fit(old)
    before = in_turn.predict(STEPS)
    in_turn.update(months(RAGGED, 69, 96).loc[["c"]], update_params=False)
    assert_frame_equal(in_turn.predict(STEPS).drop("c"), before.drop("c"))
    in_turn.update(months(RAGGED, 69, 96).loc[["a", "b"]], update_params=False)
    assert_frame_equal(in_turn.predict(STEPS), at_once.predict(STEPS))
    dated = SeasonalForecaster(POOLED).fit(months(PANEL, 0, 84))
    with pytest.raises(DataError, match="Update every series to the same time"):
        dated.update(months(PANEL, 84, 90).drop("a"), update_params=False)
    dated.update(months(PANEL, 84, 90), update_params=False)
    assert_allclose(
        dated.predict(STEPS), months(PANEL, 90, 93)[np.tile([1, 0, 1], 3) > 0], rtol=0.1
    )


def test_a_pool_with_features_a_short_member_and_a_fixed_horizon():
    y = pd.concat([months(PANEL, 0, 84).drop("c"), months(PANEL, 82, 84).loc[["c"]]])
    direct = make_reduction(Ridge(), window_length=3, pooling="global", strategy="direct")
    for inner, X in [(POOLED, PRICE), (direct, None)]:
        with pytest.warns(UndecidedWarning):
            fitted = SeasonalForecaster(inner).fit(y, X, fh=STEPS)
        assert np.isfinite(fitted.predict_interval()).all(axis=None)


def test_a_composite_of_local_models_is_not_pooled():
    direct = make_reduction(Ridge(), window_length=3, strategy="direct")
    inner = AutoEnsembleForecaster([("d", direct), ("n", NaiveForecaster())], random_state=0)
    fitted = SeasonalForecaster(inner).fit(PANEL.drop("c"), fh=STEPS)
    alone = SeasonalForecaster(inner).fit(SERIES["a"], fh=[1, 2, 3])
    assert_allclose(fitted.predict().loc["a", "sales"], alone.predict().iloc[[0, 2]])
    assert_allclose(alone.predict([1]), alone.predict([1, 2, 3]).iloc[:1])


def test_covariances_of_a_panel():
    fitted = SeasonalForecaster().fit(PANEL)
    alone = SeasonalForecaster().fit(SERIES["c"])
    found = fitted.predict_var([1, 13], cov=True).loc["c"]
    assert_frame_equal(found, alone.predict_var([1, 13], cov=True))


@pytest.mark.parametrize("container", [pd.DataFrame, np.asarray])
def test_many_columns(container):
    values = wave(60, 12)[:, None] + noise(60, 20) + np.arange(20)
    fitted = SeasonalForecaster(sp=12).fit(container(values[:48]))
    assert np.shape(fitted.predict(STEPS)) == (2, 20)
    alone = SeasonalForecaster(sp=12).fit(values[:, 19])
    assert_allclose(
        fitted.update(values[48:]).predict_interval()[19], alone.predict_interval(STEPS)
    )


@pytest.mark.parametrize(
    ("frequency", "zone"),
    [("MS", None), ("QS-NOV", None), ("W-WED", None), ("B", None), ("30min", None), ("h", "CET")],
)
def test_a_pooled_model_under_any_dates(frequency, zone):
    """sktime's pooled reducer cannot continue most of these by itself."""
    dates = pd.date_range("2021-03-27", periods=49, freq=frequency, tz=zone)
    values = noise(96).cumsum()
    options = {"sp": 4, "unit_roots": [0]}
    found, expected = (
        SeasonalForecaster(POOLED, **options)
        .fit(pd.DataFrame(values, pd.MultiIndex.from_product([["b", "a"], times])))
        .predict([1])
        for times in (dates[:48], range(48))
    )
    assert found.index.tolist() == [("b", dates[48]), ("a", dates[48])]
    assert_allclose(found, expected)


def test_decisions_that_go_by_position_past_their_own_names_are_warned_of():
    stores = pd.concat({store: walk(seed=store).to_frame() for store in range(4)})
    decisions = SeasonalForecaster().fit(stores.loc[1:]).decisions_
    named = dict(zip([1, 2, 3], decisions, strict=True))
    with pytest.warns(AlignmentWarning, match="series 1 gets the decision named 2"):
        SeasonalForecaster(decision=named).fit(stores.loc[:2])
