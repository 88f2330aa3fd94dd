"""What the model must know of the effects, which the filtered series is already clean of."""

import numpy as np

from skseason._typing import Array
from skseason.fitted.state import FilterState


def made_up(state: FilterState) -> Array:
    """Mark the (series, time) whose filtered values say nothing of the noise."""
    return np.zeros((len(state.members), state.known.max()), dtype=bool)


def level_variance(state: FilterState) -> Array:
    """Return each series' doubt about its level after the last value, on the filter's scale."""
    return np.zeros(len(state.members))
