"""The scikit-learn transformer that turns a decision into regressors."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import TransformerMixin
from sklearn.utils import Tags

from skseason._typing import Array, Data, Harmonics, Periods
from skseason.effects.request import Calendar, Shocks
from skseason.estimators._target import TargetEstimator
from skseason.exceptions import DataError
from skseason.fitted.arguments import store_arguments
from skseason.fitted.pinning import Pin
from skseason.regression.terms import has_rows, sinusoids


class SinusoidFeatures(TransformerMixin, TargetEstimator):
    """Emit the sinusoids that the target's decision chose, for any dates.

    It is for models that want regressors, not a filtered target. Only the index of ``X`` is
    used. Harmonics with a unit root are included, as the closest that regressors come to one,
    and a series without seasonality gives one column of zeros, ``no_seasonality``.

    Parameters
    ----------
    sp, test, alpha, unit_roots, damping, sinusoids, difference, trend, multiplicative
        As in :class:`SeasonalFilter`.
    calendar, shocks, decision
        Likewise.
    unlabelled : {"warn", "follow"}, default="warn"
        As in :class:`SeasonalFilter`, for the rows of ``X``.

    Attributes
    ----------
    decisions_ : list of Decision
        The decision for each column of the target.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from skseason import SinusoidFeatures
    >>> months = pd.date_range("2020", periods=48, freq="MS")
    >>> features = SinusoidFeatures().fit(months, np.cos(np.arange(48) * np.pi / 6))
    >>> features.transform(pd.to_datetime(["2031-02-01", "2031-03-01"])).round(3)
                cos_12_1  sin_12_1
    2031-02-01     0.866     0.500
    2031-03-01     0.500     0.866
    """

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
        unlabelled: str = "warn",
    ) -> None:
        store_arguments(self, locals())

    def fit(self, X: Data, y: Data = None) -> Self:
        """Decide the target's seasonality.

        Parameters
        ----------
        X : array-like of shape (n_times, n_features), or a time index
            Whatever carries the times.
        y : array-like of shape (n_times,) or (n_times, n_series), optional
            The target. Without one, the columns of ``X`` are the series.

        Returns
        -------
        SinusoidFeatures
            The fitted transformer.
        """
        with self._all_or_nothing():
            self._fit_target(X, X if y is None else y, explains=y is not None)
        return self

    def transform(self, X: Data) -> Data:
        """Evaluate the sinusoids at the times of ``X``, with phase 0 at the first fitted row.

        Parameters
        ----------
        X : array-like of shape (n_times, n_features), or a time index
            Whatever carries the times.

        Returns
        -------
        ndarray or pandas.DataFrame
            A column for each cosine and sine; a DataFrame if ``X`` is a pandas object.
        """
        X = self._as_fitted(X)
        times = self._place(X, self._stamps(X)) - self._training.min()
        waves = [sinusoids(times, sp, harmonics) for sp, harmonics in self._harmonics().items()]
        columns = np.vstack(waves).T
        if not columns.shape[1]:
            columns = np.zeros((len(times), 1))
        if not isinstance(X, pd.Index | pd.Series | pd.DataFrame):
            return columns
        index = X if isinstance(X, pd.Index) else X.index
        return pd.DataFrame(columns, index, self.get_feature_names_out())

    def get_feature_names_out(self, input_features: Sequence[str] | None = None) -> Array:
        """Name the columns as ``cos_<period>_<harmonic>`` and ``sin_<period>_<harmonic>``.

        Parameters
        ----------
        input_features : array-like of str, optional
            The names of the columns of ``X``, which are only checked.

        Returns
        -------
        ndarray of str
            The names.
        """
        names = [
            f"{'sin' if is_sine else 'cos'}_{sp:g}_{harmonics[i]}"
            for sp, harmonics in self._harmonics().items()
            for i, is_sine in np.argwhere(has_rows(sp, harmonics))
        ]
        if input_features is not None:
            if list(input_features) != list(getattr(self, "feature_names_in_", input_features)):
                raise DataError("input_features is not equal to feature_names_in_.")
            if len(input_features) != getattr(self, "n_features_in_", len(input_features)):
                raise DataError("input_features should have length equal to the fitted columns.")
        return np.array(names or ["no_seasonality"], dtype=object)

    def _harmonics(self) -> dict[float, Array]:
        chosen: dict[float, set[int]] = {}
        for decision in self._fitted_state().decisions:
            for part in decision.parts:
                chosen.setdefault(part.sp, set()).update(part.sinusoids, part.unit_roots)
        return {sp: np.array(sorted(chosen[sp] - {0}), dtype=int) for sp in sorted(chosen)}

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.sparse = True
        tags.input_tags.string = True
        return tags
