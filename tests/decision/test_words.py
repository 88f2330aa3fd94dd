import json
import pickle
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from sktime.datasets import load_airline

from skseason import Decision, Effect, Part, SeasonalFilter
from skseason.decision.figures import signed
from skseason.decision.times import date_name
from skseason.exceptions import SavedStateError
from tests.support import ROOT, monthly, noise

MODEL = SeasonalFilter().fit(load_airline())
AIRLINE = MODEL.decisions_[0]
MONTH = 365.25 / 12


def with_effects(*effects):
    return str(Decision(parts=(Part(12),), effects=effects, step_days=MONTH))


def test_plain_words_come_before_the_polynomial():
    for text in str(AIRLINE), AIRLINE.summary(), MODEL.summary(), AIRLINE._repr_html_():
        order = ["strong pattern repeats each year", "in July", "It changes", "unit root", "B¹²"]
        places = [text.index(words) for words in order]
        assert places == sorted(places)


def test_saved_decisions_say_the_same():
    for copy in Decision.from_json(AIRLINE.to_json()), pickle.loads(pickle.dumps(AIRLINE)):
        assert copy.patterns == AIRLINE.patterns
        assert str(copy) == str(AIRLINE)


def test_the_description_is_no_part_of_equality():
    bare = replace(AIRLINE, patterns=(), step_days=0.0)
    assert (bare, hash(bare)) == (AIRLINE, hash(AIRLINE))


def test_a_decision_of_version_1_says_what_it_knows():
    decision = Decision.from_json((ROOT / "tests/saved/v1/fixed.json").read_text())
    assert str(decision).splitlines()[:3] == [
        "A pattern repeats every 4 steps.",
        "It is fixed: no change was found from cycle to cycle.",
        "Seasonality: deterministic at period 4.",
    ]


@pytest.mark.parametrize("change", [{"peak": 7}, {"high": "1"}, {"strength": -1}, {"other": 1}])
def test_a_damaged_pattern(change):
    record = json.loads(AIRLINE.to_json())
    record["patterns"][0] |= change
    with pytest.raises(SavedStateError, match="damaged"):
        Decision.from_json(json.dumps(record))


@pytest.mark.parametrize(
    ("y", "opening"),
    [
        (noise(120), "No seasonal pattern was found."),
        (np.ones(60), "The series is constant"),
        (noise(5), "The series is too short"),
    ],
)
def test_where_nothing_repeats(y, opening):
    assert str(SeasonalFilter(12).fit(y).decisions_[0]).startswith(opening)


@pytest.mark.parametrize("y", [np.full(60, 0.7), np.full(60, np.nan)])
def test_an_imposed_filter_invents_no_pattern(y):
    decision = SeasonalFilter(12, unit_roots="all", multiplicative=True).fit(y).decisions_[0]
    assert str(decision).splitlines()[0].endswith("every 12 steps, but none shows.")


@pytest.mark.parametrize(
    ("label", "days", "expected"),
    [
        (datetime(2020, 1, 1), 365.25, "2020"),
        (datetime(2020, 6, 30), 3 * MONTH, "Q2 2020"),
        (datetime(2020, 3, 1), 3 * MONTH, "March 2020"),
        (datetime(2020, 4, 30), MONTH, "April 2020"),
        (datetime(2020, 4, 5), 7, "5 April 2020"),
        (datetime(2020, 4, 5), 1 / 24, "5 April 2020 at 00:00"),
        (datetime(2020, 4, 5, 18, 0, 30), 1 / 86_400, "5 April 2020 at 18:00:30"),
        (timedelta(hours=3), 0, "3:00:00"),
        (50, 0, "step 50"),
    ],
)
def test_dates_have_the_precision_of_the_series(label, days, expected):
    assert date_name(label, days) == expected


def test_sizes():
    sizes = [0.012345, -4.0, 99.96, -6043.0, 2.5e20]
    assert list(map(signed, sizes)) == ["+0.0123", "-4", "+100", "-6,040", "+2.5e+20"]


def test_effects_have_dates_and_sizes():
    text = with_effects(
        Effect("collapse", datetime(2020, 3, 1), datetime(2020, 5, 1), -6043.0),
        Effect("level shift", datetime(2021, 1, 1), None, 500.0),
        Effect("Easter", datetime(2001, 1, 1), None, 12.0),
        Effect("feature price", datetime(2001, 1, 1), None, -2.5),
    )
    assert "a collapse from March 2020 to May 2020 (-6,040 at most)" in text
    assert "a level shift in January 2021 (+500)" in text
    assert "Easter (+12)" in text
    assert "price (-2.5 per unit)" in text


def test_a_long_list_keeps_what_lasts_and_what_is_largest():
    outliers = [Effect("outlier", time, time, float(time)) for time in range(1, 21)]
    text = with_effects(*outliers, Effect("level shift", 30, None, 0.5))
    assert "21 shocks" in text
    assert (
        "step 18 (+18), an outlier at step 19 (+19), an outlier at step 20 (+20), a level" in text
    )
    assert "and 17 more outliers." in text


def test_a_change_at_the_very_end_is_explained():
    y = monthly(50 + np.tile([4, 0, -1, -3], 30) + noise(120), "2010-01")
    y.iloc[-2:] -= 25
    text = str(SeasonalFilter().fit(y).decisions_[0])
    assert "ends in an unsettled change, since November 2019 (-2" in text
    assert "too early to tell a passing dip from a lasting shift" in text


def test_a_very_long_polynomial_is_shortened_only_in_words():
    part = Part(52, tuple(range(1, 12)), 0.5, kind="unit_root")
    decision = Decision(parts=(part,))
    line = str(decision).splitlines()[-1]
    assert decision.polynomial.count("(") == 22
    assert line.count("(") == 4
    assert line.endswith("of degree 22.")
