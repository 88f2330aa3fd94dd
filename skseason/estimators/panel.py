"""The transformer for long frames, which puts all series on one scale."""

import copy
import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Self

import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from skseason._parameters import is_sequence
from skseason._typing import Harmonics, Periods
from skseason.effects.request import Calendar, Shocks
from skseason.exceptions import DataError, ParameterError
from skseason.fitted.arguments import blank_warmup, store_arguments
from skseason.fitted.frames import Layout
from skseason.fitted.long_panel import LongPanel, check_names, read_values, settings_of
from skseason.fitted.pinning import Pin
from skseason.fitted.reporting import Reporting
from skseason.fitted.saved import Versioned
from skseason.fitted.state import FilterState
from skseason.timeline.kept import keep_style
from skseason.timeline.long import Frame, LongFrame, collected, is_frame

# How mlforecast and statsforecast name the bounds of an interval.
_BOUND = re.compile(r".*-(lo|hi)-[\d.]+")


class PanelFilter(Versioned, Reporting, BaseEstimator):
    """Filter every series of a long frame, so that one model can forecast them all.

    A series is known by its id and a row by its time, so rows come in any order. The output is
    the same frame, with only the values changed.

    Parameters
    ----------
    sp, test, alpha, unit_roots, damping, sinusoids, difference, trend, multiplicative, warmup
        As in :class:`SeasonalFilter`.
    calendar, shocks
        Likewise.
    decision : Decision, str, dict or pandas.Series, optional
        One decision for all series, or one for each id, such as another filter's ``decisions_``.
        No test is run. An id without one is an error.
    standardize : bool, default=True
        Give each series' output mean 0 and about unit noise. The inverse undoes it.
    pool : bool or str, default=False
        Let like series share evidence: all of them, or those with one value in this column. A
        series that is too short to show its pattern borrows its group's.
    keep_history : bool, default=True
        With False, a series keeps only its last three cycles. Later rows work as before, but
        predictions of older rows cannot be inverted.
    id_col, time_col, target_col : str, default="unique_id", "ds", "y"
        The columns that hold the series' name, the time and the value.
    n_jobs : int, optional
        The number of joblib workers that fit; -1 for all cores.
    progress : bool or "auto", default="auto"
        Show a progress bar. ``"auto"`` does for long work in a terminal or a notebook.

    Attributes
    ----------
    decisions_ : pandas.Series of Decision
        Each series' decision, by id. A series that cannot be filtered has a ``status`` and a
        ``reason``, and stops nothing.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from skseason import PanelFilter
    >>> noise = np.random.default_rng(0).normal(size=(2, 96))
    >>> frame = pd.DataFrame({
    ...     "unique_id": np.repeat(["tea", "ice"], 96),
    ...     "ds": np.tile(pd.date_range("2015-01", periods=96, freq="MS"), 2),
    ...     "y": np.r_[50 + noise[0], 100 * (noise[1] + 9 * np.sin(np.arange(96) * np.pi / 6))],
    ... })
    >>> model = PanelFilter()
    >>> filtered = model.fit_transform(frame)
    >>> model.decisions_["tea"].kind, model.decisions_["ice"].kind
    ('none', 'deterministic')
    >>> filtered.groupby("unique_id")["y"].std().round(1).tolist()
    [1.0, 1.0]
    >>> np.allclose(model.inverse_transform(filtered)["y"], frame["y"])
    True
    """

    warmup: str
    id_col: str
    time_col: str
    target_col: str
    _panel: LongPanel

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
        warmup: str = "backcast",
        standardize: bool = True,
        pool: bool | str = False,
        keep_history: bool = True,
        id_col: str = "unique_id",
        time_col: str = "ds",
        target_col: str = "y",
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        store_arguments(self, locals())

    @property
    def decisions_(self) -> pd.Series:
        """Each series' decision, by id."""
        return self._fitted_panel().decisions(self.id_col)

    def fit(self, frame: Frame, y: None = None) -> Self:
        """Decide each series' filter, and estimate it.

        Parameters
        ----------
        frame : pandas or polars DataFrame
            A row for each series and time. NaN or null marks a missing value.
        y : None
            Ignored.

        Returns
        -------
        PanelFilter
            The fitted filter.
        """
        self._fit(self._read(frame))
        return self

    def fit_transform(self, frame: Frame, y: None = None) -> Frame:
        """Fit, and filter the training rows.

        Parameters
        ----------
        frame, y
            As in :meth:`fit`.

        Returns
        -------
        DataFrame
            ``frame`` with the target filtered.
        """
        long = self._read(frame)
        self._fit(long)
        return self._transform(long)

    def transform(self, frame: Frame) -> Frame:
        """Filter training rows, rows that follow them, or both, of any fitted series.

        Parameters
        ----------
        frame : pandas or polars DataFrame
            The rows.

        Returns
        -------
        DataFrame
            ``frame`` with the target filtered.

        Raises
        ------
        MissingHistoryError
            If the rows depend on values in a gap between a series' history and them.
        """
        self._fitted_panel()
        return self._transform(self._read(frame))

    def inverse_transform(self, frame: Frame, columns: str | Sequence[str] | None = None) -> Frame:
        """Turn filtered values, or forecasts of them, back into levels.

        Rows within a series' history are inverted one step ahead, from the observed past. Never
        pass interval bounds. Sample paths may go through, each in a column of its own.

        Parameters
        ----------
        frame : pandas or polars DataFrame
            The rows. A forecast needs every step from the end of the history on.
        columns : str or list of str, optional
            The columns to invert, each by itself. By default the target; in a frame without it,
            every column of floats that the fitted frame did not have.

        Returns
        -------
        DataFrame
            ``frame`` with those columns in the series' own units.

        Raises
        ------
        MissingHistoryError
            If the rows depend on values that are unknown.
        """
        panel, long = self._fitted_panel(), self._read(frame)
        levels = {}
        for column in self._to_invert(long, columns):
            rows = panel.rows(long.panel, read_values(long, column, "columns"))
            levels[column] = panel.invert(rows, blank_warmup(self.warmup))
        return long.with_columns(levels)

    def update(self, frame: Frame) -> Self:
        """Add observed rows, and fit the series that are new.

        Fitted series keep their decisions, coefficients and scales. New rows cost the same
        however long the history is.

        Parameters
        ----------
        frame : pandas or polars DataFrame
            New or revised rows, of any of the series. There may be none.

        Returns
        -------
        PanelFilter
            The updated filter.
        """
        panel = self._fitted_panel()
        if is_frame(frame):
            frame = collected(frame)
            if not len(frame):
                return self
        self._panel = panel.updated(self._read(frame), self.target_col, settings_of(self))
        return self

    def select(self, ids: Iterable[Hashable] | Hashable) -> Self:
        """Return a fitted filter of only some series. This one stays as it is.

        Parameters
        ----------
        ids : list of ids, or one id
            The series to keep.

        Returns
        -------
        PanelFilter
            The smaller filter.
        """
        panel = self._fitted_panel()
        selected = copy.copy(self)
        selected._panel = panel.select(check_names(ids, panel.state.places))
        return selected

    def _read(self, frame: Frame) -> LongFrame:
        return LongFrame.read(frame, self.id_col, self.time_col)

    def _fit(self, long: LongFrame) -> None:
        blank_warmup(self.warmup)
        self._panel = LongPanel.fit(long, self.target_col, settings_of(self))
        self._columns = long.columns
        self._times = keep_style(long.panel.stamps.labels)

    def _transform(self, long: LongFrame) -> Frame:
        rows = self._panel.rows(long.panel, read_values(long, self.target_col))
        z = self._panel.transform(rows, blank_warmup(self.warmup))
        return long.with_columns({self.target_col: z})

    def _to_invert(self, long: LongFrame, columns: str | Sequence[str] | None) -> list[Hashable]:
        chosen: list[Hashable] = [self.target_col]
        if columns is not None:
            chosen = list(columns) if is_sequence(columns) else [columns]
        elif self.target_col not in long.columns:
            added = [name for name in long.columns if name not in self._columns]
            chosen = [name for name in added if long.column(name).dtype.kind == "f"]
        if not chosen:
            raise ParameterError(
                f"There is nothing to invert: the frame has the columns {long.columns[:10]}. "
                "Name some with columns=[...]."
            )
        bounds = [name for name in chosen if _BOUND.fullmatch(str(name))]
        if bounds:
            raise DataError(
                f"{bounds[0]!r} is the bound of an interval, and the inverse filter would make its "
                "width wrong. Invert the forecasts alone, with columns=[...], and take intervals "
                "from their errors in a backtest."
            )
        return chosen

    def _fitted_panel(self) -> LongPanel:
        check_is_fitted(self)
        return self._panel

    def _layout(self) -> Layout:
        return super()._layout()._replace(levels=[self.id_col, self.time_col], long=True)

    def _fitted_state(self) -> FilterState:
        return self._fitted_panel().state

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_panel")
