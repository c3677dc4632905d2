"""What Numba has cached of the kernels, found without the cost of importing it."""

import functools
import hashlib
import os
import sys
import zlib
from pathlib import Path

_FOLDER = Path(__file__).absolute().parent


@functools.cache
def checksum() -> str:
    """The mark in each kernel's name that keeps stale code from running, or from being counted on.

    Numba notices a change in a kernel's own file only, not in the helpers and constants it uses.
    """
    from importlib import metadata

    sources = [*sorted(_FOLDER.glob("*.py")), _FOLDER.parent / "ascent.py"]
    versions = "".join(each.version for each in metadata.distributions(name="numba"))
    return f"{zlib.crc32(b''.join(map(Path.read_bytes, sources)) + versions.encode()):08x}"


def is_cached(module: str) -> bool:
    """Whether this module's kernel is on disk. One for another processor cannot be told apart."""
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    try:
        return any(_cache_folder().glob(f"{module}.*_{checksum()}-*.{python}*.nbc"))
    except (OSError, RuntimeError):  # the latter where there is no home folder
        return False


def _cache_folder() -> Path:
    """Where Numba's documented rules put the cache."""
    beside = _FOLDER / "__pycache__"
    root = os.environ.get("NUMBA_CACHE_DIR")
    writable = os.access(beside if beside.exists() else _FOLDER, os.W_OK) and not beside.is_file()
    if writable and not root:
        return beside
    digest = hashlib.sha1(str(_FOLDER).encode(), usedforsecurity=False).hexdigest()
    return Path(root or _user_cache(), f"{_FOLDER.name}_{digest}")


def _user_cache() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA", ""), "numba", "Cache")
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "numba"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "numba")
