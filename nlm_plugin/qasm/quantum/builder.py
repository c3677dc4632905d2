"""From the operations of a run to the steps of the common circuit."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nlm_plugin.adapters.measurements import Measurements
from nlm_plugin.core.circuit import Gate, Step
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.qasm.classical.places import Qubits
from nlm_plugin.qasm.quantum.unitaries import Unitary
from nlm_plugin.qasm.source import Line
from nlm_plugin.qasm.work import Work, check_gates

_FOLLOWING = 25
"""The steps, for each wire, of following a measured qubit through a gate."""

_MOST_KEPT = 2**15
"""So many distinct calls are remembered, since loops repeat theirs."""


class Operation(NamedTuple):
    """A gate or, with no unitary, a "measure", "reset" or "barrier", not yet broadcast."""

    line: Line
    name: str
    unitary: Unitary | None
    operands: Sequence[Qubits]


def repeats(name: str, operands: Sequence[Qubits]) -> int:
    """How often a gate is applied: once, or once for each qubit of the registers it is given."""
    lengths = {len(operand.wires) for operand in operands if operand.register}
    if len(lengths) > 1:
        raise NLMError(f"the registers given to {shown(name)} differ in size")
    return lengths.pop() if lengths else 1


def broadcast(name: str, operands: Sequence[Qubits]) -> Iterator[tuple[int, ...]]:
    """The wires of each application of a gate."""
    count = repeats(name, operands)
    columns = [each.wires if each.register else [each.wires[0]] * count for each in operands]
    for wires in zip(*columns, strict=True) if columns else [()]:
        if len(wires) > 1 and len(set(wires)) < len(wires):
            raise NLMError(f"{shown(name)} is given the same qubit twice")
        yield wires


class Builder:
    """Collects steps, and checks that every measurement is final.

    Attributes:
        steps: One for each application of a gate or reset.
        touched: The wires that a gate, reset or measurement has named.
        measurements: The measured qubits.
    """

    def __init__(self, width: int, work: Work) -> None:
        self.steps: list[Step] = []
        self.touched: set[int] = set()
        self.measurements = Measurements(range(width))
        self._depths = [0] * width
        self._moved: set[int] = set()  # wires that may have left |0>
        self._measured: set[int] = set()  # wires that may hold a measured qubit
        self._placed: dict[tuple[str, Unitary, tuple[int, ...]], tuple[Gate, ...]] = {}
        self._work, self._count = work, 0

    def add(self, operation: Operation) -> None:
        """Append the steps of one operation."""
        _, name, unitary, operands = operation
        if unitary is None and name == "barrier":
            named = [wire for each in operands for wire in each.wires] or range(len(self._depths))
            self._align(named, 0)
            return
        for wires in broadcast(name, operands):
            self.touched.update(wires)
            if unitary is not None:
                gates = self._gates(name, unitary, wires)
            elif name == "reset":
                gates = self._reset(wires[0])
            else:
                self._work.spend(3 * (wires[0] in self._measured))
                self._measured.add(wires[0])
                self.measurements.measure(wires[0])
                continue
            self.steps.append(Step(name, wires, gates, self._align(wires, 1)))

    def _align(self, wires: Sequence[int], duration: int) -> int:
        """The first moment at which all `wires` are free. They are then busy for `duration`."""
        moment = max(map(self._depths.__getitem__, wires)) if wires else 0
        for wire in wires:
            self._depths[wire] = moment + duration
        return moment

    def _gates(self, name: str, unitary: Unitary, wires: tuple[int, ...]) -> tuple[Gate, ...]:
        self._count += len(own := unitary.gates(self._work))
        if self._count > self._work.most:
            check_gates(self._count)
        if (gates := self._placed.get(key := (name, unitary, wires))) is None:
            if len(self._placed) > _MOST_KEPT:
                self._placed.clear()
            gates = self._placed[key] = tuple(
                Gate(name, tuple([wires[qubit] for qubit in gate.wires]), gate.matrix)
                for gate in own
            )
        for gate in gates:
            if not self._measured.isdisjoint(gate.wires):
                self._measured.update(gate.wires)
                self._work.spend(_FOLLOWING * len(gate.wires))
            self.measurements.follow(gate)
            self._moved.update(gate.wires)
        return gates

    def _reset(self, wire: int) -> tuple[Gate, ...]:
        gate = Gate("reset", (wire,), None)
        self.measurements.follow(gate)
        needed = wire in self._moved
        self._moved.discard(wire)
        return (gate,) if needed else ()
