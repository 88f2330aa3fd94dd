"""Numbers and lists, as a sentence holds them."""

from collections.abc import Sequence

import numpy as np

_PLAIN_FROM, _PLAIN_BELOW = 1e-4, 1e15


def signed(size: float) -> str:
    """Write an amount with its sign, to three digits, and without an exponent if one can."""
    rounded = float(f"{size:.3g}") + 0.0
    if rounded and not _PLAIN_FROM <= abs(rounded) < _PLAIN_BELOW:
        return f"{rounded:+.3g}"
    if abs(rounded) >= 100:
        return f"{rounded:+,.0f}"
    return np.format_float_positional(rounded, trim="-", sign=True)


def percent(share: float) -> str:
    """Write the size of a share, with a decimal only where it is small."""
    size = abs(100 * share)
    return f"{size:.1f}%" if size < 1.95 else f"{size:,.0f}%"


def listed(items: Sequence[str]) -> str:
    """Join items with commas and a last "and"."""
    if len(items) == 1:
        return items[0]
    return f"{', '.join(items[:-1])} and {items[-1]}"
