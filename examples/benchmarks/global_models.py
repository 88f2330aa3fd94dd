"""One LightGBM for each whole set, in mlforecast. Only the target transform changes."""

import argparse
import os
import warnings
from functools import cache

import numpy as np
import pandas as pd
from common import Case, cached, competitions, show
from lightgbm import LGBMRegressor
from mlforecast import MLForecast
from mlforecast import target_transforms as built_in
from real_sets import retail

from skseason.exceptions import SkseasonWarning
from skseason.mlforecast import SeasonalTransform

# The competitions' series come without dates.
CALENDARS = {12: ("1980-01-01", "MS"), 4: ("1980-01-01", "QS"), 24: ("2015-01-05", "h")}
PEERS = {
    "Scaling only": lambda sp: [],
    "`Differences([sp])`": lambda sp: [built_in.Differences([sp])],
    "`Differences([1, sp])`": lambda sp: [built_in.Differences([1, sp])],
    "`AutoSeasonalDifferences`": lambda sp: [built_in.AutoSeasonalDifferences(sp, 1)],
    "The same, then `AutoDifferences`": lambda sp: [
        built_in.AutoSeasonalDifferences(sp, 1),
        built_in.AutoDifferences(1),
    ],
}
OURS = {"`SeasonalTransform()`": {}, "`SeasonalTransform(pool=True)`": {"pool": True}}


@cache
def dated_sets():
    """Return, by name, each set's cases and the first date of its series."""
    sets = {name: (cases, CALENDARS[cases[0].sp][0]) for name, cases in competitions().items()}
    del sets["M3 quarterly"]
    if "SKSEASON_DATA" not in os.environ:
        return sets
    for origin in ("2018-12", "2020-12"):
        dated = retail([origin])
        cases = [Case(one.train.to_numpy(), one.test.to_numpy(), 12) for one in dated]
        sets[f"US retail, {origin}"] = cases, dated[0].train.index[0]
    return sets


def mean_mase(cases, start, transforms):
    sp, lengths = cases[0].sp, [len(case.train) for case in cases]
    freq = CALENDARS[sp][1]
    dates = pd.date_range(start, periods=max(lengths), freq=freq)
    frame = pd.DataFrame(
        {
            "unique_id": np.repeat(np.arange(len(cases)), lengths),
            "ds": dates[np.concatenate([np.arange(length) for length in lengths])],
            "y": np.concatenate([case.train for case in cases]),
        }
    )
    trees = LGBMRegressor(n_estimators=200, learning_rate=0.05, n_jobs=1, verbosity=-1)
    model = MLForecast({"trees": trees}, freq, lags=range(1, sp + 2), target_transforms=transforms)
    forecasts = model.fit(frame).predict(len(cases[0].test))["trees"].to_numpy()
    return np.mean(list(map(Case.mase, cases, forecasts.reshape(len(cases), -1))))


@cached
def peer_mase(peer, name):
    cases, start = dated_sets()[name]
    return mean_mase(cases, start, [*PEERS[peer](cases[0].sp), built_in.LocalStandardScaler()])


def main(ours):
    warnings.simplefilter("ignore", SkseasonWarning)
    scores = {}
    for name, (cases, start) in dated_sets().items():
        scores[name] = {peer: peer_mase(peer, name) for peer in PEERS}
        for label in ours:
            scores[name][label] = mean_mase(cases, start, [SeasonalTransform(**OURS[label])])
    table = pd.DataFrame(scores).rename_axis("Transform")
    show("Mean MASE", table)
    ratios = table.loc[ours] / table.loc[list(PEERS)].min()
    ratios["Geometric mean"] = np.exp(np.log(ratios).mean(axis=1))
    show("Over each set's best built-in transform", ratios)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pool", action="store_true", help="also run with pool=True")
    main(list(OURS) if parser.parse_args().pool else list(OURS)[:1])
