"""Runs a whole program, and records the quantum operations that it reaches."""

from collections.abc import Mapping, Sequence

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import shown
from nlm_plugin.qasm.classical.machine import Machine
from nlm_plugin.qasm.classical.operators import FUNCTIONS
from nlm_plugin.qasm.classical.places import Cell, Qubits, Scope
from nlm_plugin.qasm.quantum.builder import Operation, broadcast, repeats
from nlm_plugin.qasm.quantum.gates import Gates
from nlm_plugin.qasm.quantum.library import Known
from nlm_plugin.qasm.quantum.unitaries import Unitary
from nlm_plugin.qasm.syntax import nodes
from nlm_plugin.qasm.syntax.nodes import Node
from nlm_plugin.qasm.values import MEASURED, Type, Value, number, real
from nlm_plugin.qasm.work import Work, check_gates


class Recorder(Machine):
    """Sizes are checked as the run goes, so that a circuit past the limits is never built.

    Attributes:
        gates: The program's gates.
        operations: What the run has reached, in order.
        registers: The size of each declared register, in order.
        width: The number of qubits.
    """

    def __init__(
        self, version: int, known: Mapping[str, Known], inputs: Mapping[str, Value], work: Work
    ) -> None:
        super().__init__(version, inputs, work)
        self.gates = Gates(known, self._expand, work)
        self.operations: list[Operation] = []
        self.registers: dict[str, int] = {}
        self.width = 0
        self._count = 0
        self._resolved: dict[str, list[Qubits]] = {}
        self._body: list[tuple[Unitary, list[int]]] | None = None  # inside a definition
        self._expanded: set[str] = set()
        self._run_once = self.globals  # the block whose calls run for the first time

    def add_physical_qubits(self, names: Sequence[str]) -> None:
        """Make `$i` the wire i."""
        for name in names:
            wire = int(name[1:19])
            self._widen(max(self.width, wire + 1))
            self.globals.declare(name, Qubits([wire]))

    def execute(self, node: Node, scope: Scope) -> None:
        """Run one statement."""
        match node:
            case nodes.Call() if node.operands or node.modifiers:
                self._call(node, scope)
            case nodes.Call(name, arguments):
                if name in self.subroutines or (
                    name in (*FUNCTIONS, "sizeof") and name not in self.gates
                ):
                    self.value(nodes.Function(name, arguments), scope)
                elif arguments or name not in scope:
                    self._call(node, scope)
            case nodes.MatrixCall():
                self._matrix(node, scope)
            case nodes.Directive():
                self._call(node, scope)
            case nodes.GateDefinition():
                self.gates.define(node)
            case nodes.Declaration(type=nodes.TypeName(kind="qubit")):
                self._declare_qubits(node, scope)
            case _:
                super().execute(node, scope)
                if isinstance(node, nodes.Assignment):
                    self.gates.forget()

    def measure(self, qubits: Qubits) -> Value:
        """Record a measurement, whose outcome is unknown."""
        self._directive("measure", [qubits])
        return MEASURED

    def _declare_qubits(self, node: nodes.Declaration, scope: Scope) -> None:
        if self.width and not self.registers:
            raise NLMError("a program cannot have both declared and physical qubits")
        if scope is not self.globals or node.role or node.type.shape is not None:
            raise NLMError("qubits are declared outside all blocks, as in qubit[2] q")
        size, start = self.scalar_type(node.type, scope).width, self.width
        self._widen(start + (1 if size is None else size))
        scope.declare(node.name, Qubits(range(start, self.width), register=size is not None))
        self.registers[node.name] = size or 1

    def _widen(self, width: int) -> None:
        check_limit("circuit_qubits", width, f"the file declares {shown(width)} qubits")
        self.width = width

    def _directive(self, name: str, operands: list[Qubits]) -> None:
        if self._body is not None and name in ("measure", "reset"):
            raise NLMError(f"a gate cannot {name} its qubits")
        count = sum(len(each.wires) for each in operands) or self.width
        if name in ("delay", "nop") or self._body is not None:
            return
        if name == "barrier":
            self.spend(count / 40)
            self.operations.append(Operation(self.line, name, None, operands))
        else:
            self._charge(count)
            self.spend(1 + count / 4)
            self.operations += [Operation(self.line, name, None, [each]) for each in operands]

    def _call(self, node: nodes.Call | nodes.Directive, scope: Scope) -> None:
        before = self.work.left
        self.spend(1.2 + len(node.operands) / 8)
        if isinstance(node, nodes.Call):
            self._gate(node, scope)
        else:
            self._directive(node.name, self._operands(node, scope))
        if scope is self._run_once:
            self.work.forgive_call(before)

    def _gate(self, node: nodes.Call, scope: Scope) -> None:
        name, size = node.name, self.gates.size(node.name)
        operands = self._operands(node, scope)
        angles = tuple([real(self.value(argument, scope)) for argument in node.arguments])
        modifiers = [self._modifier(*each, len(operands), scope) for each in node.modifiers]
        if size > self.work.most:
            check_gates(size)
        unitary = self.gates.unitary(name, angles, tuple(modifiers))
        known = self.gates.known(name)
        if known and known.matrix is None and not modifiers:
            return
        if name == "gphase":  # which may name qubits that it does nothing to
            operands = operands[: unitary.width]
        if len(operands) != unitary.width:
            if known and known.qubits is None:
                for operand in operands:
                    self._apply(name, unitary, [operand], size)
                return
            raise NLMError(f"{shown(name)} acts on {unitary.width} qubits, not {len(operands)}")
        if modifiers:
            name = " @ ".join([*(word for word, _ in modifiers), name])
        self._apply(name, unitary, operands, size)

    def _operands(self, node: nodes.Call | nodes.Directive, scope: Scope) -> list[Qubits]:
        key = node.key if scope is self.globals else ""
        if not key or key not in self._resolved:
            self._resolved[key] = [self.qubits(operand, scope) for operand in node.operands]
        return self._resolved[key]

    def _modifier(self, word: str, argument: Node, most: int, scope: Scope) -> tuple[str, float]:
        self.spend(0.5)
        if word == "pow":
            return word, real(self.value(argument, scope))
        count = 1 if argument is None else self.whole(argument, scope)
        if word != "inv" and not 1 <= count <= most:
            raise NLMError(f"{word}({shown(count)}) does not fit a call on {most} qubits")
        return word, count

    def _matrix(self, node: nodes.MatrixCall, scope: Scope) -> None:
        named = (self.qubits(operand, scope) for operand in node.operands)
        operands = [Qubits([wire]) for each in named for wire in each.wires]
        rows = [[number(self.value(entry, scope)) for entry in row] for row in node.rows]
        self.spend(20 + len(rows) ** 3 / 2000)
        self._apply("unitary", Unitary.checked(rows, len(operands)), operands, 1)

    def _apply(self, name: str, unitary: Unitary, operands: list[Qubits], size: int) -> None:
        times = repeats(name, operands)
        if self._body is not None:
            self.spend(times * (0.5 + unitary.size * 0.6))
            for wires in broadcast(name, operands):  # a definition's qubit k is the wire -1 - k
                if max(wires, default=-1) >= 0:
                    raise NLMError("the definition of a gate uses a qubit of the circuit")
                self._body.append((unitary, [-1 - wire for wire in wires]))
            return
        self._charge(max(size, unitary.size, len(operands) // 4) * times)
        if operands:
            self.operations.append(Operation(self.line, name, unitary, operands))

    def _charge(self, gates: int) -> None:
        self._count += gates
        if self._count > self.work.most:
            check_gates(self._count)

    def _expand(self, node: nodes.GateDefinition, angles: tuple[float, ...]) -> Unitary:
        self.spend(6 + (len(angles) + len(node.qubits)) / 2)
        scope = Scope(self.globals)
        for name, angle in zip(node.angles, angles, strict=True):
            scope.declare(name, Cell(Type("float"), angle, constant=True))
        for index, name in enumerate(node.qubits):
            scope.declare(name, Qubits([-1 - index]))
        outer = self._body, self._run_once
        body = self._body = []
        if node.name not in self._expanded:
            self._expanded.add(node.name)
            self._run_once = scope
        self.run(node.body or (), scope)
        self._body, self._run_once = outer
        parts = tuple(part.moved(wires) for gate, wires in body for part in gate.parts)
        return Unitary(len(node.qubits), parts, any(gate.disputed for gate, _ in body))
