"""Simple statements: calls, directives, assignments and bare expressions."""

import re
import sys

from nlm_plugin.core.errors import NLMError
from nlm_plugin.qasm.source import Source
from nlm_plugin.qasm.syntax import nodes
from nlm_plugin.qasm.syntax.expressions import ExpressionParser
from nlm_plugin.qasm.syntax.nodes import Node
from nlm_plugin.qasm.work import Work

_ASSIGNMENTS = {"=", "+=", "-=", "*=", "/=", "%=", "**=", "&=", "|=", "^=", "<<=", ">>="}
_MODIFIERS = ("inv", "pow", "ctrl", "negctrl")
_OPERAND = r"(?:\$[0-9]{1,9}|[a-zA-Z_]\w*+(?:\[[0-9]{1,9}\])?)"
_ANGLES = r"(?:[-+*., \w]{1,40}+|/(?![/*])){0,9}+"
_PLAIN = re.compile(
    rf"([a-zA-Z_]\w*+)(?:\(({_ANGLES})\) *+| ++)({_OPERAND}(?:, ?{_OPERAND})*+);", re.ASCII
)
_DECIMALS = re.compile(r"(?:-?[0-9]++\.[0-9]++(?:e-[0-9]++)?(?:, ?(?!$)|$))++")


class CallParser(ExpressionParser):
    """Parses simple statements.

    Attributes:
        called: The names of the gates and subroutines that statements call.
        assigns_measurement: Whether `measure` has stood right of an equals sign.
        within: The kinds of the blocks that are open.
    """

    def __init__(self, source: Source, version: int, work: Work) -> None:
        super().__init__(source, version, work)
        self.called: set[str] = set()
        self.assigns_measurement = False
        self.within: list[str] = []
        self._angles: dict[str, tuple[Node, ...]] = {}
        self._operands: dict[str, tuple[Node, ...]] = {}

    def ended(self, node: Node) -> Node:
        """`node`, once the semicolon after it is passed."""
        self.expect(";")
        return node

    def simple_statement(self) -> Node:
        """The next statement."""
        before, match = self.work.left, self.peek(_PLAIN)
        self.work.spend(1)
        node = self._plain_call(match) if match else self._any_statement()
        if isinstance(node, nodes.Call):
            self.called.add(node.name)
            self.work.forgive_call(before)
        return node

    def directive(self) -> nodes.Directive:
        """A reset, barrier or delay."""
        before, name = self.work.left, self.token
        if (match := self.peek(_PLAIN)) and match[2] is None:
            node = nodes.Directive(name, self._plain_call(match).operands, match[3])
        else:
            if self.take() == "delay":
                self.designator()
            if name == "reset" and self.token == ";":
                raise self.fault("a qubit")
            node = nodes.Directive(name, self.listed(self.operand, ";"))
        self.work.forgive_call(before)
        return node

    def _plain_call(self, match: re.Match[str]) -> nodes.Call:
        """Nearly all of an exported circuit. Each list of angles or operands is parsed once."""
        name, angles, operands = match.groups("")
        arguments = self._angles.get(angles)
        if _DECIMALS.fullmatch(angles):
            arguments = tuple([nodes.Literal(float(angle)) for angle in angles.split(",")])
        if arguments is None or operands not in self._operands:
            self.take()
            self._angles[angles] = arguments = self.angles()
            self._operands[operands] = self.listed(self.operand, ";")
        else:
            self.skip(match)
        return nodes.Call(sys.intern(name), arguments, self._operands[operands], (), operands)

    def _any_statement(self) -> Node:
        modifiers = []
        while self.version == 3 and self.token in _MODIFIERS:
            word = self.take()
            needed = word == "pow" or (word != "inv" and self.token == "(")
            modifiers.append((word, self.bracketed() if needed else None))
            self.expect("@")
        may_be_value = self.version == 3 and not modifiers
        if may_be_value and (not self.at_name() or self.token in ("true", "false", "durationof")):
            return self.ended(self.expression())
        if not self.at_name():
            raise self.fault("a statement")
        name, has_brackets, arguments = self.name(), self.token == "(", self.angles()
        start = nodes.Function(name, arguments) if has_brackets else nodes.Name(name)
        target = self.indexed(start)  # on a gate, the brackets hold a duration
        if self.token in _ASSIGNMENTS and not (modifiers or has_brackets):
            if "gate" in self.within:
                raise NLMError("a gate may hold only calls of other gates, not an assignment")
            operator, value = self.take()[:-1], self.value()
            if operator:
                self.names.add(name)
            self.assigns_measurement |= isinstance(value, nodes.Measure)
            return self.ended(nodes.Assignment(target, value, operator))
        is_call = self.at_name() or self.token[:1] == "$" or (self.token == ";" and target is start)
        if may_be_value and not is_call:
            return self.ended(self.expression(start=target))
        return nodes.Call(name, arguments, self.listed(self.operand, ";"), tuple(modifiers))
