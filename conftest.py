"""Settings for the tests and for the examples in the docstrings."""

import gc
import importlib.util
import os
import sys

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
# The tests run in several processes, and their matrices are too small to gain from threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
# The test command installs without compiling, so each process would compile the libraries anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

# Their docstrings can be read only where the library is installed. Their tests skip themselves.
collect_ignore = [
    f"skseason/{library}"
    for library in ("darts", "mlforecast")
    if importlib.util.find_spec(library) is None
]


def pytest_collection_finish():
    """Spare the garbage collector from searching the imported libraries again and again."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def close_figures():
    """Close whatever a test has drawn."""
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
