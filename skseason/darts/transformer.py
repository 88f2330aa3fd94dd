"""The filters of many series, under darts' contract for data transformers."""

import warnings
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
from skseason.exceptions import AlignmentWarning, DataError
from skseason.fitted.arguments import options_of, store_arguments
from skseason.fitted.parallel import Work
from skseason.fitted.pinning import Pin
from skseason.fitted.reporting import Reporting
from skseason.fitted.saved import Versioned
from skseason.fitted.state import FilterState

_LAST_POINTS = (
    "In historical_forecasts and backtest with retrain=False, pass last_points_only=False or "
    "enable_optimization=False."
)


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

    def inverse_transform(
        self, series: Any, *args: Any, insample: Any = None, **kwargs: Any
    ) -> Any:
        """Turn filtered series or forecasts back into levels, after ``insample`` if it is given."""
        if insample is not None and not isinstance(series, TimeSeries):
            kwargs["one_step"] = self._are_last_points(series, insample)
        return super().inverse_transform(series, *args, insample=insample, **kwargs)

    @staticmethod
    def ts_fit(series: TimeSeries, params: Any, turns: "_Turns") -> tuple[FittedSeries, int]:
        """Hand darts what it keeps for a series: the fitted batch, and its place there."""
        return turns.fitted, next(turns.places)

    @staticmethod
    def ts_transform(series: TimeSeries, params: Mapping[str, Any]) -> TimeSeries:
        """Filter one series."""
        fitted, place = params["fitted"]
        return fitted.transform(series, place)

    @staticmethod
    def ts_inverse_transform(
        series: TimeSeries,
        params: Mapping[str, Any],
        insample: TimeSeries | None = None,
        one_step: bool = False,
    ) -> TimeSeries:
        """Invert one series."""
        fitted, place = params["fitted"]
        return fitted.invert(series, place, insample, one_step)

    def _are_last_points(self, forecasts: Sequence[Any], insample: Any) -> bool:
        """Recognize the last points of many forecasts, which darts joins as if they were one.

        They come with an ``insample`` that runs on beneath them, and nothing tells their horizon.
        """
        alone = isinstance(insample, TimeSeries)
        pairs = zip(forecasts, [insample] if alone else insample, strict=False)
        joined = [one for one, past in pairs if _runs_beneath(past, one)]
        if not joined or not self._fitted_series().has_memory:
            return False
        if not alone or joined[0].freq != insample.freq:
            raise DataError(
                "insample runs on beneath these predictions, so they may be one forecast or the "
                f"last points of many, which invert differently. {_LAST_POINTS} Elsewhere, cut "
                "insample where the forecast starts."
            )
        warnings.warn(
            "These are the last points of many forecasts, and each is inverted one step ahead. "
            "That is right for forecast_horizon=1. At a longer horizon it uses values from after "
            f"the cutoff. {_LAST_POINTS}",
            AlignmentWarning,
            stacklevel=3,
        )
        return True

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
    if not isinstance(forecast, TimeSeries) or len(forecast) < 2:
        return False
    start = forecast.start_time()
    if not insample.start_time() <= start <= insample.end_time():
        return False
    beneath = insample.all_values(copy=False)[insample.time_index.isin(forecast.time_index)]
    return not np.array_equal(beneath, forecast.all_values(copy=False), equal_nan=True)
