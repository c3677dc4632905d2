"""The values and places that expressions stand for."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import shown
from nlm_plugin.qasm.classical import places
from nlm_plugin.qasm.classical.operators import FUNCTIONS, binary
from nlm_plugin.qasm.classical.places import Cell, Place, Qubits, Scope
from nlm_plugin.qasm.syntax import nodes
from nlm_plugin.qasm.syntax.nodes import Node
from nlm_plugin.qasm.values import (
    BITS_IN_A_STEP,
    WIDEST,
    Type,
    Unknown,
    Value,
    Word,
    cast,
    integer,
    number,
)
from nlm_plugin.qasm.work import Work

_MOST_DIMENSIONS = 7
_REMAINDER = (
    "A quotient of two integers dropped its remainder, as OpenQASM 3 specifies: "
    "1/2 is 0, and 1.0/2 is a half."
)


def _is_written(node: Node) -> bool:
    return isinstance(node, nodes.Literal) or getattr(node, "name", None) in ("+", "-", "!", "~")


def _pi(place: Place) -> Value:
    """Qiskit exports a register that is named pi as it is, beside angles that mean the number."""
    if isinstance(place, Cell) and place.type.kind == "bit":
        raise NLMError("'pi' names both a number and a register of bits; rename the register")
    return math.pi if isinstance(place, Qubits) else places.read(place)


class Evaluator(ABC):
    """Evaluates expressions, and charges them to `work`.

    Attributes:
        subroutines: The subroutines defined so far.
        notes: What the run assumed, one sentence each.
    """

    def __init__(self, work: Work) -> None:
        self.work, self.spend = work, work.spend
        self.subroutines: dict[str, nodes.Subroutine] = {}
        self.notes: dict[str, None] = {}
        self._calls = 0

    @abstractmethod
    def measure(self, qubits: Qubits) -> Value:
        """Measure `qubits`."""

    @abstractmethod
    def invoke(
        self, subroutine: nodes.Subroutine, arguments: Sequence[Node], scope: Scope
    ) -> Value:
        """Run a subroutine."""

    def value(self, node: Node, scope: Scope) -> Value:
        """The value of an expression."""
        match node:
            case nodes.Literal():
                is_word = isinstance(node.value, Word)
                self.spend(node.value.width / BITS_IN_A_STEP + 0.1 if is_word else 0.1)
                return node.value
            case nodes.Chain():
                return self._chain(node, scope)
            case nodes.Name("pi"):
                self.spend(places.weight(place := self.place(node, scope)))
                return _pi(place)
            case nodes.Name() | nodes.Indexed() | nodes.Braces(joined=True):
                place = self.place(node, scope)
                self.spend(places.weight(place))
                return places.read(place)
            case nodes.Function():
                return self._function(node, scope)
            case nodes.Cast():
                self.spend(1.4)
                return cast(self.value(node.operand, scope), self.scalar_type(node.type, scope))
            case nodes.Braces():
                self.spend(0.5)
                return tuple(self.value(item, scope) for item in node.items)
            case nodes.Measure():
                return self.measure(self.qubits(node.operand, scope))
        raise NLMError("expected a number, got a range")

    def _chain(self, node: nodes.Chain, scope: Scope) -> Value:
        left = self.value(node.first, scope)
        for symbol, operand in node.rest:
            self.spend(2 if symbol == "**" or isinstance(left, Word) else 0.6)
            if symbol in ("&&", "||"):
                left = self._logical(left, symbol == "||", operand, scope)
                continue
            right = self.value(operand, scope)
            whole = symbol == "/" and isinstance(left, int) and isinstance(right, int)
            if whole and left % right and _is_written(node.first) and _is_written(operand):
                self.notes.setdefault(_REMAINDER)
            left = binary(symbol, left, right)
        return left

    def _logical(self, left: Value, deciding: bool, operand: Node, scope: Scope) -> Value:
        """`left` with && or ||. `operand` is evaluated only if `left` is not `deciding`."""
        if not isinstance(left, Unknown) and bool(number(left)) == deciding:
            return deciding
        calls = self._calls
        right = cast(self.value(operand, scope), Type("bool"))
        if isinstance(left, Unknown) and calls != self._calls:
            raise NLMError(left.message)
        return left if isinstance(left, Unknown) else right

    def _function(self, node: nodes.Function, scope: Scope) -> Value:
        name, arguments = node
        self.spend(0.6 + len(arguments) / 4)
        if name in self.subroutines:
            self._calls += 1
            return self.invoke(self.subroutines[name], arguments, scope)
        if name == "sizeof" and 1 <= len(arguments) <= 2:
            place = self.place(arguments[0], scope)
            for _ in range(self.whole(arguments[1], scope) if arguments[1:] else 0):
                if not (isinstance(place, tuple) and isinstance(place := place[0], tuple)):
                    raise NLMError("sizeof asks for a dimension that the array lacks")
            return places.length(place)
        if name not in FUNCTIONS:
            raise NLMError(f"the function {shown(name)} is not defined")
        values = [self.value(argument, scope) for argument in arguments]
        unknown = next((value for value in values if isinstance(value, Unknown)), None)
        return unknown or FUNCTIONS[name](*values)

    def whole(self, node: Node, scope: Scope) -> int:
        """The value of an expression that must be an integer."""
        return integer(self.value(node, scope))

    def place(self, node: Node, scope: Scope) -> Place:
        """The qubits or variables that an expression names, or a constant with its value."""
        if isinstance(node, nodes.Name):
            self.spend(0.1 + scope.depth / 100)
            return scope.find(node.text)
        if isinstance(node, nodes.Indexed):
            return self._indexed(self.place(node.base, scope), node.indices, scope)
        if isinstance(node, nodes.Braces):  # Qiskit writes an alias as a set
            parts = [self.place(part, scope) for part in node.items]
            self.spend(sum(p.width / 4 if isinstance(p, Cell) else places.weight(p) for p in parts))
            return places.join(parts)
        value = self.value(node, scope)
        kind = Type(value.kind, value.width) if isinstance(value, Word) else Type("int")
        return Cell(kind, integer(value) if kind.width is None else value, constant=True)

    def _indexed(self, place: Place, indices: tuple[Node, ...], scope: Scope) -> Place:
        first, rest = indices[0], indices[1:]
        self.spend(0.6)
        if rest and not isinstance(place, tuple):
            raise NLMError("only an array takes several indices; for a set, write [{0, 2}]")
        if not isinstance(first, nodes.Range | nodes.Braces):
            member = places.select(place, self.whole(first, scope))
            return self._indexed(member, rest, scope) if rest else member
        if isinstance(first, nodes.Range):
            chosen: Sequence[int] = self._range(first, scope, places.length(place))
        else:
            chosen = [self.whole(item, scope) for item in first.items]
        members = places.select(place, chosen)
        self.spend(1 + len(chosen) / 4)
        return tuple(self._indexed(each, rest, scope) for each in members) if rest else members

    def _range(self, node: nodes.Range, scope: Scope, length: int | None = None) -> range:
        """An inclusive range, which may index `length` items."""
        step = 1 if node.step is None else self.whole(node.step, scope)
        if step == 0 or (length is None and (node.start is None or node.stop is None)):
            raise NLMError("a range needs a start, an end and a step that is not 0")
        defaults = (0, -1) if step > 0 else (-1, 0)
        start, stop = (
            default if given is None else self.whole(given, scope)
            for given, default in zip((node.start, node.stop), defaults, strict=True)
        )
        if length is not None:
            if min(start, stop) < -length:
                raise NLMError(f"a range starts or ends before a register of size {length}")
            start, stop = (index + length * (index < 0) for index in (start, stop))
        return range(start, stop + (1 if step > 0 else -1), step)

    def members(self, node: Node, scope: Scope) -> Sequence[Value]:
        """The values that a for loop takes."""
        if isinstance(node, nodes.Range):
            return self._range(node, scope)
        if isinstance(node, nodes.Braces):
            return self.value(node, scope)
        place = self.place(node, scope)
        if isinstance(place, Cell) and place.type.kind != "bit":
            raise NLMError("a for loop needs a range, a set, an array or a register of bits")
        count = places.length(place)
        self.spend(count * (1 + places.weight(places.select(place, 0))) if count else 0)
        return [places.read(places.select(place, index)) for index in range(count)]

    def qubits(self, node: Node, scope: Scope) -> Qubits:
        """The qubits that an operand names."""
        if not isinstance(place := self.place(node, scope), Qubits):
            raise NLMError("expected a qubit, or a register of qubits")
        return place

    def scalar_type(self, node: nodes.TypeName, scope: Scope) -> Type:
        """A scalar type, or that of an array's entries."""
        if node.width is None:
            return Type(node.kind)
        width = self.whole(node.width, scope)
        if node.kind == "bit":
            check_limit("circuit_gates", width, f"the file declares {shown(width)} bits")
            self.spend(max(width, 0) / BITS_IN_A_STEP)
        if width < 0 or not (0 < width <= WIDEST or node.kind in ("bit", "qubit")):
            raise NLMError(f"{node.kind} cannot have the size {shown(width)}")
        return Type(node.kind, width)

    def variable(self, node: nodes.Declaration, value: Value, scope: Scope) -> Place:
        """A new variable or array that holds `value`."""
        kind = self.scalar_type(node.type, scope)
        shape = [self.whole(side, scope) for side in node.type.shape or ()]
        if len(shape) > _MOST_DIMENSIONS or min(shape, default=1) < 1:
            raise NLMError(f"an array cannot have the shape {shown(shape)}")
        self.spend(math.prod(shape) * (1 + len(shape) // 5 + (kind.width or 0) // BITS_IN_A_STEP))

        def build(sides: list[int], value: Value) -> Place:
            if not sides:
                return Cell(kind, value, constant=node.role == "const")
            return tuple(build(sides[1:], entry) for entry in places.entries(value, sides[0]))

        return build(shape, value)
