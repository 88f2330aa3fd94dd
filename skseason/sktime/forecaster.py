"""The sktime forecaster that filters, lets any model forecast, and integrates back."""

from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.linalg import toeplitz
from scipy.special import ndtri
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skseason._arrays import extent
from skseason._limits import LARGEST_GRID
from skseason._parameters import refuse
from skseason._typing import Array, Harmonics, Periods
from skseason.decision.alerts import warn_undecided
from skseason.estimators._common import Versioned, store_arguments
from skseason.estimators._reporting import Reporting
from skseason.estimators._state import FilterState
from skseason.estimators.filter import blank_warmup, fit_table
from skseason.exceptions import MissingHistoryError
from skseason.filters.autoregression import Autoregression
from skseason.filters.bank import Fitted
from skseason.filters.uncertainty import error_loadings
from skseason.sktime import _inner
from skseason.sktime._input import admit
from skseason.timeline.grid import Grid, too_long
from skseason.timeline.labels import labels_at
from skseason.timeline.rows import Rows
from skseason.timeline.stamps import Stamps, read_stamps
from skseason.timeline.table import Table

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(21)


class _Forecast(NamedTuple):
    """Predictions on the filter's scale, which may be roots or logarithms."""

    labels: pd.Index
    ahead: Array  # Steps beyond the data, from 0; negative in the sample.
    centre: Array
    offset: Array  # How far the autoregression's prediction is from it.
    X: pd.DataFrame | None  # For the inner forecaster, from the first step ahead.


