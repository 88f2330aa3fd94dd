"""One series of each kind of seasonality, and a shock that is named and not forecast again."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from sktime.datasets import load_airline, load_shampoo_sales

from skseason import SeasonalFilter
from skseason.sktime import SeasonalForecaster

rng = np.random.default_rng(0)


def simulate(polynomial, length, freq):
    """Return the dated series that ``polynomial(B)`` turns into white noise."""
    dates = pd.date_range(end="2024-12-31", periods=length, freq=freq)
    return pd.Series(lfilter([1], polynomial, rng.normal(size=length)), dates)


def show(title, y):
    print(f"\n== {title} ==")
    print(SeasonalFilter().fit(y).decisions_[0])


show("No seasonality: shampoo sales (real)", load_shampoo_sales())

shop = 200 + 10 * simulate([1], 182, "D")
shop += np.array([-20, -25, -15, 0, 30, 70, -40])[shop.index.day_of_week]
show("A fixed pattern: a shop's daily sales (simulated)", shop)

show("A pattern that comes and goes (simulated)", simulate([1, 0, 0, 0, -0.5], 240, "QS"))

# Only the yearly wave wanders, so the other ten roots of 1 - B^12 would over-difference.
wave = simulate([1, -np.sqrt(3), 1], 360, "MS")
show("A HEGY factor: one wandering wave (simulated)", wave)

passengers = load_airline()
history = passengers[:"1959-12"].copy()
history["1959-03":"1959-05"] *= [0.7, 0.4, 0.7]
model = SeasonalForecaster().fit(history)
print("\n== A moving pattern: airline passengers (real, with a simulated strike in 1959) ==")
print(model.decisions_[0])

spring = pd.period_range("1960-02", "1960-06", freq="M")
bounds = model.predict_interval(spring, coverage=0.9)
table = {
    "a year before": history[spring - 12].to_numpy(),
    "forecast": model.predict(spring),
    "90% from": bounds.iloc[:, 0],
    "to": bounds.iloc[:, 1],
    "actual": passengers[spring],
}
print("\nThe strike is not forecast again:")
print(pd.DataFrame(table).round().astype(int).rename_axis(None))
