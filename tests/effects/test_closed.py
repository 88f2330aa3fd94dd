"""Days on which a shop is shut: a weekday of zeros, one without rows, and a date in each year."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge
from sktime.forecasting.naive import NaiveForecaster

from skseason import PanelFilter, SeasonalFilter, SeasonalTargetRegressor, decide
from skseason.exceptions import ScaleWarning, UndecidedWarning
from skseason.sktime import SeasonalForecaster, SeasonalTransformer
from tests.effects.support import ahead, decided, effects_of
from tests.support import monthly, noise

RISING = np.array([0.8, 0.85, 0.9, 1.0, 1.2, 1.5, 1.1])
SUNDAY = "closed every Sunday"
STEPS = np.arange(1, 29)


def expected(length, closed=(6,), week=RISING, swing=0.2, start="2021-01-01"):
    """A growing shop whose week and year are in proportion to its level."""
    days = pd.date_range(start, periods=length)
    year = 1 + swing * np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 196) / 365.25)
    sales = 500 * (1 + 0.0002 * np.arange(length)) * year * week[days.day_of_week]
    return pd.Series(np.where(np.isin(days.day_of_week, closed), 0.0, sales), days)


def shop(length, seed=0, **options):
    return expected(length, **options) * (1 + 0.05 * noise(length, seed=seed))


def long(y, name="shop"):
    return pd.DataFrame({"unique_id": name, "ds": y.index, "y": y.to_numpy()})


def closed_names(y, **options):
    return [name for name in effects_of(y, **options) if name.startswith("closed")]


@pytest.mark.parametrize("closed", [(6,), (0,), (5, 6), (2, 6)])
@pytest.mark.parametrize("length", [1261, 1262, 1263])
def test_closed_days_are_forecast_as_zero_and_leave_the_year_in_sight(closed, length):
    y, truth = shop(length, closed=closed), expected(length + 180, closed=closed)[length:]
    model = SeasonalForecaster().fit(y)
    assert model.decisions_[0].periods == (7, 365.25)
    steps, shut = np.arange(1, 181), truth == 0
    forecast = model.predict(steps)
    assert_allclose(forecast[shut], 0, atol=1e-9)
    assert_allclose(model.predict_interval(steps)[shut], 0, atol=1e-9)
    # Without the year, the error over half of one would be near its swing of 20%.
    assert (forecast / truth - 1)[~shut].abs().mean() < 0.08
    assert len(closed_names(y)) == len(closed)


@pytest.mark.parametrize("rows_on_sundays", [0, 1, 4])
@pytest.mark.parametrize("seed", range(3))
def test_a_week_that_rises_to_a_missing_day_is_no_drift(rows_on_sundays, seed):
    wandering = 3 * noise(428, seed=seed).cumsum()
    whole = shop(428, seed, closed=(), swing=0) + wandering
    sundays = whole.index[whole.index.day_of_week == 6]
    y = whole.drop(sundays[rows_on_sundays:])
    forecast = ahead(y[: whole.index[399]], 21, sp=7, difference=True)
    # The noise is 25, and the level wanders by about 10. The week's rise is 70 a day.
    assert (forecast - y).abs().mean() < 45


def test_the_words_and_the_kind_know_the_closed_day():
    decision = decided(shop(400, week=np.ones(7), swing=0))
    assert (decision.kind, decision.sinusoids, decision.D) == ("deterministic", (1, 2, 3), 1)
    assert decision.patterns[0].trough == "Sunday"
    assert "The series is 0 every Sunday." in str(decision)


def test_an_exact_week_stays_an_exact_cycle():
    y = expected(140, week=np.ones(7), swing=0).clip(upper=5)
    assert (decided(y).kind, decided(y).status) == ("deterministic", "noiseless")
    assert_allclose(ahead(y, 7), y[-7:], atol=1e-9)


@pytest.mark.parametrize(
    "zeros", [slice(0, 100), slice(200, 260), slice(-45, -3), slice(-60, None)], ids=str
)
def test_a_launch_or_a_lockdown_closes_no_other_weekday(zeros):
    y = shop(500, swing=0)
    y.iloc[zeros] = 0.0
    assert closed_names(y) == [SUNDAY]
    ended = zeros.stop is None
    truth = expected(528, swing=0)[500:] * (not ended)
    assert (ahead(y, 28) - truth).abs().mean() < 40


@pytest.mark.filterwarnings("ignore::skseason.exceptions.UndecidedWarning")
def test_scattered_zeros_close_no_day():
    days = pd.date_range("2022", periods=120)
    counts = np.random.default_rng(0).poisson(np.linspace(0.02, 2, 300), (len(days), 300))
    decisions = decide(pd.DataFrame(counts, days))["decision"]
    assert not [e for one in decisions for e in one.effects if e.name.startswith("closed")]


def test_without_the_calendar_the_zeros_are_plain_values():
    assert closed_names(shop(400), calendar=False) == []


def test_logarithms_pass_the_closed_days_by():
    y = shop(400, swing=0)
    assert decided(y, multiplicative=True).power == 0
    truth = expected(428, swing=0)[400:]
    assert_allclose(ahead(y, 28, multiplicative=True), truth, rtol=0.06, atol=1e-9)


def test_a_stray_opening_is_set_aside():
    y = shop(400, swing=0)
    y["2021-05-02"] = 700.0
    assert closed_names(y) == [SUNDAY]
    assert PanelFilter().fit_transform(long(y))["y"].abs().max() < 5
    assert SeasonalFilter().fit(y).components()["shocks"]["2021-05-02"] == pytest.approx(700)


def test_components_add_up_and_keep_each_week_s_total():
    y = shop(399, swing=0)
    parts = SeasonalFilter().fit(y).components()
    assert_allclose(parts["adjusted"] + parts["seasonal"] + parts["calendar"], y, atol=1e-9)
    assert parts["adjusted"].sum() == pytest.approx(y.sum(), rel=0.01)
    by_weekday = parts["adjusted"].groupby(y.index.day_of_week).mean()
    assert_allclose(by_weekday, y.mean(), rtol=0.02)


def test_days_without_rows_do_not_move_the_adjusted_series():
    y = shop(399, swing=0)
    y = y[y > 0]
    adjusted = SeasonalFilter(7, difference=True).fit(y).components()["adjusted"]
    assert adjusted.mean() == pytest.approx(y.mean(), rel=0.01)


@pytest.mark.parametrize("keep_history", [True, False])
def test_rows_filter_alike_at_once_and_in_turn(keep_history):
    frame = long(shop(430))
    options = {"difference": True, "keep_history": keep_history}
    model = PanelFilter(**options).fit(frame[:400])
    at_once = model.transform(frame[400:])
    assert_allclose(model.inverse_transform(at_once)["y"], frame["y"][400:], atol=1e-9)
    for row in range(400, 430):
        new = frame[row : row + 1]
        assert_allclose(model.transform(new)["y"], at_once["y"][row], atol=1e-9)
        model = pickle.loads(pickle.dumps(model.update(new)))


def test_a_shop_that_starts_to_open_is_fitted_afresh_or_warned_of():
    y = pd.concat([shop(400, swing=0), shop(540, closed=(), swing=0)[400:]])
    with pytest.warns(ScaleWarning, match="closed on a weekday"):
        PanelFilter().fit(long(y[:400])).update(long(y[400:]))
    model = SeasonalForecaster().fit(y[:400])
    pinned = SeasonalFilter(decision=model.decisions_[0]).fit(y)
    assert pinned.components()["shocks"][y.index.day_of_week == 6].max() < 100
    forecast = model.update(y[400:], update_params=False).predict(STEPS)
    assert_allclose(forecast, expected(568, closed=(), swing=0)[540:], rtol=0.2)


def test_every_route_forecasts_zero_on_the_closed_day():
    y, truth = shop(400, swing=0), expected(428, swing=0)[400:]
    X = pd.DataFrame({"noise": noise(428, seed=1)}, y.index.union(truth.index))
    forecasts = [
        SeasonalForecaster(NaiveForecaster("mean")).fit(y).predict(STEPS),
        (SeasonalTransformer() * NaiveForecaster("mean")).fit(y).predict(STEPS),
        SeasonalTargetRegressor(Ridge()).fit(X[:400], y).predict(X[400:]),
    ]
    for forecast in forecasts:
        assert_allclose(forecast, truth, rtol=0.08, atol=1e-9)


def test_a_new_shop_borrows_its_group_s_closed_day():
    old = [long(shop(400, seed, swing=0), seed) for seed in range(6)]
    y = shop(400, 9, swing=0)
    first_days = y[y.index >= "2022-01-31"]  # From Monday to Friday.
    with pytest.warns(UndecidedWarning):
        model = PanelFilter(pool=True).fit(pd.concat([*old, long(first_days, 9)]))
    truth = expected(407, swing=0)[400:]
    forecast = model.inverse_transform(long(0 * truth, 9))["y"]
    assert_allclose(forecast, truth, atol=80)


@pytest.mark.parametrize("closed", [(), (6,)])
def test_two_christmases_shut_are_enough_to_shut_again(closed):
    # With Sundays closed there are three, of which that of 2022 falls on one.
    y = shop(1445, closed=closed, swing=0)["2021-01" if closed else "2022-06" :]
    y[(y.index.month == 12) & (y.index.day == 25)] = 0.0
    assert "every 25 December" in effects_of(y)
    # On the plain scale a holiday is an amount, so the shop's growth since then is left over.
    growth = np.ptp(expected(1445, closed=(), week=np.ones(7), swing=0)["2022-12-25":])
    assert ahead(y, 10).iloc[-1] < growth


def test_closures_that_meet_a_year_apart_are_no_holiday():
    y = shop(1000, closed=(), swing=0)
    y["2022-03-07":"2022-03-25"] = y["2023-03-10":"2023-03-30"] = 0.0
    assert not [name for name in effects_of(y) if name.startswith("every")]


def test_a_holiday_has_the_size_of_its_own_day():
    y = shop(1400, closed=(), swing=0)
    days = pd.to_datetime(["2021-11-25", "2022-11-24", "2023-11-23"])
    y[days] *= 0.5
    y[days + pd.Timedelta(days=1)] *= 2
    effects = effects_of(y, calendar="US")
    (size,) = [one.size for name, one in effects.items() if name.startswith("Thanksgiving")]
    assert size == pytest.approx(-0.5 * expected(1400, swing=0)[days[-1]], rel=0.3)


def test_a_feature_on_a_closed_day_moves_no_forecast():
    price = pd.DataFrame({"price": noise(428, seed=1)}, expected(428).index)
    y = (shop(428, swing=0) + 5 * noise(428, seed=2).cumsum() - 40 * price["price"])[:400]
    y[y.index.day_of_week == 6] = 0.0
    model = SeasonalForecaster(difference=True).fit(y, X=price[:400])
    other = price[400:].mask(price[400:].index.day_of_week.to_numpy()[:, None] == 6, 10.0)
    assert_allclose(model.predict(STEPS, X=other), model.predict(STEPS, X=price[400:]))


def test_an_opening_that_the_calendar_announces_is_forecast():
    y = shop(1445, swing=0)
    sundays = pd.to_datetime(["2021-12-19", "2022-12-18", "2023-12-17", "2024-12-22"])
    y[sundays[:3]] = 600.0
    forecast = ahead(y, 7, calendar={"open Sunday": sundays})
    assert forecast[sundays[3]] == pytest.approx(600, rel=0.2)


def test_a_closed_day_has_a_variance_that_a_density_can_use():
    y = shop(400, swing=0)
    variance = SeasonalForecaster().fit(y).predict_var(STEPS).squeeze()
    assert variance[variance.index.day_of_week == 6].between(1e-100, 1e-12).all()


@pytest.mark.parametrize("gap", [0.0, np.nan])
def test_a_market_on_two_days_apart_is_no_drift(gap):
    closed = (0, 1, 3, 4, 6)
    y = shop(400, closed=closed, swing=0).replace(0.0, gap)
    truth = expected(428, closed=closed, swing=0)[400:]
    assert_allclose(ahead(y, 28)[truth > 0], truth[truth > 0], rtol=0.08)


def test_the_words_measure_a_peak_from_the_mean_among_many_zeros():
    year = np.array([0, 0, 0, 1, 3, 6, 9, 6, 3, 1, 0, 0])
    y = monthly(np.resize(year, 120) * np.linspace(50, 150, 120) * (1 + 0.03 * noise(120)))
    decision = decided(y)
    (pattern,) = decision.patterns
    assert decision.power == 0.5
    assert pattern.high / pattern.level == pytest.approx(9 / year.mean() - 1, rel=0.2)
    assert pattern.low >= -pattern.level
