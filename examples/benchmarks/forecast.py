"""Forecast accuracy: hold the model fixed, and change only the preprocessing."""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pmdarima
from batched import fitted_forecaster, forecasts, side_by_side
from common import Case, cached, competitions, seasonal_lag, show
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter, lfiltic
from sklearn.ensemble import HistGradientBoostingRegressor
from sktime.transformations.series.detrend import ConditionalDeseasonalizer
from statsforecast import arima
from statsforecast.models import AutoARIMA

from skseason import SeasonalFilter
from skseason.sktime import SeasonalOrders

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
    return np.linalg.solve(X.T @ X + 0.1 * len(y) * np.eye(X.shape[1]), X.T @ y).dot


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


def filtered(cases, fit, **options):
    sp, horizon = cases[0].sp, len(cases[0].test)
    y, step = side_by_side([case.train for case in cases]), SeasonalFilter(sp, **options)
    z = step.fit_transform(y)
    future = [recursive(fit, z[name].dropna().to_numpy(), sp, horizon) for name in z]
    index = range(len(y), len(y) + horizon)
    return step.inverse_transform(pd.DataFrame(np.column_stack(future), index)).to_numpy().T


def own_forecaster(cases, fit):
    model = fitted_forecaster([case.train for case in cases], cases[0].sp)
    return forecasts(model, len(cases[0].test))


def quietly(run, *arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.asarray(run(*arguments))


def one_by_one(run, cases, fit):
    return [quietly(run, case, partial(recursive, fit)) for case in cases]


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


SETS = competitions()


def sampled(name, sample):
    cases = SETS[name]
    return [cases[i] for i in np.random.default_rng(0).permutation(len(cases))[:sample]]


@cached
def peer_forecasts(peer, name, sample, fit):
    run = partial(auto_arima, ours=False) if fit is None else PEERS[peer]
    return np.array(one_by_one(run, sampled(name, sample), fit))


class Model(NamedTuple):
    fit: Callable | None
    peers: list
    ours: dict
    sample: int | None  # The number of series taken from each set.


OURS = {"**skseason**": filtered}
VARIANTS = {
    "`multiplicative=False`": partial(filtered, multiplicative=False),
    '`test="hegy"`': partial(filtered, test="hegy"),
    '`test="hegy", damping=0`': partial(filtered, test="hegy", damping=0),
}
OWN = {"`SeasonalForecaster()`, with its own model": own_forecaster}
ORDERS = {"**skseason**": partial(one_by_one, partial(auto_arima, ours=True))}
MODELS = {
    "ridge": Model(ridge, list(PEERS), OURS | VARIANTS | OWN, None),
    "headline": Model(ridge, [BASELINE], OURS | OWN, None),
    "boosting": Model(boosting, list(PEERS), OURS, 60),
    "arima": Model(None, [BASELINE], ORDERS, 30),
}


def errors_on(name, model):
    """Return each series' MASE, with a column for each method."""
    cases = sampled(name, model.sample)
    found = {peer: peer_forecasts(peer, name, model.sample, model.fit) for peer in model.peers}
    found |= {label: quietly(run, cases, model.fit) for label, run in model.ours.items()}
    found["naive"] = [case.seasonal_naive() for case in cases]
    return pd.DataFrame({label: map(Case.mase, cases, each) for label, each in found.items()})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", default="ridge", choices=MODELS)
    model = MODELS[parser.parse_args().model]
    scores = {name: errors_on(name, model) for name in SETS}
    everything = pd.concat(scores)
    errors = everything.drop(columns="naive")
    table = pd.DataFrame({name: errors.loc[name].mean(skipna=False) for name in scores})
    table["Ratio"] = np.exp(np.log(table / table.loc[BASELINE]).mean(axis=1))
    table["Blow-ups, %"] = 100 * errors.gt(3 * everything["naive"], axis=0).mean()
    table["Not finite"] = (~np.isfinite(errors)).sum()
    show("Mean MASE, and its geometric mean ratio to auto.arima's rule", table)


if __name__ == "__main__":
    main()
