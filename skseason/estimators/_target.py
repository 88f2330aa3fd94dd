"""The base of the classes that decide on a target, and take its times from ``X``."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from skseason._limits import LARGEST_GRID
from skseason._typing import Array, Data
from skseason.estimators._columns import check_count, check_feature_names, fitted_order
from skseason.estimators._fingerprint import Fingerprint, released_fingerprint
from skseason.estimators._numeric_features import numeric_features
from skseason.estimators._pairing import count_rows, feature_stamps, paired_target, shape_of
from skseason.exceptions import DataError
from skseason.fitted.alignment import Alignment, Match, check_unlabelled, counts_from_zero
from skseason.fitted.reporting import Reporting
from skseason.fitted.saved import Versioned
from skseason.fitted.state import FilterState, fit_table
from skseason.timeline.grid import check_distinct, too_long
from skseason.timeline.kept import keep_table
from skseason.timeline.rows import Rows
from skseason.timeline.stamps import Stamps
from skseason.timeline.table import stamps_in_column, stamps_of


class TargetEstimator(Versioned, Reporting, BaseEstimator):
    """Fits filters to ``y``, and finds the places in time of the rows of ``X``."""

    unlabelled: str
    _fingerprint: tuple[Array, ...] | str  # Text in pickles of format 1, which lack the rest.
    _columns: list[Hashable] | None = None
    _first_number: int | None = None  # Where the index of X started, if it counted its rows.
    _dated_by_column: bool = False

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        """Leave the estimator as it was, if fitting fails."""
        before = dict(self.__dict__)
        try:
            yield
        except BaseException:
            self.__dict__.clear()
            self.__dict__.update(before)
            raise

    def _fit_target(self, X: Data, y: Data, explains: bool = True) -> Rows:
        """Fit the filters, and return the target's rows in the order of those of ``X``.

        If ``X`` ``explains`` the target, its numeric columns take part in the decision.
        """
        if y is None:
            raise DataError(
                f"{type(self).__name__} requires y to be passed, but the target y is None."
            )
        check_unlabelled(self.unlabelled)
        stamps = feature_stamps(X)
        target = paired_target(X, y, stamps)
        state, rows = fit_table(self, target, numeric_features(X) if explains else None)
        self._check_features(X, reset=True)
        self._state, self._training = state, rows.positions[0].copy()
        self._times = keep_table(target)
        self._fingerprint = tuple(Fingerprint.of(X))
        self._columns = list(X.columns) if isinstance(X, pd.DataFrame) else None
        self._first_number = _first_number(stamps)
        self._dated_by_column = stamps is not None and stamps.column is not None
        self.decisions_ = list(state.decisions)
        return rows

    def _as_fitted(self, X: Data) -> Data:
        """Check later features, and put their columns in the fitted order."""
        check_is_fitted(self)
        count_rows(X)
        self._check_features(X, reset=False)
        return self._in_fitted_order(X)

    def _in_fitted_order(self, X: Data) -> Data:
        if not isinstance(X, pd.DataFrame) or self._columns is None:
            return X
        check_count(self, X.shape[1], len(self._columns))
        order = fitted_order(list(X.columns), self._columns)
        return X if (np.diff(order) == 1).all() else X.iloc[:, order]

    def _stamps(self, X: Data) -> Stamps | None:
        """Read the times of later features."""
        return stamps_of(X) or (stamps_in_column(X) if self._dated_by_column else None)

    def _place(self, X: Data, stamps: Stamps | None) -> Array:
        """Return the position of each row of checked features."""
        alignment = Alignment(self._state, self._training, self.unlabelled)
        grid, fresh = self._state.grids[0], counts_from_zero(stamps)
        numbered = stamps is not None and stamps.kind == "integer"
        if stamps is not None and numbered and grid is not None and grid.kind != "integer":
            # The times came from y, and these labels only number the rows.
            if self._first_number is not None and not fresh:
                rows = stamps.elapsed - self._first_number
                if rows.min() >= 0:
                    check_distinct(stamps, rows)
                    positions = alignment.continued(self._training, _within_limit(rows))
                    return np.asarray(positions[rows])
            stamps = None
        same_index = fresh and self._first_number == 0
        return alignment.positions(
            stamps, count_rows(X), lambda: self._recognize(X, alignment, same_index)
        )

    def _recognize(self, X: Data, alignment: Alignment, same_index: bool) -> Match | None:
        if isinstance(self._fingerprint, str):
            same = released_fingerprint(X) == self._fingerprint
            return Match(self._training) if same and count_rows(X) == len(self._training) else None
        likeness = Fingerprint(*self._fingerprint).recognize(X, same_index)
        if likeness is None:
            return None
        positions = alignment.continued(self._training[likeness.rows], count_rows(X))
        return Match(positions, likeness.certain, likeness.could_follow)

    def _check_features(self, X: Data, reset: bool) -> None:
        shape = shape_of(X)
        # A frame without columns still has its times.
        if shape[1:] == (0,) and not isinstance(X, pd.DataFrame):
            raise DataError(f"X has 0 feature(s) (shape={shape}) while a minimum of 1 is required.")
        if len(shape) == 2:
            check_feature_names(self, X, reset)
        elif reset:
            self.__dict__.pop("n_features_in_", None)
            self.__dict__.pop("feature_names_in_", None)
        elif not isinstance(X, pd.Index) and getattr(self, "n_features_in_", 1) > 1:
            raise DataError(
                f"X has shape {shape}, unlike the fitted one. Reshape your data to 2-D."
            )

    def _fitted_state(self) -> FilterState:
        check_is_fitted(self)
        return self._state


def _first_number(stamps: Stamps | None) -> int | None:
    if stamps is None or stamps.kind != "integer" or (np.diff(stamps.elapsed) != 1).any():
        return None
    return int(stamps.elapsed[0])


def _within_limit(rows: Array) -> int:
    """Return the length that holds all of some row numbers."""
    length = int(rows.max()) + 1
    if length > LARGEST_GRID:
        raise too_long(length)
    return length
