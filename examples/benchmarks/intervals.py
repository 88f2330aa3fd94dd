"""Coverage of the forecaster's 90% intervals, on simulated monthly series."""

import numpy as np
import pandas as pd
from common import airline, autoregress, pattern, seasonal_walk, show, single_root
from joblib import Parallel, delayed
from sklearn.ensemble import HistGradientBoostingRegressor
from sktime.forecasting.compose import make_reduction

from skseason.sktime import SeasonalForecaster

LENGTH, STEPS = 180, [1, 3, 12, 24, 36]


def covered(y, inner):
    model = SeasonalForecaster(inner, sp=12).fit(pd.Series(y[:LENGTH]))
    lower, upper = model.predict_interval(STEPS, coverage=0.9).to_numpy().T
    actual = y[LENGTH - 1 + np.array(STEPS)]
    return (lower <= actual) & (actual <= upper)


def main():
    trees = HistGradientBoostingRegressor(max_iter=50, max_depth=3)
    models = {"default": (None, 1500), "boosting": (make_reduction(trees, window_length=13), 300)}
    rows = {}
    for label, (inner, count) in models.items():
        rng, shape = np.random.default_rng(0), (LENGTH + STEPS[-1], count)
        noise, fixed = rng.normal(size=(4, *shape)), pattern(rng, shape, 12)
        processes = {
            "seasonal random walk": seasonal_walk(noise[0], 12),
            "root at harmonic 1": single_root(noise[1], 12, [1]),
            "pattern + AR(1)": fixed + autoregress(noise[2], [1, -0.6]),
            "airline": fixed + airline(noise[3], 12),
        }
        for name, Y in processes.items():
            hits = Parallel(-1)(delayed(covered)(y, inner) for y in Y.T)
            rows[label, name] = 100 * np.mean(hits, axis=0)
    table = pd.DataFrame(rows, [f"h = {step}" for step in STEPS]).T
    show("Coverage of 90% intervals, in %", table.rename_axis(["Inner model", "Process"]), 1)


if __name__ == "__main__":
    main()
