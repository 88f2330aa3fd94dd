"""Long frames with a series of each kind, and a slow, plain route to compare with."""

import numpy as np
import pandas as pd

from skseason import SeasonalFilter

SECOND_ENVIRONMENT = "it is tested in a second environment, with the extra 'test-adapters'"
PATTERN = np.array([-3.0, -4, 0, 1, 2, 1, 3, 2, -1, -2, -4, 5])


def months(count, start="2000-01"):
    return pd.date_range(start, periods=count, freq="MS")


def long_frame(series, start="2000-01"):
    """Stack series that all end together."""
    dates = months(max(map(len, series.values())), start)
    frames = [
        pd.DataFrame({"unique_id": name, "ds": dates[-len(y) :], "y": y})
        for name, y in series.items()
    ]
    return pd.concat(frames, ignore_index=True)


def kinds(seed=0):
    """Return series of different kinds, lengths and sizes."""
    rng = np.random.default_rng(seed)
    moving = (np.tile(PATTERN, (14, 1)) + 0.6 * rng.normal(size=(14, 12)).cumsum(axis=0)).ravel()
    growth = np.exp(0.02 * np.arange(150) + 0.06 * np.resize(PATTERN, 150))
    return long_frame(
        {
            "fixed": 5000 + 100 * (np.resize(PATTERN, 131) + 0.3 * rng.normal(size=131)),
            "growing": 20 * growth * np.exp(0.01 * rng.normal(size=150)),
            "moving": 40 + moving + 0.5 * rng.normal(size=168),
            "noise": 0.01 * rng.normal(size=90),
            "walk": 200 + rng.normal(size=(12, 12)).cumsum(axis=0).ravel(),
        }
    )


def split(frame, steps):
    """Return all but the last steps, and those."""
    later = frame["ds"] >= np.unique(frame["ds"])[-steps]
    return frame[~later], frame[later]


def one_by_one(train, frame, method, column="y", **options):
    """Apply a method of a SeasonalFilter that was fitted to each series alone."""
    found = pd.Series(np.nan, frame.index)
    for name, rows in frame.groupby("unique_id"):
        own = train[train["unique_id"] == name].set_index("ds")["y"]
        model = SeasonalFilter(**options).fit(own)
        found[rows.index] = getattr(model, method)(rows.set_index("ds")[column]).to_numpy()
    return found.to_numpy()
