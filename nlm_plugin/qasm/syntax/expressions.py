"""The grammar of expressions, types and operands."""

import re

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.qasm.source import Source
from nlm_plugin.qasm.syntax import nodes
from nlm_plugin.qasm.syntax.nodes import Node
from nlm_plugin.qasm.syntax.tokens import SPACE, UNITS, Tokens
from nlm_plugin.qasm.values import DURATION, WIDEST, Word
from nlm_plugin.qasm.work import Work

SCALAR_TYPES = {"bit", "int", "uint", "float", "angle", "bool", "complex", "duration", "stretch"}
_LEVELS = ("||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %")
_BINDING = {operator: rank for rank, level in enumerate(_LEVELS) for operator in level.split()}
_QUOTIENT = re.compile(rf"[0-9]++{SPACE}/{SPACE}[0-9]++(?![.eE])")


class ExpressionParser(Tokens):
    """Parses expressions.

    Attributes:
        names: Every name that an expression or operand has used.
        has_quotient: Whether an angle of version 2 divides two integers.
    """

    def __init__(self, source: Source, version: int, work: Work) -> None:
        super().__init__(source, version, work)
        self.names: set[str] = set()
        self.has_quotient = self._real = False

    def angles(self) -> tuple[Node, ...]:
        """A gate's arguments, if any. In OpenQASM 2 all numbers there are real, and ^ is power."""
        if not self.accept("("):
            return ()
        self._real = self.version == 2
        arguments = self.listed(self.expression, ")")
        self._real = False
        return arguments

    def value(self) -> Node:
        """What may stand right of an equals sign."""
        if self.accept("measure"):
            return nodes.Measure(self.operand())
        if self.token == "{":
            return self.braces()
        parts = [self.expression()]
        while self.accept("++"):
            parts.append(self.expression())
        return nodes.Braces(tuple(parts), joined=True) if parts[1:] else parts[0]

    def braces(self) -> nodes.Braces:
        """A set, or the entries of an array."""
        self.descend()
        self.expect("{")
        items = self.listed(lambda: self.braces() if self.token == "{" else self.expression(), "}")
        self.ascend()
        return nodes.Braces(items)

    def expression(self, weakest: int = 0, start: Node = None) -> Node:
        """An expression whose operators bind at least as tightly as the rank `weakest`.

        `start` is its first operand, if that has been read already.
        """
        first, rest = self._unary(start), []
        while (rank := _BINDING.get(self.token, -1)) >= weakest:
            rest.append((self.take(), self.expression(rank + 1)))
        return nodes.Chain(first, tuple(rest)) if rest else first

    def bracketed(self, brackets: str = "()") -> Node:
        """An expression between two brackets."""
        self.expect(brackets[0])
        inner = self.expression()
        self.expect(brackets[1])
        return inner

    def _unary(self, start: Node = None) -> Node:
        self.descend()
        node: Node
        if start is None and self.token in ("-", "+", "!", "~"):
            node = nodes.Function(self.take(), (self._unary(),))
        else:
            node = self.indexed(start or self._atom())
            if self.token == "**" or (self._real and self.token == "^"):
                self.take()
                node = nodes.Chain(node, (("**", self._unary()),))
        self.ascend()
        return node

    def _atom(self) -> Node:
        token = self.token
        if token[:1].isdecimal() or (token[:1] == "." and token[1:]):
            return self._number()
        if token == "(":
            return self.bracketed()
        if token[:1] in "\"'" and token[1:-1].strip("_") and not token[1:-1].strip("01_"):
            digits = self.take()[1:-1].replace("_", "")
            return nodes.Literal(Word("bit", len(digits), int(digits, 2)))
        if self.version == 3 and (special := self._keyword_atom()) is not None:
            return special
        if not self.at_name():
            raise self.fault("an expression")
        token = self.name()
        if self.accept("("):
            return nodes.Function(token, self.listed(self.expression, ")"))
        self.names.add(token)
        return nodes.Name(token)

    def _keyword_atom(self) -> Node:
        if self.token in ("true", "false"):
            return nodes.Literal(self.take() == "true")
        if self.token[:1] == "$":
            return self.operand()
        if self.token in SCALAR_TYPES:
            return nodes.Cast(self.type_name(), self.bracketed())
        if self.accept("durationof"):
            self.expect("(")
            self.timed_block()
            self.expect(")")
            return nodes.Literal(DURATION)
        return None

    def timed_block(self) -> None:
        """Pass the statements whose duration is asked for. Only a whole program has any."""
        raise self.fault("a number")

    def _number(self) -> Node:
        text = self.token.replace("_", "")
        if not text.endswith("im") and text.endswith(UNITS):
            self.take()
            return nodes.Literal(DURATION)
        value: complex
        try:
            if text.endswith("im"):
                value = complex(0, float(text[:-2]))
            elif text[1:2].lower() in ("x", "o", "b"):
                value = int(text, 0)
            else:
                value = int(text) if text.isdecimal() and not self._real else float(text)
        except ValueError:
            raise NLMError(f"cannot read the number {shown(text)}") from None
        self.has_quotient |= self._real and self.peek(_QUOTIENT) is not None
        self.take()
        if isinstance(value, int) and value.bit_length() > 2 * WIDEST:  # charged by its width
            return nodes.Literal(Word("bit", value.bit_length(), value))
        return nodes.Literal(value)

    def operand(self) -> Node:
        """A name with its indices, or a physical qubit."""
        name = self.take() if self.token[:1] == "$" and self.token[1:] else self.name()
        self.names.add(name)
        return self.indexed(nodes.Name(name))

    def indexed(self, base: Node) -> Node:
        """`base` with the indices that follow."""
        while self.accept("["):
            if self.token == "]":
                raise self.fault("an index")
            base = nodes.Indexed(base, self.listed(self.index, "]"))
        return base

    def index(self) -> Node:
        """An expression, a set, or a range with any of its parts left out."""
        if self.token == "{":
            return self.braces()
        parts = [None if self.token == ":" else self.expression()]
        while len(parts) < 3 and self.accept(":"):
            parts.append(None if self.token in (":", ",", "]") else self.expression())
        if len(parts) == 1:
            return parts[0]
        return nodes.Range(parts[0], parts[1] if len(parts) == 3 else None, parts[-1])

    def designator(self) -> Node:
        """The size or duration in square brackets, or None where there is none."""
        return self.bracketed("[]") if self.token == "[" else None

    def type_name(self) -> nodes.TypeName:
        """A classical type, or that of qubits."""
        if self.accept("array"):
            self.expect("[")
            entry = self._scalar_type()
            self.expect(",")
            if self.accept("#dim"):
                self.expect("=")
            return entry._replace(shape=self.listed(self.expression, "]"))
        return self._scalar_type()

    def _scalar_type(self) -> nodes.TypeName:
        if self.token not in SCALAR_TYPES and self.token != "qubit":
            raise self.fault("a type")
        kind = self.take()
        if kind == "complex" and self.accept("["):
            self.expect("float")
            width = self.designator()
            self.expect("]")
            return nodes.TypeName(kind, width)
        return nodes.TypeName(kind, self.designator())
