"""The filters of many series, under darts' contract for data transformers."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np
from darts import TimeSeries
from darts.dataprocessing.transformers import FittableDataTransformer, InvertibleDataTransformer
from sklearn.exceptions import NotFittedError

from skseason._parameters import check_flag, check_switch
from skseason._typing import Array, Harmonics, Periods
from skseason._workers import check_jobs
from skseason.darts.fitted import FittedSeries
from skseason.decision.decision import Decision
from skseason.effects.request import Calendar, Shocks
from skseason.exceptions import DataError
from skseason.fitted.arguments import options_of, store_arguments
from skseason.fitted.parallel import Work
from skseason.fitted.pinning import Pin
from skseason.fitted.reporting import Reporting
from skseason.fitted.saved import Versioned
from skseason.fitted.state import FilterState


class SeasonalTransformer(Versioned, Reporting, FittableDataTransformer, InvertibleDataTransformer):
    """Test and filter the seasonality of each component of each series, invertibly.

    Rows are placed by time. Series are matched by position or ``series_idx``, as darts does,
    unless their component names and static covariates say which fitted series they are. Each
    sample of a probabilistic forecast is inverted as a path of its own.

    To invert a forecast that does not start where the fitted rows end, pass the transformed
    series that it follows as ``insample``. ``historical_forecasts`` does so itself. Without it,
    rows among the fitted ones are inverted one step ahead, from the observed past.

    Parameters
    ----------
    sp, test, alpha, unit_roots, damping, sinusoids, difference, trend, multiplicative
        As in :class:`skseason.SeasonalFilter`.
    calendar, shocks, decision
        Likewise.
    standardize, n_jobs, progress
        As in :class:`skseason.PanelFilter`.
    name : str, default="SeasonalTransformer"
        The name that darts shows.

    Attributes
    ----------
    decisions_ : list of Decision
        The decision for each component of each series, series by series.

    Examples
    --------
    >>> import numpy as np
    >>> from darts import TimeSeries
    >>> from darts.models import NaiveMean
    >>> from skseason.darts import SeasonalTransformer
    >>> y = np.tile([30, 10, 20, 60], 20) + np.random.default_rng(0).normal(0, 0.1, 80)
    >>> transformer = SeasonalTransformer(4)
    >>> model = NaiveMean().fit(transformer.fit_transform(TimeSeries.from_values(y)))
    >>> transformer.inverse_transform(model.predict(4)).values().ravel().round().tolist()
    [30.0, 10.0, 20.0, 60.0]
    """

    decision: Pin
    standardize: bool
    progress: bool | str
    _series: FittedSeries

    def __init__(
        self,
        sp: Periods = None,
        *,
        test: object = "auto",
        alpha: float = 0.05,
        unit_roots: Harmonics = None,
        damping: float | str = "auto",
        sinusoids: int | str = "auto",
        difference: bool | str = "auto",
        trend: bool = False,
        multiplicative: bool | str = "auto",
        calendar: Calendar = "auto",
        shocks: Shocks = "auto",
        decision: Pin = None,
        standardize: bool = True,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
        name: str = "SeasonalTransformer",
    ) -> None:
        arguments = {key: value for key, value in locals().items() if key != "name"}
        super().__init__(name=name, uses_insample=True)
        store_arguments(self, arguments)

    @property
    def decisions_(self) -> list[Decision]:
        """The decision for each component of each series."""
        return list(self._fitted_state().decisions)

    def set_n_jobs(self, value: int) -> None:
        """Set the number of workers that fit. They share out whole batches, not single series."""
        self.n_jobs = value

    def fit(
        self,
        series: TimeSeries | Sequence[TimeSeries],
        *args: Any,
        component_mask: Array | None = None,
        **kwargs: Any,
    ) -> Self:
        """Decide and estimate the filters of one series or of several, all at once."""
        listed = [series] if isinstance(series, TimeSeries) else list(series)
        work = Work(
            options_of(self),
            check_flag("standardize", self.standardize),
            check_jobs(self.n_jobs),
            check_switch("progress", self.progress),
        )
        masked = self.apply_component_mask(listed, component_mask, return_ts=True)
        fitted = FittedSeries.fit(masked, work, self.decision)
        super().fit(listed, *args, component_mask=component_mask, turns=_Turns(fitted), **kwargs)
        self._series = fitted
        return self

    def transform(self, series: Any, *args: Any, **kwargs: Any) -> Any:
        """Filter one series or several."""
        by_name = self._goes_by_name(series, kwargs)
        return super().transform(series, *args, by_name=by_name, **kwargs)

    def inverse_transform(
        self, series: Any, *args: Any, insample: Any = None, **kwargs: Any
    ) -> Any:
        """Turn filtered series or forecasts back into levels, after ``insample`` if it is given."""
        if insample is not None and not isinstance(series, TimeSeries):
            self._refuse_last_points(series, insample)
        by_name = self._goes_by_name(series, kwargs)
        return super().inverse_transform(
            series, *args, insample=insample, by_name=by_name, **kwargs
        )

    @staticmethod
    def ts_fit(series: TimeSeries, params: Any, turns: "_Turns") -> tuple[FittedSeries, int]:
        """Hand darts what it keeps for a series: the fitted batch, and its place there."""
        return turns.fitted, next(turns.places)

    @staticmethod
    def ts_transform(series: TimeSeries, params: Mapping[str, Any], by_name: bool) -> TimeSeries:
        """Filter one series."""
        fitted, place = params["fitted"]
        return fitted.transform(series, fitted.place_of(series, place) if by_name else place)

    @staticmethod
    def ts_inverse_transform(
        series: TimeSeries,
        params: Mapping[str, Any],
        insample: TimeSeries | None = None,
        by_name: bool = False,
    ) -> TimeSeries:
        """Invert one series."""
        fitted, place = params["fitted"]
        return fitted.invert(series, fitted.place_of(series, place) if by_name else place, insample)

    def _goes_by_name(self, series: Any, options: Mapping[str, Any]) -> bool:
        """Say whether the series of one call still carry the names that they were fitted with."""
        listed = []
        for one in [series] if isinstance(series, TimeSeries) else series:
            listed += [one] if isinstance(one, TimeSeries) else list(one[:1])
        masked = self.apply_component_mask(listed, options.get("component_mask"), return_ts=True)
        return self._fitted_series().knows(masked, placed=options.get("series_idx") is not None)

    def _refuse_last_points(self, forecasts: Sequence[Any], insample: Any) -> None:
        """Refuse the last points of many forecasts, which darts joins as if they were one.

        They come with an ``insample`` that runs on beneath them. Nothing tells their horizon, and
        the steps that they build on are gone.
        """
        pasts = [insample] if isinstance(insample, TimeSeries) else insample
        if self._fitted_series().has_memory and any(map(_runs_beneath, pasts, forecasts)):
            raise DataError(
                "insample runs on beneath these predictions, so they may be one forecast or the "
                "last points of many, which invert differently. In historical_forecasts and "
                "backtest with retrain=False, pass last_points_only=False or "
                "enable_optimization=False. Elsewhere, cut insample where the forecast starts."
            )

    def _fitted_series(self) -> FittedSeries:
        if not hasattr(self, "_series"):
            raise NotFittedError("This SeasonalTransformer is not fitted yet. Call fit first.")
        return self._series

    def _fitted_state(self) -> FilterState:
        return self._fitted_series().state


class _Turns:
    """Counts the series as darts asks for them. darts copies its arguments for each."""

    def __init__(self, fitted: FittedSeries) -> None:
        self.fitted = fitted
        self.places: Iterator[int] = iter(range(len(fitted.components)))

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


def _runs_beneath(insample: TimeSeries, forecast: object) -> bool:
    """Say whether ``insample`` holds other values at the first times of a forecast."""
    if not isinstance(forecast, TimeSeries):
        return False
    start = forecast.start_time()
    if not insample.start_time() <= start <= insample.end_time():
        return False
    beneath = insample.all_values(copy=False)[insample.time_index.isin(forecast.time_index)]
    return not np.array_equal(beneath, forecast.all_values(copy=False), equal_nan=True)
