"""The sktime transformer, for ``*`` pipelines and for panels."""

import inspect
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster
from sktime.transformations.base import BaseTransformer

from skseason._typing import Array, Harmonics, Periods
from skseason.exceptions import DataError
from skseason.fitted.alignment import Alignment, check_unlabelled
from skseason.fitted.arguments import blank_warmup, options_of, store_arguments
from skseason.fitted.pinning import periods_of
from skseason.fitted.reporting import Reporting
from skseason.fitted.saved import Versioned
from skseason.fitted.state import FilterState
from skseason.sktime._input import admit
from skseason.timeline.grid import Grid, check_distinct
from skseason.timeline.panel import Panel
from skseason.timeline.rows import Rows

_PROBABILISTIC = ("predict_interval", "predict_quantiles", "predict_var", "predict_proba")


class SeasonalTransformer(Versioned, Reporting, BaseTransformer):
    """Test each series' seasonality and filter it, in sktime pipelines and on panels.

    A pipeline hides the skipped steps of a sparse horizon, and passes interval bounds as if they
    were forecasts. Where that would give a wrong answer this class raises an error: use
    :class:`SeasonalForecaster`, which has neither limit.

    Parameters
    ----------
    sp, test, alpha, unit_roots, damping, sinusoids, difference, trend, multiplicative, decision
        As in :class:`skseason.SeasonalFilter`.
    warmup, unlabelled
        As in :class:`skseason.SeasonalFilter`. Rows of a panel are always placed by label.

    Attributes
    ----------
    decisions_ : list of Decision
        The decision for each column of each instance, instance by instance.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from skseason.sktime import SeasonalTransformer
    >>> pipeline = SeasonalTransformer(unit_roots="all", damping=0) * NaiveForecaster()
    >>> pipeline.fit(load_airline()).predict([1, 2, 3]).round().tolist()
    [444.0, 418.0, 446.0]
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "skseason developers",
        "maintainers": "skseason developers",
        "X_inner_mtype": ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"],
        "fit_is_empty": False,
        "transform-returns-same-time-index": True,
        "capability:inverse_transform": True,
        # Rows among the fitted ones are inverted from the fitted past, so another series with
        # the same labels does not come back. The fitted series, and later rows, do.
        "capability:inverse_transform:exact": False,
        "capability:missing_values": True,
        # X is the series itself, and categories cannot be differenced.
        "capability:categorical_in_X": False,
    }
    decision: Any
    warmup: str
    unlabelled: str

    def __init__(
        self,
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
        unlabelled: str = "warn",
    ) -> None:
        store_arguments(self, locals())
        super().__init__()

    def fit(self, X: Any, y: Any = None) -> Self:
        """Decide each series' filter, and estimate it.

        Parameters
        ----------
        X : series, panel or hierarchy
            In any of sktime's formats, or as :class:`skseason.SeasonalFilter` takes it.
        y : optional
            Ignored.

        Returns
        -------
        SeasonalTransformer
            The fitted transformer.
        """
        super().fit(admit(X, "X")[0])
        return self

    def transform(self, X: Any, y: Any = None) -> Any:
        """Filter the training rows, rows that follow them, or both.

        Parameters
        ----------
        X, y
            As in :meth:`fit`.

        Returns
        -------
        series, panel or hierarchy
            The filtered values, in the form of ``X``.
        """
        admitted, back = admit(X, "X")
        return back(super().transform(admitted))

    def inverse_transform(self, X: Any, y: Any = None) -> Any:
        """Turn filtered values, or a forecast of them, back into levels.

        Parameters
        ----------
        X, y
            As in :meth:`fit`.

        Returns
        -------
        series, panel or hierarchy
            The levels, in the form of ``X``.
        """
        admitted, back = admit(X, "X")
        return back(super().inverse_transform(admitted))

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Self:
        """Add observed rows to the history.

        Parameters
        ----------
        X, y
            As in :meth:`fit`.
        update_params : bool, default=True
            Makes no difference. The filter stays as it was fitted, because the next step of a
            pipeline still holds the values that it produced.

        Returns
        -------
        SeasonalTransformer
            The updated transformer.
        """
        # Without update_params, sktime would not pass the rows on at all.
        super().update(admit(X, "X")[0], update_params=True)
        return self

    def _fit(self, X: pd.DataFrame, y: Any = None) -> Self:
        blank_warmup(self.warmup)
        check_unlabelled(self.unlabelled)
        options, panel = options_of(self), Panel.from_index(X.index)
        found, positions = panel.place(periods_of(options, self.decision))
        grids: list[Grid | None] = []
        for name, grid in zip(panel.names, found, strict=True):
            if isinstance(grid, ValueError):
                raise grid if name is None else type(grid)(f"Series {name!r}: {grid}")
            grids += [grid] * X.shape[1]
        self._instances, self._columns = panel.names.tolist(), X.columns.tolist()
        names = [
            column if name is None else name if X.shape[1] == 1 else (name, column)
            for name in self._instances
            for column in self._columns
        ]
        rows = _rows(X, panel.series, positions)
        self._filters = FilterState.fit(names, grids, rows, options, self.decision)
        self._training = positions if self._instances == [None] else positions[:0]
        self.decisions_ = list(self._filters.decisions)
        return self

    def _transform(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame:
        z = self._filters.transform(self._place(X), blank_warmup(self.warmup))
        return pd.DataFrame(z.T, X.index, X.columns)

    def _inverse_transform(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame:
        caller, blank = _calling_forecaster(), blank_warmup(self.warmup)
        rows, state = self._place(X, filtered=blank), self._filters
        # Only steps that build on each other are a problem: not in-sample ones, nor the first.
        if caller in _PROBABILISTIC and state.accumulates(rows):
            raise DataError(
                "The pipeline passes interval bounds through the inverse filter, which makes their "
                "widths wrong. Use SeasonalForecaster(forecaster) instead of "
                "SeasonalTransformer() * forecaster."
            )
        return pd.DataFrame(state.invert(rows, blank, strict=bool(caller)).T, X.index, X.columns)

    def _update(self, X: pd.DataFrame, y: Any = None) -> Self:
        self._filters = self._filters.extended(self._place(X))
        return self

    def _place(self, X: pd.DataFrame, filtered: bool | None = None) -> Rows:
        width, panel = len(self._columns), Panel.from_index(X.index)
        if X.shape[1] != width or (set(X) == set(self._columns) and list(X) != self._columns):
            raise DataError(
                f"X has the columns {list(X)}, but the fitted ones are {self._columns}. "
                "Pass the same columns in the same order."
            )
        places = {name: i for i, name in enumerate(self._instances)}
        if unknown := [name for name in panel.names if name not in places]:
            raise DataError(
                f"X holds the series {unknown[0]!r}, which was not fitted. Each series has a "
                "filter of its own: fit on all of them."
            )
        if self._instances == [None] and not _calling_forecaster():
            alignment = Alignment(self._filters, self._training, self.unlabelled)
            return alignment.rows(panel.stamps, X.to_numpy(float).T, filtered)
        instances = np.array([places[name] for name in panel.names])
        positions = np.empty(len(X), dtype=np.int64)
        placed: dict[Any, Array] = {}
        for series, instance in enumerate(instances):
            rows, grid = panel.rows_of(series), self._filters.grids[instance * width] or Grid()
            if (key := (grid, panel.time[rows].tobytes())) not in placed:
                placed[key] = grid.positions(stamps := panel.stamps_of(series))
                check_distinct(stamps, placed[key])
            positions[rows] = placed[key]
        return _rows(X, instances[panel.series], positions)

    def _fitted_state(self) -> FilterState:
        self.check_is_fitted()
        return self._filters

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite runs."""
        return [{}, {"sp": 4, "unit_roots": "all", "damping": 0.5}, {"sp": 2, "test": "hegy"}]


def _rows(X: pd.DataFrame, instances: Array, positions: Array) -> Rows:
    series = instances * X.shape[1] + np.arange(X.shape[1])[:, None]
    return Rows(*np.broadcast_arrays(series, positions, X.to_numpy(float).T))


def _calling_forecaster() -> str | None:
    """Name the public method of the nearest forecaster on the stack, if there is one.

    Nothing in the data tells interval bounds from a forecast, so the caller has to.
    """
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        method = frame.f_code.co_name
        if method in ("fit", "update", "predict", *_PROBABILISTIC) and isinstance(
            frame.f_locals.get("self"), BaseForecaster
        ):
            return method
    return None
