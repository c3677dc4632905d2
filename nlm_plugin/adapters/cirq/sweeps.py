"""The matrices of a Cirq circuit's parameterised gates, at many points at once."""

import functools
import operator
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import cirq
import numpy as np
import sympy

from nlm_plugin.adapters.cirq.matrices import check_own_simulation, matrix_of, size_of
from nlm_plugin.adapters.stacks import IrregularError, Leaf
from nlm_plugin.core.arrays import ComplexArray, RealArray
from nlm_plugin.core.circuit import Step

_LARGEST_MATRIX = 64
_MADE_OF_POWERS = (
    cirq.FSimGate,
    cirq.PhasedFSimGate,
    cirq.PhasedISwapPowGate,
    cirq.PhasedXPowGate,
    cirq.PhasedXZGate,
)
_OPERATORS = {sympy.Add: operator.add, sympy.Mul: operator.mul, sympy.Pow: operator.pow}


def varying_leaves(
    circuit: cirq.AbstractCircuit, steps: Sequence[Step], columns: Mapping[str, RealArray]
) -> dict[int, list[Leaf]]:
    """The gates of each step that depends on a parameter.

    Args:
        circuit: The unbound circuit.
        steps: Its steps at one point.
        columns: Each parameter's values, by name.
    """
    operations = [
        operation
        for operation in circuit.all_operations()
        if operation.qubits
        and not isinstance(operation.gate, cirq.MeasurementGate | cirq.PauliMeasurementGate)
    ]
    walk = _Walk(columns)
    return {
        index: list(walk.leaves(operation, dict(zip(operation.qubits, step.wires, strict=True))))
        for index, (operation, step) in enumerate(zip(operations, steps, strict=True))
        if cirq.is_parameterized(operation)
    }


class _Walk:
    def __init__(self, columns: Mapping[str, RealArray]) -> None:
        self._columns = columns
        self._matrices: dict[int, tuple[Any, ComplexArray]] = {}  # holding a gate keeps its id

    def leaves(self, operation: cirq.Operation, wires: Mapping[cirq.Qid, int]) -> Iterator[Leaf]:
        operation = operation.untagged
        if isinstance(operation, cirq.CircuitOperation):
            for inner in operation.mapped_circuit(deep=False).all_operations():
                yield from self.leaves(inner, wires)
        elif not isinstance(operation.gate, cirq.IdentityGate | cirq.WaitGate):
            own = tuple(wires[qid] for qid in operation.qubits)
            yield Leaf(own, self._shared(operation) if cirq.is_parameterized(operation) else None)

    def _shared(self, operation: cirq.Operation) -> ComplexArray:
        owner = operation.gate if type(operation) is cirq.GateOperation else operation
        if id(owner) not in self._matrices:
            self._matrices[id(owner)] = owner, self._stack(operation)
        return self._matrices[id(owner)][1]

    def _stack(self, operation: cirq.Operation) -> ComplexArray:
        gate = operation.gate
        if size_of(operation) > _LARGEST_MATRIX:
            raise IrregularError
        if (
            isinstance(gate, cirq.EigenGate)
            and type(gate).__module__.startswith("cirq.ops.")
            and not cirq.is_parameterized(getattr(gate, "phase_exponent", 0))
        ):
            return self._powers(gate)
        # Cirq lists no names for some gates that have symbols, such as PhasedFSimGate.
        names = sorted(cirq.parameter_names(operation) or self._columns)
        if type(gate) in _MADE_OF_POWERS:
            first = {name: float(self._columns[name][0]) for name in names}
            return self._product(operation, _matrix(operation, first))
        table = np.transpose([self._columns[name] for name in names])
        points, places = np.unique(table, axis=0, return_inverse=True)
        matrices = [_matrix(operation, dict(zip(names, p, strict=True))) for p in points.tolist()]
        return np.array(matrices)[places.reshape(-1)]

    def _product(self, operation: cirq.Operation, first: ComplexArray) -> ComplexArray:
        """The stack of a gate on qubits from its parts, with the global phase of `first`."""
        qubits, product = operation.qubits, np.eye(len(first), dtype=np.complex128)
        for part in cirq.decompose_once(operation):
            matrix: Any = self._stack(part) if cirq.is_parameterized(part) else matrix_of(part)
            if part.qubits == qubits[:1] != qubits:
                matrix = np.kron(matrix, np.eye(2))
            elif part.qubits == qubits[1:] != ():
                matrix = np.kron(np.eye(2), matrix)
            elif part.qubits != qubits:
                raise IrregularError
            product = matrix @ product
        return product * np.vdot(product[0], first) / len(first)

    def _powers(self, gate: cirq.EigenGate) -> ComplexArray:
        """The sum over eigenspaces that defines an `EigenGate`."""
        turns, projectors = zip(*gate._eigen_components(), strict=True)
        with np.errstate(all="ignore"):
            exponents = self._values(gate.exponent)
        if np.iscomplexobj(exponents) or not np.isfinite(exponents).all():
            raise IrregularError
        phases = np.exp(1j * np.pi * np.outer(exponents, np.add(turns, gate.global_shift)))
        return np.tensordot(phases, np.array(projectors, dtype=np.complex128), 1)

    def _values(self, expression: Any) -> Any:
        if expression.is_Symbol:
            return self._columns[expression.name]
        if expression.is_number:
            return float(expression)
        if type(expression) in _OPERATORS:
            return functools.reduce(
                _OPERATORS[type(expression)], map(self._values, expression.args)
            )
        symbols = list(expression.free_symbols)
        return sympy.lambdify(symbols, expression, "numpy")(*map(self._values, symbols))


def _matrix(operation: cirq.Operation, point: dict[str, float]) -> ComplexArray:
    resolved = cirq.resolve_parameters(operation, point)
    check_own_simulation(resolved)
    if (matrix := matrix_of(resolved)) is None or resolved.qubits != operation.qubits:
        raise IrregularError
    return matrix
