import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LinearRegression
from sktime.datasets import load_airline
from sktime.forecasting.arima import ARIMA
from sktime.forecasting.compose import YfromX, make_reduction
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.theta import ThetaForecaster
from sktime.forecasting.trend import TrendForecaster
from sktime.split import ExpandingWindowSplitter

from skseason import SeasonalFilter, UnitRootFilter
from skseason.exceptions import AlignmentWarning, DataError, MissingHistoryError, TimeIndexError
from skseason.sktime import SeasonalForecaster
from tests.support import (
    airline,
    autoregress,
    monthly,
    noise,
    rate_error,
    seasonal_walk,
    walk,
    wave,
)

AIRLINE, WALK = load_airline(), walk(240)
SPAN = {"unit_roots": "all", "damping": 0}
INNER = {
    "default": None,
    "naive": NaiveForecaster(),
    "trend": TrendForecaster(),
    "reduced": make_reduction(LinearRegression(), window_length=3),
}
every_inner = pytest.mark.parametrize("inner", INNER.values(), ids=INNER)


def test_the_span_difference_of_the_airline_data():
    """The last yearly change is 27, added to 417, 391 and 419."""
    model = SeasonalForecaster(NaiveForecaster(), **SPAN).fit(AIRLINE)
    assert_allclose(model.predict([1, 2, 3]), [444, 418, 446])


@every_inner
@pytest.mark.parametrize("steps", [[1], [3], [3, 15], [6, 12, 24]])
def test_any_horizon_is_part_of_the_full_one(inner, steps):
    model, full, rows = (
        SeasonalForecaster(inner).fit(AIRLINE),
        np.arange(1, 25),
        np.array(steps) - 1,
    )
    for method in (model.predict, model.predict_interval, model.predict_var):
        expected = method(full).iloc[rows]
        for horizon in (steps, expected.index):
            assert method(horizon).index.equals(expected.index)
            assert_allclose(method(horizon), expected)


def test_in_sample_predictions_and_residuals_are_one_step_ahead():
    model = SeasonalForecaster(NaiveForecaster(), **SPAN).fit(AIRLINE)
    expected = AIRLINE.shift(12) + AIRLINE.diff(12).shift(1)
    assert_allclose(model.predict([-30, -1, 0, 2]), [*expected.iloc[[-31, -2, -1]], 418])
    assert_allclose(model.predict_residuals()[13:], (AIRLINE - expected)[13:], atol=1e-9)
    assert_allclose(model.predict_residuals(AIRLINE[50:60]), (AIRLINE - expected)[50:60], atol=1e-9)
    default = SeasonalForecaster().fit(WALK)
    assert default.predict_residuals()[12:].std() == pytest.approx(1, abs=0.1)


def test_a_forecaster_that_needs_its_horizon_early():
    direct = make_reduction(LinearRegression(), window_length=3, strategy="direct")
    sparse, full = (
        SeasonalForecaster(direct).fit(AIRLINE, fh=fh).predict() for fh in ([2, 5], [1, 2, 3, 4, 5])
    )
    assert_allclose(sparse, full.iloc[[1, 4]])


@pytest.mark.parametrize("batches", [[130, 144], [121, 122, 144]])
def test_update_equals_filtering_the_longer_series(batches):
    model = SeasonalForecaster(NaiveForecaster()).fit(AIRLINE[:120])
    decisions, same_filter = model.decisions_, SeasonalFilter().fit(AIRLINE[:120]).update(AIRLINE)
    for start, stop in zip([120, *batches], batches, strict=False):
        model.update(AIRLINE[start:stop], update_params=False)
    found = model.predict([1, 2, 3])
    flat = pd.Series(same_filter.transform(AIRLINE).iloc[-1], found.index)
    assert model.decisions_ == decisions
    assert_allclose(found, same_filter.inverse_transform(flat))


@every_inner
def test_update_with_refitting_equals_a_fresh_fit(inner):
    updated = SeasonalForecaster(inner).fit(AIRLINE[:100]).update(AIRLINE[100:])
    assert_allclose(
        updated.predict([1, 15]), SeasonalForecaster(inner).fit(AIRLINE).predict([1, 15])
    )


@every_inner
def test_update_keeps_the_step_and_the_phase(inner):
    truth = monthly(wave(160, 12))
    y = (truth + 0.05 * noise(160)).set_axis(pd.DatetimeIndex(truth.index.tolist()))
    model = SeasonalForecaster(inner).fit(y[:100]).update(y[100:101], update_params=False)
    found = model.update(y[103:117], update_params=False).predict([3, 15])
    assert found.index.tolist() == truth.index[[119, 131]].tolist()
    assert_allclose(found, truth.iloc[[119, 131]], atol=0.25)


