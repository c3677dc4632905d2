"""The grammar of statements. OpenQASM 2 is the same grammar with fewer keywords.

The reference parser is not used: it takes milliseconds a statement, prints its complaints, and
reads neither OpenQASM 2 nor the pragmas that Braket puts inside a box.
"""

import re
from collections.abc import Callable

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.qasm.source import Line, Source, at_line
from nlm_plugin.qasm.syntax import nodes
from nlm_plugin.qasm.syntax.calls import CallParser
from nlm_plugin.qasm.syntax.expressions import SCALAR_TYPES
from nlm_plugin.qasm.syntax.nodes import Block, Node
from nlm_plugin.qasm.syntax.pragmas import read_pragma
from nlm_plugin.qasm.work import Work

_PRAGMA = re.compile(r"(?:#[ \t]*+)?pragma(.*+)")
_ANNOTATION = re.compile(r"(@[^\W\d][\w.]*+).*+")
_REMARKS = ("#", "pragma", "@")
_GLOBAL = {"OPENQASM", "qreg", "qubit", "gate", "opaque", "def", "extern", "input"}
_NEWER_KEYWORDS = ("nop", "switch")
_IN_GATES = {"barrier", "delay", "nop", "for", "while", "if", "box", "{", "break", "continue"}
_IN_GATES |= set(_REMARKS)


