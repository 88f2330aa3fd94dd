"""Random runs of every method, on rows in any order and container, against the plain route.

Each step is taken twice: by one model on sorted, labelled pandas rows, and by its twin on the same
rows in disguise. The twin gives the same, or raises a clear error and stays as it was.
"""

import copy
import io
import pickle
from collections import Counter

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge

from skseason import PanelFilter, SeasonalFilter, SeasonalTargetRegressor, SinusoidFeatures
from skseason.exceptions import SkseasonError
from tests.support import airline, noise, seasonal_walk, wave

pytestmark = pytest.mark.filterwarnings("ignore::skseason.exceptions.SkseasonWarning")

LENGTH, STEPS = 200, 30
CALENDARS = [
    (pd.date_range("2001", periods=LENGTH, freq="ME"), 12),
    (pd.date_range("2023-01-01", periods=LENGTH, tz="Europe/Berlin"), 7),
    (pd.bdate_range("2023-01-02", periods=LENGTH), 5),
]


class Run:
    """Two models, and the random choices that drive them. Rows are given by their numbers."""

    operations = ()
    numbered_columns = True

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.index, self.sp = CALENDARS[seed % len(CALENDARS)]
        shocks = noise(LENGTH, 5, seed=seed).T
        self.y = pd.DataFrame(
            {
                "a": 100 + seasonal_walk(shocks[0], self.sp),
                "b": wave(LENGTH, self.sp) + shocks[1],
                "c": 1000 + airline(shocks[2], self.sp),
            },
            self.index,
        )
        self.X = pd.DataFrame({"price": shocks[3], "heat": shocks[4]}, self.index)
        if seed % 2 and self.numbered_columns:  # Only these may come in another order.
            self.y.columns, self.X.columns = [5, 7, 3], [9, 4]
        self.plain, self.twin = self.make(), self.make()
        self.outcomes = Counter()
        self.fit()

    def choose(self, *options):
        return options[self.rng.integers(len(options))]

    def window(self):
        """Rows from the history, after it, across its end, or beyond a gap."""
        start = self.choose(self.rng.integers(self.stop - 30), self.stop - 15, self.stop)
        start = self.choose(start, start, start, self.stop + 2)
        return np.arange(start, min(start + self.rng.integers(16, 30), LENGTH))

    def both(self, on_plain, on_twin, may_refuse=False):
        """Take a step with the twin, and unless it refuses, with the plain model too."""
        before = pickle.dumps(self.twin)
        try:
            observed = on_twin(self.twin)
        except SkseasonError:
            assert_allclose(self.probe(self.twin), self.probe(pickle.loads(before)))
            if not may_refuse:
                with pytest.raises(SkseasonError):
                    on_plain(self.plain)
            self.outcomes["refused"] += 1
            return False
        expected = on_plain(self.plain)
        if expected is not self.plain:
            assert_allclose(observed, expected, rtol=1e-7, atol=1e-7)
        assert_allclose(self.probe(self.twin), self.probe(self.plain), rtol=1e-7, atol=1e-7)
        self.outcomes["equal"] += 1
        return True

    def save_and_load(self):
        way = self.choose("pickle", "joblib", "copy")
        if way == "pickle":
            self.twin = pickle.loads(pickle.dumps(self.twin))
        elif way == "joblib":
            file = io.BytesIO()
            joblib.dump(self.twin, file)
            self.twin = joblib.load(io.BytesIO(file.getvalue()))
        else:
            self.twin = copy.deepcopy(self.twin)

    def relabelled(self, dates):
        """The same times in another type."""
        forms = [dates, dates.astype(str), dates.as_unit("s"), dates.astype(object)]
        return self.choose(*forms, dates.tz_convert("UTC") if dates.tz else dates.date)

    def go(self):
        for _ in range(STEPS):
            getattr(self, self.choose(*self.operations, "save_and_load"))()
        assert self.outcomes["equal"] >= 4  # A run of nothing but refusals would show nothing.


class WideRun(Run):
    def disguised(self, frame, unlabelled=False, reorder=True):
        """Return rows in disguise, the way back to their order, and whether a refusal is due."""
        if unlabelled and self.rng.random() < 0.3:
            values = self.choose(frame.to_numpy(), frame.to_numpy().tolist())
            return values, np.asarray, False
        order = self.rng.permutation(len(frame))
        columns = list(frame)[:: self.choose(1, 1, 1, -1) if reorder else 1]
        data = frame.iloc[order][columns]
        data = data.set_axis(self.relabelled(data.index) if reorder else data.index)

        def back(result):
            result = result[list(frame)] if hasattr(result, "columns") else result
            return np.asarray(result)[np.argsort(order)]

        return data, back, columns != list(frame) and isinstance(columns[0], str)


