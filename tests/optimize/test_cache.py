"""A kernel runs whatever has become of its cache on disk."""

import importlib.util
import sys

import numba
import numpy as np
import pytest

from nlm_plugin.optimize.compiled import cache

SOURCE = """
from nlm_plugin.optimize.compiled.jit import kernel

@kernel
def add_one(values):
    values[0] += 1
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Load the kernel afresh, as a new process would, and see that it runs exactly once."""

    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "kernels.py" / "not a folder"))
    (tmp_path / "kernels.py").write_text(SOURCE)

    def load_and_call():
        spec = importlib.util.spec_from_file_location("kernels", tmp_path / "kernels.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "kernels", module)
        spec.loader.exec_module(module)
        values = np.zeros(1)
        module.add_one(values)
        module.add_one(values)
        assert values[0] == 2

    return load_and_call


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_cut_off_file_is_replaced(run, tmp_path, pattern, kept):
    run()
    [path] = tmp_path.rglob(pattern)
    path.write_bytes(path.read_bytes()[:kept])
    run()
    assert path.stat().st_size > 100


def test_an_index_that_can_be_neither_read_nor_replaced(run, tmp_path):
    run()
    [index] = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    run()


def test_no_folder_can_be_made(run, tmp_path):
    (tmp_path / "__pycache__").touch()
    run()
    assert not list(tmp_path.rglob("*.nbi"))


def test_no_file_can_grow_as_on_a_full_disk(run, tmp_path):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        run()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize("place", ["beside the source", "NUMBA_CACHE_DIR", "the user's cache"])
def test_a_cached_kernel_is_found_without_numba(place, run, tmp_path, monkeypatch):
    cache.checksum()
    monkeypatch.setattr(cache, "_FOLDER", tmp_path)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    if place == "NUMBA_CACHE_DIR":
        monkeypatch.setenv(place, str(tmp_path / "chosen"))
        monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "chosen"))
    elif place == "the user's cache":
        (tmp_path / "__pycache__").touch()
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    assert not cache.is_cached("kernels")
    run()
    assert cache.is_cached("kernels")
    monkeypatch.setattr(cache, "checksum", lambda: "of other sources")
    assert not cache.is_cached("kernels")
