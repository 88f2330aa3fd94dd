"""Samples with effects, long frames and adapters: ``python -m tests.saved.make_dated``.

They begin with format version 2. Run it once for each new version, with the ``test-adapters``
extra installed. The samples of a released version are never rewritten.
"""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd

from skseason import PanelFilter
from skseason.fitted.saved import FORMAT_VERSION
from skseason.sktime import SeasonalForecaster


def noise(length, salt):
    """Plain arithmetic, so that the series do not depend on a random generator."""
    return (np.arange(length) + salt) ** 2 * 0.6180339 % 1 - 0.5


FAIRS = pd.to_datetime(["2020-05-12", "2021-06-02", "2022-04-21", "2023-02-07"])
DAYS = pd.date_range("2020-01-01", "2023-01-31")
SALES = pd.Series(100 + 30 * (DAYS.day_of_week == 5) + 6 * noise(len(DAYS), 0), DAYS)
SALES[DAYS.isin(FAIRS)] += 50
SALES["2021-03-01":"2021-03-20"] -= 70
SALES["2022-08-01":] += 40
THANKSGIVINGS = pd.to_datetime(["2020-11-26", "2021-11-25", "2022-11-24"])

MONTHS = pd.date_range("2012", periods=100, freq="MS")
_YEARLY = 50 + 10 * np.cos(np.pi * np.arange(100) / 6)
_SHOPS = {
    "steady": _YEARLY + 2 * noise(100, 100),
    "locked down": _YEARLY * np.where(MONTHS.to_period("Q") == "2016Q2", 0.2, 1) + noise(100, 300),
    "launched": (_YEARLY + 2 * noise(100, 500)) * (MONTHS.year >= 2015),
    "closed": (_YEARLY + 2 * noise(100, 700)) * (MONTHS.year < 2018),
}
LONG = pd.DataFrame(_SHOPS, MONTHS.rename("ds")).reset_index().melt("ds", None, "unique_id", "y")
PAST, NEXT = LONG[LONG["ds"] < "2020"], LONG[LONG["ds"] >= "2020"]
NEWCOMER = PAST[PAST["unique_id"] == "steady"][-6:].assign(unique_id="new")
NEWCOMER_NEXT = NEXT[NEXT["unique_id"] == "steady"].assign(unique_id="new", y=0.0)


def as_darts(frame):
    from darts import TimeSeries

    return TimeSeries.from_dataframe(frame.pivot(index="ds", columns="unique_id", values="y"))


def fit_mlforecast():
    from skseason.mlforecast import SeasonalTransform

    transform = SeasonalTransform()
    transform.fit_transform(PAST)
    return transform


def fit_darts():
    from skseason.darts import SeasonalTransformer

    return SeasonalTransformer().fit(as_darts(PAST))


# For each sample: how it is fitted, and what is asked of it.
SAMPLES = {
    "holidays": (
        lambda: SeasonalForecaster(calendar={"fair": FAIRS}).fit(SALES),
        lambda model: model.predict_quantiles([1, 4, 7], alpha=[0.05, 0.5]),
    ),
    "closed_sundays": (
        lambda: SeasonalForecaster().fit(SALES * (DAYS.day_of_week < 6)),
        lambda model: model.predict_quantiles([1, 5, 7], alpha=[0.05, 0.5]),
    ),
    # Written with holidays 0.60, which has another name for this day than later releases.
    "thanksgiving": (
        lambda: SeasonalForecaster(calendar="US").fit(SALES - 60 * DAYS.isin(THANKSGIVINGS)),
        lambda model: model.predict([295, 296]),
    ),
    "panel_forecaster": (
        lambda: SeasonalForecaster().fit(PAST.set_index(["unique_id", "ds"])),
        lambda model: model.predict_interval([1, 5]),
    ),
    "panel": (lambda: PanelFilter().fit(PAST), lambda model: model.transform(LONG)["y"]),
    "pooled_without_history": (
        lambda: PanelFilter(pool=True, keep_history=False).fit(PAST),
        lambda model: model.update(NEWCOMER).inverse_transform(NEWCOMER_NEXT)["y"],
    ),
    "mlforecast": (
        fit_mlforecast,
        lambda model: model.inverse_transform(NEXT.drop(columns="y").assign(model=0.5))["model"],
    ),
    "darts": (fit_darts, lambda model: model.transform(as_darts(NEXT)).values()),
}


if __name__ == "__main__":
    folder = Path(__file__).with_name(f"dated_v{FORMAT_VERSION}")
    folder.mkdir()
    outputs = {}
    for name, (fit, use) in SAMPLES.items():
        model = fit()
        (folder / f"{name}.pkl").write_bytes(pickle.dumps(model, protocol=5))
        if name == "holidays":
            (folder / "holidays.json").write_text(model.decisions_[0].to_json() + "\n")
        outputs[name] = np.asarray(use(model)).tolist()
    (folder / "outputs.json").write_text(json.dumps(outputs) + "\n")
