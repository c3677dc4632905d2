"""Settings for the whole suite."""

import gc
import os

# Before NumPy loads: test processes share the cores, and pictures need no screen.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import pytest
from hypothesis import settings

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture
def rng():
    import numpy as np

    return np.random.default_rng(20260309)


@pytest.fixture(params=["numpy", "numba"])
def backend(request):
    return request.param


def pytest_collection_finish():
    """The frameworks' objects live to the end, and scanning them again and again is slow."""
    gc.freeze()
