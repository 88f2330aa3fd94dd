"""The compiled cascade against SciPy's filter on the multiplied-out polynomials."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from skseason.filters.cascade import root_cascade
from skseason.filters.factors import polynomial
from tests.support import noise

FILTERS = [(12, (0, 1, 2, 3, 4, 5, 6), 0.6), (12, (1, 2, 3, 4, 5, 6), 0.3), (52.18, (1, 3), 0.5)]
pytestmark = pytest.mark.parametrize(("sp", "roots", "damping"), FILTERS)


def test_it_filters_and_inverts_as_scipy_does(sp, roots, damping):
    cascade = root_cascade(1, (0,), 0.4) * root_cascade(sp, roots, damping)
    top = polynomial(sp, roots)
    bottom = top * damping ** (np.arange(len(top)) / sp)
    top, bottom, x = np.convolve(top, [1, -1]), np.convolve(bottom, [1, -0.4]), noise(3, 80)
    assert_allclose(cascade.apply(x), lfilter(top, bottom, x), atol=1e-9)
    assert_allclose(cascade.invert(x), lfilter(bottom, top, x), atol=1e-8, rtol=1e-8)


def test_a_gap_is_filled_with_what_makes_the_output_zero(sp, roots, damping):
    cascade, x = root_cascade(sp, roots, damping), noise(3, 80)
    x[0, 20:35] = x[1, [0, 40, 79]] = np.nan
    run = cascade.advance(x)
    assert_allclose(cascade.apply(run.filled), run.output, atol=1e-9)
    assert not run.output[np.isnan(x)].any()
    assert np.array_equal(run.filled[~np.isnan(x)], x[~np.isnan(x)])


def test_each_series_resumes_from_its_own_length(sp, roots, damping):
    cascade, x, lengths = root_cascade(sp, roots, damping), noise(3, 80), np.array([0, 17, 41])
    later = lengths[:, None] + np.arange(30)
    resumed = cascade.apply(np.take_along_axis(x, later, 1), cascade.state_after(x, lengths))
    assert_allclose(resumed, np.take_along_axis(cascade.apply(x), later, 1), atol=1e-12)
