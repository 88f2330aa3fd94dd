"""Write the samples of the current format version: ``python -m tests.saved.make``.

Run it once for each new version. The samples of a released version are never rewritten.
"""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.dummy import DummyRegressor

from skseason import HEGYTest, SeasonalFilter, SeasonalTargetRegressor, SinusoidFeatures
from skseason.fitted.saved import FORMAT_VERSION
from skseason.sktime import SeasonalForecaster, SeasonalOrders, SeasonalTransformer

TIME = np.arange(72)
# Plain arithmetic, so that the series does not depend on a random generator.
SHOCKS = (TIME**2 * 0.618 % 1 - 0.5).reshape(-1, 4)
FRAME = pd.DataFrame(
    {
        "walk": 20 + SHOCKS.cumsum(axis=0).ravel() * 3,
        "fixed": 5 * np.cos(np.pi * TIME / 2) + SHOCKS.ravel(),
        "growing": np.exp(0.03 * TIME + 0.3 * np.sin(np.pi * TIME / 2) + 0.02 * SHOCKS.ravel()),
    },
    pd.date_range("2000", periods=72, freq="QS"),
)
TRAIN, TEST = FRAME[:64], FRAME[64:]
USES = {
    "filter": lambda model: model.transform(TEST),
    "two_periods": lambda model: model.inverse_transform(TEST["walk"]),
    "regressor": lambda model: model.predict(TEST),
    "features": lambda model: model.transform(TEST),
    "test": lambda model: model.result_.pvalue,
    "transformer": lambda model: model.transform(TEST),
    "forecaster": lambda model: model.predict_interval([1, 5]),
    "orders": lambda model: [model.d_, model.D_, model.sp_],
}


def fitted():
    return {
        "filter": SeasonalFilter().fit(TRAIN),
        "two_periods": SeasonalFilter((4, 10.5), unit_roots=[[0, 1], [1]], damping=0.5).fit(
            TRAIN["walk"]
        ),
        "regressor": SeasonalTargetRegressor(DummyRegressor()).fit(TRAIN, TRAIN["walk"]),
        "features": SinusoidFeatures().fit(TRAIN, TRAIN["fixed"]),
        "test": HEGYTest(lags=1).fit(TRAIN["walk"]),
        "transformer": SeasonalTransformer().fit(TRAIN),
        "forecaster": SeasonalForecaster().fit(TRAIN["growing"]),
        "orders": SeasonalOrders().fit(TRAIN["walk"]),
    }


if __name__ == "__main__":
    folder, models = Path(__file__).with_name(f"v{FORMAT_VERSION}"), fitted()
    folder.mkdir()
    for name, model in models.items():
        (folder / f"{name}.pkl").write_bytes(pickle.dumps(model, protocol=5))
    for name, decision in zip(FRAME, models["filter"].decisions_, strict=True):
        (folder / f"{name}.json").write_text(decision.to_json() + "\n")
    outputs = {name: np.asarray(use(models[name])).tolist() for name, use in USES.items()}
    (folder / "outputs.json").write_text(json.dumps(outputs) + "\n")
