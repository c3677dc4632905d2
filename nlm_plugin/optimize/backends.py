"""The choice between NumPy and the compiled kernels, and the loading of those."""

import importlib
import math
import threading
import warnings
from collections import defaultdict
from types import ModuleType

from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.errors import MissingExtraError, NLMError, NLMWarning
from nlm_plugin.core.extras import require
from nlm_plugin.core.validation import check_choice
from nlm_plugin.optimize.compiled.cache import is_cached
from nlm_plugin.theory.groups import all_qubits
from nlm_plugin.theory.renyi import HIGHEST_WHOLE, whole_order

BACKENDS = ("auto", "numpy", "numba")

_LOADING_SECONDS = 0.6
"""About what it costs to import Numba and read the cached kernels."""

_COMPILING = 6
"""Compiling a module's kernel takes up to this many times as long as loading it."""

_AGREEMENT = 1e-10
"""A kernel is used only if it comes this close to NumPy on a small problem."""

_WIDE_QUBITS = 2**9
"""From this many amplitudes, a search on qubits fills the lanes with one state, not with eight."""

_kernels: dict[str, ModuleType | NLMError] = {}
"""Each module of `compiled/` that was tried, or why it cannot be used."""

_numpy_seconds: defaultdict[str, float] = defaultdict(float)
"""The work so far that each module could have done. It is not timed, so that a script repeats."""

_loading = threading.Lock()


def compiled(module: str) -> ModuleType:
    """A module of the compiled backend, or an error that says why it cannot be used."""
    if module not in _kernels:
        with _loading:
            _kernels[module] = _kernels.get(module) or _load(module)
    if isinstance(found := _kernels[module], NLMError):
        raise type(found)(*found.args) from found.__cause__
    return found


def _load(module: str) -> ModuleType | NLMError:
    try:
        require("numba", "fast")
        loaded = importlib.import_module(f"nlm_plugin.optimize.compiled.{module}")
        if not (error := loaded.error_against_numpy()) <= _AGREEMENT:
            raise ArithmeticError(f"they differ from NumPy by {error:.1e}")
    except MissingExtraError as missing:
        return missing
    except Exception as error:  # whatever another release of Numba or llvmlite may have changed
        cause = f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"
        failure = NLMError(
            f"the compiled kernels do not work with this Numba ({cause}); "
            'backend="numpy" does without them'
        )
        failure.__cause__ = error
        return failure
    return loaded


def repays_compiling(numpy_seconds: float) -> bool:
    """Whether work of this size goes to the kernels, where they exist, even with an empty cache."""
    return numpy_seconds > _COMPILING * _LOADING_SECONDS


def _repays(module: str, numpy_seconds: float) -> bool:
    if module in _kernels or repays_compiling(numpy_seconds):
        return True
    started = any(isinstance(each, ModuleType) for each in list(_kernels.values()))
    return (started or numpy_seconds > _LOADING_SECONDS) and is_cached(module)


def resolve_backend(
    backend: str, numpy_seconds: float, module: str = "climb", *, repeatable: bool = False
) -> str:
    """The backend for work that would take NumPy about this long, or else the kernels of `module`.

    "auto" turns to the kernels once the work so far would have paid for loading them, or for
    compiling them if they are not cached, and then keeps to them. With `repeatable`, work that
    does not pay for loading by itself stays on NumPy, whatever ran before.
    """
    check_choice(backend, "backend", BACKENDS)
    if backend != "auto":
        return backend
    if repeatable and numpy_seconds <= _LOADING_SECONDS:
        return "numpy"
    _numpy_seconds[module] += numpy_seconds
    if not _repays(module, _numpy_seconds[module]):
        return "numpy"
    untried = module not in _kernels
    try:
        compiled(module)
    except NLMError as error:
        if untried and not isinstance(error, MissingExtraError):
            warnings.warn(f"{error}, and is used instead", NLMWarning, stacklevel=2)
        return "numpy"
    return "numba"


def search_module(dims: Dims) -> str:
    """The module of `compiled/` that searches on these sites, those of both sides together."""
    return "qubits" if all_qubits(dims) and math.prod(dims) >= _WIDE_QUBITS else "climb"


def search_seconds(dims_a: Dims, dims_b: Dims, ascents: int) -> float:
    """About the least time that NumPy takes for a search of this size."""
    paired_ascent = 35e-6 + 0.13e-6 * math.prod(dims_a + dims_b) ** 2
    unlike = 3 if all_qubits(dims_a + dims_b) else 10
    return ascents * paired_ascent * (1 if dims_a == dims_b else unlike)


def choose_backend(
    backend: str, dims_a: Dims, dims_b: Dims, *, ascents: int, repeatable: bool
) -> str:
    """The backend for a search of this size."""
    seconds = search_seconds(dims_a, dims_b, ascents)
    return resolve_backend(backend, seconds, search_module(dims_a + dims_b), repeatable=repeatable)


def backend_at_order(backend: str, alpha: float) -> str:
    """`backend`, narrowed to NumPy at the orders that have no kernels."""
    check_choice(backend, "backend", BACKENDS)
    if whole_order(alpha):
        return backend
    if backend == "numba":
        raise NLMError(
            f"the compiled kernels exist for the whole orders from 2 to {HIGHEST_WHOLE}, "
            f'not for alpha={alpha:g}; use backend="auto"'
        )
    return "numpy"
