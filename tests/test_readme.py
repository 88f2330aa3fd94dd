"""The README's scripts run on files like a user's, and forecast the week and a holiday."""

import re

import numpy as np
import pandas as pd
import pytest

from tests.support import ROOT

DAILY, LONG = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
DAYS = pd.date_range("2020-01-01", "2023-11-14")
THANKSGIVINGS = pd.to_datetime(["2020-11-26", "2021-11-25", "2022-11-24", "2023-11-23"])


def expected_sales(days):
    ordinary = np.where(days.day_of_week == 5, 160.0, 100.0)
    return np.where(days.isin(THANKSGIVINGS), 30.0, ordinary)


def noisy_sales(seed):
    return expected_sales(DAYS) + np.random.default_rng(seed).normal(0, 3, len(DAYS))


def run(script):
    assert len(script.splitlines()) < 15
    names = {}
    exec(script, names)
    return names["forecast"]


def test_daily_sales(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = pd.DataFrame({"date": DAYS, "sales": noisy_sales(0)})
    rows.drop([100, 101, 700]).to_csv("sales.csv", index=False)
    forecast = run(DAILY)
    assert forecast.index.equals(pd.date_range("2023-11-15", periods=28))
    # The holiday's mean of three values has a standard error of 1.7.
    np.testing.assert_allclose(forecast, expected_sales(forecast.index), atol=7)


def test_a_long_frame(tmp_path, monkeypatch):
    pytest.importorskip("mlforecast")
    monkeypatch.chdir(tmp_path)
    shops = [
        pd.DataFrame({"unique_id": size, "ds": DAYS, "y": size * noisy_sales(size)})
        for size in (1, 10, 100)
    ]
    pd.concat(shops).to_csv("shops.csv", index=False)
    forecast = run(LONG)
    assert len(forecast) == 3 * 28
    per_unit = forecast["LGBMRegressor"] / forecast["unique_id"]
    np.testing.assert_allclose(per_unit, expected_sales(pd.DatetimeIndex(forecast["ds"])), atol=7)
