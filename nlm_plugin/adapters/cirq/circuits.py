"""A Cirq circuit as the common circuit: unrolled, lowered to small gates, without measurements."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import cirq
import numpy as np

from nlm_plugin.adapters.cirq.matrices import (
    check_own_simulation,
    decomposed_size,
    decomposition_phase,
    matrix_of,
    name_of,
    preparing,
    size_of,
)
from nlm_plugin.adapters.cirq.qids import narrowed, order_in_words, ordered_qids, routing_notes
from nlm_plugin.adapters.cirq.symbols import evaluated, symbols_of
from nlm_plugin.adapters.controls import (
    ALWAYS,
    Condition,
    check_matrix_size,
    controlled,
)
from nlm_plugin.core.accuracy import DOUBLE_TOLERANCE
from nlm_plugin.core.arrays import ComplexArray
from nlm_plugin.core.circuit import Circuit, Gate, Step
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import is_integer, shown

_LARGEST_MATRIX = 64
"""Operations with more rows are decomposed where that is possible."""

_MEASUREMENTS = (cirq.MeasurementGate, cirq.PauliMeasurementGate)
_IDLE = (cirq.IdentityGate, cirq.WaitGate)
# Cirq builds a gate from any arguments, and fails only once the gate is used.
_FAULT = "Cirq cannot evaluate the circuit"


@refusing(_FAULT)
def read_circuit(circuit: cirq.AbstractCircuit, qubit_order: Any = None) -> Circuit:
    """`circuit` in the common form. A `CircuitOperation` becomes one step."""
    _unrolled_size(circuit, 0, {})
    qids = ordered_qids(circuit.all_qubits(), qubit_order)
    scope = _Scope({qid: wire for wire, qid in enumerate(qids)}, free_wire=len(qids))
    lowering = _Lowering()
    steps = []
    for index, moment in enumerate(circuit):
        for operation in moment:
            gates = lowering.lower(operation, scope)
            if operation.qubits and not isinstance(operation.gate, _MEASUREMENTS):
                steps.append(Step(name_of(operation), scope.of(operation), tuple(gates), index))
    if lowering.unbound:
        raise NLMError(
            f"the circuit has unbound parameters: {', '.join(sorted(lowering.unbound))}; "
            "bind them with cirq.resolve_parameters, or use nlm.sweep"
        )
    return Circuit(
        dims=cirq.qid_shape(qids),
        steps=tuple(steps),
        ancillas=max(0, lowering.wire_count - len(qids)),
        labels=qids,
        order=order_in_words(qubit_order),
        notes=routing_notes(circuit),
    )


@refusing(_FAULT)
def parameter_names(circuit: cirq.AbstractCircuit) -> tuple[str, ...]:
    """The circuit's unbound parameters, sorted."""
    _unrolled_size(circuit, 0, {})
    names = set(cirq.parameter_names(circuit))
    return tuple(sorted(names.union(*map(symbols_of, circuit.all_operations()))))


def _check_gates(count: int) -> None:
    check_limit("circuit_gates", count, f"the circuit unrolls to at least {shown(count)} gates")


def _check_depth(depth: int) -> None:
    check_limit("nesting", depth, f"the circuit's operations nest at least {depth} deep")


def _unrolled_size(circuit: cirq.AbstractCircuit, depth: int, known: dict[int, int]) -> int:
    """Count the operations without unrolling them, which Cirq's own protocols would do."""
    _check_depth(depth)
    if id(circuit) not in known:
        total = 0
        for operation in circuit.all_operations():
            inner = operation.untagged
            while isinstance(inner, cirq.ControlledOperation):
                inner = inner.sub_operation.untagged
            if isinstance(inner, cirq.CircuitOperation):
                times = abs(int(inner.repetitions)) if is_integer(inner.repetitions) else 1
                total += max(1, times and times * _unrolled_size(inner.circuit, depth + 1, known))
            else:
                total += decomposed_size(inner.gate)
        _check_gates(total)
        known[id(circuit)] = max(1, total)
    return known[id(circuit)]


