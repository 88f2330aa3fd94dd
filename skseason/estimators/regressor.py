"""The scikit-learn regressor that learns a filtered target, and predicts levels."""

from typing import Any, Self

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator, MetaEstimatorMixin, RegressorMixin, clone
from sklearn.metrics import r2_score
from sklearn.utils import Tags, check_consistent_length, get_tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing

from skseason._typing import Array, Data, Harmonics, Periods
from skseason.effects.request import Calendar, Shocks
from skseason.estimators._columns import check_count, fitted_order
from skseason.estimators._fit_params import in_step
from skseason.estimators._pairing import paired_target, paired_values, shape_of, take_rows
from skseason.estimators._target import TargetEstimator
from skseason.exceptions import DataError, MissingHistoryError, ParameterError
from skseason.fitted.arguments import blank_warmup, store_arguments
from skseason.fitted.pinning import Pin
from skseason.forecast.floor import check_nonnegative, floor_of
from skseason.timeline.rows import Rows
from skseason.timeline.stamps import Stamps

# On fewer, regressors that need neighbours or folds cannot be fitted, so the idle rows stay in.
_FEWEST_LIVE_ROWS = 10


class SeasonalTargetRegressor(MetaEstimatorMixin, RegressorMixin, TargetEstimator):
    """Fit any regressor to the seasonally filtered target, and integrate its predictions back.

    Time comes from the index of ``X``, whose values reach the regressor unchanged. Split in time
    order, with ``TimeSeriesSplit``: shuffled folds are an error.

    Parameters
    ----------
    regressor : estimator
        The regressor, which is cloned.
    sp, test, alpha, unit_roots, damping, sinusoids, difference, trend, multiplicative
        As in :class:`SeasonalFilter`.
    calendar, shocks, decision
        Likewise.
    warmup : {"backcast", "nan"}, default="backcast"
        With ``"nan"``, the rows that need values from before the series are not trained on.
    unlabelled : {"warn", "follow"}, default="warn"
        As in :class:`SeasonalFilter`, for the rows of ``X``.
    nonnegative : bool or "auto", default="auto"
        Put a floor of 0 under the predictions. ``"auto"`` does for a target that has no negative
        value.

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

    regressor: BaseEstimator
    warmup: str
    nonnegative: bool | str

    def __init__(
        self,
        regressor: BaseEstimator,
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
        nonnegative: bool | str = "auto",
    ) -> None:
        store_arguments(self, locals())

    def fit(self, X: Data, y: Data, **fit_params: Any) -> Self:
        """Filter the target, and fit the regressor to it.

        Parameters
        ----------
        X : array-like of shape (n_times, n_features)
            The features.
        y : array-like of shape (n_times,) or (n_times, n_series)
            The target. Rows where it is missing, not yet launched or discontinued are not trained
            on; the last two only if ten rows are left.
        **fit_params
            Passed, or routed, to the regressor's ``fit``. Weights lose the rows that are not
            trained on. The targets of validation data (``eval_set``, ``eval_y`` or ``y_val``) are
            given as levels, and filtered like ``y``.

        Returns
        -------
        SeasonalTargetRegressor
            The fitted estimator.
        """
        blank_warmup(self.warmup)
        check_nonnegative(self.nonnegative)
        regressor, params = clone(self.regressor), self._routed("fit", fit_params)
        with self._all_or_nothing():
            features, z, usable = self._filtered(X, self._fit_target(X, y))
            self._flat = len(shape_of(y)) == 1
            params = in_step(params, X, usable, self._filtered_for_validation)
            regressor.fit(features, z, **params)
            self.regressor_ = regressor
        return self

    def predict(self, X: Data, **predict_params: Any) -> Array:
        """Predict levels: one step ahead for training rows, and as a forecast for later ones.

        Parameters
        ----------
        X : array-like of shape (n_times, n_features)
            The features.
        **predict_params
            Passed, or routed, to the regressor's ``predict``.

        Returns
        -------
        ndarray of shape (n_times,) or (n_times, n_series)
            The predictions.

        Raises
        ------
        MissingHistoryError
            If the rows lie before or between the training rows, or skip steps that they need.
        """
        X = self._as_fitted(X)
        state, positions = self._state, self._place(X, self._stamps(X))
        inside = positions[positions < self._training.max()]
        if not np.isin(inside, self._training).all():
            raise MissingHistoryError(
                "These rows lie before or between the training rows, as in shuffled or k-fold "
                "splits, so their filtered values would leak. Split with TimeSeriesSplit."
            )
        predicted = self.regressor_.predict(X, **self._routed("predict", predict_params))
        if isinstance(predicted, tuple):
            raise ParameterError(
                "The regressor returned more than predictions, as with return_std=True. A spread "
                "cannot go through the inverse filter: SeasonalForecaster gives valid intervals."
            )
        z = np.asarray(predicted, dtype=float).reshape(len(positions), -1).T
        # Rows before a target's first value have no level to go back to.
        z = np.where(positions < state.origin[:, None], np.nan, z)
        y = state.invert(Rows.wide(z, positions), strict=True)
        y[self._idle(positions)] = 0.0
        y = np.maximum(y, floor_of(state.history, self.nonnegative)[:, None])
        return np.asarray(y[0] if self._flat else y.T)

    def score(self, X: Data, y: Data, sample_weight: Data = None) -> float:
        """Return the R² of the predicted levels, with rows and columns paired as in ``fit``.

        Parameters
        ----------
        X, y
            As in :meth:`fit`. Rows where the target is missing are left out.
        sample_weight : array-like of shape (n_times,), optional
            The weight of each row.

        Returns
        -------
        float
            The coefficient of determination, averaged over the columns of the target.
        """
        predicted = self.predict(X)
        observed = self._observed(X, y, may_be_renamed=True)[0].T
        present = np.flatnonzero(~np.isnan(observed).any(axis=1))
        if sample_weight is not None:
            check_consistent_length(observed, sample_weight)
            sample_weight = np.asarray(paired_values(X, sample_weight))[present]
        return float(r2_score(observed[present], predicted[present], sample_weight=sample_weight))

    def get_metadata_routing(self) -> MetadataRouter:
        """Route the metadata of ``fit`` and ``predict`` to the regressor.

        Returns
        -------
        sklearn.utils.metadata_routing.MetadataRouter
            The routes.
        """
        methods = MethodMapping().add(caller="fit", callee="fit")
        methods.add(caller="predict", callee="predict")
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        return router.add(regressor=self.regressor, method_mapping=methods)

    def _routed(self, method: str, params: dict[str, Any]) -> dict[str, Any]:
        if not get_config()["enable_metadata_routing"]:
            return params
        return dict(process_routing(self, method, **params)["regressor"][method])

    def _filtered(self, X: Data, rows: Rows) -> tuple[Data, Array, Array]:
        """Return the features and the filtered target where there is one, and those rows."""
        z = self._state.transform(rows, blank_warmup(self.warmup)).T
        usable = np.flatnonzero(~np.isnan(z).any(axis=1))
        if not usable.size:
            raise DataError("y has no row left to train on: all are missing, or in the warm-up.")
        alive = usable[~self._idle(rows.positions[0, usable]).all(axis=0)]
        usable = alive if alive.size >= _FEWEST_LIVE_ROWS else usable
        features = X if len(usable) == len(z) else take_rows(X, usable)
        return features, z[usable, 0] if z.shape[1] == 1 else z[usable], usable

    def _filtered_for_validation(self, X: Data, y: Data) -> tuple[Data, Array, Array]:
        X = self._in_fitted_order(X)
        values, stamps = self._observed(X, y)
        return self._filtered(X, Rows.wide(values, self._place(X, stamps)))

    def _observed(
        self, X: Data, y: Data, may_be_renamed: bool = False
    ) -> tuple[Array, Stamps | None]:
        """Return a later target as (fitted series, row of ``X``), and its times."""
        table = paired_target(X, y, self._stamps(X))
        check_count(self, len(table.names), len(self._state.names))
        order = fitted_order(table.names, self._state.names, may_be_renamed)
        return table.values[order], table.stamps

    def _idle(self, positions: Array) -> Array:
        """Mark the (series, row) before a launch, from a discontinuation on, and on closed days."""
        state = self._state
        idle = np.zeros((len(state.names), len(positions)), dtype=bool)
        for row, member, origin in zip(idle, state.members, state.origin, strict=True):
            if member.amounts is not None:
                row[:] = (positions >= origin) & member.amounts.idle_at(positions - origin)
        return idle

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles from before the floor existed predict what they did.
        super().__setstate__({"nonnegative": False, **state})

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "regressor_")

    def __sklearn_tags__(self) -> Tags:
        tags, inner = super().__sklearn_tags__(), get_tags(self.regressor)
        tags.input_tags = inner.input_tags
        tags.target_tags.multi_output = inner.target_tags.multi_output
        return tags
