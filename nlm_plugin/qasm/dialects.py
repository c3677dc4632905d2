"""Which version a program is in, and whose gates it expects to be known.

Both are told from what the program says, never from its layout or its comments.
"""

import math
import re
from itertools import pairwise
from typing import NamedTuple

from nlm_plugin.core.errors import LimitError, NLMError
from nlm_plugin.qasm.quantum import library
from nlm_plugin.qasm.source import Source
from nlm_plugin.qasm.syntax import nodes
from nlm_plugin.qasm.syntax.expressions import SCALAR_TYPES
from nlm_plugin.qasm.syntax.nodes import Block, Node
from nlm_plugin.qasm.syntax.statements import Parser
from nlm_plugin.qasm.work import Work

_PI = (nodes.Name("pi"), nodes.Name("\u03c0"), nodes.Literal(math.pi))
_GUESS = "The file has no header, and was read as OpenQASM 2, where 1/2 is a half and not 0."
_PHASES = "A modifier makes the phase of U, u2 or u3 matter. It was taken from "


class Dialect(NamedTuple):
    """How to read one program.

    Attributes:
        known: The gates that need no definition.
        phase_note: The note for a program in which the phase of `U` matters.
        gate_notes: The notes for programs that use certain known gates, by name.
        notes: What telling the version assumed.
    """

    known: dict[str, library.Known]
    phase_note: str
    gate_notes: dict[str, str]
    notes: tuple[str, ...] = ()


def parse(source: Source, work: Work) -> tuple[Parser, Block]:
    """The statements, and their parser. With no header, version 2 is tried first."""
    parser = Parser(source, 2, work)
    try:
        statements = parser.statements()
        if parser.stated or not _needs_version_3(parser, statements):
            return parser, statements
    except NLMError as error:
        if parser.stated == 2 or isinstance(error, LimitError):
            raise
    parser = Parser(source, 3, work)
    return parser, parser.statements()


def _needs_version_3(parser: Parser, statements: Block) -> bool:
    """Whether code that parses as version 2 uses what only version 3 has."""
    return bool(
        "stdgates" in parser.libraries
        or parser.is_braket
        or parser.assigns_measurement
        or parser.unknown["annotations"]
        or any(name[0] == "$" for name in parser.names)
        or (parser.called & {"qubit", *SCALAR_TYPES}) - _definitions(statements).keys()
    )


def dialect_of(parser: Parser, statements: Block) -> Dialect:
    """The dialect of a parsed program."""
    includes, own = parser.libraries, _definitions(statements)
    known, notes = dict(library.COMMON), {}
    if includes & {"hqslib1", "hqslib1_dev"}:
        known |= library.QUANTINUUM
        notes = {
            name: f"The gate {name} was read as in qelib1.inc; hqslib1.inc defines it otherwise."
            for name in ("cu3", "c3sqrtx")
        }
    if parser.version == 2:
        unsure = not includes and not parser.stated and parser.has_quotient
        return Dialect(known | library.VERSION_2, "", notes, (_GUESS,) if unsure else ())
    marked = "braket_gates" in includes or parser.is_braket
    if marked or not includes:
        known |= library.BRAKET
    if not includes - {"braket_gates"} and (
        marked
        or (parser.called & library.BRAKET.keys()) - own.keys()
        or (not own and _declares_as_braket(parser, statements))
    ):
        source = "Amazon Braket, whose dialect this is, and not from the specification."
    elif any(map(_is_qiskits, own.values())):
        source = "Qiskit, which wrote this file, and not from the specification."
    else:
        known |= library.SPECIFIED
        source = "the specification of OpenQASM 3; Qiskit and Amazon Braket use another."
    return Dialect(known, _PHASES + source, notes)


def _definitions(statements: Block) -> dict[str, Node]:
    kinds = nodes.GateDefinition, nodes.Subroutine
    return {node.name: node for _, node in statements if isinstance(node, kinds)}


def _declares_as_braket(parser: Parser, statements: Block) -> bool:
    """Braket's SDK declares the bits `b`, and then the qubits `q` unless they are physical."""
    for (_, first), (_, second) in pairwise(statements):
        if _is_register(first, "bit", "b"):
            return _is_register(second, "qubit", "q") or any("$" in name for name in parser.names)
    return False


def _is_register(node: Node, kind: str, name: str) -> bool:
    sized = isinstance(node, nodes.Declaration) and isinstance(node.type.width, nodes.Literal)
    return sized and (node.type.kind, node.name, node.value) == (kind, name, None)


def _is_qiskits(definition: Node) -> bool:
    """Whether a gate has Qiskit's names for its qubits, or is a cx only with Qiskit's phase."""
    match definition:
        case nodes.GateDefinition(qubits=("_gate_q_0", *_)):
            return True
        case nodes.GateDefinition(name, body=[(_, nodes.Call("U", [theta, phi, lam]) as call)]):
            is_x = theta in _PI and phi == nodes.Literal(0) and lam in _PI
            is_controlled = call.modifiers == (("ctrl", None),)
            return is_x and is_controlled and bool(re.fullmatch(r"cx(_[0-9]+)?", name))
    return False
