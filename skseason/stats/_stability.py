"""What KPSS and Canova-Hansen share: cumulated scores against their long-run variance."""

from dataclasses import dataclass

import numpy as np

from skseason._typing import Array
from skseason.regression.least_squares import Regression
from skseason.stats._design import Design


@dataclass(frozen=True)
class StabilityDesign(Design):
    """A test whose null is stationarity around the deterministic terms."""

    bandwidth: int = 0

    @property
    def null_differences(self) -> tuple[int, ...]:
        """Under the null the series is noise already."""
        return ()

    def shortest(self) -> int:
        """Return the length that the terms and the bandwidth need."""
        return max(2 * self.terms.size + 2, self.bandwidth + 1)

    def counts(self, observed: Array) -> Regression:
        """Describe the regression on the terms, whose residuals the kernel receives."""
        nobs = observed.sum(axis=1)
        return Regression(np.empty((len(nobs), 0, 0)), nobs, nobs - self.terms.rank(observed))


def window_sums(cumulated: Array, bandwidth: int) -> Array:
    """Sum the scores over every window of ``bandwidth + 1`` times, scaled by its root.

    The cross-products of these sums are n times Bartlett's estimate of the long-run variance.
    """
    width = bandwidth + 1
    sums = np.concatenate([cumulated, np.repeat(cumulated[..., -1:], bandwidth, axis=-1)], axis=-1)
    sums[..., width:] -= cumulated[..., :-1]
    return np.asarray(sums / np.sqrt(width))
