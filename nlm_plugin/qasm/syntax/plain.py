"""A short cut for plain gate calls, which are nearly all of an exported circuit."""

import re

from nlm_plugin.qasm.syntax import nodes
from nlm_plugin.qasm.syntax.expressions import ExpressionParser
from nlm_plugin.qasm.syntax.nodes import Node

_OPERAND = r"(?:\$[0-9]{1,9}|[a-zA-Z_]\w*+(?:\[[0-9]{1,9}\])?)"
_CALL = re.compile(
    rf"([a-zA-Z_]\w*+)(?:\(([-+*/., \w]*+)\) *+| ++)({_OPERAND}(?:, ?{_OPERAND})*+);", re.ASCII
)
_DECIMAL = re.compile(r"-?[0-9]++\.[0-9]++(?:e-[0-9]++)?")


class PlainCalls:
    """Parses each distinct list of angles or operands once."""

    def __init__(self, parser: ExpressionParser) -> None:
        self._parser = parser
        self._angles: dict[str, tuple[Node, ...]] = {"": ()}
        self._operands: dict[str, tuple[Node, ...]] = {}

    def take(self) -> nodes.Call | None:
        """Pass the next statement, if it is a plain call."""
        if (match := self._parser.peek(_CALL)) is None:
            return None
        name, angles, operands = match.groups("")
        if _DECIMAL.fullmatch(angles):
            arguments: tuple[Node, ...] = (nodes.Literal(float(angles)),)
        elif angles in self._angles:
            arguments = self._angles[angles]
        else:
            arguments = self._angles[angles] = self._inner(f"({angles})").angles()
        if operands not in self._operands:
            inner = self._inner(operands + ";")
            self._operands[operands] = inner.listed(inner.operand, ";")
        self._parser.skip(match)
        return nodes.Call(name, arguments, self._operands[operands], (), operands)

    def _inner(self, code: str) -> ExpressionParser:
        inner = ExpressionParser(code, self._parser.version)
        inner.names = self._parser.names
        return inner
