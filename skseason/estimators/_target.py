"""The base of the classes that decide on a target, and take its times from ``X``."""

import hashlib
from dataclasses import replace
from typing import Any

import pandas as pd
from scipy.sparse import issparse
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted, validate_data

from skseason._numbers import plain_array
from skseason._typing import Array
from skseason.exceptions import DataError
from skseason.fitted.alignment import Alignment, check_unlabelled
from skseason.fitted.reporting import Reporting
from skseason.fitted.saved import Versioned
from skseason.fitted.state import FilterState, fit_table
from skseason.timeline.rows import Rows
from skseason.timeline.table import Table, stamps_of


class TargetEstimator(Versioned, Reporting, BaseEstimator):
    """Fits filters to ``y``, and finds the places in time of the rows of ``X``."""

    unlabelled: str

    def _fit_target(self, X: Any, y: Any) -> Rows:
        if y is None:
            raise DataError(
                f"{type(self).__name__} requires y to be passed, but the target y is None."
            )
        check_unlabelled(self.unlabelled)
        table = Table.read(y, "y")
        if count_rows(X) != table.values.shape[1]:
            raise DataError(
                "Found input variables with inconsistent numbers of samples: X has "
                f"{count_rows(X)} rows and y has {table.values.shape[1]}. Give one for each."
            )
        stamps = stamps_of(X)
        if stamps is None or (
            stamps.kind == "integer" and table.stamps and table.stamps.kind != "integer"
        ):
            stamps = table.stamps
        state, rows = fit_table(self, replace(table, stamps=stamps))
        self._check_features(X, reset=True)
        self._state, self._training = state, rows.positions[0].copy()
        self._fingerprint = _fingerprint(X)
        self.decisions_ = list(state.decisions)
        return rows

    def _place(self, X: Any) -> Array:
        alignment = Alignment(self._fitted_state(), self._training, self.unlabelled)
        count, stamps, grid = count_rows(X), stamps_of(X), self._state.grids[0]
        self._check_features(X, reset=False)
        if stamps and grid and stamps.kind == "integer" != grid.kind:
            stamps = None  # The times came from y, and these are mere row numbers.
        same = count == len(self._training)
        return alignment.positions(
            stamps, count, lambda: same and _fingerprint(X) == self._fingerprint
        )

    def _check_features(self, X: Any, reset: bool) -> None:
        shape = X.shape if hasattr(X, "shape") else plain_array(X).shape
        # A frame without columns still has its times.
        if shape[1:] == (0,) and not isinstance(X, pd.DataFrame):
            raise DataError(f"X has 0 feature(s) (shape={shape}) while a minimum of 1 is required.")
        if len(shape) == 2:
            validate_data(self, X, reset=reset, skip_check_array=True)
        elif not reset and not isinstance(X, pd.Index) and getattr(self, "n_features_in_", 1) > 1:
            raise DataError(
                f"X has shape {shape}, unlike the fitted one. Reshape your data to 2-D."
            )

    def _fitted_state(self) -> FilterState:
        check_is_fitted(self)
        return self._state


def count_rows(X: Any) -> int:
    """Count the rows of anything that an estimator may be given."""
    shape = X.shape if hasattr(X, "shape") else plain_array(X).shape
    if not shape or not shape[0]:
        raise DataError(f"X has no rows (shape={shape}). Pass at least one.")
    return int(shape[0])


def _fingerprint(X: Any) -> str:
    """Hash the values of ``X``, to know the training rows again without keeping them."""
    values = X.tocsr().data if issparse(X) else plain_array(X)
    text = values.dtype.kind not in "biuf"
    return hashlib.sha256(values.astype(str if text else float).tobytes()).hexdigest()
