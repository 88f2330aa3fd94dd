"""The forecaster's 90% intervals, on the competitions' series and on simulated ones."""

import argparse

import numpy as np
import pandas as pd
from batched import bands, fitted_forecaster
from common import airline, autoregress, competitions, pattern, seasonal_walk, show, single_root
from sklearn.ensemble import HistGradientBoostingRegressor
from sktime.forecasting.compose import make_reduction

LENGTH, STEPS = 180, np.array([1, 3, 12, 24, 36])


def seasonal_naive_bands(cases):
    """Return the normal bands of a seasonal random walk."""
    sp, horizon = cases[0].sp, len(cases[0].test)
    variances = [np.mean((case.train[sp:] - case.train[:-sp]) ** 2) for case in cases]
    half = 1.645 * np.sqrt(np.outer(variances, 1 + np.arange(horizon) // sp))
    centre = np.array([case.seasonal_naive() for case in cases])
    return centre - half, centre + half


def judge(cases, lower, upper):
    """Return the coverage, and the interval score in the units of MASE."""
    actual = np.array([case.test for case in cases])
    missed = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
    score = (upper - lower + 20 * missed).mean(axis=1) / [case.scale for case in cases]
    return 100 * np.mean(missed == 0), score.mean()


def real():
    columns = {}
    for name, cases in competitions().items():
        model = fitted_forecaster([case.train for case in cases], cases[0].sp)
        ours = judge(cases, *bands(model, len(cases[0].test)))
        naive = judge(cases, *seasonal_naive_bands(cases))
        columns[name] = [ours[0], naive[0], ours[1], naive[1]]
    index = pd.MultiIndex.from_product(
        [["Coverage, %", "Interval score"], ["**skseason**", "seasonal naive"]],
        names=["Measure", "Bands"],
    )
    show("90% intervals on the competitions' horizons", pd.DataFrame(columns, index), 2)


def simulated(inner=None, count=1500):
    rng, shape = np.random.default_rng(0), (LENGTH + STEPS[-1], count)
    noise, fixed = rng.normal(size=(4, *shape)), pattern(rng, shape, 12)
    processes = {
        "seasonal random walk": seasonal_walk(noise[0], 12),
        "root at harmonic 1": single_root(noise[1], 12, [1]),
        "pattern + AR(1)": fixed + autoregress(noise[2], [1, -0.6]),
        "airline": fixed + airline(noise[3], 12),
        "pattern + Student's t, 3 degrees": fixed + rng.standard_t(3, shape),
    }
    rows = {}
    for name, Y in processes.items():
        lower, upper = bands(fitted_forecaster(Y[:LENGTH].T, 12, inner), STEPS[-1])
        covered = (lower <= Y[LENGTH:].T) & (upper >= Y[LENGTH:].T)
        rows[name] = 100 * covered[:, STEPS - 1].mean(axis=0)
    table = pd.DataFrame(rows, [f"h = {step}" for step in STEPS]).T
    show("Coverage of 90% intervals, in %", table.rename_axis("Process"), 1)


def boosting():
    trees = HistGradientBoostingRegressor(max_iter=50, max_depth=3)
    simulated(make_reduction(trees, window_length=13), count=100)


if __name__ == "__main__":
    parts = {"real": real, "simulated": simulated, "boosting": boosting}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts)
    chosen = parser.parse_args().part
    for part in [parts[chosen]] if chosen else [real, simulated]:
        part()