@dataclass(frozen=True)
class _Scope:
    """What the qids and symbols of a subcircuit or a decomposition stand for."""

    wires: Mapping[cirq.Qid, int]
    free_wire: int
    resolvers: tuple[cirq.ParamResolver, ...] = ()  # innermost first
    depth: int = 0
    condition: Condition = ALWAYS  # the controls of the operations around

    def of(self, operation: cirq.Operation) -> tuple[int, ...]:
        return tuple(self.wires[qid] for qid in operation.qubits)

    def resolve(self, value: Any) -> Any:
        for resolver in self.resolvers:
            value = cirq.resolve_parameters(value, resolver, recursive=False)
        return evaluated(value)


class _Lowering:
    """One walk through a circuit, in the order of time."""

    def __init__(self) -> None:
        self.unbound: set[str] = set()
        self.wire_count = 0
        self._gate_count = 0
        self._measured: dict[int, cirq.Operation] = {}
        self._matrices: dict[int, tuple[cirq.Gate, ComplexArray | None]] = {}

    def lower(self, operation: cirq.Operation, scope: _Scope) -> list[Gate]:
        """The gates of one operation."""
        _check_depth(scope.depth)
        operation = operation.untagged
        if isinstance(operation, cirq.CircuitOperation):
            return self._subcircuit(operation, scope)
        if operation.classical_controls:
            keys = ", ".join(sorted(map(str, operation.classical_controls)))
            raise NLMError(
                f"the operation {name_of(operation.without_classical_controls())!r} is "
                f"classically controlled by {keys}, so the circuit has no single final state; "
                "apply cirq.defer_measurements first"
            )
        operation = scope.resolve(operation)
        if names := symbols_of(operation):
            self.unbound |= names
        elif isinstance(operation.gate, _MEASUREMENTS):
            self._measured.update(dict.fromkeys(scope.of(operation), operation))
        elif not isinstance(operation.gate, _IDLE):
            return self._acting(operation, scope)
        return []

    def _all(self, operations: Iterable[cirq.Operation], scope: _Scope) -> list[Gate]:
        return [gate for operation in operations for gate in self.lower(operation, scope)]

    def _acting(self, operation: cirq.Operation, scope: _Scope) -> list[Gate]:
        name, wires, size = name_of(operation), scope.of(operation), size_of(operation)
        if isinstance(operation.gate, cirq.ResetChannel):
            return self._emit([Gate(name, wires, None)])
        if isinstance(operation.gate, cirq.StatePreparationChannel):
            check_matrix_size(size, f"the operation {name!r}")
            state = operation.gate.state.astype(np.complex128)
            unitary = Gate(name, wires, preparing(state / np.linalg.norm(state)))
            return self._emit([*(Gate(name, (wire,), None) for wire in wires), unitary])
        check_own_simulation(operation)
        small = size * (1 if scope.condition == ALWAYS else 2) <= _LARGEST_MATRIX
        matrix = self._small_matrix(operation) if small else None
        if matrix is None:
            if (gates := self._decomposed(operation, scope)) is not None:
                return gates
            check_matrix_size(size, f"the operation {name!r}")
            matrix = matrix_of(operation)
        if matrix is None:
            raise NLMError(
                f"the operation {name!r} is a noise channel or otherwise not unitary; remove it, "
                "or pass the result of cirq.DensityMatrixSimulator with mixed="
            )
        return self._unitary(Gate(name, wires, matrix), cirq.qid_shape(operation), scope)

    def _small_matrix(self, operation: cirq.Operation) -> ComplexArray | None:
        """The matrix, found once for each of Cirq's shared gates, such as `cirq.H`."""
        gate = operation.gate
        if not isinstance(operation, cirq.GateOperation) or not isinstance(gate, cirq.EigenGate):
            return matrix_of(operation)
        if id(gate) not in self._matrices:
            self._matrices[id(gate)] = gate, matrix_of(operation)  # holding the gate keeps its id
        return self._matrices[id(gate)][1]

    def _unitary(self, gate: Gate, dims: Sequence[int], scope: _Scope) -> list[Gate]:
        parts = controlled(gate, dims, scope.condition)
        return [gate for part in parts for gate in self._emit([part])]

    def _decomposed(self, operation: cirq.Operation, scope: _Scope) -> list[Gate] | None:
        """The gates of the operation's parts. Work qubits that they borrow become ancillas."""
        wires = dict(zip(operation.qubits, scope.of(operation), strict=True))
        inner = replace(scope, wires=wires, resolvers=(), depth=scope.depth + 1)
        if (
            isinstance(operation, cirq.GateOperation)
            and type(operation.gate) is cirq.ControlledGate
        ):
            operation = operation.gate.on(*operation.qubits)
        if isinstance(operation, cirq.ControlledOperation):  # Cirq's decomposition can be wrong
            condition = narrowed(scope.condition, operation, scope.of(operation))
            return self.lower(operation.sub_operation, replace(inner, condition=condition))
        parts = cirq.decompose_once(operation, None)
        if parts is None:
            return None
        work = sorted({qid for part in parts for qid in part.qubits} - set(operation.qubits))
        if any(qid.dimension != 2 for qid in work):
            return None
        phase = decomposition_phase(operation, parts, work)
        if phase is None:
            return None
        wires.update((qid, wire) for wire, qid in enumerate(work, scope.free_wire))
        inner = replace(inner, free_wire=scope.free_wire + len(work))
        self.wire_count = max(self.wire_count, inner.free_wire)
        if abs(phase - 1) > DOUBLE_TOLERANCE:
            parts.append(cirq.global_phase_operation(phase))
        return self._all(parts, inner)

    def _subcircuit(self, operation: cirq.CircuitOperation, scope: _Scope) -> list[Gate]:
        times = self._repetitions(operation, scope)
        if times == 0:
            return []
        own = (operation.param_resolver,) if operation.param_resolver else ()
        inner = replace(
            scope,
            wires={
                qid: scope.wires[operation.qubit_map.get(qid, qid)]
                for qid in operation.circuit.all_qubits()
            },
            resolvers=own + scope.resolvers,
            depth=scope.depth + 1,
        )
        if len(set(inner.wires.values())) < len(inner.wires):
            raise NLMError("the qubit_map of a CircuitOperation sends two qubits to the same one")
        # Cirq's inverse of a gate can differ from its adjoint by a phase, which controls show.
        body = operation.circuit if times > 0 else cirq.inverse(operation.circuit, None)
        if body is None:
            raise NLMError("a CircuitOperation has negative repetitions, but has no inverse")
        gates = self._all(body.all_operations(), inner)
        if abs(times) > 1:
            self._emit(gates, abs(times) - 1)
        return gates * abs(times) if gates else []

    def _repetitions(self, operation: cirq.CircuitOperation, scope: _Scope) -> int:
        if operation.repeat_until is not None:
            raise NLMError(
                f"a CircuitOperation repeats until {operation.repeat_until}, so the circuit has "
                "no single final state; give it a fixed number of repetitions"
            )
        times = scope.resolve(operation.repetitions)
        if names := cirq.parameter_names(times):
            self.unbound |= names
            return 1
        if times != int(times):
            raise NLMError(f"a CircuitOperation repeats {times} times, which is not an integer")
        return int(times)

    def _emit(self, gates: Sequence[Gate], times: int = 1) -> list[Gate]:
        """Count `gates`, and refuse any that follows a measurement."""
        self._gate_count += len(gates) * times
        _check_gates(self._gate_count)
        for gate in gates:
            for wire in self._measured.keys() & gate.wires:
                key = cirq.measurement_key_name(self._measured[wire])
                raise NLMError(
                    f"the mid-circuit measurement {key!r} of site {wire} is followed by "
                    f"{gate.name!r}, so the circuit has no single final state; remove the "
                    "measurement, or apply cirq.defer_measurements first"
                )
        return list(gates)
