"""The sktime transformer, for ``*`` pipelines and for panels."""

from enum import Enum
from typing import Any, ClassVar, Self

import pandas as pd
from sktime.transformations.base import BaseTransformer

from skseason._typing import Array, Harmonics, Periods
from skseason.effects.request import Calendar, Shocks
from skseason.fitted.alignment import check_unlabelled
from skseason.fitted.arguments import blank_warmup, store_arguments
from skseason.fitted.frames import Layout
from skseason.fitted.reporting import Reporting
from skseason.fitted.saved import Versioned
from skseason.fitted.state import FilterState
from skseason.sktime._composites import Memory, Moved
from skseason.sktime._entrance import undone_on_error
from skseason.sktime._filters import features_in, fit_filters, fixed_periods
from skseason.sktime._handover import outline
from skseason.sktime._input import PANDAS_MTYPES, Given, admit
from skseason.sktime._names import Names
from skseason.sktime._placing import Placing
from skseason.sktime._timetable import Timetable
from skseason.timeline.kept import keep, kept_index


class _Omitted(Enum):
    """sktime's composites always pass ``y``, even if it is None. That is how they are known."""

    Y = "omitted"


class SeasonalTransformer(Versioned, Reporting, BaseTransformer):
    """Test each series' seasonality and filter it, in sktime pipelines and on panels.

    ``SeasonalTransformer() * forecaster`` is a :class:`SeasonalPipeline`, which is right for any
    horizon and gives intervals. A pipeline that sktime builds hides the skipped steps of a sparse
    horizon, and passes interval bounds as if they were forecasts, so there both are refused.

    Parameters
    ----------
    sp, test, alpha, unit_roots, damping, sinusoids, difference, trend, multiplicative
        As in :class:`skseason.SeasonalFilter`.
    calendar, shocks, decision
        Likewise.
    warmup, unlabelled
        As in :class:`skseason.SeasonalFilter`.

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
        "X_inner_mtype": PANDAS_MTYPES,
        "y_inner_mtype": PANDAS_MTYPES,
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
    _filters: FilterState
    _levels: list[Any] | None = None
    _cutoffs: Array | None = None  # The times known, where a composite has moved them back.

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
        calendar: Calendar = "auto",
        shocks: Shocks = "auto",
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
        y : pandas.DataFrame, optional
            Exogenous features, as sktime's forecasting pipelines pass them. What they explain
            sways neither the decision nor the estimates, and stays in the output.

        Returns
        -------
        SeasonalTransformer
            The fitted transformer.
        """
        given = admit(X, "X")
        with undone_on_error(self):
            super().fit(outline(given.frame))
            self._learn(given, y)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Fit, and filter the training rows.

        Parameters
        ----------
        X, y
            As in :meth:`fit`.

        Returns
        -------
        series, panel or hierarchy
            The filtered values, in the form of ``X``.
        """
        given = admit(X, "X")
        rows = self.fit(X, y)._placing().by_label(given.frame)
        return given.wrap(self._filters.transform(rows, blank_warmup(self.warmup)))

    def transform(self, X: Any, y: Any = _Omitted.Y) -> Any:
        """Filter the training rows, rows that follow them, or both.

        Parameters
        ----------
        X : series, panel or hierarchy
            Any of the fitted series and columns, in any order.
        y : optional
            Passed by sktime's composites.

        Returns
        -------
        series, panel or hierarchy
            The filtered values, in the form of ``X``.
        """
        self.check_is_fitted()
        return self._transform(X, y)

    def inverse_transform(self, X: Any, y: Any = _Omitted.Y) -> Any:
        """Turn filtered values, or a forecast of them, back into levels.

        Parameters
        ----------
        X, y
            As in :meth:`transform`.

        Returns
        -------
        series, panel or hierarchy
            The levels, in the form of ``X``.
        """
        self.check_is_fitted()
        return self._inverse_transform(X, y)

    def update(self, X: Any, y: Any = _Omitted.Y, update_params: bool = True) -> Self:
        """Add observed rows to the history.

        Parameters
        ----------
        X, y
            As in :meth:`transform`.
        update_params : bool, default=True
            Makes no difference. The filter stays as it was fitted, because the next step of a
            pipeline still holds the values that it produced.

        Returns
        -------
        SeasonalTransformer
            The updated transformer.
        """
        self.check_is_fitted()
        return self._update(X, y)

    def __mul__(self, other: Any) -> Any:
        """Chain a forecaster or another transformer after this one."""
        from skseason.sktime.pipeline import chained

        return chained(self, other)

    def _fit(self, X: pd.DataFrame, y: Any = None) -> Self:
        """Do nothing: sktime only resets and checks, and :meth:`fit` goes on to learn."""
        return self

    def _learn(self, given: Given, y: Any) -> None:
        blank_warmup(self.warmup)
        check_unlabelled(self.unlabelled)
        timetable = Timetable.of(given.frame, fixed_periods(self))
        names, positions = timetable.names, timetable.seen.position
        self._instances, self._columns, self._levels = names.instances, names.columns, names.levels
        self._training = timetable.first_positions if names.is_panel else positions
        self._filters = fit_filters(self, timetable, features_in(y, given, timetable))
        self._memory = Memory()
        index = timetable.seen.frame.index
        self._times = keep(index.unique(level=-1) if names.is_panel else index)
        self.decisions_ = list(self._filters.decisions)

    def _transform(self, X: Any, y: Any = _Omitted.Y) -> Any:
        given, blank = admit(X, "X", self._levels), blank_warmup(self.warmup)
        if y is _Omitted.Y:
            return given.wrap(self._filters.transform(self._placing().levels(given), blank))
        rows = self._placing(composite=True).levels(given)
        z = self._memory.before_transform(self._moved(), rows).transform(rows, blank)
        self._memory.transformed(self._moved(), rows)
        return given.wrap(z)

    def _inverse_transform(self, X: Any, y: Any = _Omitted.Y) -> Any:
        given, blank = admit(X, "X", self._levels), blank_warmup(self.warmup)
        if y is _Omitted.Y:
            return given.wrap(self._filters.invert(self._placing().filtered(given, blank), blank))
        rows = self._placing(composite=True).filtered(given, blank)
        filters = self._memory.before_inverse(self._moved(), rows)
        # Bounds come in frames, and go wrong only where one step builds on another.
        if isinstance(X, pd.DataFrame) and filters.accumulates(rows):
            self._memory.refuse_bounds(rows, y)
        return given.wrap(filters.invert(rows, blank, strict=True))

    def _update(self, X: Any, y: Any = _Omitted.Y) -> Self:
        composite = y is not _Omitted.Y
        rows = self._placing(composite).observed(admit(X, "X", self._levels))
        moved = self._moved().extended(rows)
        self._filters, self._memory = moved.filters, Memory()
        self._cutoffs = moved.known if composite else None
        return self

    def _moved(self) -> Moved:
        return Moved(self._filters, self._filters.known if self._cutoffs is None else self._cutoffs)

    def _placing(self, composite: bool = False) -> Placing:
        names = Names(self._instances, self._columns, self._levels)
        return Placing(names, self._filters, self._training, self.unlabelled, composite)

    def _layout(self) -> Layout:
        names = Names(self._instances, self._columns, self._levels)
        return names.layout(kept_index(self._times))

    def _fitted_state(self) -> FilterState:
        self.check_is_fitted()
        return self._filters

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_filters" in state and "_memory" not in state:  # Format version 1.
            self._memory = Memory()

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite runs."""
        return [{}, {"sp": 4, "unit_roots": "all", "damping": 0.5}, {"sp": 2, "test": "hegy"}]
