"""The scikit-learn regressor that learns a filtered target, and predicts levels."""

from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from sklearn.base import MetaEstimatorMixin, RegressorMixin, clone
from sklearn.utils import get_tags

from skseason._numbers import plain_array
from skseason._typing import Array, Harmonics, Periods
from skseason.estimators._target import TargetEstimator
from skseason.exceptions import DataError, MissingHistoryError
from skseason.fitted.arguments import blank_warmup, store_arguments
from skseason.timeline.rows import Rows


class SeasonalTargetRegressor(MetaEstimatorMixin, RegressorMixin, TargetEstimator):
    """Fit any regressor to the seasonally filtered target, and integrate its predictions back.

    Time comes from the index of ``X``, whose values reach the regressor unchanged. Split in time
    order, with ``TimeSeriesSplit``: shuffled folds are an error.

    Parameters
    ----------
    regressor : estimator
        The regressor, which is cloned.
    sp, test, alpha, unit_roots, damping, sinusoids, difference, trend, multiplicative, decision
        As in :class:`SeasonalFilter`.
    warmup : {"backcast", "nan"}, default="backcast"
        With ``"nan"``, the rows that need values from before the series are not trained on.
    unlabelled : {"warn", "follow"}, default="warn"
        As in :class:`SeasonalFilter`, for the rows of ``X``.

    Attributes
    ----------
    regressor_ : estimator
        The fitted regressor.
    decisions_ : list of Decision
        The decision for each column of the target.

    Examples
    --------
    >>> import pandas as pd
    >>> from sklearn.dummy import DummyRegressor
    >>> from skseason import SeasonalTargetRegressor
    >>> X = pd.DataFrame({"price": 1.0}, index=pd.date_range("2020", periods=16, freq="QS"))
    >>> y = [10, 20, 30, 40, 11, 21, 31, 41, 12, 22, 32, 42]
    >>> SeasonalTargetRegressor(DummyRegressor()).fit(X[:12], y).predict(X[12:])
    array([13., 23., 33., 43.])
    """

    regressor: Any
    warmup: str

    def __init__(
        self,
        regressor: Any,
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

    def fit(self, X: Any, y: Any, **fit_params: Any) -> Self:
        """Filter the target, and fit the regressor to it.

        Parameters
        ----------
        X : array-like of shape (n_times, n_features)
            The features.
        y : array-like of shape (n_times,) or (n_times, n_series)
            The target. Rows where it is missing are not trained on.
        **fit_params
            Passed to the regressor's ``fit``.

        Returns
        -------
        SeasonalTargetRegressor
            The fitted estimator.
        """
        blank, regressor = blank_warmup(self.warmup), clone(self.regressor)
        rows = self._fit_target(X, y)
        z = self._state.transform(rows, blank).T
        self._flat = plain_array(y).ndim == 1
        usable = np.flatnonzero(~np.isnan(z).any(axis=1))
        if not usable.size:
            raise DataError("y has no row left to train on: all are missing, or in the warm-up.")
        if len(usable) < len(z):
            X = _take_rows(X, usable)
            fit_params = {
                name: np.asarray(value)[usable] if np.shape(value)[:1] == (len(z),) else value
                for name, value in fit_params.items()
            }
        self.regressor_ = regressor.fit(
            X, z[usable, 0] if z.shape[1] == 1 else z[usable], **fit_params
        )
        return self

    def predict(self, X: Any) -> Array:
        """Predict levels: one step ahead for training rows, and as a forecast for later ones.

        Parameters
        ----------
        X : array-like of shape (n_times, n_features)
            The features.

        Returns
        -------
        ndarray of shape (n_times,) or (n_times, n_series)
            The predictions.

        Raises
        ------
        MissingHistoryError
            If the rows lie before or between the training rows, or skip steps that they need.
        """
        positions = self._place(X)
        inside = positions[positions < self._training.max()]
        if not np.isin(inside, self._training).all():
            raise MissingHistoryError(
                "These rows lie before or between the training rows, as in shuffled or k-fold "
                "splits, so their filtered values would leak. Split with TimeSeriesSplit."
            )
        z = np.asarray(self.regressor_.predict(X), dtype=float).reshape(len(positions), -1).T
        # Rows before a target's first value have no level to go back to.
        z = np.where(positions < self._state.origin[:, None], np.nan, z)
        y = self._state.invert(Rows.wide(z, positions), strict=True)
        return np.asarray(y[0] if self._flat else y.T)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "regressor_")

    def __sklearn_tags__(self) -> Any:
        tags, inner = super().__sklearn_tags__(), get_tags(self.regressor)
        tags.input_tags = inner.input_tags
        tags.target_tags.multi_output = inner.target_tags.multi_output
        return tags


def _take_rows(X: Any, rows: Array) -> Any:
    if isinstance(X, pd.Series | pd.DataFrame):
        return X.iloc[rows]
    if isinstance(X, list | tuple):
        return [X[row] for row in rows]
    return X.tocsr()[rows] if issparse(X) else X[rows]
