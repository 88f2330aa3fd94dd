"""Dickey's gas storage: sinusoids against the airline model, on withheld weeks.

Pass a CSV file with the columns date and value: weekly working gas in underground storage,
Lower 48 states, from 1993-12-31. The US Energy Information Administration offers it in its
Weekly Natural Gas Storage Report. Needs the plot extra.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skseason import LongPeriodTest, stats
from skseason.sktime import SeasonalForecaster

if len(sys.argv) < 2:
    sys.exit(__doc__)
y = pd.read_csv(sys.argv[1], index_col="date", parse_dates=True)["value"].iloc[:757]
print(stats.long_period(y, 52, harmonics=2, trend=True, lags=2))

train, test = y[:"2006"], y["2007":]
dickey = LongPeriodTest(harmonics=2, trend=True, lags=2)
models = {
    "Sinusoids": SeasonalForecaster(sp=52, test=dickey, sinusoids=2, trend=True, difference=False),
    "Airline model": SeasonalForecaster(sp=52, unit_roots="all", difference=True),
}
figure, axs = plt.subplots(1, 2, figsize=(11, 4), sharey=True, layout="constrained")
for ax, (name, model) in zip(axs, models.items(), strict=True):
    forecast = model.fit(train).predict(test.index)
    low, high = model.predict_interval(test.index, coverage=0.95).to_numpy().T
    error, width = np.abs(forecast - test).mean(), np.mean(high - low)
    print(f"\n{name}\n{model.decisions_[0]}")
    print(f"Mean absolute error {error:.0f}, band {width:.0f} wide")
    ax.plot(y["2005":], ".", color="black", markersize=3, label="observed")
    ax.plot(forecast, color="#0072B2", label="forecast")
    ax.fill_between(test.index, low, high, color="#0072B2", alpha=0.2, label="95% band")
    ax.set_title(name)
    ax.tick_params(axis="x", rotation=30)
axs[0].set_ylabel("billion cubic feet")
axs[0].legend(loc="upper left")
figure.savefig("gas_storage.png")
print("\nSaved gas_storage.png")
