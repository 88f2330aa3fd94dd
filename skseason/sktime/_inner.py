"""The inner forecasters, kept from seeing past the cutoff when it moves back."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from sktime.forecasting.base import BaseForecaster

from skseason._typing import Array
from skseason.sktime._feed import Feed
from skseason.sktime._pooled import Pooled, is_pooled
from skseason.sktime._separate import Separate

Models = Separate | Pooled


class Training(NamedTuple):
    """How to fit the inner forecasters to a feed."""

    forecaster: BaseForecaster
    start: Array  # The first time that each series is trained on.
    steps: Array  # The horizon of each, or 0.
    config: dict[str, Any]

    def fit(self, feed: Feed, chosen: Array) -> Models:
        """Fit the marked series, or all where they pool."""
        if len(chosen) > 1 and is_pooled(self.forecaster):
            return Pooled.fit(self.forecaster, feed, self.start, self.steps)
        return Separate.fit(self.forecaster, feed, self.start, self.steps, self.config, chosen)


@dataclass(frozen=True, eq=False)
class Inner:
    """sktime's forecasters never forget a row, and some forecast from those after their cutoff.

    So one whose cutoff moves back is rebuilt: from its fitted state if the cutoff is still after
    the training rows, and by a fit of its own while it is among them.
    """

    current: Models
    fitted: Models
    fitted_stop: Array  # The time after each series' training rows.
    changed: Array  # The first time that has been added or revised since.

    @classmethod
    def of(cls, models: Models, stop: Array) -> "Inner":
        """Start from models that were fitted up to ``stop``."""
        return cls(models, models, stop, stop)

    def single(self, series: int) -> "Inner":
        """Select one series."""
        models = self.current.single(series), self.fitted.single(series)
        return Inner(*models, self.fitted_stop[[series]], self.changed[[series]])

    def with_first_values(self, training: Training, feed: Feed, chosen: Array) -> "Inner":
        """Take on the marked series, which had nothing to be fitted to before."""
        if isinstance(self.current, Pooled) and isinstance(self.fitted, Pooled):
            current, fitted = (one.rescaled(feed, chosen) for one in (self.current, self.fitted))
            return Inner(current, fitted, np.where(chosen, 0, self.fitted_stop), self.changed)
        fresh = training.fit(feed, chosen)
        return Inner(
            _mixed(self.current, fresh, chosen),
            _mixed(self.fitted, fresh, chosen),
            np.where(chosen, feed.stop, self.fitted_stop),
            np.where(chosen, feed.stop, self.changed),
        )

    def moved(self, training: Training, feed: Feed, before: Array, changed: Array) -> "Inner":
        """Move from ``before`` to the end of the feed, whose rows differ from ``changed`` on."""
        rebuilt = (feed.stop < before) | (before < self.fitted_stop)
        inside = feed.stop < self.fitted_stop
        if isinstance(self.current, Pooled):
            rebuilt[:], inside[:] = rebuilt.any(), inside.any()
        since_fit = np.minimum(self.changed, changed)
        start = np.where(rebuilt, since_fit, np.minimum(before, changed))
        start = np.minimum(np.maximum(start, training.start), feed.stop - 1)
        current = _mixed(self.current, self.fitted, rebuilt)
        if not inside.all():
            current = current.updated(feed, start)
        if inside.any():
            current = _mixed(current, training.fit(feed, inside), inside)
        return replace(self, current=current, changed=since_fit)


def _mixed(ours: Models, theirs: Models, chosen: Array) -> Models:
    """Take the marked series from ``theirs``. A pool is taken whole or not at all."""
    if isinstance(ours, Separate) and isinstance(theirs, Separate):
        return ours.with_those_of(theirs, chosen)
    return theirs if chosen.any() else ours
