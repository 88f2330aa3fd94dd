"""Forecast accuracy: hold the model fixed, and change only the preprocessing."""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pmdarima
from common import competitions, seasonal_lag, show
from joblib import Parallel, delayed
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter, lfiltic
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import Ridge
from sktime.transformations.series.detrend import ConditionalDeseasonalizer
from statsforecast import arima
from statsforecast.models import AutoARIMA

from skseason import SeasonalFilter
from skseason.sktime import SeasonalForecaster, SeasonalOrders

BASELINE = "auto.arima's rule"


def recursive(fit, z, sp, horizon):
    """Forecast the standardized series from its own lags."""
    lags, centre, spread = min(sp + 1, len(z) // 3), z.mean(), z.std() or 1.0
    path = list((z - centre) / spread)
    rows = sliding_window_view(np.array(path), lags + 1)
    predict = fit(rows[:, :-1], rows[:, -1])
    for _ in range(horizon):
        path.append(predict(np.array(path[-lags:])))
    return centre + spread * np.array(path[len(z) :])


def ridge(X, y):
    return Ridge(0.1 * len(y), fit_intercept=False).fit(X, y).coef_.dot


def boosting(X, y):
    trees = HistGradientBoostingRegressor(max_iter=50, max_depth=3, min_samples_leaf=5).fit(X, y)
    return lambda row: trees.predict(row[None])[0]


def through_differences(y, case, model, D, choose_d):
    polynomial = seasonal_lag(1, case.sp) if D else np.ones(1)
    # Allowing a second ordinary difference makes every peer worse.
    for _ in range(choose_d(np.convolve(y, polynomial, "valid"), max_d=1)):
        polynomial = np.convolve(polynomial, [1, -1])
    future = model(np.convolve(y, polynomial, "valid"), case.sp, len(case.test))
    if len(polynomial) == 1:
        return future
    return lfilter([1], polynomial, future, zi=lfiltic([1], polynomial, y[::-1]))[0]


def strength(case, model):
    D = arima.nsdiffs(case.train, period=case.sp)
    return through_differences(case.train, case, model, D, arima.ndiffs)


def ocsb(case, model):
    try:
        D = pmdarima.arima.nsdiffs(case.train, case.sp, max_D=1)
    except ValueError:  # Its test fails on some short series.
        D = 0
    return through_differences(case.train, case, model, D, pmdarima.arima.ndiffs)


def span(case, model):
    return through_differences(case.train, case, model, 1, lambda y, max_d: 0)


def deseasonalized(form, case, model):
    y = pd.Series(case.train)
    step = ConditionalDeseasonalizer(sp=case.sp, model=form if y.min() > 0 else "additive")
    future = through_differences(step.fit_transform(y).to_numpy(), case, model, 0, arima.ndiffs)
    return step.inverse_transform(pd.Series(future, range(len(y), len(y) + len(future))))


def filtered(case, model, **options):
    y, step = pd.Series(case.train), SeasonalFilter(case.sp, **options)
    future = model(step.fit_transform(y).to_numpy(), case.sp, len(case.test))
    return step.inverse_transform(pd.Series(future, range(len(y), len(y) + len(future))))


def own_forecaster(case, model):
    steps = np.arange(1, len(case.test) + 1)
    return SeasonalForecaster(sp=case.sp).fit(pd.Series(case.train)).predict(steps)


def auto_arima(case, model, ours):
    orders = {}
    if ours:
        fitted = SeasonalOrders(case.sp).fit(case.train)
        orders = {"d": fitted.d_, "D": fitted.D_}
    search = AutoARIMA(season_length=case.sp, approximation=True, **orders)
    return search.forecast(case.train, len(case.test))["mean"]


PEERS = {
    BASELINE: strength,
    "pmdarima (OCSB)": ocsb,
    "span difference": span,
    "sktime, additive": partial(deseasonalized, "additive"),
    "sktime, multiplicative": partial(deseasonalized, "multiplicative"),
}
OURS = {"**skseason**": filtered}
VARIANTS = {
    "`multiplicative=False`": partial(filtered, multiplicative=False),
    '`test="hegy"`': partial(filtered, test="hegy"),
    '`test="hegy", damping=0`': partial(filtered, test="hegy", damping=0),
    "`SeasonalForecaster()`, with its own model": own_forecaster,
}
ARIMA = {BASELINE: partial(auto_arima, ours=False), "**skseason**": partial(auto_arima, ours=True)}
# For each model: how it is fitted, what it is compared on, and the series sampled from a set.
MODELS = {
    "ridge": (ridge, PEERS | OURS | VARIANTS, None),
    "boosting": (boosting, PEERS | OURS, 60),
    "arima": (None, ARIMA, 30),
}


def score(case, methods, model):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        errors = {name: case.mase(np.asarray(run(case, model))) for name, run in methods.items()}
    return errors | {"naive": case.mase(case.seasonal_naive())}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", default="ridge", choices=MODELS)
    fit, methods, sample = MODELS[parser.parse_args().model]
    scores = {}
    for name, cases in competitions().items():
        chosen = np.random.default_rng(0).permutation(len(cases))[:sample]
        jobs = (delayed(score)(cases[i], methods, partial(recursive, fit)) for i in chosen)
        scores[name] = pd.DataFrame(Parallel(-1)(jobs))
    table = pd.DataFrame({name: s[list(methods)].mean(skipna=False) for name, s in scores.items()})
    table["Ratio"] = np.exp(np.log(table / table.loc[BASELINE]).mean(axis=1))
    everything = pd.concat(scores)
    errors = everything[list(methods)]
    table["Blow-ups, %"] = 100 * errors.gt(3 * everything["naive"], axis=0).mean()
    table["Not finite"] = (~np.isfinite(errors)).sum()
    show("Mean MASE, and its geometric mean ratio to auto.arima's rule", table)


if __name__ == "__main__":
    main()
