"""The pipeline that ``*`` builds from a seasonal filter and a forecaster."""

from copy import deepcopy
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.transformations.adapt import TabularToSeriesAdaptor
from sktime.transformations.base import BaseTransformer
from sktime.transformations.compose import TransformerPipeline

from skseason._typing import Array
from skseason.exceptions import TimeIndexError
from skseason.fitted.reporting import Reporting
from skseason.fitted.saved import Versioned
from skseason.forecast.floor import check_nonnegative
from skseason.sktime._counting import sktime_can_continue, works_with_dates
from skseason.sktime._entrance import Entrance
from skseason.sktime._features import Features
from skseason.sktime._filters import fixed_periods
from skseason.sktime._run import Labels, Run, with_frequency
from skseason.sktime._timetable import Placed, Timetable
from skseason.sktime.transformer import SeasonalTransformer


class SeasonalPipeline(Versioned, Entrance, TransformedTargetForecaster):
    """A ``TransformedTargetForecaster`` that is right behind a seasonal filter.

    ``SeasonalTransformer() * forecaster`` and ``SeasonalFilter() * forecaster`` return one. It
    asks the forecaster for every step up to the end of the horizon, and its intervals are those
    of :class:`SeasonalForecaster`. It knows series by name, and rows by time.

    Parameters
    ----------
    steps : list
        Transformers and one forecaster, as sktime's pipeline takes them.
    nonnegative : bool or "auto", default="auto"
        As in :class:`SeasonalForecaster`.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from skseason.sktime import SeasonalTransformer
    >>> pipeline = SeasonalTransformer(unit_roots="all", damping=0) * NaiveForecaster()
    >>> pipeline.fit(load_airline()).predict([3, 15]).round().tolist()
    [446.0, 473.0]
    >>> pipeline.predict_interval([3, 15]).shape
    (2, 2)
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "skseason developers",
        "maintainers": "skseason developers",
    }
    steps_: list[tuple[str, Any]]
    _timetable: Timetable
    _features: Features | None
    _fitted: tuple[BaseForecaster, Array]  # The forecaster as it was last fitted, and the cutoffs.
    _labels: Labels = "own"

    def __init__(self, steps: list[Any], *, nonnegative: bool | str = "auto") -> None:
        self.nonnegative = nonnegative
        super().__init__(steps)
        self.steps_ = [(name, _with_labels(step)) for name, step in self.steps_]
        if self._filter_place() is not None:
            insample = self.get_tag("capability:insample")
            self.set_tags(**{"capability:pred_int": True, "capability:pred_int:insample": insample})

    def __mul__(self, other: Any) -> Any:
        return _ours(super().__mul__(other), self.nonnegative)

    def __rmul__(self, other: Any) -> Any:
        return _ours(super().__rmul__(other), self.nonnegative)

    def _learn(
        self, y: pd.DataFrame, X: pd.DataFrame | None, fh: ForecastingHorizon | None
    ) -> None:
        check_nonnegative(self.nonnegative)
        place = self._filter_place()
        periods = () if place is None else fixed_periods(self.steps_[place][1])
        self._timetable = Timetable.of(y, periods)
        self._features = None if X is None else Features.of(X, self._timetable)
        X = None if self._features is None else self._features.seen.frame
        z = y
        for _, step in self.transformers_pre_:
            z = step.fit_transform(X=z, y=X)
        self._labels = self._choose_labels(z, X)
        self.forecaster_.fit(*self._for_forecaster(z, X), self._filled(fh))
        self._fitted = self.forecaster_, self._timetable.cutoffs
        for _, step in self.transformers_post_:
            y = step.fit_transform(X=y, y=X)

    def _choose_labels(self, z: pd.DataFrame, X: pd.DataFrame | None) -> Labels:
        timetable = self._timetable
        # Rows that a step has added or moved have no place in the timetable.
        if sktime_can_continue(timetable) or not z.index.isin(timetable.seen.frame.index).all():
            return "own"
        return "absolute" if works_with_dates(self.forecaster_, z, X, timetable) else "counted"

    def _for_forecaster(
        self, z: pd.DataFrame, X: pd.DataFrame | None
    ) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
        run = self._run()
        return run.for_forecaster(z), run.for_forecaster(X)

    def _advance(self, rows: Placed, X: pd.DataFrame | None, update_params: bool) -> None:
        before = self._timetable
        self._timetable = before.extended(rows)
        earlier = self._timetable.first_positions < before.first_positions
        if self._labels == "counted" and earlier.any():  # They would change every number.
            raise TimeIndexError("These rows lie before the first fitted row. Fit on them instead.")
        if self._features is not None:
            self._features = self._features.with_labelled(X, before)
        y = with_frequency(rows.frame, self.forecaster_.cutoff)
        # Copies are updated, so that an error changes nothing.
        self.steps_ = deepcopy(self.steps_)
        X = self._features_for(rows, passed=X is not None)
        X = None if X is None else X.set_axis(y.index)
        z = _updated(self.transformers_pre_, y, X, update_params)
        self.forecaster_.update(*self._for_forecaster(z, X), update_params=update_params)
        _updated(self.transformers_post_, y, X, update_params)
        if before.has_later_rows or self._timetable.has_later_rows:
            self._rebuild_forecaster(update_params)
        if update_params:
            self._fitted = self.forecaster_, self._timetable.cutoffs

    def _rebuild_forecaster(self, refit: bool) -> None:
        """Show the forecaster just the rows up to the cutoff. Some would use the later ones."""
        (fitted, cutoffs), rows = self._fitted, self._timetable.current
        z, X = with_frequency(rows.frame, fitted.cutoff), self._features_for(rows, passed=False)
        X = None if X is None else X.set_axis(z.index)
        for _, step in self.transformers_pre_:
            z = step.transform(X=z, y=X)
        z, X = self._for_forecaster(z, X)
        if refit or (self._timetable.cutoffs < cutoffs).any():
            forecaster = fitted.clone().fit(z, X, self._filled(self._fh))
        else:
            forecaster = deepcopy(fitted).update(z, X, update_params=False)
        place = len(self.transformers_pre_)
        self.steps_[place] = self.steps_[place][0], forecaster

    def _features_for(self, rows: Placed, passed: bool) -> pd.DataFrame | None:
        """Return the rows of ``X`` that go with rows of ``y``, unless it never reached them."""
        if self._features is None:
            return None
        seen = self._features.seen
        if not passed and (seen.position[seen.ends()] < rows.position[rows.ends()]).any():
            return None
        return seen.frame.iloc[self._features.rows_at(rows.instance, rows.position)]

    def _filled(self, fh: ForecastingHorizon | None) -> ForecastingHorizon | None:
        run = self._run()
        return None if fh is None else run.horizon_for_forecaster(run.steps(fh))

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None = None) -> pd.DataFrame:
        found, X = self._run().point(fh, X)
        for _, step in self.transformers_post_:
            found = step.transform(X=found, y=X)
        return found

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, alpha: list[float]
    ) -> pd.DataFrame:
        if self._filter_place() is None:
            return super()._predict_quantiles(fh, X, alpha)
        return self._run().quantiles(fh, X, alpha, self._rescaling_after())

    def _predict_var(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None = None, cov: bool = False
    ) -> pd.DataFrame:
        if self._filter_place() == 0 and not self._rescaling_after():
            return self._run().variance(fh, X, cov)
        # Behind an unknown change of scale, only quantiles carry over.
        quartiles = self._predict_quantiles(fh, X, [0.25, 0.75])
        spread: Array = np.diff(quartiles.to_numpy(float))[:, ::2] / (2 * ndtri(0.75))
        return pd.DataFrame(spread**2, quartiles.index, quartiles.columns.unique(0))

    def _predict_proba(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, marginal: bool = True
    ) -> Any:
        # The pipeline's own would pass quantiles through the inverse filter.
        return BaseForecaster._predict_proba(self, fh=fh, X=X, marginal=marginal)

    def _rescaling_after(self) -> list[Any]:
        """List the steps after the forecaster that treat each series apart, as bounds allow."""
        steps = [step for _, step in self.transformers_post_]
        return [step for step in steps if step.get_tag("scitype:instancewise")]

    def _filter_place(self) -> int | None:
        for place, (_, step) in enumerate(self.transformers_pre_):
            if isinstance(step, SeasonalTransformer):
                return place
        return None

    def _run(self) -> Run:
        steps = [step for _, step in self.transformers_pre_]
        parts = self._timetable, self._features, self.nonnegative, self._labels
        return Run(steps, self._filter_place(), self.forecaster_, *parts)

    def _seen(self) -> tuple[Timetable, Features | None]:
        return self._timetable, self._features

    def _takes_features(self) -> bool:
        """Say whether any step uses ``X``. The filter alone does not ask for it."""
        steps = [step for _, step in (*self.transformers_pre_, *self.transformers_post_)]
        others = [step for step in steps if not isinstance(step, SeasonalTransformer)]
        used = any(step.get_tag("y_inner_mtype") != "None" for step in others)
        return used or bool(self.forecaster_.get_tag("capability:exogenous"))

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite runs."""
        from sktime.forecasting.trend import TrendForecaster

        given = SeasonalTransformer(2, unit_roots="all", damping=0.5)
        return [{"steps": [step, TrendForecaster()]} for step in (SeasonalTransformer(), given)]


