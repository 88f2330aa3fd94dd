"""Decide three real series, forecast a withheld stretch, and compare with the seasonal naive."""

import numpy as np
from sktime import datasets

from skseason.sktime import SeasonalForecaster

SERIES = {
    "Airline passengers, monthly": datasets.load_airline(),
    "Prescriptions, monthly": datasets.load_PBS_dataset(),
    "Changes in US consumption, quarterly": datasets.load_uschange()[0],
}

for name, y in SERIES.items():
    sp = 4 if "quarterly" in name else 12
    train, test = y.iloc[: -2 * sp], y.iloc[-2 * sp :].to_numpy()
    model = SeasonalForecaster(sp=sp).fit(train)
    forecast = model.predict(np.arange(1, 2 * sp + 1)).to_numpy()
    naive = np.tile(train.iloc[-sp:], 2)

    print(f"\n== {name} ==")
    print(model.decisions_[0].summary())
    print("Forecast:", forecast[:4].round(2), "...  Actual:", test[:4].round(2), "...")
    print(
        f"Mean absolute error over two years: {np.abs(forecast - test).mean():.2f} "
        f"(seasonal naive: {np.abs(naive - test).mean():.2f})"
    )
