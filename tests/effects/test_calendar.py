"""Trading days, leap years, Easter, holidays, and changes of clocks."""

import sys

import holidays
import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter
from numpy.testing import assert_allclose

from skseason import SeasonalFilter, decide
from skseason.exceptions import MissingExtraError, ParameterError
from skseason.sktime import SeasonalForecaster
from tests.effects.support import WEEK, YEAR, ahead, daily, decided, effects_of, sales
from tests.effects.test_shocks import MONTHS, every_kind
from tests.support import noise, wave

DAYS = pd.date_range("2000", "2019-12-31")
BY_DAY = {
    "trading days": 40.0 * (DAYS.day_of_week < 5),
    "leap year": 120.0 * ((DAYS.month == 2) & (DAYS.day == 29)),
    "Easter": 25.0
    * DAYS.isin(
        [
            pd.Timestamp(easter(y)) - pd.Timedelta(days=k)
            for y in range(2000, 2020)
            for k in range(1, 9)
        ]
    ),
}


def on_holidays(index, country="US", subdiv=None):
    table = holidays.country_holidays(country, subdiv, years=set(index.year))
    return np.isin(index.date, list(table))


@pytest.mark.parametrize("name", BY_DAY)
@pytest.mark.parametrize("frequency", ["MS", "ME", "QS", "QE"])
def test_the_calendar_of_months_and_quarters_is_found_and_continued(name, frequency):
    truth = pd.Series(BY_DAY[name], DAYS).resample(frequency).sum()[1:-1]
    truth += np.resize(YEAR[:: 1 if frequency[0] == "M" else 3], len(truth))
    y = (truth + 5 * noise(len(truth)))[:"2015"]
    assert effects_of(y)[name].pvalue < 1e-4
    assert_allclose(ahead(y, len(truth) - len(y)), truth["2016":], atol=15)
    assert not any(one.name == name for one in decided(y, calendar=False).effects)


@every_kind
def test_trading_days_leave_the_kind(kind, Y):
    weekdays = pd.Series(DAYS.day_of_week < 5, DAYS).resample("MS").sum()[MONTHS]
    contrast = (weekdays - 5 / 7 * MONTHS.days_in_month).to_numpy()
    frame = pd.DataFrame(Y + 2 * (contrast / contrast.std())[:, None], MONTHS)
    assert np.mean(decide(frame)["kind"] == kind) >= 0.9


@pytest.mark.parametrize("code", ["US", "AU-VIC"])
def test_a_holiday_acts_like_a_sunday_and_takes_its_eve_along(code):
    y = daily(6 * 365)
    off = on_holidays(y.index, *code.split("-"))
    change = np.where(off, WEEK[6] - WEEK[y.index.day_of_week], 0.0)
    change -= 20 * ((y.index.month == 12) & (y.index.day == 23))
    y += change
    effects = effects_of(y[:-365], calendar=code)
    assert effects["Christmas Day"].size < -50
    assert not {"outlier", "collapse"} & set(effects)
    errors = (ahead(y[:-365], 365, calendar=code) - y[-365:]).abs()
    assert errors[change[-365:] != 0].mean() < 4


def test_a_holiday_without_an_effect_is_not_kept():
    decision = decided(daily(4 * 365), calendar="US")
    assert (decision.effects, decision.holidays) == ((), None)


def test_a_holiday_that_the_history_lacks_acts_like_the_others():
    y = daily(365)
    off = on_holidays(y.index)
    y[off] = WEEK[6]
    assert ahead(y[:"2015-11-15"], 14, calendar="US")["2015-11-26"] == pytest.approx(50, abs=12)


def test_holidays_scale_with_the_level():
    y = daily(6 * 365) * np.linspace(1, 4, 6 * 365)
    christmas = (y.index.month == 12) & (y.index.day == 25)
    y[christmas] *= 0.3
    forecast = ahead(y[:-14], 14, calendar="US")
    assert forecast["2020-12-25"] == pytest.approx(y["2020-12-25"], rel=0.2)


def test_holidays_of_hours_keep_the_night():
    hours = pd.date_range("2021", "2022-07-10", freq="h")
    busy = (hours.day_of_week < 5) & (hours.hour >= 8) & (hours.hour < 18) & ~on_holidays(hours)
    y = pd.Series(20 + 60.0 * busy + 2 * noise(len(hours)), hours)
    forecast = ahead(y[:"2022-06-30"], 168, calendar="US")
    assert_allclose(forecast["2022-07-04"], 20, atol=5)
    assert forecast["2022-07-05 12:00"] == pytest.approx(80, abs=5)


