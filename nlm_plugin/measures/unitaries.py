"""A gate in any form as a big-endian unitary matrix."""

import math
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from nlm_plugin.adapters.dispatch import read_object
from nlm_plugin.adapters.tensors import check_own_dims
from nlm_plugin.analysis.sources import read_program
from nlm_plugin.core.arrays import ComplexArray, Dims
from nlm_plugin.core.circuit import Circuit
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import check_finite, numeric_array, resolve_dims, shown
from nlm_plugin.files.decoding import naming_file
from nlm_plugin.reading.reader import read_matrix

_EXACT, _NEARLY = 1e-9, 1e-5
"""How far from unitary a matrix may be: to working precision, and by rounding."""

_NO_UNITARY = "the gate has no unitary matrix"
_EVOLVED = (
    "Pauli evolutions have the matrices that Qiskit's Operator gives them; for their product "
    "formulas, decompose the circuit first."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Unitary:
    """A big-endian unitary. The other fields are those of `State`."""

    matrix: ComplexArray
    dims: Dims
    labels: tuple[Any, ...] = ()
    order: str = "site 0 is the most significant digit of the matrix's index"
    name: str = ""
    notes: tuple[str, ...] = ()
    default_cut: tuple[int, ...] | None = None


def read_unitary(
    gate: Any,
    dims: Any = None,
    qubit_order: Any = None,
    encoding: str | None = None,
    key: str | None = None,
) -> Unitary:
    """The unitary of a matrix, of a framework's gate or circuit, or of a file with one of them."""
    if program := read_program(gate):
        gate = program.build(None)
    if isinstance(gate, str | os.PathLike):
        content = read_matrix(gate, key=key, encoding=encoding)
        with naming_file(gate):
            return replace(read_unitary(content, dims, qubit_order), name=Path(gate).name)
    if encoding is not None or key is not None:
        raise NLMError(f"encoding and key describe a file, but this is a {type(gate).__name__}")
    if comes_from(gate, "cirq"):
        found = _of_cirq(gate, qubit_order)
    elif qubit_order is not None:
        raise NLMError(f"qubit_order applies to Cirq gates, not to {type(gate).__name__}")
    elif comes_from(gate, "qiskit"):
        found = _of_qiskit(gate)
    elif isinstance(gate, Circuit):
        found = _described(gate, _product(gate))
    else:
        if comes_from(gate, "qutip"):
            gate, dims = gate.full(), gate.dims[0] if dims is None else dims
        matrix = numeric_array(gate, "the gate")
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise NLMError(f"a gate must be a square matrix, got the shape {matrix.shape}")
        _check_rows((len(matrix),))
        try:
            found = Unitary(matrix=matrix, dims=resolve_dims(len(matrix), dims))
        except NLMError:
            fault = "" if dims is None else f", not {shown(dims)}"
            raise NLMError(
                f"the gate has {len(matrix)} rows; pass dims (--dims) with the dimension of each "
                f"site, whose product is that{fault}"
            ) from None
    check_own_dims(dims, found.dims)
    return _checked(found)


def _check_rows(dims: Dims) -> None:
    rows = math.prod(dims)
    check_limit("density_dimension", rows, f"the gate's matrix has {shown(rows)} rows")


def _checked(gate: Unitary) -> Unitary:
    """The gate with the nearest unitary, where rounding alone separates the two."""
    check_finite(gate.matrix, "the gate")
    left, values, right = np.linalg.svd(gate.matrix.astype(np.complex128))
    worst = float(values[np.abs(values - 1).argmax()])
    if not abs(worst - 1) <= _NEARLY:
        raise NLMError(
            f"the matrix is not unitary: it has the singular value {worst:.6g}, and all must be 1"
        )
    note = f"The matrix is unitary only to {abs(worst - 1):.1e}, so the nearest unitary was taken."
    notes = (*gate.notes, note) if abs(worst - 1) > _EXACT else gate.notes
    return replace(gate, matrix=left @ right, notes=notes)


def _described(circuit: Circuit, matrix: ComplexArray) -> Unitary:
    names = "dims", "labels", "order", "name", "notes", "default_cut"
    return Unitary(matrix=matrix, **{name: getattr(circuit, name) for name in names})


def _common(circuit: Any, qubit_order: Any = None) -> Circuit:
    """A framework's circuit, checked as any other is. Its gates may assume the input |0...0>."""
    common = read_object(circuit, qubit_order=qubit_order)
    assert isinstance(common, Circuit)
    _check_rows(common.dims)
    return common


def _of_cirq(gate: Any, qubit_order: Any) -> Unitary:
    import cirq

    if isinstance(gate, cirq.Gate):
        with refusing(_NO_UNITARY):
            gate = gate.on(*cirq.LineQid.for_gate(gate))
    if isinstance(gate, cirq.Operation | cirq.Moment):
        gate = cirq.Circuit(gate)
    if not isinstance(gate, cirq.AbstractCircuit):
        raise NLMError(f"a {type(gate).__name__} is no gate, operation or circuit")
    common = _common(gate, qubit_order)
    with refusing(_NO_UNITARY):
        matrix = gate.unitary(
            qubit_order=common.labels, qubits_that_should_be_present=common.labels
        )
    return _described(common, matrix)


def _of_qiskit(gate: Any) -> Unitary:
    from qiskit.circuit import QuantumCircuit
    from qiskit.quantum_info import Operator
    from qiskit.quantum_info.states.quantum_state import QuantumState

    from nlm_plugin.adapters.qiskit.circuits import TROTTERISED

    if isinstance(gate, QuantumCircuit):
        common = _common(gate)
        if gate.num_qubits != len(common.dims):
            raise NLMError(
                f"the circuit was transpiled from {len(common.dims)} qubits onto "
                f"{gate.num_qubits}; pass it as it was before"
            )
        with refusing(_NO_UNITARY):
            bare = gate.copy_empty_like()  # this keeps the layout
            for instruction in gate.data:
                if instruction.name != "measure":  # `_common` found them all to be final
                    bare.append(instruction)
            operator = Operator.from_circuit(bare)
        notes = (_EVOLVED if note == TROTTERISED else note for note in common.notes)
        return replace(_described(common, operator.reverse_qargs().data), notes=tuple(notes))
    if isinstance(gate, QuantumState):
        raise NLMError(f"a {type(gate).__name__} is a state and no gate; use analyze")
    with refusing(_NO_UNITARY):
        _check_rows((2,) * (getattr(gate, "num_qubits", 0) or 0))
        operator = Operator(gate)
    if operator.input_dims() != operator.output_dims():
        raise NLMError("the operator's input and output dimensions differ, so it is no gate")
    return Unitary(
        matrix=operator.reverse_qargs().data,
        dims=tuple(map(int, operator.input_dims())),
        order="site i is the gate's qubit i, as Qiskit numbers them",
        name=getattr(gate, "name", ""),
    )


def _product(circuit: Circuit) -> ComplexArray:
    """The product of the gates of a circuit from a file."""
    _check_rows(circuit.dims)
    if circuit.routed or circuit.ancillas:
        raise NLMError("the circuit was routed, or uses ancillas; pass it as it was before")
    size = math.prod(circuit.dims)
    tensor = np.eye(size, dtype=np.complex128).reshape(*circuit.dims, size)
    for step in circuit.steps:
        if step.name == "reset" or any(gate.matrix is None for gate in step.gates):
            raise NLMError(f"{_NO_UNITARY}: it holds a reset")
        for gate in step.gates:
            assert gate.matrix is not None
            front = range(len(gate.wires))
            moved = np.moveaxis(tensor, gate.wires, front)
            product = gate.matrix @ moved.reshape(len(gate.matrix), -1)
            tensor = np.moveaxis(product.reshape(moved.shape), front, gate.wires)
    return tensor.reshape(size, size)
