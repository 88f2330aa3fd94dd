import io
from contextlib import redirect_stdout

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from skseason import UnitRootFilter
from skseason.exceptions import ParameterError, VarianceInflationWarning
from tests.support import noise, seasonal_lag, wave


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((12, [1, 0]), "(1 − B)(1 − √3B + B²)"),  # The thesis's verdicts on Greek inflation.
        ((12, range(7)), "1 − B¹²"),
        ((12, [2, 3, 4, 6]), "(1 − B + B²)(1 + B²)(1 + B + B²)(1 + B)"),
        ((8, [3]), "1 + √2B + B²"),
        ((5, [1]), "1 − 0.618B + B²"),
        ((365, [1]), "1 − 1.999704B + B²"),  # 2 cos(2π / 365), told apart from its neighbours.
        ((12, "all", 0.6), "(1 − B¹²) / (1 − 0.6B¹²)"),
        ((12, range(1, 7)), "1 + B + ... + B¹¹"),
        ((12, []), "1"),
    ],
)
def test_notation(arguments, text):
    assert str(UnitRootFilter(*arguments)) == text


def test_printing_on_an_ascii_console():
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "ascii")) as console:
        print(UnitRootFilter(12, [0, 1]), UnitRootFilter(12, "all"), end="", flush=True)
    assert console.buffer.getvalue() == b"(1 - B)(1 - sqrt(3)B + B^2) 1 - B^12"


@pytest.mark.parametrize("sp", [2, 3, 12, 52, 168, 365])
def test_complementary_sets_multiply_to_the_span(sp):
    harmonics = np.arange(sp // 2 + 1)
    few, rest = UnitRootFilter(sp, [1]), UnitRootFilter(sp, harmonics[harmonics != 1])
    assert_allclose(
        np.convolve(few.coefficients, rest.coefficients), seasonal_lag(1, sp), atol=1e-9
    )
    y = noise(3 * sp)
    assert_allclose(few.apply(rest.apply(y)), lfilter(seasonal_lag(1, sp), 1, y), atol=1e-8)


@pytest.mark.parametrize("harmonics", [[0, 1], [6], "all", range(1, 7), [1, 2, 4, 5]])
@pytest.mark.parametrize("damping", [0, 0.7])
def test_apply_is_the_ratio_of_polynomials(harmonics, damping):
    one, y = UnitRootFilter(12, harmonics, damping), noise(100, 2)
    assert_allclose(one.apply(y), lfilter(one.coefficients, one.denominator, y, axis=0), atol=1e-9)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.data(), st.one_of(st.integers(2, 365), st.floats(2, 400)), st.floats(0, 0.99))
def test_invert_undoes_apply(data, sp, damping):
    """Exactly, up to the rounding of the filtered values, which the inverse amplifies."""
    everything = range(int(sp / 2) + 1)
    chosen = data.draw(st.sets(st.sampled_from(everything), max_size=6))
    harmonics = set(everything) - chosen if data.draw(st.booleans()) else chosen
    one, y = UnitRootFilter(sp, harmonics, damping), noise(int(3 * sp) + 5)
    z = one.apply(y)
    condition = abs(z).max() * abs(one._cascade.impulse(len(y), inverse=True)).sum()
    assert_allclose(one._cascade.invert(z[None])[0], y, rtol=0, atol=1e-9 + 1e-14 * condition)


def test_an_inverse_that_rounding_has_spoilt_warns():
    one = UnitRootFilter(365, range(1, 20))
    with pytest.warns(VarianceInflationWarning, match="rounding"):
        one.invert(one.apply(noise(1000)))
    damped = UnitRootFilter(365, range(1, 20), 0.5)
    assert_allclose(damped.invert(damped.apply(noise(1000))), noise(1000), atol=1e-9)


def test_damping_keeps_the_zeros_and_flattens_the_rest():
    bare, damped = (UnitRootFilter(24, [0, 1, 2, 3], damping) for damping in (0, 0.8))
    assert damped.gain(2 * np.pi * np.arange(4) / 24).max() < 1e-9
    assert bare.gain(np.pi) > 100
    assert damped.gain(np.pi) == pytest.approx(1, abs=0.05)


def test_a_real_period_is_annihilated_without_drift():
    assert abs(UnitRootFilter(52.18, [1, 2]).apply(wave(5000, 52.18))[4:]).max() < 1e-10


@pytest.mark.parametrize("harmonics", ["all", [0, 1], range(1, 7)])
def test_a_gap_is_bridged_by_its_own_forecast(harmonics):
    one, y = UnitRootFilter(12, harmonics, 0.5), noise(80)
    y[[0, 20, 21, 47, 79]] = np.nan
    filled = np.nan_to_num(y)
    for t in np.flatnonzero(np.isnan(y)):
        filled[t] -= lfilter(one.coefficients, one.denominator, filled)[t]
    assert_allclose(
        one.apply(y), lfilter(one.coefficients, one.denominator, filled) + 0 * y, atol=1e-9
    )
    assert_allclose(one.invert(one.apply(y)), y, atol=1e-9)


@pytest.mark.parametrize("arguments", [(12, [7]), (12, [0.5]), (12, 3), (0, []), (12, [1], 1.0)])
def test_bad_arguments(arguments):
    with pytest.raises(ParameterError, match="must be"):
        UnitRootFilter(*arguments)
