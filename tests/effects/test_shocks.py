"""Outliers, collapses, shifts, launches and discontinuations."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skseason import SeasonalFilter, decide
from skseason.exceptions import AlignmentWarning, ParameterError
from skseason.sktime import SeasonalForecaster
from tests.effects.support import YEAR, ahead, daily, decided, effects_of, sales
from tests.support import autoregress, monthly, noise, real_series, seasonal_walk, walk

COUNT = 200
MONTHS = pd.date_range("2000", periods=120, freq="MS")
PATTERN = 2 * noise(12, COUNT, seed=9)[np.arange(120) % 12]
KINDS = {
    "AR": ("none", autoregress(noise(120, COUNT), [1, -0.6])),
    "walk": ("none", noise(120, COUNT).cumsum(axis=0)),
    "pattern": ("deterministic", PATTERN + autoregress(noise(120, COUNT), [1, -0.6])),
    "seasonal walk": ("unit_root", seasonal_walk(noise(120, COUNT), 12)),
}
every_kind = pytest.mark.parametrize(("kind", "Y"), KINDS.values(), ids=KINDS)


def scaled(y, first, stop, factor):
    y = y.copy()
    y.iloc[first:stop] *= factor
    return y


def width(y, **options):
    bounds = SeasonalForecaster(**options).fit(y).predict_interval(np.arange(1, 13))
    return np.diff(bounds).mean()


@every_kind
def test_clean_series_seldom_get_an_effect(kind, Y):
    decisions = decide(pd.DataFrame(Y, MONTHS))["decision"]
    assert np.mean([bool(one.effects) for one in decisions]) <= 0.05


@pytest.mark.slow
@every_kind
@pytest.mark.parametrize(("first", "stop"), [(50, 54), (110, 115), (60, 84), (117, 120), (70, 120)])
def test_a_collapse_or_a_shift_leaves_the_kind(kind, Y, first, stop):
    hit = Y - 30 * np.isin(np.arange(120), range(first, stop))[:, None]
    assert np.mean(decide(hit, 12)["kind"] == kind) >= 0.9


@pytest.mark.parametrize("factor", [10, 1000, 0])
@pytest.mark.parametrize("time", [0, 5, 50, 140])
def test_an_old_outlier_leaves_forecasts_and_bands_alone(factor, time):
    y = scaled(sales(), time, time + 1, factor)
    (effect,) = decided(y).effects
    assert effect[:3] == ("outlier", y.index[time], y.index[time])
    assert effect.size == pytest.approx(y.iloc[time] - YEAR[time % 12], abs=40, rel=1e-3)
    assert_allclose(ahead(y), ahead(sales()), atol=10)
    assert width(y) == pytest.approx(width(sales()), rel=0.1)


@pytest.mark.parametrize("factor", [0.3, 0])
@pytest.mark.parametrize(("first", "stop"), [(60, 64), (135, 139), (100, 124), (114, 138)])
def test_a_collapse_is_named_and_not_forecast_again(factor, first, stop):
    y = scaled(sales(), first, stop, factor)
    decision = decided(y)
    assert decision.kind == "deterministic"
    assert [one[:3] for one in decision.effects] == [("collapse", *y.index[[first, stop - 1]])]
    assert_allclose(ahead(y), YEAR, atol=40)


def test_a_lasting_shift_is_followed():
    y = sales() + 300 * (np.arange(144) >= 130)
    (effect,) = decided(y).effects
    assert effect[:3] == ("level shift", y.index[130], None)
    assert effect.size == pytest.approx(300, abs=30)
    assert_allclose(ahead(y), YEAR + 300, atol=30)


@pytest.mark.parametrize(("sp", "length"), [(4, 60), (12, 60), (12, 120)])
@pytest.mark.parametrize("size", [10, 1000])
def test_a_shift_in_plain_noise_does_not_hide_itself(sp, length, size):
    Y = noise(length, 100) + size * (np.arange(length) >= 31)[:, None]
    found = [[one[:2] for one in d.effects] for d in decide(Y, sp)["decision"]]
    assert np.mean([("level shift", 31) in effects for effects in found]) >= 0.9


def test_an_incomplete_last_month_biases_nothing_even_once_complete():
    y = scaled(sales(), 143, 144, 0.4)
    assert [one.name for one in decided(y).effects] == ["unsettled change"]
    model = SeasonalForecaster().fit(y)
    assert_allclose(model.predict(np.arange(1, 13)), YEAR, atol=25)
    model.update(sales()[143:], update_params=False)
    assert_allclose(model.predict(np.arange(1, 13)), YEAR, atol=25)
    assert model.predict_residuals().abs().max() < 80


@pytest.mark.parametrize("months", [1, 2, 3, 5])
def test_a_change_at_the_end_is_left_open_and_the_bands_hold_both_readings(months):
    y = sales() - 300 * (np.arange(144) >= 144 - months)
    (effect,) = decided(y).effects
    assert (effect.name, effect.start) == ("unsettled change", y.index[-months])
    lower, upper = SeasonalForecaster().fit(y).predict_interval(np.arange(1, 13)).to_numpy().T
    assert (lower < YEAR - 300).all()
    assert (upper > YEAR).all()


def test_the_lockdown_is_not_forecast_again():
    y = real_series("us_retail_442_nsa.csv")
    collapse = effects_of(y[:"2021-01"])["collapse"]
    assert (collapse.start, collapse.end.year) == (pd.Timestamp("2020-03"), 2020)
    assert ahead(y[:"2021-01"])["2021-04-01"] == pytest.approx(y["2021-04-01"], rel=0.2)


@pytest.mark.parametrize("options", [{}, {"multiplicative": True}])
def test_a_launch_is_decided_from_the_launch_on(options):
    y = scaled(walk(180) + 100, 0, 60, 0)
    decision = decided(y, **options)
    assert decision.effects[0][:3] == ("launch", y.index[60], None)
    assert decision == decided(y[60:], **options)
    assert_allclose(ahead(y, **options), ahead(y[60:], **options), rtol=0.005)


@pytest.mark.parametrize("y", [sales(), walk(144) + 100], ids=["fixed", "moving"])
@pytest.mark.parametrize("zeros", [6, 14, 40])
def test_a_discontinued_product_does_not_revive(y, zeros):
    y = scaled(y, -zeros, None, 0)
    assert effects_of(y)["discontinuation"].start == y.index[-zeros]
    assert_allclose(ahead(y, 36, nonnegative=False), 0, atol=0.01 * y.max())


@pytest.mark.parametrize("start", [0, 3, 6, 9])
def test_a_product_that_sells_only_in_season_is_neither(start):
    in_season = np.isin(np.arange(120) % 12, [4, 5, 6, 7])
    y = (sales(120) * in_season)[start : 108 + start]
    assert not decided(y).effects
    assert_allclose(ahead(y), (np.resize(YEAR, 120) * in_season)[start : start + 12], atol=60)


def test_intermittent_demand_is_neither_launched_nor_discontinued():
    rng = np.random.default_rng(0)
    Y = rng.poisson(3, (200, COUNT)) * (rng.random((200, COUNT)) < rng.uniform(0.2, 0.9, COUNT))
    names = [{one.name for one in d.effects} for d in decide(Y, 7)["decision"]]
    assert (
        np.mean([bool(some & {"launch", "discontinuation", "collapse"}) for some in names]) < 0.03
    )


def test_a_noisy_season_is_no_run_of_outliers():
    Y = PATTERN + noise(120, COUNT) * np.where(np.arange(120) % 12 == 11, 4, 1)[:, None]
    assert np.mean([bool(one.effects) for one in decide(Y, 12)["decision"]]) < 0.2


def test_a_closure_in_daily_data():
    y = scaled(daily(800), 700, 760, 0.2)
    assert effects_of(y)["collapse"][1:3] == tuple(y.index[[700, 759]])
    assert_allclose(ahead(y, 28), daily(828)[800:], atol=8)


def test_the_user_names_the_shocks():
    y = scaled(scaled(sales(), 30, 31, 5), 100, 103, 0.97) + 200 * (np.arange(144) >= 120)
    named = [("2008-05", "2008-07"), ("2010-01", None), ("1990", "1991")]
    first, second = decided(y, shocks=named).effects
    assert (first.start, first.end, first.pvalue) == (y.index[100], y.index[102], None)
    assert second[:3] == ("level shift", y.index[120], None)
    assert decided(y.to_numpy(), sp=12, shocks=[(30, 30)]).effects[0][:3] == ("outlier", 30, 30)
    assert not decided(y, shocks=False).effects


@pytest.mark.parametrize(
    "shocks", ["yes", [3], [("2005", "2003")], [(1, 2)], [("soon", "later")], [("2003",)]], ids=str
)
def test_bad_shocks(shocks):
    with pytest.raises(ParameterError, match="shocks"):
        SeasonalFilter(shocks=shocks).fit(sales())


def test_a_textbook_filter_stays_so_unless_asked():
    y, span = scaled(sales(), 50, 51, 10), {"unit_roots": "all", "damping": 0}
    assert_allclose(SeasonalFilter(**span).fit_transform(y)[12:], y.diff(12)[12:])
    assert not decided(y, test="hegy").effects
    assert SeasonalFilter(**span, shocks=True).fit_transform(y).abs().max() < 150


def test_a_pinned_decision_brings_its_own_effects():
    y = scaled(scaled(sales(), 50, 51, 10), 138, 144, 0)
    pinned = SeasonalFilter(decision=decided(y))
    assert pinned.fit_transform(2 * y).std() < 60
    # Where the product sells after all, its discontinuation is not borne out.
    assert_allclose(ahead(sales(), decision=pinned.decision), YEAR, atol=25)
    with pytest.warns(AlignmentWarning, match="labels of another kind"):
        pinned.fit(y.to_numpy())


def test_effects_are_the_same_alone_in_a_panel_and_after_saving():
    hit = {
        "outlier": scaled(sales(), 50, 51, 10),
        "short": scaled(sales(100, seed=1), 90, 94, 0.3),
        "launch": scaled(sales(seed=2), 0, 30, 0),
        "clean": sales(seed=3),
    }
    frame = pd.DataFrame(hit)
    model = pickle.loads(pickle.dumps(SeasonalFilter().fit(frame)))
    for (name, y), decision in zip(hit.items(), model.decisions_, strict=True):
        assert decision.effects == decided(y).effects
        assert_allclose(model.transform(frame)[name].dropna(), SeasonalFilter().fit_transform(y))


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(100, 820, 5),
        pd.timedelta_range(0, periods=144, freq="2h"),
        pd.date_range("2020-03-25", periods=144, freq="2h", tz="Europe/Athens"),
        pd.date_range("2000", periods=144, freq="ME"),
    ],
    ids=["integers", "durations", "zoned", "month ends"],
)
def test_effects_carry_the_rows_own_labels(index):
    y = scaled(monthly(sales().to_numpy()), 100, 101, 10).set_axis(index)
    assert decided(y, sp=12).effects[0].start == index[100]


@pytest.mark.parametrize("months", [9, 24])
def test_a_lasting_fall_takes_the_pattern_down_with_it(months):
    y = scaled(sales(), -months, None, 0.3)
    decision = decided(y)
    assert (decision.kind, decision.effects[-1][:2]) == (
        "deterministic",
        ("level shift", y.index[-months]),
    )
    assert_allclose(ahead(y), 0.3 * YEAR, rtol=0.05)


def test_a_return_to_the_old_level_is_followed_from_its_first_day():
    y = daily(400) - 40 * np.isin(np.arange(400), range(339, 399))
    assert_allclose(ahead(y, 14), daily(414)[400:], atol=15)


def test_a_fall_during_a_gap_is_found():
    y = scaled(scaled(daily(400), 220, 280, np.nan), 280, 340, 0.3)
    assert decided(y).effects[0].start == y.index[280]
    assert width(y) < 1.5 * width(daily(400))


def test_a_long_gap_in_a_moving_pattern_makes_no_shocks():
    Y = seasonal_walk(noise(300, COUNT), 5) + 10 * np.resize([3, 1, 0, -1, -3], 300)[:, None]
    Y[200:260] = np.nan
    assert np.mean([bool(one.effects) for one in decide(Y, 5)["decision"]]) <= 0.05


@pytest.mark.parametrize("named", [("1990", "2010-10"), ("2001-03", "2030"), ("1990", "2030")])
def test_named_shocks_that_leave_little_or_nothing(named):
    assert_allclose(ahead(sales(), shocks=[named]), YEAR, atol=100)


def test_a_collapse_in_a_pattern_without_noise():
    y = scaled(monthly(np.resize(YEAR, 120)), 110, 114, 0.3)
    assert [one[:3] for one in decided(y).effects] == [("collapse", *y.index[[110, 113]])]
    assert_allclose(ahead(y), YEAR, rtol=1e-3)


@pytest.mark.parametrize("holes", [[40], [30, 31, 70, 95]])
def test_holes_bring_no_false_shocks(holes):
    y = seasonal_walk(noise(120, 300, seed=4), 12)
    y[holes] = np.nan
    assert np.mean([bool(one.effects) for one in decide(y, 12)["decision"]]) <= 0.05


def test_a_pattern_of_another_period_is_not_set_aside_as_shocks():
    for scale in (0.3, 1.0, 1e-12):
        y = scale * (np.arange(88) % 4)
        assert SeasonalFilter(6.5).fit(y).decisions_[0].status == "ok"


@pytest.mark.parametrize("polynomial", [[1, 1], [1, 0, 1]], ids=["1 + B", "1 + B^2"])
def test_a_root_at_one_harmonic_makes_no_shocks_where_the_cycles_join(polynomial):
    table = decide(autoregress(noise(520, 100), polynomial), 52)
    # The search allows 1%, and the allowance is three standard errors.
    assert np.mean([bool(one.effects) for one in table["decision"]]) <= 0.04


@pytest.mark.parametrize("years", [2, 3, 4])
def test_a_month_that_has_changed_for_good_is_no_shock(years):
    y = sales(239)
    changed = (y.index.month == 12) & (y.index.year > 2018 - years)
    y[changed] += 400
    assert not [one for one in decided(y).effects if one.start in y.index[changed]]
    # The pattern follows the further, the longer it has lasted.
    assert 400 * (1 - 1.3 / years) < ahead(y, 1).iloc[0] - YEAR[-1] < 440


def test_two_lockdowns_a_year_apart_are_not_forecast_again():
    y = sales(239)
    y["2018-03":"2018-05"] -= 400
    y["2019-03":"2019-04"] -= 400
    assert_allclose(ahead(y, 13)[1:], YEAR, atol=40)
