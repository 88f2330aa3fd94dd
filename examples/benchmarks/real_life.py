"""Forecasts of dated series with no option but the country, beside X-13, Prophet and MSTL."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import real_peers
from common import cached, show
from real_sets import real_sets

from skseason.sktime import SeasonalForecaster

OURS = "**skseason**"


def ours(train, index, country):
    model, steps = SeasonalForecaster(calendar=country).fit(train), np.arange(1, len(index) + 1)
    return np.vstack([model.predict(steps), model.predict_interval(steps, coverage=0.9).T])


def peers(case):
    found = {"Seasonal naive": partial(real_peers.seasonal_naive, lag=case.lag)}
    if case.lag == 12:
        return found | {"X-13": cached(real_peers.x13), "AutoETS": cached(real_peers.auto_ets)}
    return found | {
        "MSTL": partial(cached(real_peers.mstl), periods=case.periods),
        "Prophet": partial(cached(real_peers.prophet), country=case.country),
    }


def scores(case, method):
    with warnings.catch_warnings(action="ignore"):
        forecast, lower, upper = method(case.train, case.test.index)
    actual = case.test.to_numpy()
    missed = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
    return {
        "MASE": np.abs(forecast - actual).mean() / case.scale,
        "Coverage": 100 * np.mean(missed == 0) if np.isfinite(missed).all() else np.nan,
        "Score": (upper - lower + 20 * missed).mean() / case.scale,
    }


def main():
    rows = [
        {"Set": name, "Method": label, **scores(case, method)}
        for name, cases in real_sets().items()
        for case in cases
        for label, method in (peers(case) | {OURS: partial(ours, country=case.country)}).items()
    ]
    rows = pd.DataFrame(rows)
    failed = rows[rows["MASE"].isna()].groupby(["Set", "Method"]).size()
    print(f"Cases without a forecast, left out of that method's mean: {failed.to_dict()}")
    means = rows.groupby(["Set", "Method"], sort=False).mean()
    order = [*rows["Method"][rows["Method"] != OURS].unique(), OURS]
    mase, coverage, score = (
        means[name].unstack()[order].loc[rows["Set"].unique()] for name in means
    )
    mase["Ratio"] = mase[OURS] / mase.drop(columns=OURS).min(axis=1)
    show("Mean MASE, and our ratio to the best peer", mase)
    print(f"\nGeometric mean of the ratios: {np.exp(np.log(mase['Ratio']).mean()):.3f}")
    show("Coverage of 90% bands, in %", coverage, 1)
    show("Scaled interval score of 90% bands", score, 2)


if __name__ == "__main__":
    main()
