import numpy as np
from numpy.testing import assert_allclose

from skseason.regression.least_squares import ridge_root
from tests.support import noise


def test_the_ridge_root_inverts_and_leaves_its_input_alone():
    columns = noise(3 * 5, 20).reshape(3, 5, 20)
    gram = columns @ columns.mT
    root = ridge_root(gram)
    assert_allclose(root.mT @ root, np.linalg.inv(gram + np.eye(5)), atol=1e-14)
    assert_allclose(gram, columns @ columns.mT)


def test_the_ridge_root_takes_a_negative_eigenvalue_for_rounding():
    root = ridge_root(np.array([np.diag([3.0, -5.0]), np.diag([3.0, 1.0])]))
    assert_allclose(root.mT @ root, [np.diag([0.25, 1]), np.diag([0.25, 0.5])])
