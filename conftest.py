"""Settings for the tests and for the examples in the docstrings."""

import os
import sys

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
# The tests run in several processes, and their matrices are too small to gain from threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(autouse=True)
def close_figures():
    """Close whatever a test has drawn."""
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
