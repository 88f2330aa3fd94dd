"""Series that are too young for the search for shocks, or still settling after a launch."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skseason import PanelFilter
from skseason.exceptions import UndecidedWarning
from tests.effects.support import WEEK, ahead, daily, decided, effects_of
from tests.support import noise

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
