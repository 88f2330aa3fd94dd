"""An inner forecaster for each series."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster
from sktime.utils.parallel import parallelize

from skseason._typing import Array
from skseason.exceptions import ParameterError
from skseason.sktime._feed import Feed


def components(forecaster: BaseForecaster) -> list[BaseForecaster]:
    """List a forecaster and all those inside it."""
    inside = forecaster.get_params(deep=True).values()
    return [forecaster, *(one for one in inside if isinstance(one, BaseForecaster))]


def needs_horizon(forecaster: BaseForecaster) -> bool:
    """Say whether any part is fitted for a horizon. Composites do not always declare it."""
    return any(one.get_tag("requires-fh-in-fit") for one in components(forecaster))


def fitted_clone(
    forecaster: BaseForecaster, y: pd.Series | pd.DataFrame, X: pd.DataFrame | None, steps: int
) -> BaseForecaster:
    """Fit a clone, for ``steps`` steps unless that is 0."""
    clone = forecaster.clone().set_config(remember_data=True)
    with _explained():
        return clone.fit(y, X, fh=np.arange(1, steps + 1) if steps else None)


def steps_to_ask(forecaster: BaseForecaster, wanted: int, fitted: int) -> Array:
    """Return the horizon that gives ``wanted`` steps. Some forecasters know only the fitted one."""
    if wanted > fitted and forecaster.get_tag("requires-fh-in-fit"):
        raise ParameterError(
            f"The forecaster was fitted for {fitted} steps, and fh now reaches {wanted}. "
            "Fit with a longer fh, or update with update_params."
        )
    return np.arange(1, max(wanted, fitted) + 1)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        error.add_note(
            "SeasonalForecaster gives its forecaster the filtered series, which has no "
            "seasonality and can be negative. Turn off that forecaster's own seasonal "
            "adjustment and any multiplicative option."
        )
        raise


def _fit_one(job: tuple[Any, ...], meta: dict[str, Any]) -> BaseForecaster:
    return fitted_clone(meta["forecaster"], *job)


@dataclass(frozen=True, eq=False)
class Separate:
    """The fitted forecasters, with None for a series that has no value."""

    forecasters: list[BaseForecaster | None]
    fixed_steps: Array  # The horizon that each is bound to, or 0.
    unnamed: Array  # Marks those of format version 1 that were given their series without its name.

    @classmethod
    def fit(
        cls,
        forecaster: BaseForecaster,
        feed: Feed,
        start: Array,
        steps: Array,
        config: dict[str, Any],
        chosen: Array,
    ) -> "Separate":
        """Fit the marked series from ``start`` on, on the parallel backend of sktime's config."""
        present = np.flatnonzero(chosen & ~feed.empty).tolist()
        jobs = [
            (feed.y(i, start[i]), feed.features(i, start[i], feed.stop[i]), steps[i])
            for i in present
        ]
        backend = config["backend:parallel"], config["backend:parallel:params"]
        fitted = parallelize(_fit_one, jobs, {"forecaster": forecaster}, *backend)
        found = dict(zip(present, fitted, strict=True))
        fixed_steps = steps if needs_horizon(forecaster) else np.zeros_like(steps)
        return cls([found.get(i) for i in range(len(start))], fixed_steps, np.zeros_like(chosen))

    def of_series(self, series: int) -> BaseForecaster | None:
        """Return the forecaster behind one series."""
        return self.forecasters[series]

    def single(self, series: int) -> "Separate":
        """Select one series."""
        return Separate(
            [self.forecasters[series]], self.fixed_steps[[series]], self.unnamed[[series]]
        )

    def with_those_of(self, other: "Separate", chosen: Array) -> "Separate":
        """Take the marked series' forecasters from ``other``."""
        pairs = zip(self.forecasters, other.forecasters, chosen, strict=True)
        forecasters = [theirs if taken else ours for ours, theirs, taken in pairs]
        fixed_steps = np.where(chosen, other.fixed_steps, self.fixed_steps)
        return Separate(forecasters, fixed_steps, np.where(chosen, other.unnamed, self.unnamed))

    def updated(self, feed: Feed, start: Array) -> "Separate":
        """Pass on the rows from ``start`` on, to copies, so that an error changes nothing."""
        forecasters = deepcopy(self.forecasters)
        for i, forecaster in enumerate(forecasters):
            if forecaster is not None:
                X = feed.features(i, start[i], feed.stop[i])
                y = feed.y(i, start[i])
                forecaster.update(y.rename(None) if self.unnamed[i] else y, X, update_params=False)
        return replace(self, forecasters=forecasters)

    def predict(self, feed: Feed, times: Array, start: Array) -> Array:
        """Return (series, time): ``times`` in the sample, and every step up to their last."""
        path = np.full((len(times), max(times.max() + 1, 1)), np.nan)
        for i, forecaster in enumerate(self.forecasters):
            if forecaster is None:
                continue
            stop, end = feed.stop[i], times[i].max() + 1
            inside = np.unique(times[i][(times[i] >= start[i]) & (times[i] < stop)])
            if inside.size:
                X = feed.features(i, 0, stop)
                path[i, inside] = np.ravel(forecaster.predict(inside - stop + 1, X))
            if end > stop:
                found = forecaster.predict(*self._future(feed, i, end))
                path[i, stop:end] = np.ravel(found)[: end - stop]
        return path

    def variance(self, feed: Feed, times: Array, wanted: Array) -> Array | None:
        """Return the forecasters' own (series, time) variances for the marked series."""
        fitted = [one for one in self.forecasters if one is not None]
        if not fitted or not all(one.get_tag("capability:pred_int") for one in fitted):
            return None
        variance = np.full((len(times), max(times.max() + 1, 1)), np.nan)
        for i in np.flatnonzero(wanted & (times.min(axis=1) >= feed.stop)).tolist():
            forecaster, stop, end = self.forecasters[i], feed.stop[i], times[i].max() + 1
            if forecaster is not None:
                found = forecaster.predict_var(*self._future(feed, i, end))
                variance[i, stop:end] = found.to_numpy(float)[: end - stop, 0]
        return variance

    def _future(self, feed: Feed, series: int, end: int) -> tuple[Array, pd.DataFrame | None]:
        stop = feed.stop[series]
        steps = steps_to_ask(self.forecasters[series], end - stop, self.fixed_steps[series])
        return steps, feed.features(series, stop, stop + len(steps))
