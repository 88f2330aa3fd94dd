"""The default model of many filtered series: fit, forecast, select, join and save."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skseason._arrays import groups, stacked
from skseason._saved import check_version
from skseason._typing import Array
from skseason.exceptions import SavedStateError
from skseason.fitted.member import Member
from skseason.fitted.saved import FORMAT_VERSION
from skseason.fitted.state import FilterState
from skseason.forecast.coefficients import Coefficients, Stack
from skseason.forecast.distribution import Forecast
from skseason.forecast.fitting import fit_batch
from skseason.forecast.floor import floor_of
from skseason.forecast.prediction import Prediction, needs_variance


def filtered_history(state: FilterState, through_gap: bool = False) -> tuple[Array, Array]:
    """Return the filtered (series, time), and the time from which each series is forecast.

    A gap at the end is the model's to forecast, unless ``through_gap``.
    """
    stop = state.known if through_gap else state.until_last_value().known
    return state.filtered(), stop


def centres(state: FilterState) -> Array:
    """Return the value of each filtered series that stands in for a missing one."""
    return state.centre


@dataclass(frozen=True, eq=False)
class ForecastModel:
    """The coefficients for each series of a state. Time counts from each one's first value.

    The histories are the state's, so a forecast from an extended state carries the model forward.
    """

    members: tuple[Coefficients, ...]
    # By place, the record that was fitted to and its filtered values. Filtering again would cost
    # more than the forecast does. It is neither saved nor selected.
    filtered: Mapping[int, tuple[Member, Array]] = field(default_factory=dict, repr=False)

    @classmethod
    def fit(
        cls, state: FilterState, features: Array | None = None, *, blank_warmup: bool = False
    ) -> "ForecastModel":
        """Fit to the filtered histories, and to (series, time, feature) if given."""
        state = _unstandardized(state).until_last_value()
        found: dict[int, Coefficients] = {}
        filtered: dict[int, tuple[Member, Array]] = {}
        for places in state.batches():
            batch = state.take(places)
            X = None
            if features is not None and features.shape[2]:
                X = features[places, : batch.known.max()]
            z = batch.filtered()
            fitted = fit_batch(batch, z, X, blank_warmup).split()
            for place, member, row, one in zip(places, batch.members, z, fitted, strict=True):
                found[place], filtered[place] = one, (member, row[: member.history.stop])
        return cls(tuple(found[place] for place in range(len(found))), filtered)

    @classmethod
    def from_version_1(
        cls, autoregression: tuple[Any, ...], raw_features: bool, start: int
    ) -> "ForecastModel":
        """Return the model of one series that a pickle of format version 1 holds."""
        mean, beta, phi, deviation, nobs = autoregression
        one = Coefficients(
            mean, beta, raw_features, phi, deviation, np.ones(1), 0.0, nobs, start, fitted_in=1
        )
        return cls((one,))

    @classmethod
    def joined(cls, models: Iterable["ForecastModel"]) -> "ForecastModel":
        """Gather models, in order."""
        return cls(tuple(one for model in models for one in model.members))

    def take(self, places: Iterable[int]) -> "ForecastModel":
        """Select series, in any order."""
        return ForecastModel(tuple(self.members[place] for place in places))

    @property
    def start(self) -> Array:
        """The first time of each series that a model may train on, and that gets a prediction."""
        return np.array([one.start for one in self.members])

    def needs_variance(self, state: FilterState) -> Array:
        """Mark the series for which :meth:`forecast` uses ``inner_variance``."""
        return needs_variance(state)

    def forecast(
        self,
        state: FilterState,
        times: Array,
        features: Array | None = None,
        *,
        nonnegative: bool | str = "auto",
        inner: Array | None = None,
        inner_variance: Array | None = None,
        through_gap: bool = False,
    ) -> Forecast:
        """Predict (series, step) ``times``. Those within a history are predicted one step ahead.

        ``inner`` holds another model's predictions of ``state.filtered()`` and of the steps after
        it, as (series, time). They replace the autoregression's, which still describes the errors.
        """
        if inner is not None:
            location, spread = np.array([(one.location, one.spread) for one in state.members]).T
            inner = inner * spread[:, None] + location[:, None]
            if inner_variance is not None:
                inner_variance = inner_variance * spread[:, None] ** 2
        state = _unstandardized(state if through_gap else state.until_last_value())
        floor, batches = np.empty(len(times)), []
        for places in self._batches(state):
            batch, model = state.take(places), Stack.of(self.take(places).members)
            given = (None if x is None else x[places] for x in (features, inner, inner_variance))
            z = self._filtered(batch, places)
            batches.append((places, Prediction(batch, z, model, times[places], *given)))
            floor[places] = floor_of(batch.history, nonnegative)
        return Forecast(batches, floor)

    def _filtered(self, batch: FilterState, places: Array) -> Array:
        kept = [self.filtered[place] for place in places if place in self.filtered]
        if [id(member) for member, _ in kept] != [id(member) for member in batch.members]:
            return batch.filtered()
        return stacked([row for _, row in kept], np.nan)

    def _batches(self, state: FilterState) -> Iterator[Array]:
        for places in state.batches():
            for _, some in groups(self.members[place].fitted_in for place in places):
                yield places[some]

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle holds plain values, so it outlives changes to the classes behind them.
        members = [one._asdict() for one in self.members]
        return restore_model, ({"format_version": FORMAT_VERSION, "members": members},)


def restore_model(record: dict[str, Any]) -> ForecastModel:
    """Rebuild a pickled model. Pickles name this function: see ``_old_paths`` before moving it."""
    check_version(record, FORMAT_VERSION, "forecaster")
    try:
        return ForecastModel(tuple(Coefficients(**one) for one in record["members"]))
    except (KeyError, TypeError) as error:
        raise SavedStateError(
            f"The saved forecaster is damaged ({error}). Restore it from a copy, or fit it again."
        ) from error


def _unstandardized(state: FilterState) -> FilterState:
    """Return the state whose output is on the filter's own scale, where no drift is 0."""
    if all(one.location == 0 and one.spread == 1 for one in state.members):
        return state
    return FilterState(tuple(one._replace(location=0.0, spread=1.0) for one in state.members))
