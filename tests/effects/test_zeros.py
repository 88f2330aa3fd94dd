"""Closures, and the off-seasons that look like them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skseason.effects.effect import SHOCKS
from tests.effects.support import YEAR, ahead, daily, decided, sales

SUMMER = [5, 6, 7, 8]


def in_summer(length, otherwise=0.0):
    y = daily(length)
    return y * np.where(y.index.month.isin(SUMMER), 1, otherwise)


def shocks_of(y):
    return [one[:3] for one in decided(y).effects if one.name in SHOCKS - {"outlier"}]


@pytest.mark.parametrize("otherwise", [0, 0.3])
@pytest.mark.parametrize("length", [800, 1150])
def test_a_season_in_daily_data_is_no_shock(length, otherwise):
    y = in_summer(length + 365, otherwise)
    assert not shocks_of(y[:length])
    assert ahead(y[:length], 365).sum() == pytest.approx(y[length:].sum(), rel=0.2)


def test_a_daily_product_is_discontinued_once_it_misses_a_season():
    y = in_summer(1400)
    y["2018":] = 0
    assert [(name, str(start.date())) for name, start, _ in shocks_of(y)] == [
        ("discontinuation", "2017-09-01")
    ]


def test_a_missed_season_is_a_closure():
    y = in_summer(1900)
    y["2017":"2017"] = 0
    assert shocks_of(y) == [("collapse", *y["2016-09":"2018-04"].index[[0, -1]])]


def test_three_closures():
    y, closures = sales(), [(114, 116), (123, 125), (135, 138)]
    for first, last in closures:
        y.iloc[first : last + 1] = 0
    assert shocks_of(y) == [("collapse", y.index[first], y.index[last]) for first, last in closures]
    assert_allclose(ahead(y), YEAR, atol=40)


def test_a_closure_in_a_short_history_whose_season_was_open_before():
    y = sales(24)
    y.iloc[18:22] = 0
    assert shocks_of(y) == [("collapse", y.index[18], y.index[21])]


def test_a_stray_sale_before_a_discontinuation_is_not_unsettled():
    y = sales()
    y.iloc[110:] = 0
    y.iloc[130] = 1
    assert [name for name, _, _ in shocks_of(y)] == ["collapse", "discontinuation"]
