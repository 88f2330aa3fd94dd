"""Decide three real series, forecast a withheld year, and compare with the seasonal naive."""

import numpy as np
from sktime import datasets

from skseason.sktime import SeasonalForecaster

SERIES = {
    "Airline passengers, monthly": datasets.load_airline(),
    "Shampoo sales, monthly": datasets.load_shampoo_sales(),
    "Changes in US consumption, quarterly": datasets.load_uschange()[0],
}

for name, y in SERIES.items():
    sp = 4 if "quarterly" in name else 12
    train, test = y.iloc[:-sp], y.iloc[-sp:].to_numpy()
    model = SeasonalForecaster(sp=sp).fit(train)
    forecast = model.predict(np.arange(1, sp + 1)).to_numpy()
    naive = train.iloc[-sp:].to_numpy()

    print(f"\n== {name} ==")
    print(model.decisions_[0].summary())
    print("Forecast:", forecast[:4].round(2), "...  Actual:", test[:4].round(2), "...")
    print(
        f"Mean absolute error over the last year: {np.abs(forecast - test).mean():.2f} "
        f"(seasonal naive: {np.abs(naive - test).mean():.2f})"
    )
