"""Runs the classical statements of a program."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import shown
from nlm_plugin.qasm.classical import places
from nlm_plugin.qasm.classical.evaluation import Evaluator
from nlm_plugin.qasm.classical.operators import CONSTANTS, binary
from nlm_plugin.qasm.classical.places import Cell, Place, Qubits, Scope
from nlm_plugin.qasm.source import Line, at_line
from nlm_plugin.qasm.syntax import nodes
from nlm_plugin.qasm.syntax.nodes import Block, Node
from nlm_plugin.qasm.values import Type, Unknown, Value, cast, integer, number, word
from nlm_plugin.qasm.work import Work


class End(Exception):
    """The program's `end` statement."""


class _Jump(Exception):
    def __init__(self, word: str, value: Value) -> None:
        self.word, self.value = word, value


class Machine(Evaluator):
    """Declarations, control flow and subroutines. A subclass adds the quantum statements.

    Args:
        version: The version of the language. In version 2, bits start at zero.
        inputs: The value of each input.
        work: Counts the steps.

    Attributes:
        line: The line of the statement that is running.
        globals: The names outside all blocks.
    """

    def __init__(self, version: int, inputs: Mapping[str, Value], work: Work) -> None:
        super().__init__(work)
        constants = Scope()
        for name, value in CONSTANTS.items():
            constants.declare(name, Cell(Type("float"), value, constant=True))
        self.globals = Scope(constants)
        self.line: Line = 0
        self._version = version
        self._inputs = inputs
        self._depth = 0
        self._repeats: float = 1  # how often the running block may yet run

    def run(self, body: Iterable[tuple[Line, Node]], scope: Scope) -> None:
        """Run statements in order."""
        outer = self.line
        try:
            for self.line, node in body:
                self.execute(node, scope)
        except (ArithmeticError, TypeError, ValueError) as error:
            raise at_line(self.line, error) from None
        finally:
            self.line = outer

    def execute(self, node: Node, scope: Scope) -> None:
        """Run one classical statement."""
        self.spend(0.5)
        match node:
            case nodes.Assignment():
                value, target = self.value(node.value, scope), self.place(node.target, scope)
                self.spend(places.weight(target) + 0.3 * bool(node.operator))
                if node.operator:
                    value = binary(node.operator, places.read(target), value)
                if self._version == 2 and not isinstance(value, Unknown):  # registers overflow
                    value = word("bit", places.length(target), integer(value))
                places.write(target, value)
            case nodes.Declaration(role="let"):
                scope.declare(node.name, self.place(node.value, scope))
            case nodes.Declaration():
                scope.declare(node.name, self.variable(node, self._initial(node, scope), scope))
            case nodes.Branch():
                taken = number(self.value(node.condition, scope))
                self.run(node.body if taken else node.otherwise, Scope(scope))
            case nodes.Switch():
                self.run(self._case(node, scope), Scope(scope))
            case nodes.For():
                self._for(node, scope)
            case nodes.While():
                self.work.foresee(self.work.most * node.endless)
                with self._repeating(math.inf):
                    while number(self.value(node.condition, scope)):
                        if not self._turn(node.body, Scope(scope)):
                            break
            case nodes.Jump(word="end"):
                raise End
            case nodes.Jump():
                raise _Jump(
                    node.word, None if node.value is None else self.value(node.value, scope)
                )
            case nodes.Subroutine():
                if self.subroutines.setdefault(node.name, node) is not node:
                    raise NLMError(f"the subroutine {shown(node.name)} is already defined")
            case nodes.Name() | nodes.Indexed():  # it may name qubits, which have no value
                self.place(node, scope)
            case _:
                self.value(node, scope)

    def _initial(self, node: nodes.Declaration, scope: Scope) -> Value:
        self.spend(1)
        if node.value is not None:
            return self.value(node.value, scope)
        if node.role != "input":
            unset = Unknown(f"{shown(node.name)} is used, but has been given no value")
            return 0 if self._version == 2 else unset
        value = self._inputs.get(node.name, Unknown(f"the input {shown(node.name)} has no value"))
        if isinstance(value, float) and node.type.kind in ("int", "uint", "bit", "bool"):
            if not value.is_integer():
                raise NLMError(f"the input {shown(node.name)} is an integer, and cannot be {value}")
            return int(value)
        return value

    def _case(self, node: nodes.Switch, scope: Scope) -> Block:
        subject = self.whole(node.subject, scope)
        for labels, body in node.cases:
            self.spend(len(labels) / 8)
            if subject in (self.whole(label, scope) for label in labels):
                return body
        return node.otherwise

    def _for(self, node: nodes.For, scope: Scope) -> None:
        self.work.foresee(node.least_turns)
        kind = self.scalar_type(node.type, scope) if node.type else None
        members = self.members(node.values, scope)
        turns, outer = len(members[: self.work.most]), self._repeats
        with self._repeating(outer):
            for done, value in enumerate(members):
                self._repeats, before = outer * max(1, turns - done), self.work.left
                self.spend(1)
                inner = Scope(scope)
                own = kind or Type("float" if isinstance(number(value), float) else "int")
                inner.declare(node.name, Cell(own, value))
                if not self._turn(node.body, Scope(inner)):
                    break
                self.work.forgive_turn(before, 1 + len(node.body), self._repeats)

    @contextmanager
    def _repeating(self, repeats: float) -> Iterator[None]:
        outer, self._repeats = self._repeats, repeats
        try:
            yield
        finally:
            self._repeats = outer

    def _turn(self, body: Block, scope: Scope) -> bool:
        """Run a loop's body once, and say whether the loop goes on."""
        self.spend(0.4)
        try:
            self.run(body, scope)
        except _Jump as jump:
            if jump.word == "return":
                raise
            return jump.word == "continue"
        return True

    def invoke(
        self, subroutine: nodes.Subroutine, arguments: Sequence[Node], scope: Scope
    ) -> Value:
        """Run a subroutine. Qubits and arrays are passed by reference, and the rest by value."""
        name, parameters, kind, body = subroutine
        if body is None:
            raise NLMError(f"{shown(name)} is an extern function, whose code is not in the file")
        if len(arguments) != len(parameters):
            raise NLMError(f"{shown(name)} takes {len(parameters)} arguments, not {len(arguments)}")
        self.spend(1 + len(arguments))
        inner = Scope(self.globals)
        for parameter, argument in zip(parameters, arguments, strict=True):
            inner.declare(parameter.name, self._passed(parameter, argument, scope))
        self._depth += 1
        check_limit("nesting", self._depth, f"subroutines call each other {self._depth} deep")
        result = None
        try:
            with self._repeating(self._repeats if self._depth == 1 else math.inf):
                self.run(body, inner)
        except _Jump as jump:
            result = jump.value
        self._depth -= 1
        if result is None or kind is None:
            return Unknown(f"the subroutine {shown(name)} returns no value")
        return cast(result, self.scalar_type(kind, self.globals))

    def _passed(self, parameter: nodes.Declaration, argument: Node, scope: Scope) -> Place:
        if parameter.type.shape is not None:
            if not isinstance(array := self.place(argument, scope), tuple):
                raise NLMError(f"the argument {shown(parameter.name)} must be an array")
            return array
        kind = self.scalar_type(parameter.type, self.globals)
        if kind.kind != "qubit":
            return Cell(kind, self.value(argument, scope))
        wires = self.qubits(argument, scope).wires
        if len(wires) != (kind.width or 1):
            raise NLMError(
                f"the argument {shown(parameter.name)} takes {shown(kind.width or 1)} qubits, "
                f"not {len(wires)}"
            )
        return Qubits(wires, register=kind.width is not None)
