"""Objects that offer their numbers as an array, and whether those are amplitudes in our basis."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from nlm_plugin.adapters.arrays import read_array
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.state import State
from nlm_plugin.core.validation import resolve_dims

_ARRAY_LIBRARIES = {
    *("builtins", "numpy", "scipy", "sparse", "sympy", "quimb", "pennylane.numpy", "autograd"),
    *("jax", "jaxlib", "torch", "tensorflow", "keras", "paddle", "mlx", "cupy", "dask"),
    *("pandas", "polars", "pyarrow", "xarray", "awkward", "h5py", "zarr"),
}
"""Their arrays mean nothing by themselves, so the package's order is the user's to keep."""

_SECTOR = "its amplitudes index a particle-number sector, and not a product of sites; "
_REVERSED = "its qubit 0 is the least significant; pass qiskit.quantum_info.Statevector({})"
_REFUSED = {
    "ffsim": _SECTOR + "pass qiskit.quantum_info.Statevector("
    "ffsim.qiskit.ffsim_vec_to_qiskit_vec(state.vec, state.norb, state.nelec))",
    "pyscf": _SECTOR + "embed it in the space of qubits",
    "fqe": _SECTOR + "pass fqe.to_cirq(state)",
    "qulacs": _REVERSED.format("state.get_vector()"),
    "qulacs_core": _REVERSED.format("state.get_vector()"),
    "cudaq": _REVERSED.format("numpy.array(state)"),
    "stim": 'pass the amplitudes, as state_vector(endian="big") or to_state_vector(endian="big")',
    "braket": 'pass a circuit as circuit.to_ir("OPENQASM").source, or give results to nlm.estimate',
    "pytket": "pass a circuit as OpenQASM, or the array of get_statevector() or get_state()",
    "qibo": "pass a circuit as circuit.to_qasm(), or the array of result.state()",
    "pennylane": "pass the array that qml.state() returns",
}
"""Why a library's own objects are not read, or what to pass in their place."""


def _is_plain(source: Any) -> bool:
    """A subclass does not count, since it may give the numbers a meaning."""
    return f"{type(source).__module__}.".startswith(tuple(f"{name}." for name in _ARRAY_LIBRARIES))


def check_readable(source: Any) -> None:
    """Refuse an object of a library whose states are not read, and show the way in."""
    if _is_plain(source):
        return
    for library, advice in _REFUSED.items():
        if comes_from(source, library):
            name = f"{library.removesuffix('_core')}.{type(source).__name__}"
            raise NLMError(f"cannot read an object of type {name}: {advice}")


def read_array_like(source: Any, dims: Any) -> State:
    """An array, a list or any object with `__array__`. One of an unknown kind gets a note."""
    library = str(type(source).__module__).partition(".")[0]
    if library == "dynamiqs":
        return replace(_read_dynamiqs(source, dims), order="site i is dynamiqs' subsystem i")
    state = read_array(source, dims)
    if not _is_plain(source):
        note = (
            f"The numbers of this {library}.{type(source).__name__} were taken as they stand, in "
            "the computational basis with site 0 the most significant. Check that it means them so."
        )
    elif library == "pandas" and not _ascends(source):
        note = "The entries were taken by position, although their labels are in another order."
    else:
        return state
    return replace(state, notes=(*state.notes, note))


def _ascends(table: Any) -> bool:
    return all(axis.is_monotonic_increasing for axis in table.axes)


def _read_dynamiqs(source: Any, dims: Any) -> State:
    """A `QArray`, which is big-endian, and holds a batch on its leading axes."""
    if getattr(source, "vectorized", False) or math.prod(source.shape[:-2]) != 1:
        raise NLMError(
            f"this dynamiqs array of shape {tuple(source.shape)} is a batch, or is vectorised; "
            "pass one ket or density matrix, such as result.final_state"
        )
    array = np.asarray(source).reshape(source.shape[-2:])
    own = source.dims if len(source.dims) > 1 else None
    sites = resolve_dims(max(array.shape), own if dims is None else dims)
    return read_array(array.conj().ravel() if len(array) == 1 else array.squeeze(), sites)
