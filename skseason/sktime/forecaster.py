"""The sktime forecaster that filters, lets any model forecast, and integrates back."""

from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skseason._parameters import check_flag, refuse
from skseason._typing import Harmonics, Periods
from skseason.decision.alerts import warn_undecided
from skseason.fitted.arguments import blank_warmup, store_arguments
from skseason.fitted.reporting import Reporting
from skseason.fitted.saved import Versioned
from skseason.fitted.state import FilterState, fit_table
from skseason.sktime._clock import overlaid
from skseason.sktime._input import admit, admit_features
from skseason.sktime._model import Model
from skseason.timeline.table import Table


class SeasonalForecaster(Versioned, Reporting, BaseForecaster):
    """Filter a series, forecast the result with any forecaster, and return levels.

    It predicts every step up to the end of the horizon, integrates, and then selects, so sparse
    and in-sample horizons are right. Intervals combine the filter, the autocorrelation of the
    filtered series and the error of the estimated terms, for any inner forecaster.

    Parameters
    ----------
    forecaster : sktime forecaster, optional
        The model for the filtered series. The default is a fast autoregression.
    sp, test, alpha, unit_roots, damping, sinusoids, difference, trend, multiplicative, decision
        As in :class:`skseason.SeasonalFilter`.
    warmup : {"backcast", "nan"}, default="backcast"
        With ``"nan"``, the rows that need values from before the series are not trained on, and
        their in-sample predictions are NaN.
    filter_features : bool, default=False
        Give ``forecaster`` the numeric columns of ``X`` filtered like the series. Use it for
        features that act on the level, such as a promotion, whose effect would otherwise be
        carried forward. The default autoregression finds this out by itself.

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
    array([[420., 470.]])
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
    filter_features: bool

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
        filter_features: bool = False,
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
        super().fit(admit(y, "y")[0], admit_features(X), fh)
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
        self.check_is_fitted()
        if y is not None and len(y):
            y, X = admit(y, "y")[0], admit_features(X)
            if hasattr(self, "_model") and self._model.placed:
                y, X = (self._labelled(rows) for rows in (y, X))
        super().update(y, X, update_params)
        self._gather()
        return self

    def _labelled(self, rows: Any) -> Any:
        """Label new rows as the fitted ones are. Rows without labels follow the cutoff."""
        clock = self._model.clock
        if isinstance(rows, np.ndarray):
            make = pd.Series if rows.ndim == 1 else pd.DataFrame
            return make(rows, clock.labels(clock.known + np.arange(len(rows))))
        return clock.relabelled(rows) if isinstance(rows, pd.Series | pd.DataFrame) else rows

    def _gather(self) -> bool:
        """Collect the decisions if sktime has given each series a forecaster of its own."""
        if several := hasattr(self, "forecasters_"):
            self.decisions_ = [one.decisions_[0] for one in self.forecasters_.to_numpy().ravel()]
        return several

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: Any) -> Self:
        self._rows = y
        return self._fit_rows(y, X, fh, getattr(y.index, "freq", None))

    def _fit_rows(self, y: pd.Series, X: pd.DataFrame | None, fh: Any, frequency: Any) -> Self:
        if self.forecaster is not None and not isinstance(self.forecaster, BaseForecaster):
            refuse("forecaster", "None or an sktime forecaster", self.forecaster)
        blank = blank_warmup(self.warmup)
        filters, _ = fit_table(self, Table.read(y, "y"))
        unfitted = Model(
            filters, y, X, frequency, check_flag("filter_features", self.filter_features)
        )
        self._model = unfitted.fitted(self.forecaster, fh, blank)
        self.decisions_, self.forecaster_ = list(filters.decisions), self._model.inner
        return self

    def _update(self, y: pd.Series, X: Any = None, update_params: bool = True) -> Self:
        model = self._model
        self._rows, X = overlaid(self._rows, y.rename(model.y.name)), overlaid(model.X, X)
        # Rows after the new cutoff are set aside, so that no forecast looks ahead.
        series = self._rows.loc[: y.index[-1]]
        if update_params or not model.placed:
            return self._fit_rows(series, X, self._fh, model.frequency)
        self._model = replace(model, y=series, X=X).carried_forward(y.index[0])
        return self

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> pd.Series:
        forecast = self._model.forecast(fh, X)
        return pd.Series(forecast.levels(), forecast.labels, name=self._model.y.name)

    def _predict_quantiles(self, fh: Any, X: Any, alpha: list[float]) -> pd.DataFrame:
        forecast = self._model.forecast(fh, X, spread=True)
        columns = pd.MultiIndex.from_product([[self._column], alpha])
        return pd.DataFrame(forecast.levels(ndtri(alpha)).T, forecast.labels, columns)

    def _predict_var(self, fh: Any = None, X: Any = None, cov: bool = False) -> pd.DataFrame:
        forecast = self._model.forecast(fh, X, spread=True)
        if cov:
            return pd.DataFrame(forecast.covariance(), forecast.labels, forecast.labels)
        return pd.DataFrame({self._column: forecast.variance()}, forecast.labels)

    @property
    def _column(self) -> Any:
        return 0 if self._model.y.name is None else self._model.y.name

    def _fitted_state(self) -> FilterState:
        self.check_is_fitted()
        if not hasattr(self, "forecasters_"):
            return self._model.filters
        table = self.forecasters_
        names = [
            (row, column) if table.shape[1] > 1 else row for row in table.index for column in table
        ]
        return FilterState.joined([one._model.filters for one in table.to_numpy().ravel()], names)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite runs."""
        from sktime.forecasting.trend import TrendForecaster

        return [{}, {"forecaster": TrendForecaster(), "sp": 2, "unit_roots": "all", "damping": 0.5}]
