"""The parts add up, wear the labels of the data, and are those that a series was built from."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_index_equal
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sktime.datasets import load_airline

from skseason import PanelFilter, SeasonalFilter, SeasonalTargetRegressor, stats
from skseason.sktime import SeasonalForecaster, SeasonalOrders, SeasonalTransformer
from tests.support import ROOT, monthly, noise, real_series, seasonal_walk, walk, wave

PARTS = ["adjusted", "seasonal", "calendar", "shocks"]


def total(parts):
    return parts["adjusted"] + parts["seasonal"] + parts["calendar"]


def split(y, *sp, **options):
    parts = SeasonalFilter(*sp, **options).fit(y).components()
    assert_allclose(total(parts), y, atol=1e-9)
    return parts


def rms(x):
    return np.sqrt(np.mean(np.square(x)))


def moving(cycles, sp, step):
    """A pattern whose seasons wander, and whose cycles each sum to zero."""
    seasons = step * noise(cycles, sp, seed=1).cumsum(axis=0)
    return wave(cycles * sp, sp) + (seasons - seasons.mean(axis=1, keepdims=True)).ravel()


MONTHS = pd.date_range("2001-01", periods=60, freq="MS", name="month")
INDEXES = {
    "dates": MONTHS,
    "periods": MONTHS.to_period(),
    "business ends": pd.date_range("2001-01", periods=60, freq="BME", unit="s"),
    "zoned": pd.date_range("2021-03-27", periods=60, freq="h", tz="Europe/Paris"),
    "text": MONTHS.strftime("%Y-%m-%d"),
    "shuffled": MONTHS[np.random.default_rng(0).permutation(60)],
    "absent rows": pd.date_range("2001-01", periods=63, freq="MS").delete([7, 30, 31]),
    "numbers": pd.RangeIndex(100, 220, 2),
    "durations": pd.to_timedelta(np.arange(60), "h"),
    "names": pd.Index([f"row {chr(65 + i)}" for i in range(60)]),
}


@pytest.mark.parametrize("name", INDEXES)
def test_the_index_is_the_inputs(name):
    y = pd.Series(wave(60, 12) + noise(60), INDEXES[name])
    y.iloc[[0, 20]] = np.nan
    parts = pickle.loads(pickle.dumps(SeasonalFilter(12).fit(y))).components()
    assert list(parts) == PARTS
    assert_index_equal(parts.index, y.index)
    assert_allclose(total(parts), y)


def test_a_fixed_pattern_and_a_trend():
    parts = split(wave(240, 12) + 0.1 * np.arange(240) + noise(240), 12, shocks=False)
    # A mean of 20 values has a standard error of 0.22.
    assert rms(parts["seasonal"] - wave(240, 12)) < 0.33
    assert not parts[["calendar", "shocks"]].any(axis=None)


@pytest.mark.parametrize("y", [noise(120), np.ones(40), np.full(30, np.nan), np.array([3.0])])
def test_without_a_pattern_the_series_is_its_own_adjustment(y):
    assert np.array_equal(split(y, 12)["adjusted"], y, equal_nan=True)


@pytest.mark.parametrize("sp", [4, 7, 12])
def test_a_moving_pattern_is_followed_better_than_from_the_past_alone(sp):
    truth = moving(150, sp, 0.5)
    parts = split(truth + noise(150 * sp), sp, multiplicative=False)
    # For steps of 0.5 under unit noise, the best error is 0.49 from both sides and 0.62 from one.
    # Each cycle's mean goes to the trend, which takes its share of the variance from both.
    assert rms(parts["seasonal"] - truth) < 0.56 * np.sqrt(1 - 1 / sp)


@pytest.mark.parametrize("sp", [12, 52.18])
def test_a_moving_harmonic_is_told_from_a_wave_beside_it(sp):
    times = np.arange(round(30 * sp))
    truth = np.linspace(2, 8, len(times)) * np.cos(2 * np.pi * times / sp)
    other = np.cos(2 * np.pi * 2.5 * times / sp)
    parts = split(truth + other, sp, unit_roots=[1], damping=0.5, sinusoids=0)
    assert rms(parts["seasonal"] - truth) < 0.15 * rms(other)


def test_several_periods():
    truth = moving(280, 24, 0.1) + 4 * np.sin(2 * np.pi * np.arange(6720) / 168)
    parts = split(truth + noise(6720), (24, 168), multiplicative=False)
    assert rms(parts["seasonal"] - truth) < 0.3  # The best error for the day alone is 0.22.


@pytest.mark.parametrize("multiplicative", ["auto", True])
def test_a_changed_scale_keeps_the_totals(multiplicative):
    level = np.linspace(100, 400, 240)
    y = level * (1 + wave(240, 12, 0.4)) * np.exp(0.02 * noise(240))
    model = SeasonalFilter(12, multiplicative=multiplicative).fit(y)
    adjusted = model.components()["adjusted"]
    assert model.decisions_[0].power < 1
    assert adjusted.sum() == pytest.approx(level.sum(), rel=0.005)
    assert rms(adjusted / level - 1) < 0.03


def test_shocks_stay_in_the_adjusted_series_and_the_calendar_does_not():
    index = pd.date_range("2000-01", periods=240, freq="MS")
    starts = index.to_numpy("M8[D]")
    weekdays = np.busday_count(starts, (index + pd.offsets.MonthBegin()).to_numpy("M8[D]"))
    calendar = weekdays - 2.5 * (index.days_in_month - weekdays)
    shocks = np.zeros(240)
    shocks[60], shocks[100:103], shocks[170:] = 25, -30, 20
    y = pd.Series(100 + wave(240, 12) + calendar + shocks + noise(240), index)
    parts = split(y, multiplicative=False)
    assert_allclose(parts["shocks"], shocks, atol=3.5)
    assert rms(parts["calendar"] - calendar) < 0.3
    assert rms(parts["adjusted"] - shocks - 100) < 1.1


@pytest.mark.parametrize("multiplicative", [False, True])
def test_zeros_of_a_launch_a_closure_and_an_end_stay_zeros(multiplicative):
    y = 50 + wave(240, 12) + noise(240)
    y[:30] = y[100:105] = y[-20:] = 0
    parts = split(y, 12, multiplicative=multiplicative)
    assert not parts.loc[y == 0, PARTS[:3]].any(axis=None)
    assert_allclose(parts["shocks"][100:105], -50, atol=2)
    assert rms(parts["adjusted"][y > 0] - 50) < 1.1


def test_a_gap_has_a_season_but_no_adjusted_value():
    y = monthly(moving(20, 12, 0.5) + 0.2 * noise(240))
    whole = split(y)
    parts = split(y.mask((np.arange(240) // 4) == 30))
    assert parts["adjusted"].isna().sum() == 4
    assert_allclose(parts["seasonal"], whole["seasonal"], atol=1.5)


@pytest.mark.parametrize("index", ["dates", "periods", "text", "business ends"])
def test_an_update_adds_rows(index):
    y = pd.Series(wave(60, 12) + noise(60), INDEXES[index])
    parts = SeasonalFilter().fit(y[:48]).update(y[48:]).components()
    assert list(parts.index) == list(pd.to_datetime(y.index) if index == "text" else y.index)
    assert_allclose(total(parts), y)


def test_the_pattern_goes_on_moving_after_an_update():
    truth = moving(60, 12, 0.5)
    y = monthly(truth + noise(720))
    parts = SeasonalFilter(multiplicative=False).fit(y[:360]).update(y[360:]).components()
    assert rms((parts["seasonal"] - truth)[360:]) < 0.6


FRAME = pd.DataFrame({"a": walk(), "late": walk(seed=1)[30:], "flat": monthly(noise(120))})
LONG = FRAME.rename_axis("ds").melt(var_name="unique_id", value_name="y", ignore_index=False)
LONG = LONG.dropna().reset_index()[["unique_id", "ds", "y"]]


def test_several_columns_are_each_as_alone():
    parts = SeasonalFilter().fit(FRAME).components()
    assert_frame_equal(total(parts), FRAME)
    for name in FRAME:
        assert_allclose(parts.xs(name, axis=1, level=1), split(FRAME[name]), atol=1e-8)


@pytest.mark.parametrize("container", [pd.DataFrame, lambda x: pl.DataFrame(x.to_dict("list"))])
def test_a_long_frame(container):
    parts = PanelFilter().fit(container(LONG)).components()
    assert list(parts) == ["unique_id", "ds", *PARTS]
    assert parts[["unique_id", "ds"]].to_numpy().tolist() == LONG.iloc[:, :2].to_numpy().tolist()
    assert_allclose(parts["adjusted"][:120], split(FRAME["a"])["adjusted"])


def test_a_trimmed_history_gives_its_last_rows():
    parts = PanelFilter(keep_history=False).fit(LONG).components()
    joined = parts.merge(LONG)
    assert len(joined) == len(parts) < len(LONG) / 2
    assert_allclose(total(joined), joined["y"])
    whole = PanelFilter().fit(LONG).components().merge(parts[["unique_id", "ds"]])
    assert rms(parts["seasonal"] - whole["seasonal"]) < 0.1 * rms(whole["seasonal"])


@pytest.mark.parametrize("make", [SeasonalForecaster, SeasonalTransformer, SeasonalOrders])
def test_sktime_classes(make):
    y = load_airline()
    assert_frame_equal(make().fit(y).components(), split(y))


@pytest.mark.parametrize("make", [SeasonalForecaster, SeasonalTransformer])
@pytest.mark.parametrize("columns", [["y"], ["y", "twice"]])
def test_a_hierarchy(make, columns):
    rows = LONG.assign(region="north", ds=LONG["ds"].dt.to_period("M"), twice=2 * LONG["y"])
    y = rows.set_index(["region", "unique_id", "ds"])[columns].sort_index()
    parts = make().fit(y).components()
    assert_index_equal(parts.index, y.index)
    assert_allclose(pd.DataFrame(total(parts)), y)


def test_the_target_of_a_regressor():
    y = walk()
    model = SeasonalTargetRegressor(Ridge()).fit(pd.DataFrame(noise(120, 1), y.index), y)
    assert_frame_equal(model.components(), split(y))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_a_pickle_of_version_1():
    from tests.saved.make import TRAIN

    parts = pickle.loads((ROOT / "tests/saved/v1/filter.pkl").read_bytes()).components()
    assert len(parts) == len(TRAIN)
    assert_allclose(total(parts)[list(TRAIN)], TRAIN)


def test_before_fit():
    with pytest.raises(NotFittedError):
        SeasonalFilter().components()


def test_a_seasonal_walk_leaves_no_seasonality():
    y = seasonal_walk(noise(360), 12)
    assert stats.qs(y, 12).pvalue < 0.01 < stats.qs(split(y, 12)["adjusted"], 12).pvalue


def test_retail_sales_follow_the_census_bureaus_adjustment():
    census = real_series("us_retail_442_sa.csv")
    adjusted = split(real_series("us_retail_442_nsa.csv"))["adjusted"]
    assert (adjusted / census - 1).abs().mean() < 0.005
    assert np.log(adjusted).diff().corr(np.log(census).diff()) > 0.97
