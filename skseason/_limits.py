"""The sizes beyond which a job is refused before anything large is allocated."""

from skseason.exceptions import LimitError

# Tests with a regressor per season hold sp x sp matrices. This admits minutes in a day (1440)
# and five-minute steps in a week (2016).
LARGEST_DENSE_PERIOD = 2500
# Such a test then takes minutes for one p-value, because the tables end at 400.
LARGEST_SIMULATION_FLOPS = 4e12
# Nineteen years of minutes.
LARGEST_GRID = 10_000_000


def check_dense(size: float, test: str, name: str = "sp") -> None:
    """Refuse a regression whose matrices grow with the square of ``size``, if it is too large."""
    if size > LARGEST_DENSE_PERIOD:
        raise LimitError(
            f"The {test} test takes {name} up to {LARGEST_DENSE_PERIOD}, but got {size:g}. "
            "For a longer period use the long-period test, whose cost does not grow with it."
        )
