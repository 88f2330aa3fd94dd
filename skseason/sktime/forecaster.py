"""The sktime forecaster that filters, lets any model forecast, and integrates back."""

from itertools import product
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skseason._parameters import refuse
from skseason._typing import Harmonics, Periods
from skseason.effects.request import Calendar, Shocks
from skseason.fitted.arguments import store_arguments
from skseason.fitted.frames import Layout
from skseason.fitted.reporting import Reporting
from skseason.fitted.saved import Versioned
from skseason.fitted.state import FilterState
from skseason.forecast.distribution import Forecast
from skseason.forecast.floor import check_nonnegative
from skseason.sktime import _frames, _version_1
from skseason.sktime._batch import Batch
from skseason.sktime._entrance import Entrance
from skseason.sktime._features import Features
from skseason.sktime._filters import fixed_periods
from skseason.sktime._handover import sorted_by_name
from skseason.sktime._input import PANDAS_MTYPES
from skseason.sktime._pooled import Pooled
from skseason.sktime._timetable import Horizon, Placed, Timetable


class SeasonalForecaster(Versioned, Reporting, Entrance):
    """Filter a series, forecast the result with any forecaster, and return levels.

    It predicts every step up to the end of the horizon, integrates, and then selects, so sparse
    and in-sample horizons are right. Intervals combine the filter, the autocorrelation of the
    filtered series and the error of the estimated terms, for any inner forecaster.

    Panels, hierarchies and several columns are fitted in one batch, and known by name.

    Parameters
    ----------
    forecaster : sktime forecaster, optional
        The model for the filtered series. The default is a fast autoregression. Each series gets
        a clone, unless it pools: then one sees all the series, standardized.
    sp, test, alpha, unit_roots, damping, sinusoids, difference, trend, multiplicative
        As in :class:`skseason.SeasonalFilter`.
    calendar, shocks, decision
        Likewise.
    warmup : {"backcast", "nan"}, default="backcast"
        With ``"nan"``, the rows that need values from before the series are not trained on, and
        their in-sample predictions are NaN.
    filter_features : bool, default=False
        Give ``forecaster`` the numeric columns of ``X`` filtered like the series. Use it for
        features that act on the level, such as a promotion, whose effect would otherwise be
        carried forward. The default autoregression finds this out by itself.
    nonnegative : bool or "auto", default="auto"
        Put a floor at 0 under forecasts and bounds. ``"auto"`` does so for each series whose
        history has no negative value.

    Attributes
    ----------
    decisions_ : list of Decision
        The decision for each series.
    forecaster_ : sktime forecaster or None
        The fitted inner forecaster of one series, or the pooled one of several.
    forecasters_ : pandas.DataFrame
        For several series, a fitted ``SeasonalForecaster`` for each, by instance and column.
        They are copies, made on first use.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason.sktime import SeasonalForecaster
    >>> model = SeasonalForecaster().fit(load_airline())
    >>> model.predict([1, 6, 12]).round(-1).tolist()
    [440.0, 570.0, 480.0]
    >>> model.predict_interval([1], coverage=0.9).round(-1).to_numpy()
    array([[420., 460.]])
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "skseason developers",
        "maintainers": "skseason developers",
        "y_inner_mtype": [*PANDAS_MTYPES, "pd.Series"],
        "X_inner_mtype": PANDAS_MTYPES,
        "capability:multivariate": True,
        "requires-fh-in-fit": False,
        "X-y-must-have-same-index": False,
        "capability:exogenous": True,
        "capability:missing_values": True,
        "capability:pred_int": True,
    }
    _config: ClassVar[dict[str, Any]] = {"remember_data": True}
    forecaster: Any
    warmup: str
    filter_features: bool
    nonnegative: bool | str
    _y: pd.Series | pd.DataFrame
    _batch: Batch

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
        calendar: Calendar = "auto",
        shocks: Shocks = "auto",
        decision: Any = None,
        warmup: str = "backcast",
        filter_features: bool = False,
        nonnegative: bool | str = "auto",
    ) -> None:
        store_arguments(self, locals())
        super().__init__()
        if isinstance(forecaster, BaseForecaster):
            self.clone_tags(forecaster, ["requires-fh-in-fit", "capability:insample"])
            self.set_tags(**{"capability:pred_int:insample": self.get_tag("capability:insample")})

    @property
    def forecasters_(self) -> pd.DataFrame:
        """A fitted forecaster for each series, laid out as sktime's broadcasting does."""
        names = self._batch.timetable.names
        if not names.is_panel and len(names.columns) == 1:
            raise AttributeError("Only a forecaster of several series has forecasters_.")
        cache = self._batch.cache
        if "views" not in cache:
            views = np.empty(len(names.series), dtype=object)
            for series in range(len(views)):
                views[series] = self._view(series)
            rows = names.instances if names.is_panel else ["forecasters"]
            columns = names.columns if len(names.columns) > 1 else ["forecasters"]
            cache["views"] = pd.DataFrame(views.reshape(len(rows), -1), pd.Index(rows), columns)
        return cache["views"]

    def get_fitted_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the fitted attributes, and with ``deep`` those of the parts and of each series."""
        found: dict[str, Any] = super().get_fitted_params(deep)
        if "forecasters" in found:
            table = self.forecasters_
            for cell, view in zip(product(table.index, table), table.to_numpy().flat, strict=True):
                row, column = (repr(name) if isinstance(name, str) else name for name in cell)
                key = f"forecasters.loc[{row},{column}]"
                found[key] = view
                own = view.get_fitted_params(deep)
                found.update({f"{key}__{name}": value for name, value in own.items()})
        return found

    def _learn(
        self, y: pd.DataFrame, X: pd.DataFrame | None, fh: ForecastingHorizon | None
    ) -> None:
        if self.forecaster is not None and not isinstance(self.forecaster, BaseForecaster):
            refuse("forecaster", "None or an sktime forecaster", self.forecaster)
        check_nonnegative(self.nonnegative)
        self._hold(Batch.fit(self, Timetable.of(y, fixed_periods(self)), X, fh))

    def _advance(self, rows: Placed, X: pd.DataFrame | None, update_params: bool) -> None:
        advance = self._batch.refitted if update_params else self._batch.carried_forward
        self._hold(advance(self, rows, X, self._fh))

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> pd.DataFrame:
        forecast, horizon = self._forecast(fh, X, spread=False)
        return sorted_by_name(
            _frames.by_column(forecast.point(), self._batch.timetable.names, horizon)
        )

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, alpha: list[float]
    ) -> pd.DataFrame:
        forecast, horizon = self._forecast(fh, X, spread=True)
        names = self._batch.timetable.names
        return _frames.by_quantile(forecast.quantiles(alpha), alpha, names, horizon)

    def _predict_var(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None = None, cov: bool = False
    ) -> pd.DataFrame:
        forecast, horizon = self._forecast(fh, X, spread=True)
        if cov:
            return _frames.by_step(forecast.covariance(), self._batch.timetable.names, horizon)
        return _frames.by_column(forecast.variance(), self._batch.timetable.names, horizon)

    def _forecast(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, spread: bool
    ) -> tuple[Forecast, Horizon]:
        horizon = self._batch.timetable.horizon(fh)
        return self._batch.forecast(horizon, X, self.nonnegative, spread), horizon

    def _hold(self, batch: Batch) -> Self:
        self._batch = batch
        self.decisions_ = list(batch.filters.decisions)
        inner = None if batch.inner is None else batch.inner.current
        if len(self.decisions_) == 1 or isinstance(inner, Pooled):
            self.forecaster_ = None if inner is None else inner.of_series(0)
        return self

    def _view(self, series: int) -> "SeasonalForecaster":
        view: SeasonalForecaster = self.clone()
        batch = self._batch.single(series)
        if self.decision is not None:
            view.decision = batch.filters.decisions[0]
        view._note(batch.timetable.current.frame, None, self._fh)
        return view._hold(batch)

    def _seen(self) -> tuple[Timetable, Features | None]:
        return self._batch.timetable, self._batch.features

    def _expect(self, y: Any) -> None:
        # sktime cannot join a Series to the frame that it remembers, or the other way round.
        if getattr(self, "_y", None) is not None:
            frame = pd.DataFrame(self._y)
            self._y = frame.iloc[:, 0].rename(y.name) if isinstance(y, pd.Series) else frame

    def _takes_features(self) -> bool:
        if isinstance(self.forecaster, BaseForecaster):
            return bool(self.forecaster.get_tag("capability:exogenous"))
        return True

    def _layout(self) -> Layout:
        timetable = self._batch.timetable
        return timetable.names.layout(timetable.current.frame.index.unique(level=-1))

    def _fitted_state(self) -> FilterState:
        self.check_is_fitted()
        return self._batch.filters

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        state.pop(_version_1.SAVED, None)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if state["format_version"] == 1 and "_batch" not in state:
            batch = _version_1.migrate(self)
            if batch is not None:
                self._hold(batch)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite runs."""
        from sktime.forecasting.trend import TrendForecaster

        return [{}, {"forecaster": TrendForecaster(), "sp": 2, "unit_roots": "all", "damping": 0.5}]
