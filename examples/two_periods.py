"""Hourly data with a daily and a weekly period, both found in the data."""

import numpy as np
import pandas as pd

from skseason.sktime import SeasonalForecaster

rng, hours = np.random.default_rng(0), pd.date_range("2025-01-06", periods=13 * 168, freq="h")
daily = (
    10 * np.sin(2 * np.pi * hours.hour / 24)
    + 0.5 * rng.normal(size=(91, 24)).cumsum(axis=0).ravel()
)
y = pd.Series(100 + daily - 8 * (hours.day_of_week >= 5) + rng.normal(size=len(hours)), hours)
train, test = y.iloc[:-168], y.iloc[-168:]

for sp in (None, "auto"):
    model = SeasonalForecaster(sp=sp).fit(train)
    error = (model.predict(test.index) - test).abs().mean()
    print(f"sp={sp!r}: mean absolute error {error:.2f}\n{model.decisions_[0]}\n")
print(f"The same hour last week: {(y.shift(168) - test).abs().mean():.2f}")