class SeasonalForecaster(Versioned, Reporting, BaseForecaster):
    """Filter a series, forecast the result with any forecaster, and return levels.

    It predicts every step up to the end of the horizon, integrates, and then selects, so sparse
    and in-sample horizons are right. Intervals combine the filter, the autocorrelation of the
    filtered series and the error of the estimated terms, for any inner forecaster.

    Parameters
    ----------
    forecaster : sktime forecaster, optional
        The model for the filtered series, which receives ``X`` unchanged. The default is a fast
        autoregression, on ``X`` filtered like the series.
    sp, test, alpha, unit_roots, damping, sinusoids, difference, trend, multiplicative, decision
        As in :class:`skseason.SeasonalFilter`.
    warmup : {"backcast", "nan"}, default="backcast"
        With ``"nan"``, the rows that need values from before the series are not trained on, and
        their in-sample predictions are NaN.

    Attributes
    ----------
    decisions_ : list of Decision
        The decision for each series.
    forecaster_ : sktime forecaster or None
        The fitted inner forecaster. For several series, see sktime's ``forecasters_``.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason.sktime import SeasonalForecaster
    >>> model = SeasonalForecaster().fit(load_airline())
    >>> model.predict([1, 6, 12]).round(-1).tolist()
    [450.0, 560.0, 460.0]
    >>> model.predict_interval([1], coverage=0.9).round(-1).to_numpy()
    array([[430., 470.]])
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "skseason developers",
        "maintainers": "skseason developers",
        "y_inner_mtype": "pd.Series",
        "X_inner_mtype": "pd.DataFrame",
        "requires-fh-in-fit": False,
        "X-y-must-have-same-index": False,
        "capability:exogenous": True,
        "capability:missing_values": True,
        "capability:pred_int": True,
    }
    _config: ClassVar[dict[str, Any]] = {"remember_data": True}
    forecaster: Any
    warmup: str

    def __init__(
        self,
        forecaster: Any = None,
        sp: Periods = None,
        *,
        test: Any = "auto",
        alpha: float = 0.05,
        unit_roots: Harmonics = None,
        damping: float | str = "auto",
        sinusoids: int | str = "auto",
        difference: bool | str = "auto",
        trend: bool = False,
        multiplicative: bool | str = "auto",
        decision: Any = None,
        warmup: str = "backcast",
    ) -> None:
        store_arguments(self, locals())
        super().__init__()
        if isinstance(forecaster, BaseForecaster):
            self.clone_tags(forecaster, ["requires-fh-in-fit", "capability:insample"])
            self.set_tags(**{"capability:pred_int:insample": self.get_tag("capability:insample")})

    def fit(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        """Decide and estimate the filter, and fit the inner forecaster to its output.

        Parameters
        ----------
        y : series, panel or hierarchy
            In any of sktime's formats, or as :class:`skseason.SeasonalFilter` takes it.
        X : pandas.DataFrame, optional
            Exogenous features.
        fh : optional
            The horizon, if the inner forecaster needs it now.

        Returns
        -------
        SeasonalForecaster
            The fitted forecaster.
        """
        super().fit(admit(y, "y")[0], _sorted(X), fh)
        if self._gather():
            warn_undecided(self._fitted_state().names, self.decisions_)
        return self

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Add observed rows, and move the cutoff to the last of them.

        Parameters
        ----------
        y, X
            As in :meth:`fit`.
        update_params : bool, default=True
            Decide and fit again on the whole history. False keeps the decision and every
            coefficient, and only carries the filter and the inner forecaster forward.

        Returns
        -------
        SeasonalForecaster
            The updated forecaster.
        """
        super().update(
            y if y is None or not len(y) else admit(y, "y")[0], _sorted(X), update_params
        )
        self._gather()
        return self

    def _gather(self) -> bool:
        """Collect the decisions if sktime has given each series a forecaster of its own."""
        if several := hasattr(self, "forecasters_"):
            self.decisions_ = [one.decisions_[0] for one in self.forecasters_.to_numpy().ravel()]
        return several

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: Any) -> Self:
        if self.forecaster is not None and not isinstance(self.forecaster, BaseForecaster):
            refuse("forecaster", "None or an sktime forecaster", self.forecaster)
        blank_warmup(self.warmup)
        self._filters, _ = fit_table(self, Table.read(y, "y"))
        self._series, self.decisions_ = y, list(self._filters.decisions)
        self._exog = _inner.by_position(X, self._grid, None)
        self._frequency = getattr(y.index, "freq", None)
        self._features: list[Any] | None = None
        (decision,), z = self.decisions_, self._filtered()
        rows = self._exogenous(None, len(z))
        features = self._filtered_features(rows, len(z))
        self._features = None if rows is None else _inner.as_numbers(rows)[1]
        # Behind an undamped filter the warm-up rows are all alike, which would hide the noise.
        undamped = not any(part.damping for part in decision.parts)
        warm = (
            decision._degree
            if (undamped or self.warmup == "nan") and len(z) > 2 * decision._degree
            else 0
        )
        periods = [part.sp for part in decision.parts]
        terms = 2 * sum(len(part.sinusoids) for part in decision.parts) + decision._degree - warm
        self._model = tuple(Autoregression.fit(z[warm:], features[warm:], periods, terms))
        self._start, self.forecaster_ = warm * (self.warmup == "nan"), None
        if self.forecaster is not None and not np.isnan(z).all():
            self.forecaster_ = self.forecaster.clone().set_config(remember_data=True)
            steps = None
            if fh is not None and self.get_tag("requires-fh-in-fit"):
                steps = np.arange(1, max(self._place(fh)[1].max() - len(z), 0) + 2)
            self.forecaster_.fit(*self._for_inner(z, rows, self._start), fh=steps)
        return self

    def _update(
        self, y: pd.Series, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> Self:
        earlier, stamps = self._series, read_stamps(y.index)
        assert stamps is not None
        positions = self._grid.positions(stamps)
        kept = earlier[~earlier.index.isin(y.index) & (earlier.index < y.index[-1])]
        series = pd.concat([kept, y]).sort_index().rename(earlier.name)
        exog = _inner.by_position(X, self._grid, self._exog)
        if update_params or not self._grid.step or np.isnan(self._filters.history).all():
            if exog is not None:
                exog = exog.set_axis(labels_at(self._grid, self._stamps, exog.index.to_numpy()))
            return self._fit(_with_frequency(series, earlier), exog, self._fh)
        before = len(self._filtered())
        state = self._filters.extended(Rows.wide(y.to_numpy(float)[None], positions))
        known = max(int(positions.max()) + 1 - self._origin, 1)
        self._filters = replace(state, history=state.history[:, :known], known=np.array([known]))
        self._series, self._exog = _with_frequency(series, earlier), exog
        if self.forecaster_ is not None:
            z = self._filtered()
            start = max(min(before, int(positions.min()) - self._origin, len(z) - 1), self._start)
            self.forecaster_.update(
                *self._for_inner(z, self._exogenous(None, len(z)), start), update_params=False
            )
        return self

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> pd.Series:
        forecast = self._forecast(fh, X)
        return pd.Series(self._levels(forecast.centre), forecast.labels, name=self._series.name)

    def _predict_quantiles(self, fh: Any, X: Any, alpha: list[float]) -> pd.DataFrame:
        forecast = self._forecast(fh, X)
        spread = ndtri(alpha)[:, None] * self._deviations(forecast)
        columns = pd.MultiIndex.from_product([[self._column], alpha])
        return pd.DataFrame(self._levels(forecast.centre + spread).T, forecast.labels, columns)

    def _predict_var(self, fh: Any = None, X: Any = None, cov: bool = False) -> pd.DataFrame:
        forecast = self._forecast(fh, X)
        deviations = self._deviations(forecast)
        if self.decisions_[0].power != 1:  # Gauss-Hermite quadrature through the change of scale.
            draws = self._levels(forecast.centre + _NODES[:, None] * deviations)
            centred = draws - np.average(draws, 0, _WEIGHTS)
            deviations = np.sqrt(np.average(centred**2, 0, _WEIGHTS))
        if not cov:
            return pd.DataFrame({self._column: deviations**2}, forecast.labels)
        covariance = self._correlations(forecast) * np.outer(deviations, deviations)
        return pd.DataFrame(covariance, forecast.labels, forecast.labels)

    def _forecast(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> _Forecast:
        """Predict every step up to the end of the horizon, integrate, and select."""
        (labels, times), z = self._place(fh), self._filtered()
        known, length = len(z), max(int(times.max()) + 1, len(z))
        if length > LARGEST_GRID:
            raise too_long(length)
        rows = self._exogenous(X, length)
        reference = Autoregression(*self._model).predict(z, self._filtered_features(rows, length))
        predicted = reference.copy()
        future = None
        if self.forecaster_ is not None:
            future = self._for_inner(reference, rows, known)[1] if length > known else None
            inside = np.unique(times[(times >= self._start) & (times < known)])
            if inside.size:
                given = self._for_inner(z, None if rows is None else rows[:known], 0)[1]
                predicted[inside] = self.forecaster_.predict(inside - known + 1, given)
            if length > known:
                steps = (
                    None if self.get_tag("requires-fh-in-fit") else np.arange(1, length - known + 1)
                )
                predicted[known:] = self.forecaster_.predict(steps, future)[: length - known]
        history = self._filters.history[:, :known]
        centre, other = (
            self._filter.integrate(path[None], history, np.array([known]))[0, times.clip(0)]
            for path in (predicted, reference)
        )
        # A step that the inner forecaster leaves missing spoils all that build on it.
        spoilt = np.cumsum(np.isnan(predicted) & (np.arange(length) >= known))[times.clip(0)] > 0
        centre[(times < self._start) | spoilt | np.isnan(z).all()] = np.nan
        return _Forecast(labels, times - known, centre, other - centre, future)

    def _deviations(self, forecast: _Forecast) -> Array:
        """Return the root mean squared error at each step.

        The autoregression's own errors give the variance. Where the inner forecaster departs from
        it, that departure is an error too, as far as the filtered series can tell.
        """
        model, ahead = Autoregression(*self._model), forecast.ahead
        weights, terms = self._loadings(forecast)
        estimation = np.where(ahead < 0, 0, (terms**2).sum(axis=0)[ahead.clip(0)])
        inner = self.forecaster_
        # With no unit root, errors do not add up, so the inner forecaster's own variances hold.
        if (
            inner is not None
            and inner.get_tag("capability:pred_int")
            and not self.decisions_[0]._degree
            and ahead.min() >= 0
        ):
            steps = None if self.get_tag("requires-fh-in-fit") else np.arange(1, len(weights) + 1)
            own = np.sqrt(inner.predict_var(steps, forecast.X).to_numpy(float)[ahead, 0])
            seasonal = (terms[1:] ** 2).sum(axis=0)[ahead]
            return np.asarray(np.hypot(own, model.deviation * np.sqrt(seasonal)))
        variance = np.cumsum(weights**2)[ahead.clip(0)] + estimation
        return np.asarray(
            np.hypot(model.deviation * np.sqrt(variance), forecast.offset * (ahead >= 0))
        )

    def _correlations(self, forecast: _Forecast) -> Array:
        weights, terms = self._loadings(forecast)
        loadings = np.hstack([toeplitz(weights, 0 * weights), terms.T])[forecast.ahead.clip(0)]
        loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
        later = forecast.ahead >= 0
        return np.where(np.outer(later, later), loadings @ loadings.T, np.eye(len(later)))

    def _loadings(self, forecast: _Forecast) -> tuple[Array, Array]:
        horizon = max(int(forecast.ahead.max()), 0) + 1
        return error_loadings(self.decisions_[0], Autoregression(*self._model), horizon)

    def _place(self, fh: ForecastingHorizon) -> tuple[pd.Index, Array]:
        """Return the labels of a horizon, and their times from the series' first value."""
        labels, index = fh.to_pandas(), self._series.index
        if isinstance(labels, pd.TimedeltaIndex) and fh.is_relative:
            labels = index[-1] + labels
        elif (
            fh.is_relative
            and isinstance(index, pd.DatetimeIndex)
            and not self._frequency_suits(index)
        ):
            labels = pd.DatetimeIndex([index[-1] + int(k) * index.freq for k in labels]).as_unit(
                index.unit
            )
        elif fh.is_relative:
            last = self._origin + int(self._filters.known[0]) - 1
            labels = labels_at(self._grid, self._stamps, last + labels.to_numpy())
        stamps = read_stamps(labels)
        assert stamps is not None
        return labels.rename(index.name), self._grid.positions(stamps) - self._origin

    @staticmethod
    def _frequency_suits(index: pd.DatetimeIndex) -> bool:
        """Say whether the grid alone can continue an index. Holidays are known only to pandas."""
        return index.freq is None or type(index.freq) in (pd.offsets.Hour, pd.offsets.Minute)

    def _filtered(self) -> Array:
        """Filter the history up to its last value: a gap at the end is the model's to forecast."""
        history = self._filters.history
        stop = (
            history.shape[1]
            if self.get_tag("requires-fh-in-fit")
            else max(extent(history)[1][0], 1)
        )
        return np.asarray(self._filter.transform(history[:, :stop])[0])

    def _exogenous(self, X: pd.DataFrame | None, length: int) -> pd.DataFrame | None:
        """Return an exogenous row for each time, if the forecaster was fitted with any."""
        if self._exog is None or (
            self.forecaster is not None and not self.forecaster.get_tag("capability:exogenous")
        ):
            return None
        rows, future = (
            _inner.by_position(X, self._grid, self._exog),
            self._origin + int(self._filters.known[0]),
        )
        if self._origin + length > future > rows.index[-1]:
            raise MissingHistoryError(
                "The forecaster was fitted with X. Pass X for the horizon too."
            )
        return _inner.unbroken(rows, self._origin, self._origin + length, future)

    def _filtered_features(self, rows: pd.DataFrame | None, length: int) -> Array:
        if rows is None:
            return np.zeros((length, 0))
        features = _inner.as_numbers(rows, self._features)[0]
        return np.asarray(self.decisions_[0]._cascade.apply(features - features[:, :1]).T)

    def _for_inner(self, z: Array, rows: pd.DataFrame | None, start: int) -> tuple[pd.Series, Any]:
        """Index the rows from ``start`` on for the inner forecaster, with no value missing."""
        index = _inner.regular_index(
            self._grid, self._stamps, self._frequency, self._origin, len(z)
        )
        filled = np.where(np.isnan(z), self._filter.centre[0], z)
        series = pd.Series(filled, index, name=self._series.name)
        return series.iloc[start:], None if rows is None else rows.set_axis(index).iloc[start:]

    def _levels(self, x: Array) -> Array:
        return self._filter.restore(x.reshape(1, -1)).reshape(x.shape)

    @property
    def _filter(self) -> Fitted:
        return self._filters.bank.fitted(np.zeros(1, dtype=int))

    @property
    def _grid(self) -> Grid:
        return self._filters.grids[0] or Grid()

    @property
    def _origin(self) -> int:
        return int(self._filters.origin[0])

    @property
    def _stamps(self) -> Stamps:
        stamps = read_stamps(self._series.index)
        assert stamps is not None
        return stamps

    @property
    def _column(self) -> Any:
        return 0 if self._series.name is None else self._series.name

    def _fitted_state(self) -> FilterState:
        self.check_is_fitted()
        if not hasattr(self, "forecasters_"):
            return self._filters
        table = self.forecasters_
        names = [
            (row, column) if table.shape[1] > 1 else row for row in table.index for column in table
        ]
        return FilterState.joined([one._filters for one in table.to_numpy().ravel()], names)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite runs."""
        from sktime.forecasting.trend import TrendForecaster

        return [{}, {"forecaster": TrendForecaster(), "sp": 2, "unit_roots": "all", "damping": 0.5}]


def _sorted(X: Any) -> Any:
    flat = isinstance(X, pd.Series | pd.DataFrame) and not isinstance(X.index, pd.MultiIndex)
    return X.sort_index() if flat and not X.index.is_monotonic_increasing else X


def _with_frequency(series: pd.Series, earlier: pd.Series) -> pd.Series:
    """Keep a declared frequency, which joining two series drops."""
    frequency = getattr(earlier.index, "freq", None)
    if isinstance(series.index, pd.DatetimeIndex) and frequency is not None:
        regular = pd.date_range(
            series.index[0], periods=len(series), freq=frequency, name=series.index.name
        )
        if (regular == series.index).all():
            return series.set_axis(regular.as_unit(series.index.unit))
    return series
