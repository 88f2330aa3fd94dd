"""Predictions for a batch of series that share their periods, on each filter's scale."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from skseason._arrays import count, shift
from skseason._typing import Array
from skseason.filters.recipe import degree_of
from skseason.fitted.state import FilterState
from skseason.forecast import autoregression
from skseason.forecast.coefficients import Stack
from skseason.forecast.drift import MovingDrift
from skseason.forecast.ended import has_ended
from skseason.forecast.features import filter_features
from skseason.forecast.uncertainty import Errors


class Spread(NamedTuple):
    """How far (series, step) may fall from their predictions."""

    deviation: Array  # If the shocks' variance were known.
    kurtosis: Array  # In excess of the normal's.
    dof: Array  # Of the estimate of that variance.


@dataclass(frozen=True)
class Prediction:
    """Every step up to the last of ``times`` is predicted and integrated, and then selected."""

    state: FilterState
    filtered: Array  # The state's histories, as (series, time).
    model: Stack
    times: Array  # (series, step)
    features: Array | None  # (series, time, feature)
    inner: Array | None  # (series, time): another model's predictions of the filtered series.
    inner_variance: Array | None

    @cached_property
    def centre(self) -> Array:
        """The predictions, as (series, step)."""
        if self.inner is None:
            centre = self._own_centre
        else:
            centre = self._integrated(self.inner)
            # A step that the inner model leaves missing spoils all that build on it.
            spoilt = np.logical_or.accumulate(np.isnan(self._future_of(self.inner)), axis=1)
            centre[self._at_steps(spoilt) & (self._ahead >= 0)] = np.nan
        if self._closed.any():
            centre = np.where(self._closed, self.state.rescale(np.zeros(centre.shape)), centre)
        empty = count(self.filtered) == 0
        return np.where((self.times < self.model.start[:, None]) | empty[:, None], np.nan, centre)

    @cached_property
    def spread(self) -> Spread:
        """The distribution around the predictions."""
        errors, later = self._errors, self._ahead >= 0
        deviation = self.model.deviation[:, None]
        # Where an inner model departs from the autoregression, that is an error too, as far as
        # the filtered series can tell.
        future = deviation * np.sqrt(self._at_steps(errors.variance()))
        future = np.hypot(future, self._own_centre - self.centre)
        kurtosis = self._at_steps(errors.kurtosis())
        dof = np.broadcast_to(errors.dof()[:, None], later.shape)
        if self.inner_variance is not None:
            taken = (needs_variance(self.state) & later.all(axis=1))[:, None]
            own = self._at_steps(self._future_of(self.inner_variance))
            own = np.sqrt(own + deviation**2 * self._at_steps(errors.variance_of_terms()))
            future = np.where(taken, own, future)
            kurtosis, dof = np.where(taken, 0.0, kurtosis), np.where(taken, np.inf, dof)
        future = np.hypot(future, np.sqrt(self.state.level_doubt)[:, None])
        one_step = deviation * np.sqrt(errors.seasonal_variance(self.times))
        deviation = np.where(later, future, one_step)
        return Spread(np.where(self._closed, 0.0, deviation), kurtosis, dof)

    def correlations(self) -> Array:
        """Return (series, step, step). One-step errors in the sample are uncorrelated."""
        later = self._ahead >= 0
        covariance = self._errors.covariance(self._ahead.clip(0))
        covariance += (self.state.level_doubt / self._unit**2)[:, None, None]
        spread = np.sqrt(covariance.diagonal(axis1=1, axis2=2))
        joint = covariance / spread[..., None] / spread[:, None]
        return np.where(later[..., None] & later[:, None], joint, np.eye(later.shape[1]))

    @cached_property
    def _ahead(self) -> Array:
        """The steps beyond each history, from 0. They are negative in the sample."""
        return np.asarray(self.times - self.state.known[:, None])

    @cached_property
    def _closed(self) -> Array:
        return self.state.closed(self.times)

    @property
    def _horizon(self) -> int:
        return max(int(self._ahead.max()) + 1, 1)

    @property
    def _unit(self) -> Array:
        return np.where(self.model.deviation > 0, self.model.deviation, 1.0)

    @cached_property
    def _base(self) -> Array:
        """The mean and the features' part, as (series, time), up to the end of the horizon."""
        model, width = self.model, self.filtered.shape[1] + self._horizon
        base = np.repeat(model.mean[:, None], width, axis=1)
        if self.features is not None and model.beta.any():
            raw = self.features[:, :width]
            filtered = filter_features(raw, self.state)
            X = np.where(model.raw_features[:, None, None], raw, filtered)
            base[:, : X.shape[1]] += np.vecdot(np.nan_to_num(X), model.beta[:, None])
        return base

    @cached_property
    def _deviations(self) -> Array:
        """The autoregression's (series, time)."""
        width = self.filtered.shape[1]
        closed = self.state.closed(np.arange(width))
        return np.where(closed, np.nan, self.filtered - self._base[:, :width])

    @cached_property
    def _own_centre(self) -> Array:
        """The autoregression's predictions."""
        latest = self._ending_together(self._deviations)
        future = autoregression.extend(latest, self.model.phi, self._horizon)
        path = self._base + np.nan_to_num(shift(future, -self.state.known, self._base.shape[1]))
        if self._ahead.min() < 0:
            # Even a missing value has a prediction.
            filled = np.nan_to_num(self._deviations)
            past = filled - autoregression.one_step_errors(filled, self.model.phi)
            inside = np.arange(past.shape[1]) < self.state.known[:, None]
            path[:, : past.shape[1]] += np.where(inside, past, 0.0)
        return self._integrated(path)

    @cached_property
    def _errors(self) -> Errors:
        shocks = autoregression.one_step_errors(self._deviations, self.model.phi)
        shocks = np.where(self.state.made_up, np.nan, shocks / self._unit[:, None])
        shocks, decisions = self._ending_together(shocks), self.state.decisions
        if self.model.fitted_in[0] == 1:
            drift = MovingDrift.of_version_1(decisions, shocks, self.state.known)
        else:
            drift = MovingDrift.of(decisions, shocks)
        drift.chance[has_ended(self.state)] = 0.0
        return Errors(self.state, self.model, drift, self._horizon)

    def _integrated(self, path: Array) -> Array:
        """Invert predictions of the filtered (series, time), and select the times."""
        found = self._at_steps(self.state.integrate_ahead(self._future_of(path)))
        if self._ahead.min() < 0:
            width = min(path.shape[1], self.filtered.shape[1])
            inside = self.state.integrate(path[:, :width])
            inside = np.take_along_axis(inside, self.times.clip(0, width - 1), axis=1)
            found = np.where(self._ahead < 0, inside, found)
        return found

    def _future_of(self, path: Array) -> Array:
        return shift(path, self.state.known, self._horizon)

    def _ending_together(self, past: Array) -> Array:
        return shift(past, self.state.known - past.shape[1], past.shape[1])

    def _at_steps(self, future: Array) -> Array:
        return np.take_along_axis(future, self._ahead.clip(0), axis=1)


def needs_variance(state: FilterState) -> Array:
    """Mark the series with no unit root. Their errors do not add up, so any model's own hold."""
    return np.array([not degree_of(decision) for decision in state.decisions])
