"""Whether a few years of days or hours swing with the year."""

from functools import lru_cache

import numpy as np
from scipy.special import fdtrc

from skseason._arrays import split_missing
from skseason._typing import Array
from skseason.regression.terms import Terms

# Each test pools the first so many harmonics, and measures the noise at so many places between.
_POOLS = ((1, 8), (4, 10), (40, 40))


def yearly_swing(x: Array, sp: float) -> tuple[Array, Array]:
    """Return the F statistic and the p-value that (series, time) has no power at the year.

    The noise is measured midway between the harmonics. A short autoregression would miss what
    wanders for months, and take it for a season.
    """
    values, _ = split_missing(Terms("constant", trend=True).residuals(x))
    power = ((values @ _waves(sp, x.shape[1])) ** 2).reshape(len(x), 2, -1).sum(axis=1)
    between, at = power[:, 0::2], power[:, 1::2]
    statistics = np.array(
        [at[:, :k].mean(axis=1) / (between[:, :m].mean(axis=1) + 1e-300) for k, m in _POOLS]
    )
    dofs = 2 * np.array(_POOLS)[..., None]
    pvalues = fdtrc(dofs[:, 0], dofs[:, 1], statistics)
    best = pvalues.argmin(axis=0), np.arange(len(x))
    return statistics[best], np.minimum(len(_POOLS) * pvalues[best], 1.0)


@lru_cache(maxsize=2)
def _waves(sp: float, length: int) -> Array:
    """Return, as (time, column), the cosines and then the sines of every half harmonic."""
    halves = np.arange(1, 2 * _POOLS[-1][0] + 1)
    angles = np.outer(np.arange(length) % (2 * sp), halves * np.pi / sp)
    return np.hstack([np.cos(angles), np.sin(angles)])
