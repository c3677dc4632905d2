"""The amplitudes and density matrices of Qiskit, whose site 0 is the least significant digit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.adapters.arrays import read_array
from nlm_plugin.core.accuracy import SINGLE_TOLERANCE
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.state import State
from nlm_plugin.core.validation import resolve_dims

QISKIT_ORDER = "site i is Qiskit's qubit i"


def read_little_endian(
    array: NDArray[Any], own: Sequence[int], dims: Any, tolerance: float | None = None
) -> State:
    """A vector or a density matrix, whose site i stays site i.

    Args:
        array: The numbers.
        own: Qiskit's dims, site 0 first. One entry or none means that it knows no sites.
        dims: The user's dims, which overrule those.
        tolerance: The input's precision, where it is worse than it looks.
    """
    size = len(array)
    sites = resolve_dims(size, own if dims is None and len(own) > 1 else dims)
    if _was_single(array):
        tolerance = SINGLE_TOLERANCE
    if array.ndim == 1:
        array = array.reshape(sites[::-1]).T
    else:
        what = f"the density matrix has {size} rows"
        check_limit("density_dimension", size, what, "pass a state vector")
        places = np.arange(size).reshape(sites[::-1]).T.ravel()
        array = array[np.ix_(places, places)]
    order = QISKIT_ORDER if set(sites) == {2} else QISKIT_ORDER.replace("qubit", "subsystem")
    return replace(read_array(array, sites, tolerance=tolerance), order=order)


def _was_single(values: NDArray[Any]) -> bool:
    """Qiskit widens single precision to double without a record, but the numbers show it."""
    with np.errstate(over="ignore"):
        return bool((values.astype(np.complex64) == values).all())
