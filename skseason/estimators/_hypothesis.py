"""The base of the test estimators."""

from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator

from skseason._arrays import left_aligned
from skseason._numbers import plain_array
from skseason._parameters import check_fraction, refuse
from skseason._typing import Array
from skseason.estimators._columns import check_columns
from skseason.exceptions import TooShortError
from skseason.fitted.saved import Versioned
from skseason.policy.many_series import periods_for
from skseason.policy.named_tests import NamedTest, named_test
from skseason.policy.options import Options
from skseason.stats.sample import Sample
from skseason.timeline.grid import period_of
from skseason.timeline.rows import place_table
from skseason.timeline.table import Table

_DEFAULT_ALPHA = 0.05


class SeasonalTest(Versioned, BaseEstimator):
    """One of the tests of :mod:`skseason.stats`, whose options are the estimator's parameters."""

    _name: ClassVar[str]
    sp: Any

    def fit(self, X: Any, y: Any = None) -> Self:
        """Run the test.

        Parameters
        ----------
        X : array-like of shape (n_times,) or (n_times, n_series)
            The series. With a time index, rows are placed by label.
        y : None
            Ignored.

        Returns
        -------
        self
            With ``result_``, its ``statistic_`` and ``pvalue_``, and the period ``sp_``.
        """
        table = Table.read(X)
        names = tuple(table.names) if plain_array(X).ndim > 1 else None
        self.result_, self.sp_ = self._run(table, names, self.sp)
        self.statistic_, self.pvalue_ = self.result_.statistic, self.result_.pvalue
        check_columns(self, table, reset=True)
        return self

    def predict(self, X: Any) -> Array:
        """Run the test on each column, and give its verdict.

        Parameters
        ----------
        X : array-like of shape (n_times,) or (n_times, n_series)
            The series. After a fit on several columns, it must have the same columns.

        Returns
        -------
        ndarray of bool, of shape (n_series,)
            True where the test finds stochastic seasonality, whichever way its null points.
        """
        table = Table.read(X)
        if getattr(self, "n_features_in_", 1) > 1:
            check_columns(self, table, reset=False)
        result, sp = self._run(table, tuple(table.names), getattr(self, "sp_", self.sp))
        verdicts = self._named_test().verdicts(result, sp, _DEFAULT_ALPHA)
        return np.array([bool(v and (any(v.unit_roots) or v.fading)) for v in verdicts])

    def _named_test(self) -> NamedTest:
        options = self.get_params(deep=False)
        sp, alpha = options.pop("sp"), options.pop("alpha", None)
        level = None if alpha is None else check_fraction("alpha", alpha)
        return NamedTest(self._name, tuple(options.items()), sp, level)

    def _run(self, table: Table, names: tuple[Any, ...] | None, sp: Any) -> tuple[Any, float]:
        options = Options.parse(sp, self)
        grid, rows = place_table(table, options.periods)
        values = rows.laid_over(
            np.empty((len(table.names), 0)), rows.positions - rows.positions.min()
        )
        periods = set(periods_for(values, [period_of(grid)] * len(values), options))
        if len(periods) > 1 or len(period := periods.pop()) > 1 or period == (1,):
            refuse("sp", "given as one period, since the data do not show exactly one", sp)
        sample = Sample(left_aligned(values), names)
        try:
            result = self._named_test().run(sample, period[0], _DEFAULT_ALPHA)
        except TooShortError as error:
            columns, length = table.values.shape
            raise TooShortError(f"{error} (n_samples={length}, n_features={columns})") from None
        return result, period[0]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan, tags.requires_fit = True, False
        return tags


@named_test.register
def _(estimator: SeasonalTest) -> NamedTest:
    return estimator._named_test()
