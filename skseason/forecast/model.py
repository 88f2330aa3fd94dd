"""The default model of many filtered series, and its forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skseason._arrays import extent
from skseason._typing import Array
from skseason.filters.recipe import degree_of
from skseason.fitted.state import FilterState
from skseason.forecast.autoregression import Autoregression
from skseason.forecast.features import filter_features
from skseason.forecast.floor import floor_of
from skseason.forecast.uncertainty import Errors

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(21)
# Features usually act on the level, so they are filtered like it unless this much is gained.
_CLEARLY_BETTER = 0.97


def filtered_history(state: FilterState, through_gap: bool = False) -> tuple[Array, Array]:
    """Return the filtered (series, time), and the time from which each is forecast."""
    stop = state.known if through_gap else np.maximum(extent(state.history)[1], 1)
    return state.filtered(), stop


def centres(state: FilterState) -> Array:
    """Return the value of each filtered series that stands in for a missing one."""
    return state.centre


@dataclass(frozen=True)
class Forecast:
    """Predictions of (series, step), normal on each filter's scale."""

    filters: list[FilterState]
    floor: Array
    ahead: Array
    centre: Array
    deviation: Array
    errors: list[Errors]

    def point(self) -> Array:
        """Return the medians."""
        return np.asarray(self._levels(np.zeros(1))[0])

    def quantiles(self, alphas: Sequence[float]) -> Array:
        """Return (alpha, series, step)."""
        from scipy.special import ndtri

        return self._levels(ndtri(alphas))

    def variance(self) -> Array:
        """Return the variances."""
        draws = self._levels(_NODES)
        spread = np.average((draws - np.average(draws, 0, _WEIGHTS)) ** 2, 0, _WEIGHTS)
        plain = np.array([one.decisions[0].power == 1 for one in self.filters])
        return np.where(plain[:, None], self.deviation**2, spread)

    def covariance(self) -> Array:
        """Return (series, step, step). One-step errors in the sample are uncorrelated."""
        found = []
        for errors, ahead, variance in zip(self.errors, self.ahead, self.variance(), strict=True):
            later, spread = ahead >= 0, np.sqrt(variance)
            joint = errors.correlations(ahead.clip(0))
            joint = np.where(np.outer(later, later), joint, np.eye(len(later)))
            found.append(joint * np.outer(spread, spread))
        return np.array(found)

    def _levels(self, scores: Array) -> Array:
        x = self.centre + np.multiply.outer(scores, self.deviation)
        for i, fitted in enumerate(self.filters):
            x[:, i] = fitted.restore(x[:, i].reshape(1, -1)).reshape(len(x), -1)
        return np.asarray(np.maximum(x, self.floor[:, None]))


@dataclass(frozen=True)
class ForecastModel:
    """The coefficients of each series' model. The history is the state's."""

    autoregressions: tuple[tuple[Any, ...], ...]
    raw_features: Array
    start: Array

    @classmethod
    def fit(
        cls, state: FilterState, features: Array | None = None, *, blank_warmup: bool = False
    ) -> "ForecastModel":
        """Fit to the filtered history, and to (series, time, feature) if given."""
        filtered, stop = filtered_history(state)
        models, raws, starts = [], [], []
        for i, decision in enumerate(state.decisions):
            z, degree = filtered[i, : stop[i]], degree_of(decision)
            skipped = blank_warmup or not any(part.damping for part in decision.parts)
            warm = degree if skipped and len(z) > 2 * degree else 0
            spent = 2 * sum(len(part.sinusoids) for part in decision.parts) + degree - warm
            periods = [part.sp for part in decision.parts]
            fits = []
            for raw in (False, True) if features is not None and degree else (False,):
                X = _features(state, features, i, len(z), raw)
                fits.append(Autoregression.fit(z[warm:], X[warm:], periods, spent))
            raws.append(fits[-1].deviation < _CLEARLY_BETTER * fits[0].deviation)
            models.append(tuple(fits[-1] if raws[-1] else fits[0]))
            starts.append(warm if blank_warmup else 0)
        return cls(tuple(models), np.array(raws), np.array(starts))

    @classmethod
    def from_version_1(
        cls, autoregression: tuple[Any, ...], raw_features: bool, start: int
    ) -> "ForecastModel":
        """Return the model of one series that a pickle of format version 1 holds."""
        return cls((autoregression,), np.array([raw_features]), np.array([start]))

    @classmethod
    def joined(cls, models: Sequence["ForecastModel"]) -> "ForecastModel":
        """Gather models, in order."""
        return cls(
            tuple(one for model in models for one in model.autoregressions),
            np.concatenate([model.raw_features for model in models]),
            np.concatenate([model.start for model in models]),
        )

    def take(self, members: Array) -> "ForecastModel":
        """Select some of the series."""
        models = tuple(self.autoregressions[i] for i in members)
        return ForecastModel(models, self.raw_features[members], self.start[members])

    def needs_variance(self, state: FilterState) -> Array:
        """Mark the series with no unit root, whose errors do not add up."""
        return np.array([not degree_of(decision) for decision in state.decisions])

    def forecast(
        self,
        state: FilterState,
        times: Array,
        features: Array | None = None,
        *,
        nonnegative: bool | str = "auto",
        inner: Array | None = None,
        inner_variance: Array | None = None,
        through_gap: bool = False,
    ) -> Forecast:
        """Predict every step up to the last of (series, step) ``times``, integrate, and select."""
        filtered, stop = filtered_history(state, through_gap)
        filters = [state.take([i]).until(stop[i : i + 1]) for i in range(len(stop))]
        centre, deviation, all_errors = np.empty(times.shape), np.empty(times.shape), []
        for i, (fitted, known, when) in enumerate(zip(filters, stop, times, strict=True)):
            z, length = filtered[i, :known], max(when.max() + 1, known)
            model = Autoregression(*self.autoregressions[i])
            X = _features(state, features, i, length, self.raw_features[i])
            predicted = reference = model.predict(z, X)
            if inner is not None:
                predicted = reference.copy()
                predicted[: when.max() + 1] = inner[i, : when.max() + 1]
            centre[i], other = (
                fitted.integrate(path[None])[0, when.clip(0)] for path in (predicted, reference)
            )
            spoilt = np.cumsum(np.isnan(predicted) & (np.arange(length) >= known))[when.clip(0)] > 0
            centre[i, (when < self.start[i]) | spoilt | np.isnan(z).all()] = np.nan
            ahead = when - known
            errors = Errors.of(
                fitted.decisions[0], model, model.shocks(z, X), max(length - known, 1)
            )
            if (
                inner_variance is not None
                and not degree_of(fitted.decisions[0])
                and ahead.min() >= 0
            ):
                variance = inner_variance[i, when] + (errors.terms**2).sum(axis=0)[ahead]
            else:
                variance = errors.variance[ahead.clip(0)] + (other - centre[i]) ** 2
                variance = np.where(ahead < 0, model.deviation**2, variance)
            deviation[i] = np.sqrt(variance)
            all_errors.append(errors)
        floor = floor_of(state.history, nonnegative)
        return Forecast(filters, floor, times - stop[:, None], centre, deviation, all_errors)


def _features(state: FilterState, X: Array | None, series: int, length: int, raw: bool) -> Array:
    if X is None:
        return np.zeros((length, 0))
    own = X[series : series + 1, :length]
    return np.asarray((own if raw else filter_features(own, [state.decisions[series]]))[0])
