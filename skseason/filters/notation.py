"""Filters as a statistician writes them."""

import math

from skseason._display import SUPERSCRIPTS
from skseason.filters.factors import factor, missing_span

_RAISED = str.maketrans("0123456789", SUPERSCRIPTS)
_MOST_FACTORS = 8


def filter_terms(sp: float, harmonics: tuple[int, ...], damping: float) -> tuple[list[str], ...]:
    """Write the factors above and below the line of ``a(B) / a(rho B)``."""
    span = missing_span(sp, harmonics)
    if span == 0:
        return [_sum((-1, int(sp)))], [_sum((-damping, int(sp)))] if damping else []
    top = _factors(sp, harmonics, span, 1.0)
    rho = damping ** (1 / sp)
    if damping and len(top) > 2:
        return top, [f"the same in {_term(rho, 1)}"]
    return top, _factors(sp, harmonics, span, rho) if damping else []


def write(top: list[str], bottom: list[str]) -> str:
    """Join factors into a ratio."""
    if len(top) == 1 and not bottom:
        return top[0]
    above, below = ("".join(f"({term})" for term in side) for side in (top, bottom))
    if not bottom:
        return above or "1"
    return f"{above} / {below}" if len(bottom) == 1 else f"{above} / [{below}]"


def _factors(sp: float, harmonics: tuple[int, ...], span: int | None, rho: float) -> list[str]:
    if span and len(harmonics) > 2:
        last = int(sp) - span
        dots = " + ... + " if last > 2 * span else " + "
        return [_sum((rho**span, span)) + dots + _term(rho**last, last)]
    rows = [factor(sp, j) for j in harmonics[:_MOST_FACTORS]]
    more = [f"... {len(harmonics) - _MOST_FACTORS} more"] * (len(harmonics) > _MOST_FACTORS)
    return [_sum((row[1] * rho, 1), (row[2] * rho**2, 2)) for row in rows] + more


def _sum(*terms: tuple[float, int]) -> str:
    return "1" + "".join(
        f" {'−' if size < 0 else '+'} {_term(abs(size), power)}" for size, power in terms if size
    )


def _term(size: float, power: int) -> str:
    surds = [f"√{n}" if n > 1 else "" for n in (1, 2, 3) if math.isclose(size**2, n, rel_tol=1e-12)]
    # Near 1 and 2 the information is in the later digits.
    digits = 4 + max(0, int(-math.log10(abs(size - max(round(size), 1)) + 1e-12)) - 2)
    return (
        (surds[0] if surds else f"{size:.{digits}g}")
        + "B"
        + (str(power).translate(_RAISED) if power > 1 else "")
    )
