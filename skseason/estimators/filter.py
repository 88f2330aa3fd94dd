"""The scikit-learn transformer that decides and filters each column."""

import importlib
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skseason._typing import Array, Data, Harmonics, Periods
from skseason.effects.request import Calendar, Shocks
from skseason.estimators._columns import check_columns, check_count, fitted_order
from skseason.fitted.alignment import Alignment, check_unlabelled
from skseason.fitted.arguments import blank_warmup, store_arguments
from skseason.fitted.pinning import Pin
from skseason.fitted.reporting import Reporting
from skseason.fitted.saved import Versioned
from skseason.fitted.state import FilterState, fit_table
from skseason.timeline.kept import keep_table
from skseason.timeline.rows import Rows
from skseason.timeline.table import Table, time_column


class SeasonalFilter(Versioned, Reporting, OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Test each column's seasonality, and apply the filter that fits, invertibly.

    Rows are times. With a time index they are placed by label, in any order and with gaps. In a
    polars frame, a sole column of dates is the index, and is passed through.

    Parameters
    ----------
    sp : float, list of float, "auto" or None, default=None
        The period or periods, whole or not. None takes it from the index, or from the data if
        the index does not tell, and adds the longer calendar cycles that are significant.
        ``"auto"`` always takes it from the data.
    test : str or test estimator, default="auto"
        ``"auto"``, or one test to follow: ``"hegy"``, ``"dhf"``, ``"long_period"``, ``"sign"``,
        ``"root"``, ``"canova_hansen"``, ``"ocsb"``, ``"strength"``, ``"likelihood_ratio"``,
        or an estimator such as ``HEGYTest(lags=2)``.
    alpha : float, default=0.05
        The level of the tests.
    unit_roots : list of int, "all" or None, default=None
        Harmonics that override the tests, where 0 is the ordinary difference and ``"all"`` is the
        span difference. With several periods, give a list for each.
    damping : float or "auto", default="auto"
        From 0, the textbook polynomial, up to 1. See :class:`UnitRootFilter`.
    sinusoids : int, "all" or "auto", default="auto"
        The number of fixed sinusoid pairs to remove at harmonics without a unit root. ``"all"``
        is a mean for each season.
    difference : bool or "auto", default="auto"
        Whether to take an ordinary difference apart from the seasonal filter. With
        ``unit_roots``, ``"auto"`` takes none.
    trend : bool, default=False
        Remove a linear trend from a series that is not differenced.
    multiplicative : bool or "auto", default="auto"
        True filters logarithms. ``"auto"`` filters the square roots or the logarithms of a
        positive series whose seasonal swing grows with its level, except with a named ``test``,
        ``unit_roots`` or ``damping=0``.
    calendar : str, bool or mapping, default="auto"
        The calendar's effects to look for in a dated series. ``"auto"`` tries what needs no
        country: trading days, leap years, Easter, changes of clocks, and days that stand out
        every year. A code such as ``"US"`` or ``"AU-VIC"`` adds public holidays, through the
        ``holidays`` extra, and a mapping from names to dates adds your own. Each is kept only on
        evidence. False turns them off.
    shocks : "auto", bool or list of (first, last), default="auto"
        ``"auto"`` finds outliers, collapses, lasting shifts, launches and discontinuations, and
        keeps them out of the tests and the filtered values. A list of labels names the stretches
        instead; a ``last`` of None is a lasting shift. With a named ``test`` or ``unit_roots``,
        ``"auto"`` looks for no effect, here or in ``calendar``, and True does.
    decision : Decision, str or list of them, optional
        A decision or its JSON, or one for each column. It replaces all of the options above: no
        test is run, and only the filter's coefficients are estimated.
    warmup : {"backcast", "nan"}, default="backcast"
        The first rows need values from before the series. Backcast those, or return NaN.
    unlabelled : {"warn", "follow"}, default="warn"
        Rows without time labels, or under a fresh ``0..k`` index, are fitted rows if their values
        plainly show it. Otherwise they are taken to follow those, with a warning unless this is
        ``"follow"``.

    Attributes
    ----------
    decisions_ : list of Decision
        The decision for each column.
    n_features_in_ : int
        The number of columns.
    feature_names_in_ : ndarray of str
        Their names, if they have names.

    Examples
    --------
    >>> import numpy as np
    >>> from skseason import SeasonalFilter
    >>> y = np.random.default_rng(0).normal(size=(20, 12)).cumsum(axis=0).ravel()
    >>> model = SeasonalFilter(12)
    >>> z = model.fit_transform(y)
    >>> model.decisions_[0].polynomial
    '1 − B¹²'
    >>> np.allclose(z[12:], y[12:] - y[:-12]), np.allclose(model.inverse_transform(z), y)
    (True, True)
    """

    decision: Pin
    warmup: str
    unlabelled: str
    _state: FilterState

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
        decision: Pin = None,
        warmup: str = "backcast",
        unlabelled: str = "warn",
    ) -> None:
        store_arguments(self, locals())

    def fit(self, X: Data, y: Data = None) -> Self:
        """Decide each column's filter, and estimate it.

        Parameters
        ----------
        X : array-like of shape (n_times,) or (n_times, n_series)
            An array, a list, or a pandas or polars object. NaN marks a missing value.
        y : None
            Ignored.

        Returns
        -------
        SeasonalFilter
            The fitted filter.
        """
        self._fit(Table.read(X))
        return self

    def fit_transform(self, X: Data, y: Data = None) -> Data:
        """Fit, and filter the training rows.

        Parameters
        ----------
        X, y
            As in :meth:`fit`.

        Returns
        -------
        array-like
            The filtered values, in the container and with the labels of ``X``.
        """
        table = Table.read(X)
        rows = self._fit(table)
        return table.wrap(self._state.transform(rows, blank_warmup(self.warmup)))

    def transform(self, X: Data) -> Data:
        """Filter the training rows, rows that follow them, or both.

        Parameters
        ----------
        X : array-like of shape (n_times,) or (n_times, n_series)
            The values.

        Returns
        -------
        array-like
            The filtered values, in the container and with the labels of ``X``.

        Raises
        ------
        MissingHistoryError
            If the rows depend on values in a gap between the fitted rows and them.
        """
        table, order, rows = self._read(X)
        filtered = self._state.transform(rows, blank_warmup(self.warmup))
        z = table.wrap(filtered[np.argsort(order)])
        named = isinstance(z, pd.DataFrame) and all(isinstance(name, str) for name in z.columns)
        if named and self._state.names == list(range(len(order))):
            # After a fit on unnamed columns, scikit-learn expects its own names x0, x1, ...
            return z.set_axis(self.get_feature_names_out(), axis=1)
        return z

    def inverse_transform(self, X: Data) -> Data:
        """Turn filtered values, or a forecast of them, back into levels.

        Rows among the fitted ones are inverted one step ahead, from the observed past. Never
        pass interval bounds: :class:`skseason.sktime.SeasonalForecaster` gives valid intervals.

        Parameters
        ----------
        X : array-like of shape (n_times,) or (n_times, n_series)
            The filtered values.

        Returns
        -------
        array-like
            The levels, in the container and with the labels of ``X``.

        Raises
        ------
        MissingHistoryError
            If the rows depend on values in a gap between the fitted rows and them.
        """
        blank = blank_warmup(self.warmup)
        table, order, rows = self._read(X, filtered=blank)
        return table.wrap(self._state.invert(rows, blank)[np.argsort(order)])

    def update(self, X: Data) -> Self:
        """Add observed rows to the history, so that the rows after them can be placed.

        The decisions and the coefficients stay as they are.

        Parameters
        ----------
        X : array-like of shape (n_times,) or (n_times, n_series)
            New or revised values.

        Returns
        -------
        SeasonalFilter
            The updated filter.
        """
        _, _, rows = self._read(X, updating=True)
        self._state = self._state.extended(rows)
        return self

    def __mul__(self, other: Any) -> Any:
        """Chain an sktime forecaster or transformer after this filter."""
        # Loaded by name and late, since the scikit-learn classes do not depend on sktime.
        return importlib.import_module("skseason.sktime.pipeline").chained(self, other)

    def _fit(self, table: Table) -> Rows:
        blank_warmup(self.warmup)
        check_unlabelled(self.unlabelled)
        state, rows = fit_table(self, table)
        check_columns(self, table, reset=True)
        self._state, self._training = state, rows.positions[0].copy()
        self._times = keep_table(table)
        self.decisions_ = list(state.decisions)
        return rows

    def _read(
        self, X: Data, filtered: bool | None = None, updating: bool = False
    ) -> tuple[Table, Array, Rows]:
        """Return the table, where each fitted series is in it, and the rows of those series."""
        state = self._fitted_state()
        table = Table.read(X)
        # A model's predictions often come back under other names, which is no mistake.
        renamed = filtered is not None and set(table.names) != set(state.names)
        dated_by_column = self.n_features_in_ > len(state.names) or time_column(X) is not None
        if not renamed and not dated_by_column:
            check_columns(self, table, reset=False)
        check_count(self, len(table.names), len(state.names))
        order = fitted_order(table.names, state.names, renamed)
        alignment = Alignment(state, self._training, self.unlabelled)
        return table, order, alignment.rows(table.stamps, table.values[order], filtered, updating)

    def _fitted_state(self) -> FilterState:
        check_is_fitted(self)
        return self._state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
