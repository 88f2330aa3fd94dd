"""Every way into a forecaster: each matches names and places rows before sktime sees them."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skseason.sktime import _labelling
from skseason.sktime._features import Features
from skseason.sktime._handover import outline, sorted_by_name
from skseason.sktime._input import Foreign, Given, admit, admit_features, series_name
from skseason.sktime._timetable import Placed, Timetable


@contextmanager
def undone_on_error(estimator: object) -> Iterator[None]:
    """Leave an estimator as it was if the block raises. Fitted parts are replaced, not changed."""
    # sktime empties some of its dictionaries in place.
    before = {
        name: copy(value) if isinstance(value, dict) else value
        for name, value in vars(estimator).items()
    }
    try:
        yield
    except BaseException:
        vars(estimator).clear()
        vars(estimator).update(before)
        raise


class Entrance(BaseForecaster):
    """sktime pairs series by position, and labels rows that have no labels from 0."""

    _tags: ClassVar[dict[str, Any]] = {}  # So that a subclass's other parent keeps its own.
    _foreign: Foreign | None = None

    def _seen(self) -> tuple[Timetable, Features | None]:
        """Return the rows of ``y`` and of ``X`` so far."""
        raise NotImplementedError

    def _learn(self, y: pd.DataFrame, X: pd.DataFrame | None, fh: Any) -> None:
        """Fit to rows whose instances are in the caller's order."""
        raise NotImplementedError

    def _fit(self, y: Any, X: Any, fh: Any) -> Self:
        """Do nothing: sktime only takes note of the data, and :meth:`fit` goes on to learn."""
        return self

    def _advance(self, rows: Placed, X: pd.DataFrame | None, update_params: bool) -> None:
        """Take in new rows."""
        raise NotImplementedError

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Do nothing: likewise, :meth:`update` goes on to advance."""
        return self

    def _predict_interval(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, coverage: list[float]
    ) -> pd.DataFrame:
        alpha = [0.5 + side * share / 2 for share in coverage for side in (-1, 1)]
        bounds = self._predict_quantiles(fh, X, alpha)
        columns = bounds.columns.unique(0), coverage, ["lower", "upper"]
        return bounds.set_axis(pd.MultiIndex.from_product(columns), axis=1)

    def _note(self, y: Any, X: pd.DataFrame | None, fh: Any) -> None:
        """Have sktime reset this forecaster, and record the cutoff, horizon and container."""
        super().fit(outline(y), sorted_by_name(X), fh)

    def _takes_features(self) -> bool:
        raise NotImplementedError

    def _expect(self, y: Any) -> None:
        """Prepare for new rows in this container."""

    def fit(self, y: Any, X: Any = None, fh: Any = None) -> Self:
        """Decide and estimate the filters, and fit the model to their output.

        Parameters
        ----------
        y : series, panel or hierarchy
            In any of sktime's formats, or as :class:`skseason.SeasonalFilter` takes it.
        X : pandas.DataFrame, optional
            Exogenous features. Rows without time labels go with those of ``y``, in order.
        fh : optional
            The horizon, if the inner forecaster needs it now.

        Returns
        -------
        self
            The fitted forecaster.
        """
        given = admit(y, "y")
        if X is not None:
            features = admit_features(X, given.frame.index)
            X = _labelling.paired(features, given, given.frame.index)
            X = features.frame if X is None else X
        if not self._takes_features():
            X = None
        y = given.frame.to_numpy() if given.is_array else given.for_sktime(given.frame)
        with undone_on_error(self):
            self._note(y, X, fh)
            self._learn(given.frame, X, self._fh)
            self._foreign = given.foreign
        return self

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Add observed rows, and move each of their series' cutoff to its last one.

        Parameters
        ----------
        y : series, panel or hierarchy
            Rows of any of the fitted series, in any order. Rows without time labels, or under a
            fresh ``0..k`` index, follow the cutoff unless they repeat the history.
        X : pandas.DataFrame, optional
            Exogenous features.
        update_params : bool, default=True
            Fit again on the whole history. False keeps the decisions and every coefficient, and
            only carries the filters and the inner forecaster forward.

        Returns
        -------
        self
            The updated forecaster.
        """
        self.check_is_fitted()
        if y is None or not len(y):
            super().update(None)
            return self
        given, rows, X = self._labelled(y, X)
        # Series without new rows repeat their last one, so that sktime finds them all.
        current = self._seen()[0].current
        ends = current.ends()
        idle = ends[~np.isin(current.instance[ends], rows.instance)]
        if idle.size:
            rows = current.take(idle).overlaid(rows)
        y = given.for_sktime(rows.frame)
        with undone_on_error(self):
            self._expect(y)
            super().update(outline(y), sorted_by_name(X), update_params)
            self._advance(rows, X, update_params)
            self._foreign = given.foreign
        return self

    def predict(self, fh: Any = None, X: Any = None) -> Any:
        """Forecast the levels.

        Parameters
        ----------
        fh : optional
            Any steps or time labels. Steps count from each series' own cutoff.
        X : pandas.DataFrame, optional
            The features for every step up to the end of the horizon, unless passed before.

        Returns
        -------
        series, panel or hierarchy
            The forecasts, in the container of ``y``.
        """
        found = self._predicted(super().predict, fh, X)
        if isinstance(found, pd.Series) and found.name is None:
            return found.rename(series_name(self._seen()[0].names.columns[0]))
        if isinstance(getattr(found, "index", None), pd.MultiIndex):
            found = self._seen()[0].names.in_fitted_order(found)
        return found if self._foreign is None else self._foreign.wrap(found)

    def predict_interval(self, fh: Any = None, X: Any = None, coverage: Any = 0.9) -> pd.DataFrame:
        """Return intervals with the given ``coverage``; see :meth:`predict`."""
        return self._predicted(super().predict_interval, fh, X, coverage=coverage)

    def predict_quantiles(self, fh: Any = None, X: Any = None, alpha: Any = None) -> pd.DataFrame:
        """Return the quantiles at ``alpha``; see :meth:`predict`."""
        return self._predicted(super().predict_quantiles, fh, X, alpha=alpha)

    def predict_var(self, fh: Any = None, X: Any = None, cov: bool = False) -> pd.DataFrame:
        """Return the variances, or with ``cov`` the covariances between steps."""
        return self._predicted(super().predict_var, fh, X, cov=cov)

    def predict_proba(self, fh: Any = None, X: Any = None, marginal: bool = True) -> Any:
        """Return normal distributions around the forecasts, with their variances."""
        return self._predicted(super().predict_proba, fh, X, marginal=marginal)

    def fit_predict(self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None) -> Any:
        """Do :meth:`fit` and then :meth:`predict`. ``X`` may cover the horizon too."""
        with undone_on_error(self):
            return self.fit(y, X, fh).predict(fh, X_pred)

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        """Do :meth:`update` and then :meth:`predict`. ``X`` may cover the horizon too."""
        if y is None or not len(y):
            return super().update_predict_single(None, fh, X)
        with undone_on_error(self):
            return self.update(y, X, update_params).predict(fh)

    def update_predict(
        self,
        y: Any,
        cv: Any = None,
        X: Any = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        """Update and predict for each window of ``cv``, as sktime's forecasters do."""
        self.check_is_fitted()
        given, rows, X = self._labelled(y, X)
        with undone_on_error(self):
            y = given.for_sktime(rows.frame)
            return super().update_predict(y, cv, X, update_params, reset_forecaster)

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Return ``y`` less its predictions: by default, the history's one-step errors."""
        self.check_is_fitted()
        timetable = self._seen()[0]
        if y is None:
            rows = timetable.current
        else:
            given, rows, X = self._labelled(y, X)
        # A copy is asked, so that the horizon of earlier calls stays in place.
        labels = rows.frame.index.get_level_values(-1).unique().sort_values()
        asked = copy(self)
        found = Entrance.predict(asked, ForecastingHorizon(labels, is_relative=False), X)
        predicted = admit(found, "y").frame
        if not isinstance(found, pd.Series | pd.DataFrame) or self._foreign is not None:
            predicted.index = timetable.horizon(asked.fh).index
        residuals = rows.frame - predicted.reindex(rows.frame.index).to_numpy()
        if y is not None:
            return residuals.to_numpy() if given.is_array else given.for_sktime(residuals)
        return residuals.iloc[:, 0].rename(found.name) if np.ndim(found) == 1 else residuals

    def score(self, y: Any, X: Any = None, fh: Any = None) -> float:
        """Return the mean absolute percentage error of the forecasts of ``y``."""
        self.check_is_fitted()
        if isinstance(y, pd.Series | pd.DataFrame):
            y = self._labelled(y, None)[1].frame
        return float(super().score(y, X, fh))

    def _predicted(self, method: Any, fh: Any, X: Any, **arguments: Any) -> Any:
        self.check_is_fitted()
        timetable, features = self._seen()
        if X is None or features is None:
            X = None
        else:
            X = _labelling.later_features(admit_features(X, timetable.seen.frame.index), timetable)
        with undone_on_error(self):
            return method(fh, sorted_by_name(X), **arguments)

    def _labelled(self, y: Any, X: Any) -> tuple[Given, Placed, pd.DataFrame | None]:
        """Put ``y`` and ``X`` under the fitted names and their right time labels."""
        timetable, features = self._seen()
        given = timetable.names.with_all_columns(admit(y, "y", timetable.names.levels), "y")
        index = _labelling.index_of_observed(given, timetable)
        rows = timetable.place(given.frame.set_axis(index), "y")
        if X is None or not self._takes_features():
            return given, rows, None
        admitted = admit_features(X, timetable.seen.frame.index)
        frame = _labelling.paired(admitted, given, index)
        if frame is None:
            frame = _labelling.later_features(admitted, timetable)
        if features is None or not len(frame):
            return given, rows, frame if len(frame) else None
        ahead = timetable.extended(rows).cutoffs - timetable.cutoffs
        placed = _labelling.exogenous(features.conformed(frame), timetable, features.seen, ahead)
        return given, rows, placed.frame
