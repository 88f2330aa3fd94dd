import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

from skseason.regression.noise import fit_noise
from tests.support import noise

LENGTH = 200


def schwarz(x, observed, theta, order):
    x, dof = lfilter([1], [1, -theta], x) * observed, observed.sum()
    gamma = np.correlate(x, x, "full")[LENGTH - 1 :][: order + 1] / dof
    phi = solve_toeplitz(gamma[:-1], gamma[1:]) if order else np.zeros(0)
    penalty = (order + np.sign(theta)) * np.log(dof + 2)
    return dof * np.log(gamma[0] - phi @ gamma[1:]) + penalty, theta, np.pad(phi, (0, 4 - order))


@pytest.mark.parametrize(
    ("top", "bottom"), [([1], [1]), ([1, -0.8], [1]), ([1], [1, -0.5, 0.3, 0, -0.4])]
)
def test_the_choice_is_that_of_scipys_yule_walker(top, bottom):
    observed = ~np.isin(np.arange(LENGTH), [0, 50, 51])
    x = lfilter(top, bottom, noise(LENGTH)) * observed
    fits = [schwarz(x, observed, theta, order) for theta in (0, 0.5, 0.8) for order in range(5)]
    criterion, theta, phi = min(fits, key=lambda fit: fit[0])
    found = fit_noise(x[None], observed[None], observed.sum(keepdims=True), 12, differenced=True)
    assert_allclose([found.criterion[0], found.theta[0], *found.phi[0]], [criterion, theta, *phi])