@every_inner
def test_a_series_with_holes_that_ends_in_a_gap(inner):
    holed = WALK.mask(np.isin(np.arange(240), [50, 51, 237, 238, 239]))
    found = SeasonalForecaster(inner).fit(holed).predict([1, 2])
    assert_allclose(found, SeasonalForecaster(inner).fit(holed[:237]).predict([4, 5]))


@pytest.mark.parametrize(
    ("inner", "noisy"), [(None, seasonal_walk), (ARIMA((0, 0, 0)), lambda e, sp: e)]
)
def test_exogenous_features(inner, noisy):
    X = monthly(noise(204, seed=3), name="price").to_frame()
    y = monthly(wave(204, 12, 10) + 0.3 * noisy(noise(204), 12)) + 2 * X["price"]
    options = {"unit_roots": "all"} if inner is None else {}
    model, steps = SeasonalForecaster(inner, **options).fit(y[:192], X[:192]), np.arange(1, 13)
    blind = SeasonalForecaster(inner, **options).fit(y[:192]).predict(steps)
    assert (model.predict(steps, X[192:]) - y[192:]).abs().mean() < 0.6 * (
        blind - y[192:]
    ).abs().mean()
    assert model.predict_var([1], X[192:]).iloc[0, 0] < 1
    with pytest.warns(AlignmentWarning, match="X lacks 2"):
        model.predict([3], X[194:195])
    with pytest.raises(MissingHistoryError, match="Pass X"):
        model.predict([1])


def test_panels_and_hierarchies():
    members = {
        ("a", "x"): WALK,
        ("a", "y"): WALK[:200] * 2,
        ("b", "x"): monthly(wave(240, 12) + noise(240)),
    }
    panel = pd.concat({key: y.to_period("M") for key, y in members.items()}).to_frame()
    model = SeasonalForecaster().fit(panel)
    assert [one.kind for one in model.decisions_] == ["unit_root", "unit_root", "deterministic"]
    assert len(model.diagnose()) == 3
    for key, y in members.items():
        alone = SeasonalForecaster().fit(y)
        assert_allclose(model.predict([2, 14]).loc[key]["sales"], alone.predict([2, 14]))
        assert_allclose(model.predict_interval([2, 14]).loc[key], alone.predict_interval([2, 14]))


def test_grid_search_and_evaluate():
    folds = ExpandingWindowSplitter(fh=[1, 6, 12], initial_window=108, step_length=24)
    grid = {"test": ["auto", "hegy", "dhf"], "alpha": [0.01, 0.1], "sp": [5, 12]}
    search = ForecastingGridSearchCV(
        SeasonalForecaster(), folds, grid, error_score="raise", backend=None
    )
    assert search.fit(AIRLINE).best_params_["sp"] == 12
    for strategy in ("refit", "update", "no-update_params"):
        scores = evaluate(
            search.best_forecaster_, folds, AIRLINE, strategy=strategy, error_score="raise"
        )
        assert scores["test_MeanAbsolutePercentageError"].max() < 0.1


@pytest.mark.parametrize("inner", [None, NaiveForecaster("mean"), ARIMA((0, 0, 0))])
def test_widths_grow_with_the_root_of_the_cycles(inner):
    y = monthly(seasonal_walk(noise(1200), 12), "1900")
    bounds = SeasonalForecaster(inner).fit(y).predict_interval([1, 12, 13, 37, 97], coverage=0.9)
    widths = np.diff(bounds).ravel()
    assert_allclose(widths / widths[0], np.sqrt([1, 1, 2, 4, 9]), rtol=0.01)
    assert widths[0] == pytest.approx(2 * 1.645, rel=4 / np.sqrt(2 * 1200))


def test_variances_combine_the_filter_and_the_autocorrelation():
    polynomial = np.convolve(UnitRootFilter(12, [1]).coefficients, [1, -0.6])
    model = SeasonalForecaster(sp=12, unit_roots=[1], damping=0).fit(
        pd.Series(autoregress(noise(20_000), polynomial))
    )
    weights, steps = autoregress(np.eye(1, 30)[0], polynomial), np.arange(1, 31)
    assert_allclose(model.predict_var(steps).iloc[:, 0], np.cumsum(weights**2), rtol=0.12)
    covariance = model.predict_var(steps, cov=True).to_numpy()
    assert covariance[0, 3] == pytest.approx(weights[3], rel=0.06)


