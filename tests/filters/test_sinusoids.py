import numpy as np
import pytest
from numpy.testing import assert_allclose

from skseason.filters.sinusoids import ChosenSinusoids
from tests.support import noise


# With under half a cycle left, the normal equations are too weak to be used.
@pytest.mark.parametrize("missing", [slice(0), slice(20, 45), slice(22, None)])
def test_each_series_gets_the_regression_on_its_own_harmonics(missing):
    sp, times = 52.18, np.arange(160)
    x = noise(3, len(times))
    x[1:, missing] = np.nan
    harmonics = [[1, 2], [1, 2, 3, 4], [7]]
    chosen = np.array([np.isin(np.arange(8), some) for some in harmonics])
    amplitudes = ChosenSinusoids(~np.isnan(x), sp, chosen).amplitudes(x)
    for row, some, found in zip(x, harmonics, amplitudes, strict=True):
        seen = ~np.isnan(row)
        angles = 2 * np.pi / sp * np.outer(times[seen], some)
        design = np.column_stack([np.cos(angles), np.sin(angles), np.ones(seen.sum())])
        cosines, sines = np.linalg.lstsq(design, row[seen])[0][:-1].reshape(2, -1)
        assert_allclose(found[some], cosines - 1j * sines, rtol=1e-8)
        assert not np.delete(found, some).any()
