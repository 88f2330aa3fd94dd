"""One series behind the forecaster: its filter, its inner model, and their forecast."""

from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from skseason._arrays import extent
from skseason._saved import check_version
from skseason._typing import Array
from skseason.exceptions import ParameterError
from skseason.filters.recipe import degree_of
from skseason.fitted.saved import FORMAT_VERSION
from skseason.fitted.state import FilterState
from skseason.forecast.autoregression import Autoregression
from skseason.forecast.uncertainty import Errors
from skseason.sktime import _features
from skseason.sktime._clock import Clock, overlaid
from skseason.timeline.grid import Grid
from skseason.timeline.rows import Rows
from skseason.timeline.stamps import required_stamps

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(21)
# Features usually act on the level, so they are filtered like it unless this much is gained.
_CLEARLY_BETTER = 0.97


class Forecast(NamedTuple):
    """Normal predictions on the filter's scale, which may be roots or logarithms."""

    filter: FilterState
    labels: pd.Index
    ahead: Array  # Steps beyond the data, from 0; negative in the sample.
    centre: Array
    deviation: Array
    errors: Errors | None

    def levels(self, scores: Any = 0.0) -> Array:
        """Return the quantiles at some normal scores, as (score, step)."""
        x = self.centre + np.multiply.outer(scores, self.deviation)
        return self.filter.restore(x.reshape(1, -1)).reshape(x.shape)

    def variance(self) -> Array:
        """Return the variance of the levels, by Gauss-Hermite quadrature if the scale changes."""
        if self.filter.decisions[0].power == 1:
            return np.asarray(self.deviation**2)
        draws = self.levels(_NODES)
        return np.asarray(np.average((draws - np.average(draws, 0, _WEIGHTS)) ** 2, 0, _WEIGHTS))

    def covariance(self) -> Array:
        """Return the covariance between steps. One-step errors in the sample are uncorrelated."""
        assert self.errors is not None
        later, spread = self.ahead >= 0, np.sqrt(self.variance())
        joint = self.errors.correlations(self.ahead.clip(0))
        joint = np.where(np.outer(later, later), joint, np.eye(len(later)))
        return np.asarray(joint * np.outer(spread, spread))


