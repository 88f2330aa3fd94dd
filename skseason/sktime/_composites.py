"""What a transformer must remember inside composites that sktime builds.

They tell it less than it needs. A wrapper skips its ``update`` unless the parameters are updated
too, and a pipeline hands it interval bounds as if they were forecasts.
"""

from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from skseason._typing import Array
from skseason.exceptions import DataError
from skseason.fitted.state import FilterState
from skseason.timeline.rows import Rows


@dataclass(frozen=True)
class Moved:
    """Filters whose cutoffs may lie before the ends of their histories."""

    filters: FilterState
    known: Array

    @property
    def current(self) -> FilterState:
        """The filters up to the cutoffs."""
        behind = (self.known < self.filters.known).any()
        return self.filters.until(self.known) if behind else self.filters

    def extended(self, rows: Rows) -> "Moved":
        """Add rows, and move each of their series' cutoff to its last one."""
        filters = self.filters.extended(rows)
        stop = rows.stop(len(self.known)) - filters.origin
        return Moved(filters, np.where(stop > 0, stop, self.known))

    def steps_to(self, rows: Rows) -> Array:
        """Return how far after its cutoff each series' first row lies; 0 is directly."""
        series = np.unique(rows.series)
        return np.asarray((rows.first(len(self.known)) - self.filters.origin - self.known)[series])


@dataclass
class Memory:
    """Notes between calls. They are no part of what was fitted, so all compare equal."""

    # The filters after the rows that were last transformed, which an update may have been.
    shown: Moved | None = field(default=None, compare=False)
    # The last forecast that was inverted, and the features that came with it.
    inverted: tuple[Rows, Any] | None = field(default=None, compare=False)

    def before_transform(self, updated: Moved, rows: Rows) -> FilterState:
        """Return the filters that hold the values before ``rows``."""
        if self.shown is not None and (updated.steps_to(rows) >= 0).all():
            return self.shown.filters
        return updated.filters

    def transformed(self, updated: Moved, rows: Rows) -> None:
        """Note rows that were transformed."""
        self.shown = (self.shown or updated).extended(rows)
        self.inverted = None

    def before_inverse(self, updated: Moved, rows: Rows) -> FilterState:
        """Return the filters up to the cutoff that the forecaster must have had."""
        shown = self.shown
        if shown is None:
            return updated.current
        if not shown.steps_to(rows).any():
            return shown.current
        ahead = (shown.known >= updated.known).all()
        return shown.current if ahead and updated.steps_to(rows).any() else updated.current

    def refuse_bounds(self, rows: Rows, features: Any) -> None:
        """Refuse a forecast that lies wholly to one side of the last, with nothing else changed.

        A forecast repeats itself, but bounds and quantiles come one after another.
        """
        earlier, self.inverted = self.inverted, (rows, features)
        _WAITING[id(self)] = self
        if earlier is None or not _same_places(earlier[0], rows):
            return
        if not (features is earlier[1] or _same_features(features, earlier[1])):
            return
        change = (rows.values - earlier[0].values).ravel()
        size = np.nanmax(np.abs(rows.values), initial=0.0)
        if (change > 1e-9 * size).any() == (change < -1e-9 * size).any():
            return
        # The call fails as a whole, so the other series' transformers start afresh too.
        for memory in list(_WAITING.values()):
            memory.inverted = None
        raise DataError(
            "This pipeline seems to pass interval bounds through the inverse filter, which makes "
            "their widths wrong. Put SeasonalTransformer() * forecaster in brackets, with no "
            "wrapper around the transformer, or use SeasonalForecaster(forecaster)."
        )

    def __getstate__(self) -> dict[str, Any]:
        return {"shown": self.shown, "inverted": None}


_WAITING: WeakValueDictionary[int, Memory] = WeakValueDictionary()


def _same_places(earlier: Rows, rows: Rows) -> bool:
    same_series = np.array_equal(earlier.series, rows.series)
    return same_series and np.array_equal(earlier.positions, rows.positions)


def _same_features(earlier: Any, features: Any) -> bool:
    return hasattr(earlier, "equals") and bool(earlier.equals(features))
