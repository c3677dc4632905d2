"""What each Qiskit operation is made of, and how many gates that comes to."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    BoxOp,
    ControlFlowOp,
    Gate,
    Measure,
    QuantumCircuit,
    Reset,
)
from qiskit.circuit.library import (
    Initialize,
    PauliEvolutionGate,
    PermutationGate,
    QFTGate,
    StatePreparation,
    UnitaryGate,
)
from qiskit.quantum_info import Clifford
from qiskit.quantum_info.operators.channel.quantum_channel import QuantumChannel
from qiskit.synthesis import synth_permutation_basic

from nlm_plugin.adapters.qiskit.modifiers import modified_body
from nlm_plugin.core import circuit as common
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.limits import check_limit

_MATRIX_QUBITS = 5
"""Up to this width a gate's own matrix is used, which is faster and more exact than synthesis."""

_FOREIGN_MATRIX_QUBITS = 10
"""The same for a user's class, whose definition may differ from what `Statevector` applies."""

_NOISE = {"kraus", "superop", "quantum_channel", "qerror", "qerror_loc", "pauli_lindblad"}
_IGNORED = {"barrier", "delay", "store", "roerror"}


def is_ignored(instruction: Any) -> bool:
    """Whether an instruction leaves the state alone, as barriers and Aer's saves do."""
    if instruction.is_standard_gate():
        return not instruction.qubits
    name = instruction.name
    if name not in _IGNORED and not name.startswith("save_"):
        return False
    operation = instruction.operation
    # A gate may take any name. Only OpenQASM 2's opaque delay is known to do nothing.
    if isinstance(operation, Gate) and (name != "delay" or hasattr(operation, "__array__")):
        return False
    return getattr(operation, "definition", None) is None


def is_preparation(operation: Any) -> bool:
    """Whether `operation` prepares a state that is given by its amplitudes.

    Only its name tells a preparation from its inverse, so a renamed one is left to its definition.
    """
    return operation.name in ("initialize", "state_preparation") and _has_amplitudes(operation)


def _has_amplitudes(operation: Any) -> bool:
    return (
        isinstance(operation, Initialize | StatePreparation)
        and len(operation.params) == 2**operation.num_qubits
        and not isinstance(operation.params[0], str)
    )


def check_gates(count: float) -> None:
    """Refuse a circuit that comes to `count` gates or more."""
    check_limit("circuit_gates", count, f"the circuit expands to at least {count:.0f} gates")


