"""Seeded random runs of each class, against the plain, sorted, labelled route.

The model under test gets rows shuffled, reordered, in any container and through any entry point,
and is saved and loaded on the way. Its twin gets sorted frames through fit, update and predict.
"""

import copy
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge
from sktime.base import load
from sktime.forecasting.compose import YfromX
from sktime.forecasting.naive import NaiveForecaster

from skseason.exceptions import SkseasonError
from skseason.sktime import SeasonalForecaster, SeasonalOrders, SeasonalTransformer
from tests.support import noise, seasonal_walk, wave

pytestmark = pytest.mark.filterwarnings("ignore:These rows .* follow the fitted rows")

LENGTH, FIRST_FIT = 90, 48
TIMES = {
    "periods": pd.period_range("2000", periods=LENGTH, freq="Q"),
    "dates": pd.date_range("2000", periods=LENGTH, freq="QS"),
    "counted": pd.RangeIndex(LENGTH),
    "offset": pd.RangeIndex(500, 500 + LENGTH),
}
SHAPES = {
    "series": ([None], ["u"]),
    "columns": ([None], ["u", "v"]),
    "panel": (["b", "a"], ["u"]),
    "both": (["b", "a"], ["u", "v"]),
}
FORECASTERS = {
    "default": SeasonalForecaster(sp=4),
    "naive": SeasonalForecaster(NaiveForecaster(), 4),
    "regression": SeasonalForecaster(YfromX(Ridge()), 4),
    "pipeline": SeasonalTransformer(4) * NaiveForecaster(),
    "regression pipeline": SeasonalTransformer(4) * YfromX(Ridge()),
}


class World:
    """The true series and features, and the disguises in which their rows can come."""

    def __init__(self, seed, shape):
        self.rng = np.random.default_rng(seed)
        self.instances, columns = SHAPES[shape]
        self.times = TIMES[list(TIMES)[seed % len(TIMES)]]
        self.y = self._frame(columns, self._series)
        self.X = self._frame(["p", "q"], lambda: self.rng.normal(size=LENGTH))

    def _series(self):
        shocks = noise(LENGTH, seed=self.rng.integers(10**6))
        moving = self.rng.random() < 0.7
        return 10 ** self.rng.integers(3) * (
            60 + wave(LENGTH, 4) + (seasonal_walk(shocks, 4) if moving else shocks)
        )

    def _frame(self, columns, draw):
        frames = {
            name: pd.DataFrame({column: draw() for column in columns}, self.times)
            for name in self.instances
        }
        return frames[None] if None in frames else pd.concat(frames, names=["shop", "time"])

    def choose(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def rows(self, frame, start, stop):
        return frame[frame.index.get_level_values(-1).isin(self.times[start:stop])]

    def shuffled(self, frame):
        return frame.iloc[self.rng.permutation(len(frame)), self.rng.permutation(frame.shape[1])]

    def disguised(self, frame, unlabelled):
        """Shuffle rows and columns, or strip the labels where order alone can tell."""
        if not unlabelled or self.rng.random() < 0.4:
            return self.shuffled(frame)
        if frame.index.nlevels > 1:
            shape = len(self.instances), -1, frame.shape[1]
            return frame.to_numpy().reshape(shape).transpose(0, 2, 1)
        backwards = frame[frame.columns[::-1]]
        forms = [
            frame.to_numpy(),
            backwards.reset_index(drop=True),
            pl.DataFrame({name: column.to_numpy() for name, column in backwards.items()}),
        ]
        if frame.shape[1] == 1:
            values = frame.iloc[:, 0].to_numpy()
            forms += [values, values.tolist(), pl.Series("u", values), pd.Series(values)]
        return self.choose(*forms)

    def spoilt(self, frame):
        """Return rows that nothing could make sense of."""
        forms = [pd.concat([frame, frame[-1:]]), frame * np.inf, frame.assign(extra=1.0)]
        if frame.index.nlevels > 1:
            forms.append(frame.rename({"a": "z"}))
        return self.choose(*forms)

    def reloaded(self, model):
        ways = (
            copy.deepcopy,
            lambda one: pickle.loads(pickle.dumps(one)),
            lambda one: load(one.save()),
        )
        return self.choose(*ways)(model)


def assert_same(found, expected):
    """Compare by label where the result has labels, and in the fitted order otherwise."""
    if isinstance(found, np.ndarray) and found.ndim == 3:
        found = found.transpose(0, 2, 1)
    elif isinstance(found, pl.DataFrame):
        found = found.select(expected.columns.tolist())
    elif isinstance(found, pd.DataFrame):
        counted = found.index.equals(pd.RangeIndex(len(found)))
        found = found[expected.columns] if counted else found.loc[expected.index, expected.columns]
    assert_allclose(np.ravel(np.asarray(found, float)), np.ravel(expected), rtol=1e-7, atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "shape", "seed"),
    [
        *(("default", shape, seed) for seed, shape in enumerate(SHAPES)),
        ("naive", "columns", 0),
        ("regression", "series", 2),
        ("pipeline", "panel", 5),
        ("regression pipeline", "series", 3),
    ],
)
def test_forecasters(name, shape, seed):
    run_forecaster(name, seed, shape, rounds=5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8, 10))
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", FORECASTERS)
def test_forecasters_at_length(name, shape, seed):
    run_forecaster(name, seed + 2 * list(SHAPES).index(shape), shape, rounds=8)