class Parser(CallParser):
    """Parses a program.

    Attributes:
        stated: The version that the header states, or 0.
        is_braket: Whether a pragma is Braket's.
        unknown: The pragmas and the annotations that were not understood.
    """

    def __init__(self, source: Source, version: int, work: Work) -> None:
        super().__init__(source, version, work)
        self.stated = self._jumps = 0
        self.is_braket = False
        self.unknown: dict[str, dict[str, None]] = {"pragmas": {}, "annotations": {}}
        rules: dict[str, Callable[[], Node]] = {
            "OPENQASM": self._header,
            "# pragma": self._pragma,
            "@": self._annotation,
            "qreg creg": self._declaration,
            "gate opaque": self._gate,
            "measure": self._measure,
            "reset barrier": self.directive,
            "if": self._branch,
        }
        if version == 3:
            rules |= {
                " ".join(SCALAR_TYPES) + " qubit array const input output": self._declaration,
                "defcalgrammar": self._header,
                "cal defcal": self._pulses,
                "delay nop": self.directive,
                "def extern": self._subroutine,
                "break continue return end": self._jump,
                "let": self._alias,
                "for": self._for,
                "while": self._while,
                "switch": self._switch,
                "box {": self._scoped,
            }
        self._rules = {word: rule for words, rule in rules.items() for word in words.split()}

    def statements(self, end: str = "") -> Block:
        """The statements up to the token `end`, or all."""
        body: list[tuple[Line, Node]] = []
        while self.token not in (end, ""):
            body += self._statement()
        self.expect(end)
        return tuple(body)

    def _statement(self) -> Block:
        line, word = self.line, self.token
        try:
            if rule := self._rules.get(word):
                if self.within and word in _GLOBAL:
                    raise NLMError(f"{word!r} is allowed only outside all blocks")
                if "gate" in self.within and word not in _IN_GATES:
                    raise NLMError(f"a gate may hold only calls of other gates, not {word!r}")
                node = rule()
            else:
                node = None if self.accept(";") else self.simple_statement()
        except NLMError as error:  # a statement that an included file leaves open is its fault
            raise at_line(self.line if isinstance(line, int) else line, error) from None
        return () if node is None else ((line, node),)

    def _block(self, within: str = "") -> Block:
        self.descend()
        self.within.append(within)
        body: Block = ()
        while not body and self.token in _REMARKS:  # they are no statements, unless they act
            body = self._statement()
        body = body or (self.statements("}") if self.accept("{") else self._statement())
        self.within.pop()
        self.ascend()
        return body

    def timed_block(self) -> None:
        """Pass the statements whose duration is asked for. They never run, so use no name."""
        names, self.names = self.names, set()
        self._block()
        self.names = names

    def _pragma(self) -> Node:
        if (match := self.peek(_PRAGMA)) is None:
            raise self.fault("a statement")
        node = read_pragma(text := match[1].strip(), self)
        if text.startswith("braket"):
            self.is_braket = True
        else:
            self._note("pragmas", text)
        self.skip(match)
        return node

    def _annotation(self) -> None:
        if (match := self.peek(_ANNOTATION)) is None:
            raise self.fault("a statement")
        self._note("annotations", match[1])
        self.skip(match)

    def _note(self, kind: str, text: str) -> None:
        self.work.spend(1)
        self.unknown[kind][text if isinstance(self.line, int) else f"in {self.line.name}"] = None

    def _header(self) -> None:
        if self.take() == "OPENQASM":
            if not re.fullmatch(r"2(\.0)?|3(\.[0-9]{1,2})?", self.token):
                raise NLMError(f"the OpenQASM version is {shown(self.token)}, not 2.0 or 3")
            self.stated = self.stated or int(self.token[0])
            if self.stated != self.version:
                raise NLMError("the header must come first")
        self.ended(self.take())

    def _pulses(self) -> None:
        raise NLMError(
            f"{self.token!r} describes pulses, whose effect depends on the device; "
            "replace them with gates"
        )

    def _declaration(self) -> Node:
        role = self.take() if self.token in ("const", "input", "output") else ""
        declared = self._typed_name(or_cast=not role)
        if isinstance(declared, nodes.Cast):
            return self.ended(self.expression(start=declared))
        takes_value = declared.type.kind != "qubit" and role != "input"
        if role == "const" and self.token != "=":
            raise self.fault("the value of the constant")
        value = self.value() if takes_value and self.accept("=") else None
        return self.ended(declared._replace(value=value, role=role))

    def _typed_name(self, or_cast: bool = False) -> Node:
        if self.token in ("readonly", "mutable"):
            self.take()
        if self.token in ("qreg", "creg"):
            kind = nodes.TypeName("qubit" if self.take() == "qreg" else "bit")
        else:
            kind = self.type_name()
        if or_cast and self.token == "(":
            return nodes.Cast(kind, self.bracketed())
        name = self.name()
        if kind.width is None and kind.kind in ("qubit", "bit"):
            kind = kind._replace(width=self.designator())
        return nodes.Declaration(name, kind)

    def _alias(self) -> Node:
        self.take()
        name = self.name()
        self.expect("=")
        return self.ended(nodes.Declaration(name, nodes.TypeName(""), self.value(), "let"))

    def _gate(self) -> Node:
        opaque, name = self.take() == "opaque", self.name()
        if name in _NEWER_KEYWORDS:
            self._rules.pop(name, None)
        elif name in self._rules:
            raise NLMError(f"{name!r} is a keyword, and cannot name a gate")
        angles = self.listed(self.name, ")") if self.accept("(") else ()
        qubits = []
        while self.at_name():
            qubits.append(self.name())
            if not self.accept(","):
                break
        if len({*angles, *qubits}) < len(angles) + len(qubits):
            raise NLMError(f"the gate {shown(name)} has two arguments of one name")
        if self.token != (end := ";" if opaque else "{"):
            raise self.fault(repr(end))
        body = self.ended(None) if opaque else self._block("gate")
        return nodes.GateDefinition(name, angles, tuple(qubits), body)

    def _subroutine(self) -> Node:
        external, name = self.take() == "extern", self.name()
        if external:
            while self.token not in (";", ""):
                self.take()
            return self.ended(nodes.Subroutine(name, (), None, None))
        self.expect("(")
        parameters = self.listed(self._typed_name, ")")
        result = self.type_name() if self.accept("->") else None
        return nodes.Subroutine(name, parameters, result, self._block("def"))

    def _measure(self) -> Node:
        value = self.value()
        return self.ended(nodes.Assignment(self.operand(), value) if self.accept("->") else value)

    def _branch(self) -> Node:
        self.take()
        condition, body = self.bracketed(), self._block()
        return nodes.Branch(condition, body, self._block() if self.accept("else") else ())

    def _switch(self) -> Node:
        self.take()
        subject, cases = self.bracketed(), []
        self.expect("{")
        while self.accept("case"):
            labels = [self.expression()]
            while self.accept(",") and self.token != "{":
                labels.append(self.expression())
            cases.append((tuple(labels), self._block()))
        otherwise = self._block() if self.accept("default") else ()
        self.expect("}")
        return nodes.Switch(subject, tuple(cases), otherwise)

    def _for(self) -> Node:
        self.take()
        kind = self.type_name() if self.token in SCALAR_TYPES else None
        name = self.name()
        self.expect("in")
        if self.accept("["):
            values = self.index()
            if not isinstance(values, nodes.Range):
                raise self.fault("a range, as [0:3]")
            self.expect("]")
        else:
            values = self.braces() if self.token == "{" else self.expression()
        jumps = self._jumps
        body = self._block("loop")
        turns = 0
        match values:
            case nodes.Range(nodes.Literal(int(start)), None, nodes.Literal(int(stop))):
                inner = sum(node.least_turns for _, node in body if isinstance(node, nodes.For))
                turns = max(0, stop - start + 1) * (1 + inner) if jumps == self._jumps else 0
        return nodes.For(name, kind, values, body, turns)

    def _while(self) -> Node:
        self.take()
        condition, jumps, body = self.bracketed(), self._jumps, self._block("loop")
        always = isinstance(condition, nodes.Literal) and condition.value == 1
        return nodes.While(condition, body, endless=always and jumps == self._jumps)

    def _jump(self) -> Node:
        word = self.token
        if word != "end" and ("def" if word == "return" else "loop") not in self.within:
            raise NLMError(
                f"{word!r} is outside any {'subroutine' if word == 'return' else 'loop'}"
            )
        self.take()
        self._jumps += 1
        value = self.value() if word == "return" and self.token != ";" else None
        return self.ended(nodes.Jump(word, value))

    def _scoped(self) -> Node:
        if self.accept("box"):
            self.designator()
        if self.token != "{":
            raise self.fault("'{'")
        return nodes.Branch(nodes.Literal(True), self._block(), ())