class Definitions:
    """The bodies of one circuit's composite operations, each built once."""

    def __init__(self) -> None:
        self.trotterised = False
        self._powered = 0  # the work of all fractional powers, in gates
        self._bodies: dict[int, tuple[Any, QuantumCircuit]] = {}  # holding the key keeps its id
        self._counts: dict[Hashable, tuple[Any, int]] = {}

    def count(self, circuit: QuantumCircuit, depth: int = 0) -> int:
        """Count gates without expanding repeated definitions, and refuse past the limits."""
        check_nesting(depth)
        check_gates(len(circuit.data))
        total = 0
        for instruction in circuit.data:
            simple = instruction.is_standard_gate() or is_ignored(instruction)
            total += 1 if simple else self._count_operation(instruction.operation, depth)
            if not simple:
                check_gates(total)
        check_gates(total)
        return max(total, 1)

    def _count_operation(self, operation: Any, depth: int) -> int:
        if isinstance(operation, Measure | Reset) or is_preparation(operation):
            return 1
        # OpenQASM 2 makes a new object for each call of a gate, but its name fixes its size.
        key = (operation.name, operation.num_qubits) if _from_qasm2(operation) else id(operation)
        if key not in self._counts:
            if isinstance(operation, AnnotatedOperation) and not _has_small_matrix(operation):
                check_nesting(depth)
                self._count_operation(operation.base_op, depth + 1)
            body = self.body(operation)
            self._counts[key] = operation, 1 if body is None else self.count(body, depth + 1)
        return self._counts[key][1]

    def body(self, operation: Any) -> QuantumCircuit | None:
        """The circuit that `operation` stands for, or None if its matrix should be used."""
        _refuse_non_unitary(operation)
        if isinstance(operation, UnitaryGate) or _has_small_matrix(operation):
            return None
        if isinstance(operation, AnnotatedOperation | Clifford | PermutationGate):
            if id(operation) not in self._bodies:
                self._bodies[id(operation)] = operation, self._synthesised(operation)
            return self._bodies[id(operation)][1]
        if isinstance(operation, BoxOp):
            return operation.blocks[0]
        check_gates(_least_gates(operation))
        self.trotterised |= isinstance(operation, PauliEvolutionGate) and _terms(operation) > 1
        body = getattr(operation, "definition", None)
        if body is None and not _has_matrix(operation):
            raise NLMError(
                f"the operation {operation.name!r} is opaque: it has neither a matrix nor a "
                "definition; give it one, or replace it with standard gates"
            )
        return body

    def _synthesised(self, operation: Any) -> QuantumCircuit:
        if isinstance(operation, Clifford):
            return operation.to_circuit()
        if isinstance(operation, PermutationGate):
            return synth_permutation_basic(operation.pattern)
        if any(getattr(modifier, "power", 0) % 1 for modifier in operation.modifiers):
            self._powered += 4 ** min(operation.base_op.num_qubits, 30) // 2
            check_gates(self._powered)
        with refusing(f"cannot apply the modifiers of {operation.base_op.name!r}"):
            return modified_body(operation, self._parts, check_gates)

    def _parts(self, operation: Any, wires: tuple[int, ...]) -> Iterator[common.Gate]:
        """The gates of a unitary operation, with the global phases that a control would show."""
        if isinstance(operation, Measure | Reset):
            raise NLMError(f"a {operation.name!r} cannot be controlled, inverted or repeated")
        body = self.body(operation)
        if body is None:
            yield common.Gate(operation.name, wires[::-1], np.array(operation.to_matrix(), complex))
            return
        phase = body.global_phase
        if operation.name == "pauli_product_rotation" and not body.data:
            phase = -operation.params[0] / 2  # Qiskit's definition loses that of the identity
        if phase:
            yield common.Gate(operation.name, (), np.exp([[1j * float(phase)]]))
        places = dict(zip(body.qubits, wires, strict=True))
        for inner in body.data:
            if inner.is_standard_gate() or not is_ignored(inner):
                yield from self._parts(inner.operation, tuple(places[q] for q in inner.qubits))


def check_nesting(depth: int) -> None:
    """Refuse a definition that lies `depth` levels down."""
    check_limit("nesting", depth, f"gate definitions nest at least {depth} deep")


def _from_qasm2(operation: Any) -> bool:
    return str(type(operation).__module__).startswith("qiskit.qasm2")  # a singleton's is None


def _has_matrix(operation: Any) -> bool:
    if isinstance(operation, AnnotatedOperation):
        return _has_matrix(operation.base_op)
    if _from_qasm2(operation):
        return False  # its matrix would be built from its whole definition
    if not isinstance(operation, Gate) or isinstance(operation, PauliEvolutionGate):
        return False
    return hasattr(operation, "__array__") or type(operation).to_matrix is not Gate.to_matrix


def _has_small_matrix(operation: Any) -> bool:
    own = str(getattr(operation, "base_class", type(operation)).__module__).startswith("qiskit.")
    widest = _MATRIX_QUBITS if own else _FOREIGN_MATRIX_QUBITS
    return operation.num_qubits <= widest and _has_matrix(operation)


def _terms(evolution: PauliEvolutionGate) -> int:
    operator = evolution.operator
    return sum(map(len, operator)) if isinstance(operator, list) else len(operator)


def _least_gates(operation: Any) -> int:
    """A lower bound on the size of a definition that Qiskit would build in one step."""
    if isinstance(operation, QFTGate):
        return operation.num_qubits * (operation.num_qubits + 1) // 2
    if isinstance(operation, PauliEvolutionGate):
        return _terms(operation) * getattr(operation.synthesis, "reps", 1)
    return len(operation.params) if _has_amplitudes(operation) else 0


def _refuse_non_unitary(operation: Any) -> None:
    name = operation.name
    if name in _NOISE or isinstance(operation, QuantumChannel):
        raise NLMError(
            f"the operation {name!r} is a noise channel, so the circuit prepares no single pure "
            'state; remove it, or analyse DensityMatrix(circuit) with mixed="dominant"'
        )
    if isinstance(operation, ControlFlowOp) and not isinstance(operation, BoxOp):
        raise NLMError(
            f"the operation {name!r} is control flow; unroll loops (Qiskit's UnrollForLoops), "
            "replace conditions by controlled gates, or analyse the part before it"
        )
    if name == "pauli_product_measurement":
        raise NLMError(f"the operation {name!r} collapses the state; analyse the part before it")
