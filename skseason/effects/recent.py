"""The stretch of each series that a decision, and the estimate of its effects, rest on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skseason._arrays import extent, shift
from skseason._typing import Array
from skseason.effects.dates import Dates
from skseason.effects.features import Features
from skseason.periods.choice import latest_start


class Recent(NamedTuple):
    """Series from their first value that counts, with their times and features to match."""

    y: Array
    dates: Sequence[Dates]
    features: Features | None
    starts: Array  # Where that value was.

    @classmethod
    def of(
        cls, y: Array, dates: Sequence[Dates], features: Features | None, members: Array, sp: float
    ) -> "Recent":
        """Cut some of (series, time), whose longest period is ``sp``."""
        whole = cls(y, dates, features, np.zeros(len(y), dtype=int))
        some = whole if len(members) == len(y) else whole.take(members)
        starts = latest_start(some.y, sp)
        if not starts.any():
            return some
        width = max(int((extent(some.y)[1] - starts).max()), 1)
        later = [one.later(start) for one, start in zip(some.dates, starts.tolist(), strict=True)]
        features = some.features
        if features is not None:
            by_feature = [shift(one, starts, width) for one in features.values.swapaxes(0, 1)]
            features = features._replace(values=np.stack(by_feature, axis=1))
        return cls(shift(some.y, starts, width), later, features, starts)

    def take(self, members: Array) -> "Recent":
        """Select some of the series, without the columns that they leave empty."""
        y = self.y[members]
        width = max(int(extent(y)[1].max()), 1)
        features = self.features
        return Recent(
            y[:, :width],
            [self.dates[i] for i in members.tolist()],
            features and features._replace(values=features.values[members, :, :width]),
            self.starts[members],
        )
