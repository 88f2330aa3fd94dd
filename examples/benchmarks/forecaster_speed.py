"""The processor time of fitting, forecasting and intervals, beside statsforecast's models."""

import numpy as np
import pandas as pd
from common import autoregress, competitions, show
from real_sets import births, chicago
from speed import RNG, in_turns, mixture
from statsforecast.models import MSTL, AutoTheta
from threadpoolctl import threadpool_limits

from skseason.sktime import SeasonalForecaster


def compare(series, horizon, peer, sample):
    """Return the milliseconds for each series: the peer's on a ``sample``, and ours on all."""
    steps = np.arange(1, horizon + 1)
    panel = pd.concat({name: y.to_frame("y") for name, y in enumerate(series)})

    def ours():
        model = SeasonalForecaster().fit(panel)
        model.predict(steps)
        model.predict_interval(steps)

    def theirs():
        for place in np.linspace(0, len(series) - 1, sample).astype(int):
            peer.fit(series[place].to_numpy(float, copy=True)).predict(horizon, level=[90])

    peer_time, own_time = 1e3 * in_turns(theirs, ours) / [sample, len(series)]
    return [type(peer).__name__, peer_time, own_time, peer_time / own_time]


def dated(series, frequency):
    return [pd.Series(y, pd.date_range(end="2020", periods=len(y), freq=frequency)) for y in series]


def simulated_days(length=1825, count=30):
    """Make a week, a year and autocorrelated noise, as (time, series)."""
    times = np.arange(length)[:, None]
    week = 5 * RNG.normal(size=(7, count))[times[:, 0] % 7]
    year = 10 * np.cos(2 * np.pi * (times / 365.25 + RNG.random(count)))
    return 100 + week + year + autoregress(2 * RNG.normal(size=(length, count)), [1, -0.6])


def main():
    sets = competitions()
    months = {
        "500 simulated series of 144 months": 100 + mixture(144, 500).T,
        "M3 monthly": [case.train for case in sets["M3 monthly"]],
        "Tourism monthly": [case.train for case in sets["Tourism monthly"]],
    }
    days = {
        "30 simulated series of 1,825 days": dated(simulated_days().T, "D"),
        "US births": [case.train for case in births()],
        "Chicago trains": [case.train for case in chicago()],
    }
    rows = {}
    for name, series in months.items():
        rows[name] = compare(dated(series, "MS"), 12, AutoTheta(season_length=12), 20)
    for name, series in days.items():
        rows[name] = compare(series, 56, MSTL(season_length=[7, 365]), 2)
    columns = ["Peer", "Peer, ms", "skseason, ms", "Times faster"]
    show("Time per series", pd.DataFrame.from_dict(rows, "index", columns=columns), 1)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
