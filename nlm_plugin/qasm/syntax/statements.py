"""The grammar of statements. OpenQASM 2 is the same grammar with fewer keywords.

The reference parser is not used: it takes milliseconds a statement, prints its complaints, and
reads neither OpenQASM 2 nor the pragmas that Braket puts inside a box.
"""

from collections.abc import Callable

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.qasm.syntax import nodes
from nlm_plugin.qasm.syntax.expressions import SCALAR_TYPES, ExpressionParser
from nlm_plugin.qasm.syntax.nodes import Block, Node
from nlm_plugin.qasm.syntax.plain import PlainCalls
from nlm_plugin.qasm.syntax.pragmas import PRAGMA, read_pragma

_ASSIGNMENTS = {"=", "+=", "-=", "*=", "/=", "%=", "**=", "&=", "|=", "^=", "<<=", ">>="}
_MODIFIERS = ("inv", "pow", "ctrl", "negctrl")
_GLOBAL = {"OPENQASM", "include", "qreg", "qubit", "gate", "opaque", "def", "extern", "input"}
_NEWER_KEYWORDS = ("nop", "switch")
_IN_GATES = {"barrier", "delay", "nop", "for", "while", "if", "box", "{", "break", "continue"}


class Parser(ExpressionParser):
    """Parses a program.

    Attributes:
        pragmas: The pragmas that were not understood.
    """

    def __init__(self, code: str, version: int) -> None:
        super().__init__(code, version)
        self.pragmas: dict[str, None] = {}
        self._within: list[str] = []
        self._jumps = 0
        self._plain = PlainCalls(self)
        rules: dict[str, Callable[[], Node]] = {
            "OPENQASM include": self._header,
            "qreg creg": self._declaration,
            "gate opaque": self._gate,
            "measure": self._measure,
            "reset barrier": self._directive,
            "if": self._branch,
        }
        if version == 3:
            rules |= {
                " ".join(SCALAR_TYPES) + " qubit array const input output": self._declaration,
                "defcalgrammar": self._header,
                "cal defcal": self._pulses,
                "delay nop": self._directive,
                "def extern": self._subroutine,
                "break continue return end": self._jump,
                "let": self._alias,
                "for": self._for,
                "while": self._while,
                "switch": self._switch,
                "box {": self._scoped,
            }
        self._rules = {word: rule for words, rule in rules.items() for word in words.split()}

    def program(self) -> Block:
        """All the statements."""
        try:
            return self._statements("")
        except NLMError as error:
            raise type(error)(f"line {self.line}: {error}") from None

    def _statements(self, end: str) -> Block:
        body: list[tuple[int, Node]] = []
        while self.token != end:
            body += self._statement()
        self.take()
        return tuple(body)

    def _statement(self) -> Block:
        line, word = self.line, self.token
        if rule := self._rules.get(word):
            if self._within and word in _GLOBAL:
                raise NLMError(f"{word!r} is allowed only outside all blocks")
            if "gate" in self._within and word not in _IN_GATES:
                raise NLMError(f"a gate may hold only calls of other gates, not {word!r}")
            node = rule()
        elif PRAGMA.match(word):
            node = read_pragma(self, self.pragmas)
            self.take()
        elif (node := self._plain.take()) is None and not self.accept(";"):
            node = self._call_or_assignment()
        return () if node is None else ((line, node),)

    def _block(self, within: str = "") -> Block:
        self.descend()
        self._within.append(within)
        body: Block = ()
        while not body and PRAGMA.match(self.token):  # it is no statement, unless it acts
            body = self._statement()
        body = body or (self._statements("}") if self.accept("{") else self._statement())
        self._within.pop()
        self.ascend()
        return body

    def _ended(self, node: Node) -> Node:
        self.expect(";")
        return node

    def _call_or_assignment(self) -> Node:
        modifiers = []
        while self.version == 3 and self.token in _MODIFIERS:
            word = self.take()
            needed = word == "pow" or (word != "inv" and self.token == "(")
            modifiers.append((word, self.bracketed() if needed else None))
            self.expect("@")
        if not self.at_name():
            raise self.fault("a statement")
        name = self.take()
        arguments = self.angles()
        target = self.indexed(nodes.Name(name))  # on a gate, the brackets hold a duration
        if self.token in _ASSIGNMENTS and not (modifiers or arguments):
            if "gate" in self._within:
                raise NLMError("a gate may hold only calls of other gates, not an assignment")
            operator, value = self.take()[:-1], self.value()
            if operator:
                self.names.add(name)
            return self._ended(nodes.Assignment(target, value, operator))
        return nodes.Call(name, arguments, self.listed(self.operand, ";"), tuple(modifiers))

    def _header(self) -> None:
        """The version was checked, and files were included, when the code was prepared."""
        self.take()
        self.take()
        self.expect(";")

    def _pulses(self) -> None:
        raise NLMError(
            f"{self.token!r} describes pulses, whose effect depends on the device; "
            "replace them with gates"
        )

    def _declaration(self) -> Node:
        role = self.take() if self.token in ("const", "input", "output") else ""
        declared = self._typed_name()
        takes_value = declared.type.kind != "qubit" and role != "input"
        if role == "const" and self.token != "=":
            raise self.fault("the value of the constant")
        value = self.value() if takes_value and self.accept("=") else None
        return self._ended(declared._replace(value=value, role=role))

    def _typed_name(self) -> nodes.Declaration:
        if self.token in ("readonly", "mutable"):
            self.take()
        if self.token in ("qreg", "creg"):
            kind = nodes.TypeName("qubit" if self.take() == "qreg" else "bit")
        else:
            kind = self.type_name()
        name = self.name()
        if kind.width is None and kind.kind in ("qubit", "bit"):
            kind = kind._replace(width=self.designator())
        return nodes.Declaration(name, kind)

    def _alias(self) -> Node:
        self.take()
        name = self.name()
        self.expect("=")
        return self._ended(nodes.Alias(name, self.value()))

    def _gate(self) -> Node:
        opaque, name = self.take() == "opaque", self.name()
        if name in _NEWER_KEYWORDS:
            self._rules.pop(name, None)
        elif name in self._rules:
            raise NLMError(f"{name!r} is a keyword, and cannot name a gate")
        angles = self.listed(self.name, ")") if self.accept("(") else ()
        qubits = [self.name()]
        while self.accept(",") and self.at_name():
            qubits.append(self.name())
        if len({*angles, *qubits}) < len(angles) + len(qubits):
            raise NLMError(f"the gate {shown(name)} has two arguments of one name")
        if self.token != (end := ";" if opaque else "{"):
            raise self.fault(repr(end))
        body = self._ended(None) if opaque else self._block("gate")
        return nodes.GateDefinition(name, angles, tuple(qubits), body)

    def _subroutine(self) -> Node:
        external, name = self.take() == "extern", self.name()
        if external:
            while self.token not in (";", ""):
                self.take()
            return self._ended(nodes.Subroutine(name, (), None, None))
        self.expect("(")
        parameters = self.listed(self._typed_name, ")")
        result = self.type_name() if self.accept("->") else None
        return nodes.Subroutine(name, parameters, result, self._block("def"))

    def _measure(self) -> Node:
        value = self.value()
        return self._ended(nodes.Assignment(self.operand(), value) if self.accept("->") else value)

    def _directive(self) -> Node:
        name = self.take()
        if name == "delay":
            self.designator()
        if name == "reset" and self.token == ";":
            raise self.fault("a qubit")
        return nodes.Directive(name, self.listed(self.operand, ";"))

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
        if word != "end" and ("def" if word == "return" else "loop") not in self._within:
            raise NLMError(
                f"{word!r} is outside any {'subroutine' if word == 'return' else 'loop'}"
            )
        self.take()
        self._jumps += 1
        value = self.value() if word == "return" and self.token != ";" else None
        return self._ended(nodes.Jump(word, value))

    def _scoped(self) -> Node:
        if self.accept("box"):
            self.designator()
        if self.token != "{":
            raise self.fault("'{'")
        return nodes.Branch(nodes.Literal(True), self._block(), ())