@dataclass(frozen=True)
class Model:
    """The rows seen, and what was fitted to them."""

    filters: FilterState
    y: pd.Series
    X: pd.DataFrame | None
    frequency: Any
    filter_features: bool = False  # Whether the inner forecaster gets X filtered.
    inner: Any = None
    # An autoregression is always fitted: it is the default forecaster, and the model of errors.
    autoregression: tuple[Any, ...] = ()
    features: list[Any] | None = None
    raw_features: bool = False  # Whether X explains the filtered series better as it is.
    start: int = 0  # The first time that is trained on.

    def fitted(self, forecaster: Any, fh: ForecastingHorizon | None, blank_warmup: bool) -> "Model":
        """Fit the autoregression, and a clone of ``forecaster``."""
        model = self
        if forecaster is not None:
            model = replace(model, inner=forecaster.clone().set_config(remember_data=True))
            model = model if forecaster.get_tag("capability:exogenous") else replace(model, X=None)
        (decision,), z = self.filters.decisions, model._filtered()
        rows = model._exogenous(None, len(z))
        if rows is not None:
            model = replace(model, features=_features.encode(rows, None).columns.tolist())
        # Behind an undamped filter the warm-up rows are all alike, which would hide the noise.
        skipped = blank_warmup or not any(part.damping for part in decision.parts)
        warm = degree_of(decision) * (skipped and len(z) > 2 * degree_of(decision))
        spent = 2 * sum(len(part.sinusoids) for part in decision.parts) + degree_of(decision) - warm
        periods = [part.sp for part in decision.parts]
        fits = []
        for raw in (False, True)[: 1 + bool(model.features and degree_of(decision))]:
            features = replace(model, raw_features=raw)._features(rows, len(z))
            fits.append(Autoregression.fit(z[warm:], features[warm:], periods, spent))
        raw = fits[-1].deviation < _CLEARLY_BETTER * fits[0].deviation
        model = replace(
            model, autoregression=tuple(fits[raw]), raw_features=raw, start=warm * blank_warmup
        )
        if model.inner is None or np.isnan(z).all():
            return replace(model, inner=None)
        steps = None
        if fh is not None and model._fixed_horizon:
            steps = np.arange(1, max(model.clock.horizon(fh)[1].max() - len(z), 0) + 2)
        try:
            model.inner.fit(*model._for_inner(z, rows, model.start), fh=steps)
        except ValueError as error:
            error.add_note(
                "SeasonalForecaster gives its forecaster the filtered series, which has no "
                "seasonality and can be negative. Turn off that forecaster's own seasonal "
                "adjustment and any multiplicative option."
            )
            raise
        return model

    def carried_forward(self, changed: Any) -> "Model":
        """Run the filter and the inner forecaster up to the last row, changing no coefficient.

        ``changed`` is the first label whose value may be new.
        """
        times, before = self.clock.times(self.y.index), len(self._filtered())
        fresh = (self.y.index >= changed) | (times >= self.clock.known)
        y, times = self.y[fresh], times[fresh]
        state = self.filters.extended(Rows.wide(y.to_numpy(float)[None], times + self.clock.origin))
        known = np.maximum(times[-1:] + 1, 1)
        model = replace(self, filters=state.until(known))
        if self.inner is not None:
            z = model._filtered()
            start = max(min(before, times[0], len(z) - 1), self.start)
            self.inner.update(*model._for_inner(z, model._exogenous(None, len(z)), start), False)
        return model

    def forecast(self, fh: ForecastingHorizon, X: Any, spread: bool = False) -> Forecast:
        """Predict every step up to the end of the horizon, integrate, and select."""
        (labels, times), z = self.clock.horizon(fh), self._filtered()
        known, length = len(z), max(int(times.max()) + 1, len(z))
        rows, model = self._exogenous(X, length), Autoregression(*self.autoregression)
        features = self._features(rows, length)
        reference = model.predict(z, features)
        predicted = (
            reference if self.inner is None else self._ask_inner(reference, known, times, rows)
        )
        shortened = self.filters.until(np.array([known]))
        centre, other = (
            shortened.integrate(path[None])[0, times.clip(0)] for path in (predicted, reference)
        )
        # A step that the inner forecaster leaves missing spoils all that build on it.
        spoilt = np.cumsum(np.isnan(predicted) & (np.arange(length) >= known))[times.clip(0)] > 0
        centre[(times < self.start) | spoilt | np.isnan(z).all()] = np.nan
        ahead = times - known
        if not spread:
            return Forecast(self.filters, labels, ahead, centre, 0 * centre, None)
        errors = Errors.of(
            self.filters.decisions[0], model, model.shocks(z, features), max(length - known, 1)
        )
        if self._inner_variances_hold and ahead.min() >= 0:
            own = self.inner.predict_var(*self._inner_horizon(reference, known, rows))
            variance = own.to_numpy(float)[ahead, 0] + (errors.terms**2).sum(axis=0)[ahead]
        else:
            # Where the inner forecaster departs from the autoregression, that is an error too,
            # as far as the filtered series can tell.
            variance = errors.variance[ahead.clip(0)] + (other - centre) ** 2
            variance = np.where(ahead < 0, model.deviation**2, variance)
        return Forecast(self.filters, labels, ahead, centre, np.sqrt(variance), errors)

    @property
    def clock(self) -> Clock:
        """The conversion between labels and times."""
        state, stamps = self.filters, required_stamps(self.y.index)
        place = int(state.origin[0]), int(state.known[0])
        return Clock(state.grids[0] or Grid(), stamps, *place, self.frequency)

    @property
    def placed(self) -> bool:
        """Whether there were enough rows to fix the grid and the origin."""
        return bool(self.clock.grid.step and not np.isnan(self.filters.history).all())

    @property
    def _fixed_horizon(self) -> bool:
        return self.inner is not None and bool(self.inner.get_tag("requires-fh-in-fit"))

    @property
    def _inner_variances_hold(self) -> bool:
        """With no unit root, errors do not add up, so only each step's own variance matters."""
        capable = self.inner is not None and self.inner.get_tag("capability:pred_int")
        return bool(capable and not degree_of(self.filters.decisions[0]))

    def _filtered(self) -> Array:
        """Filter the history up to its last value: a gap at the end is the model's to forecast."""
        history = self.filters.history
        stop = None if self._fixed_horizon else max(extent(history)[1][0], 1)
        return np.asarray(self.filters.filtered()[0, :stop])

    def _exogenous(self, X: pd.DataFrame | None, length: int) -> pd.DataFrame | None:
        if self.X is None:
            return None
        clock, seen = self.clock, ~np.isnan(self.filters.history[0])
        if X is not None:
            X = clock.relabelled(_features.check_same_columns(X, self.X), length > clock.known)
        rows = clock.exogenous(overlaid(self.X, X), length, seen)
        if self.inner is None:
            _features.warn_of_missing(rows.iloc[clock.known :])
        return rows

    def _features(self, rows: pd.DataFrame | None, length: int) -> Array:
        """Return the autoregression's (time, feature)."""
        if rows is None or not self.features:
            return np.zeros((length, 0))
        encoded = _features.encode(rows, self.features)
        if not self.raw_features:
            encoded = _features.filtered(encoded, self.filters.decisions[0])
        return np.asarray(encoded, dtype=float)

    def _for_inner(self, z: Array, rows: pd.DataFrame | None, start: int) -> tuple[pd.Series, Any]:
        """Index the rows from ``start`` on for the inner forecaster, with no value missing."""
        index = self.clock.regular_index(len(z))
        if rows is not None and self.filter_features:
            rows = _features.filtered(rows, self.filters.decisions[0])
        series = pd.Series(
            np.where(np.isnan(z), self.filters.centre[0], z), index, name=self.y.name
        )
        return series.iloc[start:], None if rows is None else rows.iloc[: len(z)].set_axis(
            index
        ).iloc[start:]

    def _inner_horizon(self, path: Array, known: int, rows: Any) -> tuple[Array | None, Any]:
        steps = None if self._fixed_horizon else np.arange(1, len(path) - known + 1)
        return steps, self._for_inner(path, rows, known)[1]

    def _ask_inner(self, reference: Array, known: int, times: Array, rows: Any) -> Array:
        predicted = reference.copy()
        inside = np.unique(times[(times >= self.start) & (times < known)])
        if inside.size:
            X = self._for_inner(reference[:known], rows, 0)[1]
            predicted[inside] = np.ravel(self.inner.predict(inside - known + 1, X))
        if len(reference) > known:
            future = self.inner.predict(*self._inner_horizon(reference, known, rows))
            if len(future) < len(reference) - known:
                raise ParameterError(
                    f"The forecaster was fitted for {len(future)} steps, and fh now reaches "
                    f"{len(reference) - known}. Fit with a longer fh, or update with update_params."
                )
            predicted[known:] = np.ravel(future)[: len(reference) - known]
        return predicted

    def __reduce__(self) -> tuple[Any, ...]:
        record = {field.name: getattr(self, field.name) for field in fields(self)}
        return restore_model, ({"format_version": FORMAT_VERSION, **record},)


def restore_model(record: dict[str, Any]) -> Model:
    """Rebuild a pickled model. Pickles name this function, so it stays here under this name."""
    check_version(record, FORMAT_VERSION, "forecaster")
    return Model(*(record[field.name] for field in fields(Model)))
