"""Pragmas. Each is applied, known to leave the state alone, refused, or reported in a note."""

import re

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.qasm.source import Source
from nlm_plugin.qasm.syntax import nodes
from nlm_plugin.qasm.syntax.expressions import ExpressionParser

_UNITARY = re.compile(r"braket\s++unitary\s*+\(")
_HARMLESS = re.compile(r"braket\s++(?:result|verbatim)\b")
_COMMENT = re.compile(r"(?:^|\s)/[/*]")


def read_pragma(text: str, outer: ExpressionParser) -> nodes.MatrixCall | None:
    """The operation of the pragma `text` in `outer`, if it has one."""
    if start := _UNITARY.match(text):
        inner = ExpressionParser(Source(text[start.end() :] + "\n;"), 3, outer.work)
        call = _unitary(inner)
        outer.names |= inner.names
        return call
    text = _COMMENT.split(text, maxsplit=1)[0]  # a remark that there is no noise adds none
    if _HARMLESS.match(text):
        return None
    if "noise" in text.lower():
        raise NLMError(
            f"the pragma {shown(' '.join(text.split('(')[0].split()[-2:]))} adds noise, so the "
            "circuit prepares no single pure state; remove it, or analyse the density matrix "
            'with mixed="dominant"'
        )
    if text.startswith(("braket", "{")):
        raise NLMError(f"the pragma {shown(text)} is unknown, and may change the state; remove it")
    return None


def _unitary(parser: ExpressionParser) -> nodes.MatrixCall:
    def row() -> tuple[nodes.Node, ...]:
        parser.expect("[")
        return parser.listed(parser.expression, "]")

    parser.expect("[")
    rows = parser.listed(row, "]")
    parser.expect(")")
    operands = parser.listed(parser.operand, ";")
    parser.accept(";")
    if parser.token:
        raise parser.fault("the end of the pragma's line")
    return nodes.MatrixCall(rows, operands)
