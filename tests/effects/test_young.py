"""Series that are too young for the search for shocks, or still settling after a launch."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skseason import PanelFilter
from skseason.exceptions import UndecidedWarning
from skseason.sktime import SeasonalForecaster
from tests.effects.support import WEEK, ahead, daily, decided, effects_of
from tests.support import monthly, noise

pytestmark = pytest.mark.filterwarnings("ignore::skseason.exceptions.UndecidedWarning")


def year(length):
    return 500 + 150 * np.cos(2 * np.pi * np.arange(length) / 52)


def weekly(length, seed=0):
    weeks = pd.date_range("2022-01-02", periods=length, freq="W")
    return pd.Series(year(length) + 20 * noise(length, seed=seed), weeks)


@pytest.mark.parametrize("zeros", [[-1], [-3, -2]], ids=["last", "recovered"])
def test_a_stock_out_in_the_second_year_is_not_forecast_to_last(zeros):
    y = weekly(60)
    y.iloc[zeros] = 0.0
    assert len(decided(y).effects) == 1
    assert (ahead(y, 13) - year(73)[60:]).abs().mean() < 50


@pytest.mark.parametrize(("sp", "length", "rate"), [(12, 24, 0.1), (12, 24, 0.2), (52, 80, 0.04)])
def test_fast_growth_is_not_set_aside_as_a_last_shock(sp, length, rate):
    Y = 10 * (1 + rate) ** np.arange(length)[:, None] * (1 + 0.03 * noise(length, 40))
    forecasts = SeasonalForecaster(sp=sp).fit(Y).predict([1])
    assert (forecasts > 0.8 * 10 * (1 + rate) ** (length - 1)).all()


@pytest.mark.parametrize("length", [60, 100, 140])
def test_a_last_zero_is_not_followed_after_growth(length):
    y = weekly(length) + 8 * np.arange(length)
    y.iloc[-1] = 0.0
    assert ahead(y, 1).item() == pytest.approx(year(length + 1)[-1] + 8 * length, rel=0.15)


def test_the_spikes_of_a_flag_are_left_to_the_model():
    flag = 1.0 * np.isin(np.arange(31), [4, 13, 21, 30])
    y, X = monthly(100 + 60 * flag + 2 * noise(31)), monthly(flag, name="promotion").to_frame()
    assert SeasonalForecaster().fit(y[:30], X[:30]).predict([1], X).item() > 150


def test_a_large_first_order_is_not_the_level():
    y = weekly(10)
    y.iloc[0] *= 6
    assert list(effects_of(y)) == ["outlier"]
    assert ahead(y, 13).max() < y[1:].max()


@pytest.mark.parametrize("peaks", [[20], [20, 72], [20, 73]], ids=["once", "again", "late"])
def test_a_peak_that_may_be_the_seasons_stays(peaks):
    y = weekly(max(peaks) + 15)
    y.iloc[peaks] *= 4
    assert not effects_of(y)


@pytest.mark.parametrize("length", range(6, 21))
def test_a_closed_sunday_is_no_shock(length):
    y = daily(length)
    assert not effects_of(y.where(y.index.day_of_week < 6, 0.0))


@pytest.mark.parametrize("start", [3.0, 0.1], ids=["boom", "ramp"])
def test_a_launch_that_has_flattened_is_no_drift(start):
    curve = 1 + (start - 1) * np.exp(-np.arange(70) / 5)
    # Behind a second difference there would be no drift to test.
    one_difference = {"unit_roots": [], "difference": True}
    series = [daily(70, seed=seed) * curve for seed in range(5)]
    fourth_weeks = [ahead(y, 28, **one_difference)[-7:].mean() for y in series]
    assert_allclose(fourth_weeks, WEEK.mean(), rtol=0.1)


def test_a_steady_rise_of_days_goes_on():
    y = daily(98) + np.arange(98)
    assert_allclose(ahead(y[:70], 28)[-7:].mean(), y[-7:].mean(), rtol=0.03)


def test_pinning_a_borrowed_pattern_warns_and_leaves_the_series_to_itself():
    series = {name: weekly(220, seed=name) for name in range(12)} | {12: weekly(220)[-40:]}
    frame = pd.concat(series, names=["unique_id", "ds"]).rename("y").reset_index()
    pooled = PanelFilter(pool=True).fit(frame).decisions_
    assert "borrows" in pooled[12].reason
    with pytest.warns(UndecidedWarning, match="borrowed"):
        pinned = PanelFilter(decision=pooled).fit(frame)
    young = frame[frame["unique_id"] == 12]
    assert_allclose(pinned.transform(young)["y"], PanelFilter().fit_transform(young)["y"])


@pytest.mark.parametrize("months_on_sale", [1, 2])
def test_a_first_sale_at_the_end_is_a_launch(months_on_sale):
    y = monthly(np.r_[np.zeros(40), [110.0, 114.0][:months_on_sale]])
    assert effects_of(y)["launch"].start == y.index[40]
    assert_allclose(ahead(y, 6), 112, atol=4)
    lower, upper = SeasonalForecaster().fit(y).predict_interval([1]).iloc[0]
    assert lower < 50 < 170 < upper


def test_a_first_single_unit_is_no_launch():
    assert ahead(monthly(np.r_[np.zeros(40), 1.0]), 12).sum() < 3


@pytest.mark.parametrize(("ramp", "flat"), [(14, 45), (30, 90)])
@pytest.mark.parametrize("seed", range(5))
def test_a_ramp_that_has_levelled_off_is_no_drift_of_the_panel_filter(ramp, flat, seed):
    level = np.r_[np.zeros(100), np.arange(1, ramp + 1) / ramp, np.ones(flat + 28)]
    y = daily(len(level), seed=seed) * level
    frame = pd.DataFrame({"unique_id": "new", "ds": y.index, "y": y.to_numpy()})
    forecast = PanelFilter().fit(frame[:-28]).inverse_transform(frame[-28:].assign(y=0.0))
    # The mean change would add a quarter to a half by the fourth week.
    assert forecast["y"][-7:].mean() == pytest.approx(WEEK.mean(), rel=0.1)


def test_a_drift_that_goes_on_stays_in_the_panel_filter():
    y = daily(148) + np.arange(148)
    frame = pd.DataFrame({"unique_id": "growing", "ds": y.index, "y": y.to_numpy()})
    forecast = PanelFilter().fit(frame[:-28]).inverse_transform(frame[-28:].assign(y=0.0))
    assert_allclose(forecast["y"], y[-28:], atol=8)
