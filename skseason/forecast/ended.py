"""Series that were discontinued. Their values pass the filter by, so no error adds up."""

import numpy as np

from skseason._typing import Array
from skseason.fitted.state import FilterState


def has_ended(state: FilterState) -> Array:
    """Mark the series that are idle from the end of their history on."""
    return np.array(
        [one.amounts is not None and one.amounts.end <= one.history.stop for one in state.members]
    )
