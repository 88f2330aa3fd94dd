"""The filters of a panel, under mlforecast's contract for target transforms."""

import copy
import traceback
from collections.abc import Hashable, Sequence
from typing import Self

import numpy as np
import pandas as pd
from mlforecast.target_transforms import BaseTargetTransform
from sklearn.exceptions import NotFittedError

from skseason._arrays import magnitude
from skseason._parameters import check_flag
from skseason._typing import Array, Harmonics, Periods
from skseason.effects.request import Calendar, Shocks
from skseason.exceptions import DataError, MissingHistoryError
from skseason.fitted.arguments import store_arguments
from skseason.fitted.closed import closed_rows
from skseason.fitted.frames import Layout
from skseason.fitted.long_panel import LongPanel, read_values, settings_of
from skseason.fitted.pinning import Pin
from skseason.fitted.reporting import Reporting
from skseason.fitted.saved import Versioned
from skseason.fitted.state import FilterState
from skseason.fitted.windows import Windows
from skseason.forecast.floor import check_nonnegative
from skseason.timeline.kept import keep_style
from skseason.timeline.long import Frame, LongFrame
from skseason.timeline.rows import Rows

# The share of a series' size by which a trip through float32 and other transforms may move it.
_TOLERANCE = 1e-4


class SeasonalTransform(Versioned, Reporting, BaseTargetTransform):
    """Filter each series' seasonality before mlforecast makes features, and restore it after.

    The output is on one scale, so no scaler need follow. Each fit decides anew, as does each
    window of a cross-validation and each ``new_df``, unless ``decision`` is given.

    Parameters
    ----------
    sp, test, alpha, unit_roots, damping, sinusoids, difference, trend, multiplicative
        As in :class:`skseason.SeasonalFilter`.
    calendar, shocks
        Likewise.
    decision, standardize, keep_history, n_jobs, progress
        As in :class:`skseason.PanelFilter`. Fitted values need ``keep_history``.
    pool : bool, default=False
        Let all series share evidence; in a distributed fit, those of one partition. mlforecast
        shows a transform no other column to group by.
    nonnegative : bool or "auto", default="auto"
        Keep predictions at or above 0. ``"auto"`` does for series that have no negative value.

    Attributes
    ----------
    decisions_ : pandas.Series of Decision
        Each series' decision, by id.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from mlforecast import MLForecast
    >>> from sklearn.linear_model import Ridge
    >>> from skseason.mlforecast import SeasonalTransform
    >>> y = np.tile([30, 10, 20, 60], 20) + np.random.default_rng(0).normal(0, 0.1, 80)
    >>> dates = pd.date_range("2000-01", periods=80, freq="QS")
    >>> frame = pd.DataFrame({"unique_id": "ice", "ds": dates, "y": y})
    >>> model = MLForecast(Ridge(), "QS", lags=[1], target_transforms=[SeasonalTransform()])
    >>> model.fit(frame).predict(4)["Ridge"].round().tolist()
    [30.0, 10.0, 20.0, 60.0]
    """

    pool: bool
    nonnegative: bool | str
    _panel: LongPanel
    _signed: frozenset[Hashable]  # The series that have had a negative value.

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
        nonnegative: bool | str = "auto",
        standardize: bool = True,
        pool: bool = False,
        keep_history: bool = True,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        store_arguments(self, locals())
        self.set_column_names("unique_id", "ds", "y")

    @property
    def decisions_(self) -> pd.Series:
        """Each series' decision, by id."""
        return self._fitted_panel().decisions(self.id_col)

    def fit_transform(self, df: Frame) -> Frame:
        """Fit each series' filter, and return the frame with the target filtered."""
        check_flag("pool", self.pool)
        check_nonnegative(self.nonnegative)
        long = self._read(df)
        if hasattr(self, "_panel") and _replays_history():
            panel = self._rewound(long)
        else:
            panel = LongPanel.fit(long, self.target_col, settings_of(self))
        rows = panel.rows(long.panel, read_values(long, self.target_col))
        z = panel.transform(rows)
        self._panel, self._signed = panel, _with_negatives(long, rows)
        self._times = keep_style(long.panel.stamps.labels)
        return long.with_columns({self.target_col: z})

    def update(self, df: Frame) -> Frame:
        """Add observed rows to the histories, and return them filtered."""
        if not len(df):  # A distributed update calls every partition, with or without new rows.
            return df
        panel, long = self._fitted_panel(), self._read(df)
        rows = panel.rows(long.panel, read_values(long, self.target_col))
        z = panel.transform(rows, gaps=True)
        self._panel = panel.updated(long, self.target_col, settings_of(self))
        self._signed |= _with_negatives(long, rows)
        return long.with_columns({self.target_col: z})

    def inverse_transform(self, df: Frame) -> Frame:
        """Turn every model's column of forecasts, or of fitted values, back into levels."""
        panel, long = self._fitted_panel(), self._read(df)
        floor = self._floor(long)
        levels: dict[Hashable, Array] = {}
        for column in long.columns:
            if column in (self.id_col, self.time_col):
                continue
            rows = panel.rows(long.panel, read_values(long, column))
            levels[column] = _invert(panel, rows)
            if column == self.target_col:
                _check_in_place(panel.state, rows, levels[column])
            else:
                shut = closed_rows(panel.state.members, rows)
                levels[column] = np.where(shut, 0.0, np.maximum(levels[column], floor))
        return long.with_columns(levels)

    @staticmethod
    def stack(transforms: Sequence["SeasonalTransform"]) -> "SeasonalTransform":
        """Join the transforms that were fitted on the partitions of a distributed frame."""
        stacked = copy.copy(transforms[0])
        stacked._panel = LongPanel(FilterState.joined(one._fitted_state() for one in transforms))
        stacked._signed = frozenset().union(*(one._signed for one in transforms))
        names = stacked._panel.state.names
        if len(stacked._panel.state.places) < len(names):
            split = pd.Series(names)[pd.Series(names).duplicated()].iloc[0]
            raise DataError(
                f"The series {split!r} lies in several partitions, and each fitted a part of it. "
                "Partition the frame by id, or pass num_partitions to DistributedMLForecast."
            )
        return stacked

    def take(self, idxs: Sequence[int] | Array) -> Self:
        """Return a transform of the series at some positions, as mlforecast asks after stacking."""
        names = self._fitted_state().names
        taken = copy.copy(self)
        taken._panel = self._panel.select(names[place] for place in idxs)
        return taken

    def _read(self, df: Frame) -> LongFrame:
        return LongFrame.read(df, self.id_col, self.time_col)

    def _rewound(self, long: LongFrame) -> LongPanel:
        """Return the fitted filters of a frame's series, with histories that end as its rows do."""
        panel = self._panel.select(long.panel.names.tolist())
        rows = panel.rows(long.panel, read_values(long, self.target_col))
        return LongPanel(panel.state.until(Windows.of(rows).stop() - panel.state.origin))

    def _floor(self, long: LongFrame) -> Array:
        """Return the least that each row's prediction may be."""
        nonnegative = check_nonnegative(self.nonnegative)
        names = long.panel.names.tolist()
        floored = [
            name not in self._signed if nonnegative is None else nonnegative for name in names
        ]
        return np.asarray(np.where(floored, 0.0, -np.inf)[long.panel.series])

    def _fitted_panel(self) -> LongPanel:
        if not hasattr(self, "_panel"):
            raise NotFittedError("This SeasonalTransform is not fitted yet. Fit its MLForecast.")
        return self._panel

    def _layout(self) -> Layout:
        return super()._layout()._replace(levels=[self.id_col, self.time_col], long=True)

    def _fitted_state(self) -> FilterState:
        return self._fitted_panel().state