@pytest.mark.parametrize("frequency", ["D", "W", "W-MON", "MS"])
def test_the_users_own_dates(frequency):
    fairs = pd.DatetimeIndex(np.random.default_rng(0).choice(DAYS[-3650:], 30, replace=False))
    truth = pd.Series(100 + 300.0 * DAYS.isin(fairs), DAYS)[-3650:].resample(frequency).sum()[1:-1]
    y = truth + 3 * noise(len(truth))
    options, train = {"calendar": {"fair": fairs}}, y[:"2017"]
    assert effects_of(train, **options)["fair"].size > 250
    assert_allclose(ahead(train, len(y) - len(train), **options), truth["2018":], atol=40)


def test_a_lunar_holiday_moves_between_months():
    table = holidays.country_holidays("CN", years=range(2000, 2015), language="en_US")
    days = pd.to_datetime(table.get_named("Spring Festival"))
    truth = sales(180) * 0 + np.resize(YEAR, 180)
    truth -= 60 * pd.Series(1, days).resample("MS").sum().reindex(truth.index, fill_value=0)
    y = truth + 10 * noise(180)
    assert_allclose(ahead(y[:144], 36, calendar="CN"), truth[144:], atol=40)


def test_days_that_stand_out_every_year_are_learnt_without_a_country():
    y = daily(6 * 365)
    thanksgiving = (
        (y.index.month == 11) & (y.index.day_of_week == 3) & ((y.index.day - 1) // 7 == 3)
    )
    y -= 40 * (thanksgiving | ((y.index.month == 12) & (y.index.day == 25)))
    effects = effects_of(y[:-60])
    assert len(effects) == 2
    assert effects["every 25 December"].size == pytest.approx(-40, abs=5)
    assert (ahead(y[:-60], 60) - y[-60:]).abs().max() < 8


@pytest.mark.parametrize("stop", ["2023-03-22", "2023-10-25"])
@pytest.mark.parametrize("clock", ["Europe/Berlin", "UTC"], ids=["local hour", "sun"])
def test_a_pattern_keeps_to_its_own_clock(stop, clock):
    hours = pd.date_range("2022-09", "2023-11-05", freq="h", tz="Europe/Berlin")
    truth = pd.Series(50.0 * (hours.tz_convert(clock).hour == 8), hours)
    y = (truth + noise(len(hours)))[:stop]
    assert ("change of clocks" in effects_of(y)) == (clock != "UTC")
    assert_allclose(ahead(y, 168), truth[len(y) : len(y) + 168], atol=2)


@pytest.mark.parametrize("days", [33, 35, 39])
def test_a_daily_pattern_keeps_its_hour_around_the_first_change_of_clocks(days):
    hours = pd.date_range("2023-02-20", periods=24 * (days + 3), freq="h", tz="Europe/Berlin")
    truth = pd.Series(10 * noise(24, seed=2)[hours.hour], hours)
    y = (truth + noise(len(hours)))[:-72]
    assert_allclose(ahead(y, 72), truth[-72:], atol=1.5)
    assert not decided(y.tz_convert("UTC")[:800]).effects
    assert not decided(y * 0 + noise(len(y))).effects


def test_the_calendar_carries_on_through_an_update():
    y = pd.Series(BY_DAY["trading days"], DAYS).resample("MS").sum() + sales(240)
    model = SeasonalFilter().fit(y[:200])
    whole = model.transform(y)
    assert_allclose(model.update(y[200:230]).transform(y[230:]), whole[230:])
    assert whole[200:].std() < 1.3 * whole[:200].std()


@pytest.mark.parametrize(
    "calendar",
    ["Atlantis", "US-ZZ", 5, {"a": ["01/02/2020"]}, {"a": [20200101]}, {"outlier": []}],
    ids=str,
)
def test_bad_calendars(calendar):
    with pytest.raises(ParameterError, match="calendar"):
        SeasonalFilter(calendar=calendar).fit(sales())


def test_holidays_need_dates_and_their_package(monkeypatch):
    with pytest.raises(ParameterError, match="rows have no dates"):
        SeasonalForecaster(sp=7, calendar="US").fit(wave(100, 7))
    monkeypatch.setitem(sys.modules, "holidays", None)
    with pytest.raises(MissingExtraError, match=r"skseason\[holidays\]"):
        SeasonalFilter(calendar="IS").fit(daily(100))
