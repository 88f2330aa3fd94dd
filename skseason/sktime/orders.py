"""The sktime parameter fitter that gives an ARIMA model its orders of differencing."""

from typing import Any, ClassVar, Self

import pandas as pd
from sktime.param_est.base import BaseParamFitter

from skseason._typing import Harmonics, Periods
from skseason.effects.request import Calendar, Shocks
from skseason.exceptions import DataError
from skseason.fitted.arguments import store_arguments
from skseason.fitted.reporting import Reporting
from skseason.fitted.saved import Versioned
from skseason.fitted.state import FilterState
from skseason.sktime._features import Features
from skseason.sktime._filters import features_in, fit_filters, fixed_periods
from skseason.sktime._input import admit, admit_features
from skseason.sktime._labelling import index_of_observed, paired
from skseason.sktime._timetable import Timetable
from skseason.timeline.kept import keep


class SeasonalOrders(Versioned, Reporting, BaseParamFitter):
    """Choose ``d``, ``D`` and ``sp`` for AutoARIMA, through ``PluginParamsForecaster``.

    ARIMA has neither partial filters nor sinusoids. So ``D`` is 1 for unit roots at most
    harmonics, and for a fixed pattern whose variance exceeds that of the noise. Otherwise it is
    0, and ARIMA's own lags express the rest. ``d`` counts the roots at frequency zero that
    ``D`` does not stand for.

    Parameters
    ----------
    sp, test, alpha, unit_roots, damping, sinusoids, difference, trend, multiplicative
        As in :class:`skseason.SeasonalFilter`.
    calendar, shocks, decision
        Likewise.

    Attributes
    ----------
    d_, D_ : int
        The orders of the ordinary and the seasonal difference.
    sp_ : int
        The shortest period, rounded; 1 if there is none.
    decisions_ : list of Decision
        The one decision behind them.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skseason.sktime import SeasonalOrders
    >>> orders = SeasonalOrders().fit(load_airline())
    >>> orders.d_, orders.D_, orders.sp_
    (1, 1, 12)
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "skseason developers",
        "maintainers": "skseason developers",
        "X_inner_mtype": "pd.Series",
        "capability:missing_values": True,
    }
    _features: Features | None = None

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
        decision: Any = None,
    ) -> None:
        store_arguments(self, locals())
        super().__init__()

    def fit(self, X: Any, y: Any = None) -> Self:
        """Decide the series, and derive the orders.

        Parameters
        ----------
        X : series
            One series.
        y : pandas.DataFrame, optional
            Exogenous features, as ``PluginParamsForecaster`` passes them. What they explain does
            not sway the orders.

        Returns
        -------
        SeasonalOrders
            The fitted estimator.
        """
        given = admit(X, "X")
        if given.frame.shape[1] > 1 or given.frame.index.nlevels > 1:
            raise DataError(
                "SeasonalOrders takes one series, but X holds several. decide(X) gives the d and "
                "D of each."
            )
        timetable = Timetable.of(given.frame, fixed_periods(self))
        features = features_in(y, given, timetable)
        filters = fit_filters(self, timetable, features)
        super().fit(given.frame.iloc[:, 0])
        self._filters, self._features = filters, features
        self._times = keep(timetable.seen.frame.index)
        (decision,) = self.decisions_ = list(filters.decisions)
        self.d_, self.D_, self.sp_ = decision.d, decision.D, round(decision.parts[0].sp)
        return self

    def update(self, X: Any, y: Any = None) -> Self:
        """Add observed rows, and decide again on the whole series.

        Parameters
        ----------
        X, y
            As in :meth:`fit`. Rows without time labels follow the fitted ones.

        Returns
        -------
        SeasonalOrders
            The updated estimator.
        """
        self.check_is_fitted()
        if X is None or not len(X):
            return self
        timetable = Timetable.of(pd.DataFrame(self._X), fixed_periods(self))
        given = timetable.names.with_all_columns(admit(X, "X"), "X")
        index = index_of_observed(given, timetable)
        rows = timetable.place(given.frame.set_axis(index), "X")
        features = self._features
        if features is not None and y is not None:
            later = admit_features(y, index)
            frame = paired(later, given, index)
            frame = features.conformed(later.frame if frame is None else frame)
            features = features.with_labelled(frame, timetable)
        known = None if features is None else features.seen.frame
        return self.fit(timetable.extended(rows).seen.frame, known)

    def _fit(self, X: pd.Series) -> Self:
        """Do nothing: sktime only resets and keeps the series, and :meth:`fit` does the rest."""
        return self

    def _fitted_state(self) -> FilterState:
        self.check_is_fitted()
        return self._filters

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite runs."""
        return [{}, {"sp": 4, "test": "dhf"}]
