"""The change of scale behind the multiplicative form: a square root or a logarithm.

Both are extended to all real numbers, so a later zero or negative value, or a wild forecast,
still transforms and inverts.
"""

import numpy as np

from skseason._typing import Array

POWERS = (1.0, 0.5, 0.0)
# The logarithm continues as a straight line this far beyond the fitted values.
_REACH = 1e4


def log_range(y: Array) -> Array:
    """Return, as (series, low or high), where the logarithm of positive ``y`` is exact."""
    ends = np.fmin.reduce(y, axis=1) / _REACH, np.fmax.reduce(y, axis=1) * _REACH
    return np.stack(ends, axis=1)


def rescale(y: Array, power: float, bounds: Array) -> Array:
    """Move (series, time) to the scale on which the seasonality is additive."""
    if power:
        return y if power == 1 else np.asarray(np.sign(y) * np.sqrt(np.abs(y)))
    inside = np.clip(y, bounds[:, :1], bounds[:, 1:])
    return np.asarray(np.log(inside) + (y - inside) / inside)


def restore(x: Array, power: float, bounds: Array) -> Array:
    """Undo :func:`rescale`."""
    if power:
        return x if power == 1 else np.asarray(x * np.abs(x))
    inside = np.clip(x, np.log(bounds[:, :1]), np.log(bounds[:, 1:]))
    return np.asarray(np.exp(inside) * (1 + x - inside))