def _replays_history() -> bool:
    """Say whether mlforecast is making fitted values several steps ahead.

    For those it fits a copy to each series' first few rows, and adds the others one by one. A
    filter of so few rows would know no season. Only the caller tells this from a new fit.
    """
    callers = (frame.f_code.co_name for frame, _ in traceback.walk_stack(None))
    return "forecast_fitted_values" in callers


def _with_negatives(long: LongFrame, rows: Rows) -> frozenset[Hashable]:
    return frozenset(long.panel.names[np.unique(long.panel.series[rows.values < 0])].tolist())


def _invert(panel: LongPanel, rows: Rows) -> Array:
    try:
        return panel.invert(rows, strict=True)
    except MissingHistoryError as error:
        error.add_note(
            "In mlforecast, a forecast builds on the steps before it: fit with max_horizon in "
            "place of a sparse list of horizons. Fitted values need keep_history=True."
        )
        raise


def _check_in_place(state: FilterState, rows: Rows, levels: Array) -> None:
    """Refuse fitted values whose target does not come back as the value that was observed.

    With a model for each horizon, mlforecast labels a value several steps ahead with the time of
    the first step. Inverting it there would give it the wrong season, and the wrong past.
    """
    size = np.array([magnitude(one.history.values) for one in state.members])
    if (np.abs(levels - state.observed(rows)) > _TOLERANCE * size[rows.series]).any():
        raise DataError(
            "These fitted values are not one step ahead of their time labels, so they cannot be "
            "inverted. With max_horizon or horizons, use cross_validation in place of fitted=True."
        )
