"""What is printed, read back as a reader would, against the filter's coefficients."""

import re
from functools import reduce
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skseason import SeasonalFilter, UnitRootFilter
from tests.support import noise

DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
TERM = re.compile(r"(√?)([\d.]*)B([⁰¹²³⁴⁵⁶⁷⁸⁹]*)")


def read_factor(text):
    """Return the coefficients of a sum such as 1 − √3B + B², or 1 + B + ... + B¹¹."""
    one, *rest = text.split(" ")
    assert one == "1"
    terms = []
    for sign, term in zip(rest[::2], rest[1::2], strict=True):
        if term != "...":
            surd, size, power = TERM.fullmatch(term).groups()
            size = float(size or 1) ** (0.5 if surd else 1)
            terms.append((int(power.translate(DIGITS) or 1), {"+": size, "−": -size}[sign]))
    powers = [power for power, _ in terms]
    assert powers == sorted(set(powers))
    coefficients = np.r_[1.0, np.zeros(max(powers, default=0))]
    if "..." in rest:
        (step, _), (last, size) = terms
        coefficients[::step] = size ** (np.arange(0, last + 1, step) / last)
    for power, size in terms:
        coefficients[power] = size
    return coefficients


def read(text):
    """Return the factors above the line, and those below it."""
    top, _, bottom = text.partition(" / ")
    sides = []
    for side in (top, bottom.strip("[]") or "1"):
        factors = side[1:-1].split(")(") if side.startswith("(") else [side]
        sides.append([read_factor(factor) for factor in factors])
    return sides


def product(factors):
    return reduce(np.convolve, factors)


def check_product(factors, coefficients):
    # Four digits leave each factor a relative error of 5e-4, and its partners multiply that.
    errors = [
        5e-4
        * np.convolve(np.abs(factor), np.abs(product([[1.0], *factors[:i], *factors[i + 1 :]])))
        for i, factor in enumerate(factors)
    ]
    assert len(product(factors)) == len(coefficients)
    assert (np.abs(product(factors) - coefficients) <= sum(errors) + 1e-9).all()


@pytest.mark.parametrize(
    "sp", [*range(1, 17), *(pytest.param(sp, marks=pytest.mark.slow) for sp in range(17, 25))]
)
def test_every_set_of_harmonics_reads_back(sp):
    harmonics = range(sp // 2 + 1)
    for size in range(len(harmonics) + 1):
        for some in combinations(harmonics, size):
            plain = UnitRootFilter(sp, some)
            top, bottom = read(str(plain))
            assert product(bottom).tolist() == [1]
            largest = np.abs(plain.coefficients).max()
            assert np.abs(product(top) - plain.coefficients).max() < 5e-3 * largest, str(plain)


@pytest.mark.parametrize("sp", [2, 4, 7, 12, 15])
@pytest.mark.parametrize("damping", [1e-6, 0.3, 0.97])
def test_damped_filters_read_back(sp, damping):
    harmonics = range(sp // 2 + 1)
    for size in range(1, len(harmonics) + 1):
        for some in combinations(harmonics, size):
            damped = UnitRootFilter(sp, some, damping)
            top, bottom = read(str(damped))
            check_product(top, damped.coefficients)
            check_product(bottom, damped.denominator)


@pytest.mark.parametrize("sp", [30, 52, 52.18, 96, 168, 365.25])
def test_long_periods_read_back(sp):
    """Long products cannot be multiplied out accurately, so each root is checked instead."""
    rng = np.random.default_rng(int(sp))
    harmonics = np.arange(int(sp / 2) + 1)
    sets = [harmonics[rng.random(len(harmonics)) < rng.random()] for _ in range(20)]
    sets += [harmonics[harmonics % step > 0] for step in (2, 3, 4, 13)]
    for some in filter(len, sets):
        for damping in (0.0, 0.6):
            top, bottom = read(str(UnitRootFilter(sp, some, damping)))
            for factors, radius in ((top, 1.0), (bottom, damping ** (1 / sp))):
                if radius:
                    roots = np.concatenate([np.roots(factor) for factor in factors])
                    upper = roots[roots.imag > -1e-9]
                    assert_allclose(
                        np.sort(np.abs(np.angle(upper))) * sp / 2 / np.pi, some, atol=0.2
                    )
                    assert_allclose(np.abs(roots), radius, atol=1e-3)


def test_odd_harmonics_are_one_short_sum():
    assert str(UnitRootFilter(12, [1, 3, 5])) == "1 + B⁶"
    assert str(UnitRootFilter(12, [1, 3, 5], 0.25)) == "(1 + B⁶) / (1 + 0.5B⁶)"


@pytest.mark.parametrize("roots", [[1, 2, 4], [1, 2, 3, 4, 5, 6], "all"])
def test_a_decision_prints_its_difference_too(roots):
    model = SeasonalFilter(12, unit_roots=roots, damping=0.5, difference=True).fit(noise(120))
    top, bottom = read(model.decisions_[0].polynomial)
    seasonal = UnitRootFilter(12, roots, 0.5)
    check_product(top, np.convolve([1, -1], seasonal.coefficients))
    check_product(bottom, seasonal.denominator)
