"""The matrices of a Qiskit circuit's parameterised gates, at many points at once."""

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from qiskit.circuit import Parameter, ParameterExpression, QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping

from nlm_plugin.adapters.qiskit.definitions import Definitions, is_ignored
from nlm_plugin.adapters.stacks import IrregularError, Leaf
from nlm_plugin.core.arrays import ComplexArray, RealArray
from nlm_plugin.core.circuit import Step

_FREQUENCIES = np.arange(-2, 3) / 2
"""A standard gate's entries are sums of exp(i f angle) over these, in each of its angles."""

_ROUND_OFF = 1e-14


def varying_leaves(
    circuit: QuantumCircuit, steps: Sequence[Step], columns: Mapping[str, RealArray]
) -> dict[int, list[Leaf]]:
    """The gates of each step that depends on a parameter.

    Args:
        circuit: The unbound circuit.
        steps: Its steps at one point.
        columns: Each parameter's values, by name.
    """
    walk, found, index = _Walk(columns), {}, 0
    measured: set[Any] = set()  # and the qubits that a measured one may have been swapped to
    for instruction in circuit.data:
        if is_ignored(instruction):
            continue
        varies = _varies(instruction)
        if instruction.clbits or (measured and not measured.isdisjoint(instruction.qubits)):
            if varies:  # whether the measurement is final may depend on the point
                raise IrregularError
            measured.update(instruction.qubits)
        if index < len(steps) and steps[index].name == instruction.name:
            if varies:
                found[index] = list(walk.leaves(instruction, steps[index].wires))
            index += 1
        elif instruction.name != "measure":
            raise IrregularError
    if index < len(steps):
        raise IrregularError
    return found


def _varies(instruction: Any) -> bool:
    if instruction.is_standard_gate():
        return instruction.is_parameterized()
    kinds = ParameterExpression, QuantumCircuit
    params = getattr(instruction.operation, "params", ())
    return any(isinstance(each, kinds) and each.parameters for each in params)


class _Walk:
    def __init__(self, columns: Mapping[str, RealArray]) -> None:
        self._columns, self._definitions = columns, Definitions()
        self._count = len(next(iter(columns.values())))
        self._matrices: dict[tuple[Any, ...], ComplexArray] = {}

    def leaves(self, instruction: Any, wires: tuple[int, ...]) -> Iterator[Leaf]:
        if is_ignored(instruction):
            return
        if instruction.is_standard_gate():
            yield Leaf(wires[::-1], self._standard(instruction) if _varies(instruction) else None)
        elif (body := self._definitions.body(instruction.operation)) is not None:
            places = dict(zip(body.qubits, wires, strict=True))
            for inner in body.data:
                yield from self.leaves(inner, tuple(places[qubit] for qubit in inner.qubits))
        elif _varies(instruction):
            raise IrregularError
        else:
            yield Leaf(wires[::-1], None)

    def _standard(self, instruction: Any) -> ComplexArray:
        key = instruction.name, *map(_exactly, instruction.params)
        if key not in self._matrices:
            frequencies, terms = _series(instruction.name)
            angles = np.array([self._values(each) for each in instruction.params]).T
            if angles.dtype.kind == "c" or not np.isfinite(angles).all():
                raise IrregularError
            entries = np.exp(1j * (angles @ frequencies)) @ terms.reshape(len(terms), -1)
            self._matrices[key] = entries.reshape(-1, *terms.shape[1:])
        return self._matrices[key]

    def _values(self, angle: Any) -> RealArray:
        if isinstance(angle, Parameter):
            return self._columns[angle.name]
        if not isinstance(angle, ParameterExpression):
            return np.full(self._count, angle)
        symbols = sorted(angle.parameters, key=lambda symbol: symbol.name)
        table = np.array([self._columns[symbol.name] for symbol in symbols]).reshape(
            -1, self._count
        )

        def value(point: Sequence[float]) -> Any:
            return angle.bind_all(dict(zip(symbols, point, strict=True)))

        if (slopes := _slopes(angle, symbols)) is not None:
            values = value([0.0] * len(symbols)) + slopes @ table
            if abs(values[-1] - value(table[:, -1].tolist())) <= _ROUND_OFF * (1 + abs(values[-1])):
                return values
        return np.array([value(point) for point in table.T.tolist()])


def _exactly(angle: Any) -> Any:
    """A key for an angle. Qiskit compares expressions only up to a tolerance, and slowly."""
    if not isinstance(angle, ParameterExpression):
        return angle
    return str(angle), frozenset(symbol.name for symbol in angle.parameters)


def _slopes(angle: ParameterExpression, symbols: list[Parameter]) -> RealArray | None:
    """The gradient of an expression that is linear, or else None."""
    try:
        return np.array([float(angle.gradient(symbol)) for symbol in symbols])
    except (TypeError, RuntimeError):  # not a real constant, or not differentiable
        return None


@functools.cache
def _series(name: str) -> tuple[RealArray, ComplexArray]:
    """A standard gate as a Fourier series in its angles, from samples of Qiskit's own matrix.

    Returns a column of frequencies for each term, and the terms' matrices.
    """
    example = get_standard_gate_name_mapping()[name]
    count = len(example.params)

    def matrices(points: RealArray) -> ComplexArray:
        return np.array([example.base_class(*point).to_matrix() for point in points.tolist()])

    frequencies = np.array(list(itertools.product(_FREQUENCIES, repeat=count))).T
    points = frequencies.T * (8 * np.pi / len(_FREQUENCIES))
    waves = np.exp(-1j * points @ frequencies) / len(points)
    terms = np.tensordot(waves, matrices(points), (0, 0))
    for part in (terms.real, terms.imag):  # most are multiples of 1/4, and zeros must be exact
        nearest = np.round(4 * part) / 4
        np.copyto(part, nearest, where=np.abs(part - nearest) < _ROUND_OFF)
    present = terms.any(axis=(1, 2))
    frequencies, terms = frequencies[:, present], terms[present]
    generic = np.sqrt(np.arange(2.0, 2 + count))[None]
    found = np.tensordot(np.exp(1j * generic @ frequencies), terms, 1)
    if np.abs(found - matrices(generic)).max() > _ROUND_OFF:
        raise IrregularError
    return frequencies, terms
