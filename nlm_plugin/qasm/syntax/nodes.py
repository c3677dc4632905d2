"""The nodes of a parsed program. Both versions of the language share them."""

from typing import Any, NamedTuple, TypeAlias

from nlm_plugin.qasm.source import Line

Node: TypeAlias = Any
Block: TypeAlias = tuple[tuple[Line, Node], ...]
"""Statements, each with the line on which it starts."""


class Literal(NamedTuple):
    value: Any


class Name(NamedTuple):
    text: str


class Chain(NamedTuple):
    """Binary operators applied from the left, so that a long sum is no deep tree."""

    first: Node
    rest: tuple[tuple[str, Node], ...]


class Function(NamedTuple):
    """A call of a subroutine, a built-in function or a unary operator."""

    name: str
    arguments: tuple[Node, ...]


class TypeName(NamedTuple):
    kind: str
    width: Node = None
    shape: tuple[Node, ...] | None = None


class Cast(NamedTuple):
    type: TypeName
    operand: Node


class Range(NamedTuple):
    start: Node
    step: Node
    stop: Node


class Braces(NamedTuple):
    """A set, the entries of an array or, if `joined`, the parts of a concatenation."""

    items: tuple[Node, ...]
    joined: bool = False


class Indexed(NamedTuple):
    base: Node
    indices: tuple[Node, ...]


class Measure(NamedTuple):
    operand: Node


class Call(NamedTuple):
    """A gate on its operands or, with none, perhaps a subroutine, a function or a variable.

    `key` is the text of operands whose indices are plain numbers, and otherwise empty.
    """

    name: str
    arguments: tuple[Node, ...]
    operands: tuple[Node, ...]
    modifiers: tuple[tuple[str, Node], ...] = ()
    key: str = ""


class MatrixCall(NamedTuple):
    rows: tuple[tuple[Node, ...], ...]
    operands: tuple[Node, ...]


class Directive(NamedTuple):
    """A reset, a barrier, or a delay. `key` is as for a call."""

    name: str
    operands: tuple[Node, ...]
    key: str = ""


class Declaration(NamedTuple):
    """Qubits or a variable. `role` is "const", "input", "output", "let" or empty."""

    name: str
    type: TypeName
    value: Node = None
    role: str = ""


class Assignment(NamedTuple):
    """An assignment. `operator` is the "+" of "+=", or empty."""

    target: Node
    value: Node
    operator: str = ""


class GateDefinition(NamedTuple):
    """A gate, which is opaque if it has no body."""

    name: str
    angles: tuple[str, ...]
    qubits: tuple[str, ...]
    body: Block | None


class Subroutine(NamedTuple):
    """A subroutine, which is external if it has no body."""

    name: str
    parameters: tuple[Declaration, ...]
    result: TypeName | None
    body: Block | None


class Branch(NamedTuple):
    """An if, or a plain block, whose condition is true."""

    condition: Node
    body: Block
    otherwise: Block


class Switch(NamedTuple):
    subject: Node
    cases: tuple[tuple[tuple[Node, ...], Block], ...]
    otherwise: Block


class For(NamedTuple):
    """A loop, with the fewest turns that it and the loops in it are sure to take."""

    name: str
    type: TypeName | None
    values: Node
    body: Block
    least_turns: int


class While(NamedTuple):
    condition: Node
    body: Block
    endless: bool


class Jump(NamedTuple):
    """A break, continue, return or end."""

    word: str
    value: Node = None
