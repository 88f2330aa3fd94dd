"""The null distribution of one exact design, by Gaussian simulation."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from skseason._arrays import chunks
from skseason._limits import LARGEST_SIMULATION_FLOPS
from skseason._typing import Array
from skseason.exceptions import LimitError
from skseason.stats._design import Design, Fit
from skseason.stats.null.distribution import pivots_of, sample_knots

# 20,000 draws put a 5% test within 0.3 points of its level. Beyond a second's work the draws
# fall with the square root of the cost, which shares the loss between time and accuracy.
_MOST_DRAWS, _FEWEST_DRAWS, _SECOND_FLOPS = 20_000, 200, 3e10
_VALUES_AT_ONCE = 400_000

Noise = Callable[[tuple[int, int]], Array]


@lru_cache(maxsize=512)
def simulate(design: Design, gaps: bytes, draws: int | None, seed: int) -> Array:
    """Return (statistic, score) quantiles for series with the missing values marked in ``gaps``."""
    missing = np.frombuffer(gaps, dtype=bool)
    if draws is None:
        balanced = np.sqrt(_MOST_DRAWS * _SECOND_FLOPS / design.flops(len(missing)))
        draws = int(np.clip(balanced, _FEWEST_DRAWS, _MOST_DRAWS))
    # A stream apart from default_rng(seed), which may well have made the caller's data.
    rng = np.random.default_rng([seed, len(missing), design.sp])
    return null_knots(design, rng.standard_normal, missing, draws)


def null_knots(design: Design, noise: Noise, missing: Array, draws: int) -> Array:
    """Return the (statistic, score) quantiles of the pivots, on series made from ``noise``."""
    if draws * design.flops(len(missing)) > LARGEST_SIMULATION_FLOPS:
        raise LimitError(
            f"Simulating the {design.title} test {draws} times, with sp={design.sp} and "
            f"{len(missing)} values, would take too long. Lower n_draws, or use the long-period "
            "test, which needs no simulation."
        )
    fits = null_fits(design, noise, missing, draws)
    pivots = np.concatenate([pivots_of(design, fit) for fit in fits])
    return np.stack([sample_knots(column) for column in pivots.T])


def null_fits(design: Design, noise: Noise, missing: Array, draws: int) -> Iterator[Fit]:
    """Run the test's own kernel on ``draws`` series that follow its null, a block at a time."""
    for block in chunks(draws, _VALUES_AT_ONCE / len(missing)):
        y = design.integrate(noise((min(block.stop, draws) - block.start, len(missing))))
        y[:, missing] = np.nan
        yield design.fit(y)
