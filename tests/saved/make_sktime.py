"""More sktime samples of format version 1: ``python -m tests.saved.make_sktime FOLDER``.

The samples were written with release 318c1cd installed, and are never rewritten: ``sktime_v1``
under pandas 3, and ``sktime_v1_pandas_2`` under the oldest libraries that are supported.
"""

import json
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge
from sktime.forecasting.compose import YfromX
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import TrendForecaster

from skseason import SeasonalFilter
from skseason.sktime import SeasonalForecaster, SeasonalTransformer

TIME = np.arange(56)
# Plain arithmetic, so that the series do not depend on a random generator.
SHOCKS = (TIME**2 * 0.618 % 1 - 0.5).reshape(-1, 4)
QUARTERS = pd.period_range("2000", periods=56, freq="Q", name="quarter")
X = pd.DataFrame({"price": TIME**3 * 0.414 % 1, "day": np.where(TIME % 5, "a", "b")}, QUARTERS)
FRAME = pd.DataFrame(
    {
        "walk": 20 + SHOCKS.cumsum(axis=0).ravel() * 3,
        "fixed": 6 + 5 * np.cos(np.pi * TIME / 2) + SHOCKS.ravel(),
    },
    QUARTERS,
)
WALK = FRAME["walk"]
PANEL = pd.concat({"b": WALK, "a": FRAME["fixed"][3:]}, names=["shop"]).to_frame("sales")
STEPS = [1, 2, 6]


def between(data, start, stop):
    return data[data.index.get_level_values(-1).isin(QUARTERS[start:stop])]


# For each sample: the estimator, the series and the features.
FORECASTERS = {
    "features": (SeasonalForecaster(), WALK + 4 * X["price"], X),
    "inner": (SeasonalForecaster(TrendForecaster(), warmup="nan"), WALK, None),
    "columns": (SeasonalForecaster(), FRAME, None),
    "panel": (SeasonalForecaster(NaiveForecaster("mean")), PANEL, None),
    "frame": (SeasonalForecaster(YfromX(Ridge())), FRAME[["walk"]], X[["price"]]),
}
PIPELINES = {
    "pipeline": SeasonalTransformer() * NaiveForecaster(),
    "filter_pipeline": SeasonalFilter(4, unlabelled="follow") * NaiveForecaster(),
}


def fitted():
    models = {name: model.clone().fit(WALK[:44]) for name, model in PIPELINES.items()}
    for name, (model, y, features) in FORECASTERS.items():
        models[name] = model.clone().fit(between(y, 0, 40), features)
        models[name].update(between(y, 40, 44), update_params=False)
    models["transformer"] = SeasonalTransformer().fit(between(PANEL, 0, 44))
    return models


def outputs(name, model):
    """Use a sample as it is, and again after an update."""
    if name == "transformer":
        before = model.transform(between(PANEL, 40, 48))
        found = [before, model.update(between(PANEL, 44, 48)).transform(between(PANEL, 48, 56))]
    elif name == "filter_pipeline":
        found = [model.predict([1, 2, 3])]
    elif name == "pipeline":
        before = model.predict([1, 2, 3])
        found = [before, model.update(WALK[44:48], update_params=False).predict([1, 2, 3])]
    else:
        found = forecasts(model)
        model.update(between(FORECASTERS[name][1], 44, 48), update_params=False)
        found += forecasts(model)
    return np.concatenate([np.ravel(each) for each in found]).tolist()


def forecasts(model):
    return [
        model.predict([-2, *STEPS]),
        model.predict_interval(STEPS, coverage=[0.5, 0.9]),
        model.predict_var(STEPS),
    ]


if __name__ == "__main__":
    folder, results = Path(sys.argv[1]), {}
    for name, model in fitted().items():
        (folder / f"{name}.pkl").write_bytes(pickle.dumps(model, protocol=5))
        results[name] = outputs(name, model)
    (folder / "outputs.json").write_text(json.dumps(results) + "\n")
