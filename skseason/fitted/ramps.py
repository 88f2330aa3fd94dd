"""Series that rose or fell at first, as after a launch, and have since levelled off.

The mean of their differences is no drift, yet every model would carry it on as one.
"""

import numpy as np

from skseason._arrays import count, lagged_difference, mean, with_gaps_of
from skseason._typing import Array
from skseason.fitted.block import Block

# A drift is over if the later half has under this share of it, which so many values show clearly.
_STOPPED, _CLEARLY, _FEWEST = 0.3, 3.0, 8
# Months and quarters that pause mostly go on again, unless their rise was that of a launch.
_MONTHS = 12
_YOUNG = 20  # In cycles.


def has_levelled_off(block: Block, y: Array, unit: Array) -> Array:
    """Mark those of (series, time) whose drift is over. Each one's values are of size ``unit``."""
    sp = block.members[0].decision.periods[0]
    launched = np.array([bool(one.amounts and one.amounts.launch) for one in block.members])
    differences = block.cascade.at_zero()[0]
    judged = (launched | bool(_MONTHS % sp)) & (differences > 0)
    if not judged.any():
        return np.asarray(judged)
    changes = lagged_difference(block.cleaned(y) / unit[:, None], round(sp))
    is_later = np.cumsum(~np.isnan(changes), axis=1) > count(changes)[:, None] / 2
    later = np.where(is_later, changes, np.nan)
    # The path of a random walk about its line has a sixth of the variance of its whole change.
    path = with_gaps_of(np.nancumsum(later - mean(later)[:, None], axis=1), later)
    error = np.sqrt(6 * mean(path**2))
    expected, seen = np.abs(mean(changes)) * count(later), np.abs(np.nansum(later, axis=1))
    stopped = (seen < _STOPPED * expected) & (expected > _CLEARLY * error)
    stopped &= count(later) >= _FEWEST
    # Behind two differences, a young series' mean is the bend of its ramp, which does not go on.
    bent = (differences > 1) & (count(changes) < _YOUNG * sp)
    return np.asarray(judged & (stopped | bent))
