"""The processor time of fitting, forecasting and intervals, beside statsforecast's models."""

import numpy as np
import pandas as pd
from common import show
from real_sets import births, chicago
from speed import in_turns, mixture
from statsforecast.models import MSTL, AutoTheta
from threadpoolctl import threadpool_limits

from skseason.sktime import SeasonalForecaster


def compare(frame, horizon, peer, sample):
    """Return the milliseconds for each series: the peer's on a ``sample``, and ours on all."""
    steps = np.arange(1, horizon + 1)
    panel = pd.concat({name: y.to_frame("y") for name, y in frame.items()})

    def ours():
        model = SeasonalForecaster().fit(panel)
        model.predict(steps)
        model.predict_interval(steps)

    def theirs():
        for y in frame.to_numpy().T[:sample]:
            peer.fit(y.copy()).predict(horizon, level=[90])

    peer_time, own_time = 1e3 * in_turns(theirs, ours, 2) / [sample, frame.shape[1]]
    return [type(peer).__name__, peer_time, own_time, peer_time / own_time]


def main():
    months = pd.DataFrame(100 + mixture(144, 500), pd.date_range("2010", periods=144, freq="MS"))
    # Real series, cut at several origins, and all given the first one's dates.
    cases = chicago()[:15] + births()[:15]
    index = cases[0].train.index
    days = pd.DataFrame(np.column_stack([case.train for case in cases]), index)
    rows = {
        "500 series of 144 months": compare(months, 12, AutoTheta(season_length=12), 20),
        "30 series of 1,825 days": compare(days, 56, MSTL(season_length=[7, 365]), 2),
    }
    columns = ["Peer", "Peer, ms", "skseason, ms", "Times faster"]
    show("Time per series", pd.DataFrame.from_dict(rows, "index", columns=columns), 1)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
