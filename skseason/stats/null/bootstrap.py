"""The null distribution for one series, by resampling its residuals under the null."""

import numpy as np
from scipy.signal import lfilter

from skseason._arrays import by_cycle, extent, lagged_difference, mean
from skseason._typing import Array
from skseason.exceptions import DataError
from skseason.regression.lagged import lag_columns
from skseason.regression.lags import highest_lag
from skseason.regression.least_squares import coefficients, regress
from skseason.stats._design import Design
from skseason.stats.null.simulation import null_knots

_DRAWS = 1000
# An estimated root beyond this would add a unit root that the null does not have.
_LARGEST_ROOT = 0.99


def bootstrap(
    design: Design, y: Array, lags: Array, wild: bool, draws: int | None, seed: int
) -> Array:
    """Return (statistic, score) quantiles for the batch of one ``y``, whose test used ``lags``.

    Each draw goes through the whole kernel, so it chooses its lags afresh.
    """
    y = y[:, : extent(y)[1][0]] if design.relocatable else y
    phi, errors = _fit_null(design, y, lags[:, : highest_lag(lags)[0]])
    pool = errors[~np.isnan(errors)]
    if not pool.std() > 0:
        raise DataError(
            "The bootstrap has no residuals to resample: the series' differences follow a "
            "recursion exactly. Use pvalue='table'."
        )
    rng = np.random.default_rng([seed, y.shape[1], design.sp])
    # The wild bootstrap keeps each residual in its place. Where there is none, its season's
    # typical size stands in.
    by_season = np.sqrt(mean(by_cycle(errors**2, design.sp).T))
    typical = np.resize(np.where(by_season > 0, by_season, pool.std()), len(errors))
    sizes = np.where(np.isnan(errors), typical, errors)

    def noise(shape: tuple[int, int]) -> Array:
        shocks = sizes * rng.choice([-1.0, 1.0], shape) if wild else rng.choice(pool, shape)
        return np.asarray(lfilter([1.0], np.r_[1.0, -phi], shocks) if phi.size else shocks)

    return null_knots(design, noise, np.isnan(y[0]), draws or _DRAWS)


def _fit_null(design: Design, y: Array, used: Array) -> tuple[Array, Array]:
    """Fit a stationary autoregression to the differences, and return it with its residuals."""
    u, order = design.standardize(y), used.shape[1]
    for span in design.null_differences:
        u = lagged_difference(u, span)
    past = lag_columns(u, order)
    columns = np.concatenate([past, u[:, None, order:]], axis=1)
    phi = np.nan_to_num(coefficients(regress(columns, used).factor)[0][0])
    errors = np.r_[np.full(order, np.nan), u[0, order:] - phi @ past[0]]
    largest = np.abs(np.roots(np.r_[1.0, -phi])).max(initial=_LARGEST_ROOT)
    return phi * (_LARGEST_ROOT / largest) ** np.arange(1, order + 1), errors - mean(errors)
