"""The sizes beyond which a job is refused before anything large is allocated."""

from typing import Any

from skseason._parameters import is_number, refuse
from skseason.exceptions import LimitError

# Tests with a regressor per season hold sp x sp matrices. This admits minutes in a day (1440)
# and five-minute steps in a week (2016).
LARGEST_DENSE_PERIOD = 2500
# Such a test then takes minutes for one p-value, because the tables end at 400.
LARGEST_SIMULATION_FLOPS = 4e12
# 800 MB for the columns of a partial filter, or of a period that is not whole.
LARGEST_MATRIX = 100_000_000
# A year of minutes fits.
LARGEST_PERIOD = 1_000_000
# Nineteen years of minutes.
LARGEST_GRID = 10_000_000


def check_period(sp: Any, allowed: str = "1, or a number of at least 2") -> float:
    """Return a period as an int if it is whole, and as a float otherwise."""
    if not is_number(sp) or not (sp == 1 or sp >= 2):
        refuse("sp", allowed, sp)
    if sp > LARGEST_PERIOD:
        raise LimitError(
            f"sp can be at most {LARGEST_PERIOD}, but got {sp!r}. Aggregate the series."
        )
    return int(sp) if sp == int(sp) else float(sp)


def check_regression(columns: int, rows: int) -> None:
    """Refuse a regression on sinusoids whose matrix would be too large."""
    if columns > LARGEST_DENSE_PERIOD or columns * rows > LARGEST_MATRIX:
        raise LimitError(
            f"This filter needs {columns} sinusoid columns over {rows} rows, and the limits are "
            f"{LARGEST_DENSE_PERIOD} columns and {LARGEST_MATRIX} values. Use a whole period with "
            "all of its harmonics or none, or fewer harmonics, or a shorter history."
        )


def check_dense(size: float, test: str, name: str = "sp") -> None:
    """Refuse a regression whose matrices grow with the square of ``size``, if it is too large."""
    if size > LARGEST_DENSE_PERIOD:
        raise LimitError(
            f"The {test} test takes {name} up to {LARGEST_DENSE_PERIOD}, but got {size:g}. "
            "For a longer period use the long-period test, whose cost does not grow with it."
        )