def run_forecaster(name, seed, shape, rounds):
    world, cutoff = World(seed, shape), FIRST_FIT
    exogenous = "regression" in name or (name == "default" and seed % 3 == 0)

    def features(start, stop, disguise=None):
        if not exogenous:
            return None
        rows = world.rows(world.X, start, stop)
        return rows if disguise is None else world.disguised(rows, unlabelled=disguise)

    y = world.rows(world.y, 0, cutoff)
    twin, model = FORECASTERS[name].clone().fit(y, features(0, cutoff)), FORECASTERS[name].clone()
    # The order of the names at fit is the order of unlabelled data later, so only times move.
    backwards = y.groupby(level=0, sort=False, group_keys=False).apply(lambda one: one[::-1])
    y = backwards if y.index.nlevels > 1 else y[::-1]
    if seed % 2:
        model.fit(y, features(0, cutoff))
    else:
        found = model.fit_predict(y, features(0, cutoff), [2], features(cutoff, cutoff + 2, True))
        assert_same(found, twin.predict([2], features(cutoff, cutoff + 2)))

    for _ in range(rounds):
        action = world.choose("follow", "follow", "single", "revise", "spoil")
        refit, start = world.rng.random() < 0.3, cutoff
        if action == "revise":
            start -= world.rng.integers(1, 9)
        stop = start + world.rng.integers(1, 4)
        rows = world.rows(world.y, start, stop) + world.rng.normal()
        if action == "spoil":
            with pytest.raises(SkseasonError):
                model.update(world.spoilt(rows), features(start, stop), refit)
        else:
            twin.update(rows, features(start, stop), refit)
            given, cutoff = world.disguised(rows, unlabelled=action != "revise"), stop
            if action == "single":
                found = model.update_predict_single(
                    given, [2], features(start, stop + 2, True), refit
                )
                assert_same(found, twin.predict([2], features(stop, stop + 2)))
            else:
                model.update(given, features(start, stop, False), refit)
        model = world.reloaded(model)
        assert model.cutoff[0] == world.times[cutoff - 1]
        method = world.choose("predict", "predict", "predict_interval", "predict_var")
        steps = world.choose([1], [5], [2, 6])
        expected = getattr(twin, method)(np.arange(1, 7), features(cutoff, cutoff + 6))
        expected = expected[np.tile(np.isin(np.arange(1, 7), steps), len(world.instances))]
        assert_same(getattr(model, method)(steps, features(cutoff, cutoff + 6, True)), expected)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("shape", SHAPES)
def test_the_transformer(shape, seed):
    world, known = World(seed, shape), FIRST_FIT
    y = world.rows(world.y, 0, known)
    twin, model = SeasonalTransformer(4).fit(y), SeasonalTransformer(4)
    assert_same(model.fit_transform(y), twin.transform(y))
    for _ in range(10):
        action = world.choose("update", "transform", "invert", "spoil")
        place = world.choose("training", "following", "following", "inside")
        start, stop = {
            "training": (0, FIRST_FIT),
            "following": (known, known + world.rng.integers(1, 5)),
            "inside": (known - 9, known - 3),
        }[place]
        rows = world.rows(world.y, start, stop)
        unlabelled = place == "following" or (place == "training" and action != "update")
        if action == "spoil":
            with pytest.raises(SkseasonError):
                model.update(world.spoilt(rows))
        elif action == "update":
            twin.update(rows)
            model.update(world.disguised(rows, unlabelled), update_params=world.choose(True, False))
            known = max(known, stop)
        elif action == "transform":
            assert_same(model.transform(world.disguised(rows, unlabelled)), twin.transform(rows))
        else:
            given = world.disguised(twin.transform(rows), unlabelled)
            assert_same(model.inverse_transform(given), rows)
        model = world.reloaded(model)


@pytest.mark.parametrize("seed", range(4))
def test_the_orders(seed):
    world, known = World(seed, "series"), FIRST_FIT
    model = SeasonalOrders(4).fit(world.shuffled(world.rows(world.y, 0, known)))
    for _ in range(5):
        rows = world.rows(world.y, known, known + world.rng.integers(1, 8))
        if world.rng.random() < 0.3:
            with pytest.raises(SkseasonError):
                model.update(world.spoilt(rows))
        else:
            model.update(world.disguised(rows, unlabelled=True))
            known += len(rows)
        model, twin = world.reloaded(model), SeasonalOrders(4).fit(world.rows(world.y, 0, known))
        assert model.get_fitted_params() == twin.get_fitted_params()
