"""The state classes of `qiskit.quantum_info`."""

from dataclasses import replace
from typing import Any

from qiskit.quantum_info import Clifford, DensityMatrix, StabilizerState, Statevector

from nlm_plugin.adapters.little_endian import QISKIT_ORDER, read_little_endian
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit, current_limits
from nlm_plugin.core.state import State
from nlm_plugin.core.validation import check_dims, shown
from nlm_plugin.simulate.stabilizer import DENSE_STABILIZER_QUBITS, TableauState


def read_quantum_state(source: Any, dims: Any, tolerance: float | None = None) -> State:
    """A `Statevector`, `DensityMatrix`, `StabilizerState`, or a `Clifford` applied to |0...0>."""
    if isinstance(source, StabilizerState | Clifford):
        check_qubit_dims(dims, source.num_qubits)
        return _read_clifford(source if isinstance(source, Clifford) else source.clifford)
    if isinstance(source, Statevector | DensityMatrix):
        return read_little_endian(source.data, source.dims(), dims, tolerance)
    raise NLMError(
        f"cannot read a Qiskit {type(source).__name__} as a state; pass a QuantumCircuit, "
        "Statevector, DensityMatrix, StabilizerState, Clifford or Aer result, or give measured "
        "counts to nlm.estimate"
    )


def check_qubit_dims(dims: Any, count: int) -> None:
    """Refuse `dims` that are given and are not `count` qubits."""
    if dims is not None and check_dims(dims) != (2,) * count:
        raise NLMError(
            f"dims {shown(dims)} do not fit a source of {count} qubits; leave dims out, or "
            "regroup the qubits of a Statevector"
        )


def _read_clifford(clifford: Clifford) -> State:
    count = clifford.num_qubits
    check_limit("circuit_qubits", count, f"the stabilizer state has {count} qubits")
    if count <= min(DENSE_STABILIZER_QUBITS, current_limits().dense_qubits):
        return read_quantum_state(Statevector(clifford.to_circuit()), None)
    return replace(TableauState.from_bits(clifford.stab_x, clifford.stab_z), order=QISKIT_ORDER)
