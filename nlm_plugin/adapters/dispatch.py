"""Choose the adapter for a source. A framework is imported only when its object arrives."""

from typing import Any

import numpy as np

from nlm_plugin.adapters.aer_chains import is_aer_chain, read_bare_aer_chain
from nlm_plugin.adapters.arrays import read_array
from nlm_plugin.adapters.other_libraries import check_readable, read_array_like
from nlm_plugin.adapters.results.fitted import fitted_state
from nlm_plugin.adapters.tensors import check_own_dims
from nlm_plugin.core.circuit import Circuit
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.state import State


def read_object(source: Any, *, dims: Any = None, qubit_order: Any = None) -> State | Circuit:
    """Any supported object in its common form."""
    if type(source) is np.ndarray and qubit_order is None:
        return read_array(source, dims)
    if (fitted := fitted_state(source)) is not None:
        source = fitted
    if comes_from(source, "cirq"):
        from nlm_plugin.adapters.cirq import read_cirq

        return read_cirq(source, dims=dims, qubit_order=qubit_order)
    if qubit_order is not None:
        raise NLMError(f"qubit_order applies to Cirq sources, not to {type(source).__name__}")
    if comes_from(source, "qiskit", "qiskit_aer", "qiskit_experiments"):
        from nlm_plugin.adapters.qiskit import read_qiskit

        return read_qiskit(source, dims=dims)
    if comes_from(source, "qutip"):
        from nlm_plugin.adapters.qutip import read_qutip

        return read_qutip(source, dims)
    if (common := _with_own_dims(source)) is not None:
        check_own_dims(dims, common.dims)
        return common
    if is_aer_chain(source):
        return read_bare_aer_chain(source, dims)
    check_readable(source)
    if isinstance(source, list | tuple) and source:
        _refuse_collection(source)
    if isinstance(source, np.ndarray | list | tuple) or hasattr(source, "__array__"):
        return read_array_like(source, dims)
    raise NLMError(
        f"cannot read an object of type {type(source).__name__}; pass a Qiskit or Cirq state, "
        "circuit or result, a quimb, TeNPy or QuTiP state, an array or a path"
    )


def _with_own_dims(source: Any) -> State | Circuit | None:
    """The sources whose sites cannot be regrouped."""
    if isinstance(source, State | Circuit):
        return source
    if comes_from(source, "quimb") and not isinstance(source, np.ndarray):
        from nlm_plugin.adapters.quimb import read_quimb

        return read_quimb(source)
    if comes_from(source, "tenpy"):
        from nlm_plugin.adapters.tenpy import read_tenpy

        return read_tenpy(source)
    return None


def _refuse_collection(items: list[Any] | tuple[Any, ...]) -> None:
    check_readable(items[0])
    if isinstance(items[0], np.ndarray):
        if len({np.shape(item) for item in items if isinstance(item, np.ndarray)}) > 1:
            raise NLMError(
                "the state is a list of arrays of different shapes; for a matrix product state, "
                "pass nlm.from_tensors(arrays)"
            )
    elif comes_from(items[0], "qiskit", "cirq", "qutip", "quimb", "tenpy", "dynamiqs"):
        raise NLMError(f"this is a list of {type(items[0]).__name__}; pass one at a time")
