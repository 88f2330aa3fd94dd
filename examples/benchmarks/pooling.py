"""What pooling gains: the power to see movement, and forecasts of new series.

python examples/benchmarks/pooling.py [groups]

The retail rows need us_retail_by_kind.csv in the folder that SKSEASON_DATA names.
"""

import os
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from skseason import PanelFilter
from skseason.exceptions import UndecidedWarning
from skseason.policy.pooled_movement import group_movement, log_likelihoods

YEARS, MEMBERS = 12, 20
PATTERN = 3 * np.sin(np.arange(12) * np.pi / 6) + 2 * np.cos(np.arange(12) * np.pi / 3)


def airline(shocks, damping):
    lag = np.zeros(11)
    top = np.convolve([1, -0.4], [1, *lag, -damping])
    return lfilter(top, np.convolve([1, -1], [1, *lag, -1]), shocks)


KINDS = {
    "airline, seasonal MA 0.8": lambda shocks: airline(shocks, 0.8),
    "fixed, white noise": lambda shocks: shocks,
    "fixed, autoregression": lambda shocks: lfilter([1], [1, -0.7], shocks),
    "fixed, random walk": lambda shocks: shocks.cumsum(axis=1),
}


def share_moving(make, groups, pool):
    shocks = np.random.default_rng(0).normal(size=(groups * MEMBERS, 12 * YEARS))
    y = make(shocks) + np.tile(PATTERN, YEARS)
    series, time = np.indices(y.shape).reshape(2, -1)
    frame = pd.DataFrame({"unique_id": series, "ds": time, "y": y.ravel()})
    model = PanelFilter(12, pool=pool).fit(frame.assign(group=series // MEMBERS))
    return np.mean([one.kind == "unit_root" for one in model.decisions_])


def share_rejected(make, groups=100):
    """Run the group's test alone, which is quick enough for many more groups."""
    shocks = np.random.default_rng(1).normal(size=(groups * MEMBERS, 12 * YEARS))
    likelihoods = log_likelihoods(make(shocks) + np.tile(PATTERN, YEARS), 12)
    return np.mean([group_movement(one).pvalue < 0.05 for one in np.split(likelihoods, groups)])


def newcomer_errors(retail, origin, months):
    """Cut a quarter of the series at a time to their last months, and forecast a year."""
    train = retail[retail["ds"].between(origin - pd.DateOffset(years=10), origin)]
    test = retail[(retail["ds"] > origin) & (retail["ds"] <= origin + pd.DateOffset(years=1))]
    scale = train.groupby("unique_id")["y"].apply(lambda y: y.diff(12).abs().mean())
    names, errors = train["unique_id"].unique(), []
    for fold in range(4):
        is_new = train["unique_id"].isin(names[fold::4])
        new = train[is_new].groupby("unique_id").tail(months)
        actual = test[test["unique_id"].isin(names[fold::4])]
        last = new.groupby("unique_id")["y"].last()
        forecasts = {"naive": actual["unique_id"].map(last)}
        for label, pool in (("alone", False), ("pooled", True)):
            model = PanelFilter(pool=pool).fit(pd.concat([train[~is_new], new]) if pool else new)
            forecasts[label] = model.inverse_transform(actual.assign(y=0.0))["y"]
        absolute = pd.DataFrame(forecasts).sub(actual["y"], axis=0).abs()
        errors.append(absolute.div(actual["unique_id"].map(scale), axis=0))
    return pd.concat(errors).mean()


def read_retail():
    wide = pd.read_csv(Path(os.environ["SKSEASON_DATA"], "us_retail_by_kind.csv"), parse_dates=[0])
    wide = wide.rename(columns={wide.columns[0]: "ds"})
    return wide.melt("ds", var_name="unique_id", value_name="y").dropna()


def main(groups=20):
    warnings.simplefilter("ignore", UndecidedWarning)
    rates = {
        kind: [*(share_moving(make, groups, on) for on in (False, "group")), share_rejected(make)]
        for kind, make in KINDS.items()
    }
    print(f"Share given a unit root, in {groups} groups of {MEMBERS} series of {YEARS} years")
    print(
        pd.DataFrame(rates, ["alone", "pooled", "of 100 other groups, rejected"]).T.round(3),
        end="\n\n",
    )
    retail = read_retail()
    origins = pd.to_datetime(["2015-03", "2016-06", "2017-09", "2018-12"])
    errors = {
        (months, f"{origin:%Y-%m}"): newcomer_errors(retail, origin, months)
        for months in (6, 14)
        for origin in origins
    }
    print("MASE of new US retail series, by age in months and origin, with no model behind")
    print(pd.DataFrame(errors).T.round(3))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
