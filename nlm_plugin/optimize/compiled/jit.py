"""How kernels are compiled and cached, through Numba's public interface alone."""

import contextlib
from collections.abc import Callable
from typing import Any

import numba
from numba.extending import is_jitted, register_jitable

from nlm_plugin.optimize.compiled.cache import checksum

_OPTIONS = {"nogil": True, "error_model": "numpy"}


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only other kernels call."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls, always with arguments of the same types.

    It is cached on disk where that works. A kernel raises nothing itself, so an error in a call
    comes from the cache or the compiler, before the kernel has touched its arguments.
    """
    function.__qualname__ += f"_{checksum()}"
    uncached = chosen = numba.njit(**_OPTIONS)(function)
    if not is_jitted(uncached):
        raise RuntimeError("NUMBA_DISABLE_JIT is set")
    with contextlib.suppress(Exception):  # no cache folder is writable
        chosen = numba.njit(cache=True, **_OPTIONS)(function)

    def call(*arguments: Any) -> Any:
        nonlocal chosen
        if chosen is not uncached and not chosen.signatures:
            with contextlib.suppress(Exception):
                return chosen(*arguments)
            with contextlib.suppress(Exception):
                if not chosen.signatures:  # else it has compiled, and only saving failed
                    chosen.recompile()  # empties a damaged cache, which the next call refills
                return chosen(*arguments)
            if not chosen.signatures:
                chosen = uncached
        return chosen(*arguments)

    return call