class FilterRun(WideRun):
    operations = ("fit", "update", "update", "transform", "transform", "invert", "invert", "twice")

    def make(self):
        return SeasonalFilter(unlabelled="follow")

    def probe(self, model):
        return model.transform(self.y[:60])

    def fit(self):
        self.stop = int(self.rng.integers(80, 110))
        data, back, _ = self.disguised(self.y[: self.stop], reorder=False)
        expected = self.plain.fit(self.y[: self.stop]).transform(self.y[: self.stop])
        assert_allclose(back(self.twin.fit_transform(data)), expected, atol=1e-7)

    def update(self):
        rows = np.arange(self.stop - self.choose(0, 0, 10), min(self.stop + 9, LENGTH - 30))
        if len(rows):
            data, _, refusable = self.disguised(self.y.iloc[rows], unlabelled=True)
            if self.both(
                lambda m: m.update(self.y.iloc[rows]), lambda m: m.update(data), refusable
            ):
                self.stop = max(self.stop, rows[-1] + 1)

    def transform(self):
        rows = self.window()
        self.apply("transform", self.y.iloc[rows], unlabelled=rows[0] <= self.stop)

    def invert(self):
        forecast = pd.DataFrame(self.rng.normal(size=self.y.shape), self.index, self.y.columns)
        rows = self.window()
        self.apply("inverse_transform", forecast.iloc[rows], unlabelled=rows[0] == self.stop)

    def twice(self):
        doubled = self.y.iloc[[self.stop, self.stop + 1, self.stop]]
        assert not self.both(lambda m: m.update(doubled), lambda m: m.update(doubled))

    def apply(self, method, frame, unlabelled):
        data, back, refusable = self.disguised(frame, unlabelled)
        dated = isinstance(getattr(data, "index", None), pd.DatetimeIndex)
        if dated and "a" in frame and self.rng.random() < 0.5:
            data = pl.from_pandas(data.reset_index(names="time"))
        self.both(
            lambda model: getattr(model, method)(frame),
            lambda model: back(getattr(model, method)(data)),
            refusable,
        )


class TargetRun(WideRun):
    operations = ("fit", "apply", "apply", "apply", "apply", "failing_fit")

    def fit(self):
        self.stop = int(self.rng.integers(80, 110))
        X, y = self.X[: self.stop], self.y[: self.stop]
        self.plain.fit(X, y)
        features, target = (self.disguised(one, reorder=False)[0] for one in (X, y))
        self.twin.fit(features, target)

    def failing_fit(self):
        X, y = self.X[:50].add_prefix("other "), self.y[:50] * np.inf
        assert not self.both(lambda model: model.fit(X, y), lambda model: model.fit(X, y))

    def probe(self, model):
        return self.output(model, self.X[:60])

    def apply(self):
        rows = self.window()
        X = self.X.iloc[rows]
        data, back, refusable = self.disguised(X, unlabelled=rows[0] == self.stop)
        self.both(
            lambda model: self.output(model, X),
            lambda model: back(self.output(model, data)),
            refusable,
        )


class RegressorRun(TargetRun):
    def make(self):
        return SeasonalTargetRegressor(Ridge(), unlabelled="follow")

    def output(self, model, X):
        return model.predict(X)


class FeaturesRun(TargetRun):
    def make(self):
        return SinusoidFeatures(unlabelled="follow")

    def output(self, model, X):
        return np.asarray(model.transform(X))


class PanelRun(Run):
    operations = (*FilterRun.operations, "join", "select")
    numbered_columns = False

    def make(self):
        return PanelFilter()

    def long(self, wide, names=None):
        wide = wide[names or self.names].rename_axis("ds").reset_index()
        return wide.melt("ds", var_name="unique_id", value_name="y")

    def disguised(self, frame, relabel=True):
        order = self.rng.permutation(len(frame))
        data = frame.assign(note="kept").iloc[order, self.rng.permutation(4)]
        container = self.choose("pandas", "categories", "polars", "lazy")
        if container in ("polars", "lazy"):
            data = pl.from_pandas(data)
            data = data.lazy() if container == "lazy" else data
        elif container == "categories":
            data = data.astype({"unique_id": "category"})
        elif relabel:
            data = data.assign(ds=self.relabelled(pd.DatetimeIndex(data["ds"])))
        return data, lambda result: np.asarray(result["y"])[np.argsort(order)]

    def probe(self, model):
        return model.transform(self.long(self.y[:60], ["a"]))["y"]

    def fit(self):
        self.stop, self.names = int(self.rng.integers(80, 110)), ["a", "b"]
        frame = self.long(self.y[: self.stop])
        data, back = self.disguised(frame, relabel=False)
        expected = self.plain.fit(frame).transform(frame)["y"]
        assert_allclose(back(self.twin.fit_transform(data)), expected, atol=1e-7)

    def feed(self, frame):
        data = self.disguised(frame)[0]
        return self.both(lambda model: model.update(frame), lambda model: model.update(data))

    def update(self):
        stop = min(self.stop + 9, LENGTH - 30)
        assert self.feed(self.long(self.y[self.stop - self.choose(1, 10) : stop]))
        self.stop = stop

    def join(self):
        if "c" not in self.names:
            assert self.feed(self.long(self.y[: self.stop], ["c"]))
            self.names = [*self.names, "c"]

    def select(self):
        self.names = self.choose(["a"], self.names)
        self.plain = self.plain.select(self.names)
        self.twin = self.twin.select(self.names[::-1])

    def twice(self):
        assert not self.feed(self.long(self.y.iloc[[self.stop, self.stop + 1, self.stop]]))

    def transform(self):
        self.apply("transform", self.y)

    def invert(self):
        forecast = pd.DataFrame(self.rng.normal(size=self.y.shape), self.index, self.y.columns)
        self.apply("inverse_transform", forecast)

    def apply(self, method, wide):
        frame = self.long(wide.iloc[self.window()], self.choose(self.names, self.names[-1:]))
        data, back = self.disguised(frame)
        self.both(
            lambda model: getattr(model, method)(frame)["y"],
            lambda model: back(getattr(model, method)(data)),
        )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:X does not have valid feature names")
@pytest.mark.parametrize("run", [FilterRun, RegressorRun, FeaturesRun, PanelRun])
@pytest.mark.parametrize("seed", range(6))
def test_any_route_gives_the_plain_result_or_a_clean_refusal(run, seed):
    run(seed).go()