def test_estimated_sinusoids_widen_the_interval():
    y = monthly(wave(48, 12) + noise(48))
    model = SeasonalForecaster(unit_roots=[], sinusoids=3).fit(y)
    # A mean and six coefficients, each from 48 values. The lags are shrunk nearly to nothing.
    assert model.predict_var([30]).iloc[0, 0] / model.predict_var([0]).iloc[0, 0] == pytest.approx(
        1 + 7 / 48, rel=0.01
    )


def test_quantiles_and_variances_agree_on_a_multiplicative_scale():
    model = SeasonalForecaster(multiplicative=True).fit(AIRLINE)
    low, median, high = model.predict_quantiles([12], alpha=[0.158655, 0.5, 0.841345]).iloc[0]
    assert median == pytest.approx(model.predict([12]).item())
    assert low * high == pytest.approx(median**2)
    # The variance of the logarithm is the mean square over its quantiles, whatever their tails.
    quantiles = model.predict_quantiles([12], alpha=(np.arange(5000) + 0.5) / 5000).iloc[0]
    s2 = np.mean(np.log(quantiles / median) ** 2)
    assert model.predict_var([12]).iloc[0, 0] == pytest.approx(
        median**2 * np.exp(s2) * np.expm1(s2), rel=2e-3
    )


def test_a_booster_gets_intervals():
    booster = make_reduction(HistGradientBoostingRegressor(max_iter=10), window_length=12)
    bounds = SeasonalForecaster(booster).fit(WALK).predict_interval([1, 13], coverage=0.9)
    recent_noise = WALK.diff(12)[-18:].std()  # Bands follow the last cycle and a half.
    assert_allclose(np.diff(bounds).ravel(), 2 * 1.645 * recent_noise * np.sqrt([1, 2]), rtol=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "process",
    [
        lambda e: seasonal_walk(e, 12),
        lambda e: autoregress(e, UnitRootFilter(12, [1]).coefficients),
        lambda e: wave(len(e), 12) + autoregress(e, [1, -0.6]),
        lambda e: airline(e, 12),
    ],
)
def test_coverage(process):
    """A slice of the benchmark."""
    hits, steps = [], np.array([1, 24])
    for shocks in noise(200, 204):
        y = process(shocks)
        low, high = (
            SeasonalForecaster(sp=12).fit(pd.Series(y[:180])).predict_interval(steps).to_numpy().T
        )
        hits.append((low < y[179 + steps]) & (y[179 + steps] < high))
    assert_allclose(np.mean(hits, axis=0), 0.9, atol=rate_error(0.9, 200))


PRICE = monthly(noise(240, seed=3), name="price").to_frame()


def with_price(inner=None, **options):
    y = WALK + 10 * PRICE["price"]
    return SeasonalForecaster(inner, **SPAN, **options).fit(y[:228], PRICE[:228])


def test_features_of_any_type_or_labelling_give_one_forecast():
    model, future = with_price(), PRICE[228:]
    expected = model.predict([1, 2], future)
    for X in (future.astype(object), future.to_period("M"), future.reset_index(drop=True)):
        assert_allclose(model.predict([1, 2], X), expected)
    y = (WALK + 10 * PRICE["price"]).to_numpy()
    plain = SeasonalForecaster(sp=12, **SPAN).fit(y[:200], PRICE[:200].to_numpy())
    plain.update(y[200:228], PRICE[200:228].to_numpy())
    assert_allclose(np.ravel(plain.predict([1, 2], future.to_numpy())), expected)


def test_features_that_are_wrong_or_absent():
    with pytest.raises(DataError, match="lacks the column 'price'"):
        with_price().predict([1], PRICE[228:].add_prefix("new_"))
    with pytest.raises(DataError, match="infinity"):
        with_price().predict([1], PRICE[228:] * np.inf)
    with pytest.warns(AlignmentWarning, match="missing in the horizon"):
        with_price().predict([1], PRICE[228:] * np.nan)
    with pytest.warns(AlignmentWarning, match="X lacks 80"):
        SeasonalForecaster().fit(WALK, PRICE[80:])


@pytest.mark.parametrize("inner", [None, YfromX(LinearRegression())])
def test_an_effect_on_the_level_is_not_carried_forward(inner):
    model, quiet = with_price(inner, filter_features=True), monthly(np.zeros(13), "2019", "price")
    lift = model.predict([1, 2, 13], quiet.to_frame() + np.eye(13, 1))
    assert_allclose(lift - model.predict([1, 2, 13], quiet.to_frame()), [10, 0, 0], atol=0.2)


