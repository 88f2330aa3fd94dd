"""The factors of a unit-root polynomial, in an order that keeps their product accurate."""

import math
from functools import lru_cache

import numpy as np

from skseason._limits import check_regression
from skseason._typing import Array


def all_harmonics(sp: float) -> tuple[int, ...]:
    """Return every harmonic of a period, from 0."""
    return tuple(range(int(sp / 2) + 1))


@lru_cache(maxsize=256)
def missing_span(sp: float, harmonics: tuple[int, ...]) -> int | None:
    """Return ``k`` if the polynomial is ``(1 - B^sp) / (1 - B^k)``, or 0 if it is ``1 - B^sp``."""
    if sp != int(sp) or not harmonics:
        return None
    absent = sorted(set(all_harmonics(sp)).difference(harmonics))
    if not absent:
        return 0
    step = absent[1] if len(absent) > 1 else int(sp)
    if sp % step or absent != list(range(0, int(sp / 2) + 1, step)):
        return None
    return int(sp) // step


def factor(sp: float, harmonic: int) -> tuple[float, float, float]:
    """Return the coefficients of 1, B and B^2 in one harmonic's factor."""
    if harmonic == 0 or 2 * harmonic == sp:
        return 1.0, 1.0 if harmonic else -1.0, 0.0
    middle = -2 * math.cos(2 * math.pi * harmonic / sp)
    return 1.0, float(round(middle)) if abs(middle - round(middle)) < 2e-15 else middle, 1.0


@lru_cache(maxsize=256)
def ordered_factors(sp: float, harmonics: tuple[int, ...]) -> Array:
    """Return the factors as rows, in Leja order: each root as far as can be from those before.

    In their natural order, the partial products at period 168 reach 1e40 before they cancel.
    """
    check_regression(2 * len(harmonics), 1)
    places = np.cos(2 * np.pi * np.array(harmonics) / sp)
    distance, order = 1e-9 * np.abs(places), []
    for _ in harmonics:
        order.append(int(distance.argmax()))
        distance += np.log(np.abs(places - places[order[-1]]) + 1e-300)
        distance[order[-1]] = -np.inf
    return np.array([factor(sp, harmonics[i]) for i in order]).reshape(-1, 3)


def degree(sp: float, harmonics: tuple[int, ...]) -> int:
    """Return the degree of the polynomial."""
    return sum(1 if j == 0 or 2 * j == sp else 2 for j in harmonics)


def polynomial(sp: float, harmonics: tuple[int, ...]) -> Array:
    """Return the coefficients of the product, by rising power of B."""
    span, product = missing_span(sp, harmonics), np.zeros(degree(sp, harmonics) + 1)
    if span == 0:
        product[[0, -1]] = 1, -1
    elif span:
        product[::span] = 1
    else:
        running = np.ones(1)
        for row in ordered_factors(sp, harmonics):
            running = np.convolve(running, row)
        product[:] = running[: len(product)]
    return product
