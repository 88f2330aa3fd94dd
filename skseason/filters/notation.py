"""Filters as a statistician writes them."""

import math
from functools import lru_cache

import numpy as np

from skseason._display import SUPERSCRIPTS
from skseason.filters.factors import factor, missing_span

_RAISED = str.maketrans("0123456789", SUPERSCRIPTS)
_EXACT = {1: "", 2: "√2", 3: "√3"}  # Coefficients that are written exactly, by their square.
_DIGITS, _FEW_FACTORS = 4, 4


def filter_terms(
    sp: float, harmonics: tuple[int, ...], damping: float
) -> tuple[list[str], list[str]]:
    """Write the factors above and below the line of ``a(B) / a(rho B)``."""
    top = _factors(sp, harmonics, 1.0)
    bottom = _factors(sp, harmonics, damping) if damping else ()
    return list(top), list(bottom)


def write(top: list[str], bottom: list[str]) -> str:
    """Join factors into a ratio."""
    if len(top) == 1 and not bottom:
        return top[0]
    above, below = ("".join(f"({term})" for term in side) for side in (top, bottom))
    if not bottom:
        return above or "1"
    return f"{above} / {below}" if len(bottom) == 1 else f"{above} / [{below}]"


@lru_cache(maxsize=1024)  # The series of a panel share a few filters.
def _factors(sp: float, harmonics: tuple[int, ...], damping: float) -> tuple[str, ...]:
    """Write ``a(rho B)``, where ``rho ** sp`` is the damping."""
    step, rho = missing_span(sp, harmonics), damping ** (1 / sp)
    if step == 0:
        return (_sum((-damping, int(sp))),)
    if step is not None and len(harmonics) > 2:
        return (_geometric_sum(rho, step, int(sp) - step),)
    rows = [factor(sp, j) for j in harmonics]
    digits = _digits_needed(sp, len(rows))
    return tuple(_sum((a * rho, 1), (b * rho**2, 2), digits=digits) for _, a, b in rows)


def _digits_needed(sp: float, factors: int) -> int:
    """Return enough digits to tell the harmonics apart, and to multiply the factors out."""
    # The coefficients of neighbouring harmonics can differ by as little as (2 pi / sp) ** 2.
    apart = math.ceil(2 * math.log10(sp)) + 1
    return max(apart, _DIGITS + 2 if factors > _FEW_FACTORS else _DIGITS)


def _geometric_sum(rho: float, step: int, last: int) -> str:
    """Write the sum of ``(rho B) ** power``, for powers from 0 to ``last`` in steps."""
    if last > 2 * step:
        return f"{_sum((rho**step, step))} + ... + {_term(rho**last, last)}"
    return _sum(*((rho**power, power) for power in range(step, last + 1, step)))


def _sum(*terms: tuple[float, int], digits: int = _DIGITS) -> str:
    """Write 1 plus some terms, each a coefficient and a power of B."""
    text = "1"
    for size, power in terms:
        if size:
            text += f" {'−' if size < 0 else '+'} {_term(abs(size), power, digits)}"
    return text


def _term(size: float, power: int, digits: int = _DIGITS) -> str:
    exponent = str(power).translate(_RAISED) if power > 1 else ""
    return f"{_coefficient(size, digits)}B{exponent}"


def _coefficient(size: float, digits: int) -> str:
    for square, text in _EXACT.items():
        if math.isclose(size**2, square, rel_tol=1e-12):
            return text
    # Near 1 and 2 the information is in the later digits.
    distance = abs(size - max(round(size), 1)) + 1e-12
    digits = max(digits, _DIGITS + int(-math.log10(distance)) - 2)
    return np.format_float_positional(size, digits, unique=False, fractional=False, trim="-")
