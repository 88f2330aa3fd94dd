"""Saved holidays keep their effects when the ``holidays`` package changes their names."""

import json
import pickle
import sys

import holidays
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skseason import Decision
from skseason.effects import calendar, renaming
from skseason.effects import holidays as own_holidays
from skseason.exceptions import SavedStateError, SkseasonWarning
from skseason.sktime import SeasonalForecaster
from tests.support import noise

DAYS = pd.date_range("2019", "2023-11-05")
SALES = pd.Series(100 + 20 * (DAYS.day_of_week == 5) + noise(len(DAYS)), DAYS)
SALES[(DAYS.month == 11) & (DAYS.day_of_week == 3) & (DAYS.day > 21) & (DAYS.day < 29)] -= 70
SALES[(DAYS.month == 12) & (DAYS.day == 25)] -= 30
STEPS, THANKSGIVING = range(1, 60), "2023-11-23"


def forget_tables():
    for module in (calendar, own_holidays, renaming):
        for function in vars(module).values():
            getattr(function, "cache_clear", lambda: None)()


@pytest.fixture
def install(monkeypatch):
    """Swap in a release of the package that passes each name through ``rename``."""
    country_holidays = holidays.country_holidays

    def release(rename):
        def renamed(*arguments, **options):
            table, changed = country_holidays(*arguments, **options), holidays.HolidayBase()
            changed.update({day: rename(name) for day, name in table.items() if rename(name)})
            return changed

        monkeypatch.setattr(holidays, "country_holidays", renamed)
        forget_tables()

    yield release
    forget_tables()


@pytest.fixture(scope="module")
def saved():
    model = SeasonalForecaster(calendar="US").fit(SALES)
    forecast = model.predict(STEPS)
    assert forecast[THANKSGIVING] == pytest.approx(30, abs=3)
    return pickle.dumps(model), model.decisions_[0].to_json(), forecast


def test_a_pickle_gives_the_same_forecasts_under_new_names(saved, install):
    pickled, _, forecast = saved
    install(lambda name: f"Feast of {name}")
    model = pickle.loads(pickled)
    assert "Feast of Christmas Day" in [one.name for one in model.decisions_[0].effects]
    assert_allclose(model.predict(STEPS), forecast)
    pickled = pickle.dumps(model)
    install(lambda name: name)
    assert_allclose(pickle.loads(pickled).predict(STEPS), forecast)


def test_a_pinned_decision_gives_the_same_forecasts_under_new_names(saved, install):
    _, text, forecast = saved
    install(lambda name: f"Feast of {name}")
    assert_allclose(SeasonalForecaster(decision=text).fit(SALES).predict(STEPS), forecast)


def test_a_holiday_that_is_no_longer_listed_is_named(saved, install):
    pickled, text, _ = saved
    install(lambda name: None if "Thanksgiving" in name else name)
    with pytest.warns(SkseasonWarning, match=r"does not list \['Thanksgiving"):
        pickle.loads(pickled)
    with pytest.warns(SkseasonWarning, match=r"does not list \['Thanksgiving"):
        Decision.from_json(text)


def test_a_decision_opens_without_the_package(saved, monkeypatch):
    _, text, _ = saved
    effects = Decision.from_json(text).effects
    monkeypatch.setitem(sys.modules, "holidays", None)
    forget_tables()
    try:
        assert Decision.from_json(text).effects == effects
    finally:
        forget_tables()


@pytest.mark.parametrize("dates", [{"Christmas Day": "soon"}, {"Christmas Day": [1]}, 3])
def test_damaged_dates_are_refused(saved, dates):
    with pytest.raises(SavedStateError, match="damaged"):
        Decision.from_json(json.dumps(json.loads(saved[1]) | {"holiday_dates": dates}))