class _Chain(TransformerPipeline):
    """Transformers that include a seasonal filter, and are still to meet their forecaster."""

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, BaseForecaster):
            return _ours(other.__rmul__(self))
        return _ours(super().__mul__(other))

    def __rmul__(self, other: Any) -> Any:
        return _ours(super().__rmul__(other))


class _LabelledFilter(SeasonalTransformer):
    """Stands in for sktime's adaptor around a ``SeasonalFilter``, which would strip the labels."""

    @property
    def transformer_(self) -> SeasonalTransformer:
        """The fitted filter, where the adaptor has it."""
        fitted = SeasonalTransformer()
        fitted.__dict__ = dict(vars(self))
        return fitted


def chained(step: Any, other: Any) -> Any:
    """Return ``step * other``, for a seasonal filter of either library."""
    if not isinstance(step, BaseTransformer):
        if not isinstance(other, BaseForecaster | BaseTransformer):
            return NotImplemented
        step = TabularToSeriesAdaptor(step)
    if isinstance(other, BaseForecaster):
        return _ours(other.__rmul__(step))
    return _ours(BaseTransformer.__mul__(step, other))


def _updated(
    steps: list[tuple[str, Any]], y: pd.DataFrame, X: pd.DataFrame | None, update_params: bool
) -> pd.DataFrame:
    """Update transformers one after another, and return the output of the last."""
    for _, step in steps:
        step.update(X=y, y=X, update_params=update_params)
        y = step.transform(X=y, y=X)
    return y


def _ours(composite: Any, nonnegative: bool | str = "auto") -> Any:
    """Rebuild one of sktime's chains as ours."""
    if type(composite) is TransformedTargetForecaster:
        return SeasonalPipeline(composite.steps, nonnegative=nonnegative)
    return _Chain(composite.steps) if type(composite) is TransformerPipeline else composite


def _with_labels(step: Any) -> Any:
    inner: Any = step.transformer if isinstance(step, TabularToSeriesAdaptor) else None
    # Of our scikit-learn transformers, only SeasonalFilter can be inverted.
    if issubclass(type(inner), Reporting) and hasattr(inner, "inverse_transform"):
        return _LabelledFilter(**inner.get_params(deep=False))
    return step