def test_the_default_finds_an_effect_on_the_changes():
    y = monthly(seasonal_walk(3 * PRICE["price"].to_numpy() + 0.1 * noise(240), 12))
    model = SeasonalForecaster().fit(y[:228], PRICE[:228])
    assert_allclose(model.predict(np.arange(1, 13), PRICE[228:]), y[228:], atol=0.5)


@every_inner
@pytest.mark.parametrize("update_params", [False, True])
def test_revising_an_old_row_loses_no_history(inner, update_params):
    model = SeasonalForecaster(inner).fit(AIRLINE)
    expected = model.predict([1, 7])
    model.update(AIRLINE[100:101], update_params=update_params)
    assert model.predict([1]).index[0] == AIRLINE.index[101]
    model.update(AIRLINE[143:].to_timestamp(), update_params=update_params)
    assert_allclose(model.predict([1, 7]), expected)


def test_time_zones_are_converted_and_never_assumed():
    hours = pd.date_range("2024", periods=300, freq="h", tz="America/New_York")
    y = pd.Series(wave(300, 24) + noise(300), hours)
    model = SeasonalForecaster().fit(y[:250]).update(y[250:].tz_convert("UTC"))
    assert_allclose(model.predict([1]), SeasonalForecaster().fit(y).predict([1]))
    with pytest.raises(TimeIndexError, match="no time zone"):
        SeasonalFilter().fit(y).transform(y[100:].tz_localize(None))


def test_an_inner_models_complaint_is_explained():
    with pytest.raises(ValueError, match="can be negative"):
        SeasonalForecaster(ThetaForecaster()).fit(AIRLINE)


def test_residuals_keep_their_rows_and_the_horizon():
    spaced = AIRLINE.set_axis(pd.RangeIndex(0, 720, 5))
    model = SeasonalForecaster(sp=12).fit(spaced, fh=[2])
    expected = SeasonalForecaster(sp=12).fit(AIRLINE.to_numpy()).predict_residuals()
    assert model.predict_residuals().index.equals(spaced.index)
    assert_allclose(model.predict_residuals(), np.ravel(expected))
    assert model.predict().index.tolist() == [725]


def test_rows_that_count_from_zero_and_repeat_the_history_are_not_appended():
    y = AIRLINE.reset_index(drop=True)
    revised = y[:130].mask(y.index[:130] == 50, 200.0)
    expected = SeasonalForecaster(sp=12).fit(revised).predict([1])
    for rows in (revised, revised.to_numpy()):
        found = SeasonalForecaster(sp=12).fit(y[:120]).update(rows).predict([1])
        assert found.index.tolist() == [130]
        assert_allclose(found, expected)
    zeros = SeasonalForecaster(sp=12).fit(np.zeros(30)).update(np.zeros(30))
    assert zeros.cutoff[0] == 59
    with pytest.warns(AlignmentWarning, match="taken to follow"):
        assert zeros.update(pd.Series([0.0])).cutoff[0] == 60


@pytest.mark.parametrize("steps", [39, 40, 41])
def test_unlabelled_features_of_any_length(steps):
    X, fh = noise(81, 1), np.arange(1, steps + 1)
    model = SeasonalForecaster(sp=4).fit(10 * X[:40, 0] + 50, X[:40])
    for given in (X[40 : 40 + steps], X[: 40 + steps], X[40:], X):
        assert_allclose(np.ravel(model.predict(fh, given)), 10 * X[40 : 40 + steps, 0] + 50)


def test_features_that_the_inner_forecaster_ignores_are_never_needed():
    model = SeasonalForecaster(NaiveForecaster()).fit(WALK[:200], PRICE[:200])
    blind = SeasonalForecaster(NaiveForecaster()).fit(WALK[:200])
    model.update(WALK[200:210], PRICE[200:210], update_params=False)
    assert model.predict([1]).equals(blind.update(WALK[200:210], None, False).predict([1]))


@pytest.mark.parametrize("name", ["sales", None])
def test_results_carry_the_name(name):
    model = SeasonalForecaster().fit(AIRLINE[:120].rename(name))
    assert model.update(AIRLINE[120:].rename("other")).predict([1]).name == name
    frames = model.predict_quantiles([1]), model.predict_interval([1]), model.predict_var([1])
    assert {frame.columns.get_level_values(0)[0] for frame in frames} == {name or 0}


def test_update_predict_takes_rows_without_labels():
    model = SeasonalForecaster(sp=12).fit(AIRLINE[:120])
    folds = ExpandingWindowSplitter(fh=[1], initial_window=1)
    found = model.update_predict(AIRLINE[120:124].to_numpy(), folds, update_params=False)
    assert found.equals(model.update_predict(AIRLINE[120:124], folds, update_params=False))
    assert found.index.equals(AIRLINE.index[121:124])
