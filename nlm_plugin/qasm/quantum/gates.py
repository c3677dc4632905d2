"""The gates of one program by name. A file's own definition wins over a known gate."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import shown
from nlm_plugin.qasm.quantum.library import BRAKET, SPECIFIED, Known
from nlm_plugin.qasm.quantum.unitaries import Unitary
from nlm_plugin.qasm.syntax import nodes
from nlm_plugin.qasm.work import Work

Modifiers = tuple[tuple[str, float], ...]
"""Each modifier with its exponent or number of controls, outermost first."""

_REMEMBERED = 4096
_FEED_FORWARD = ("measure_ff", "cc_prx")


class _Defined(NamedTuple):
    node: nodes.GateDefinition
    size: int
    depth: int


class Gates:
    """Builds each gate once for each set of angles and modifiers.

    Args:
        known: The gates that need no definition.
        expand: Runs the body of a definition with given angles.
        work: Counts the steps.

    Attributes:
        used: The names that the program has called.
        phase_matters: Whether a modifier has exposed a phase on which producers differ.
    """

    def __init__(
        self,
        known: Mapping[str, Known],
        expand: Callable[[nodes.GateDefinition, tuple[float, ...]], Unitary],
        work: Work,
    ) -> None:
        self._work = work
        self.used: set[str] = set()
        self.phase_matters = False
        self._known = known
        self._expand = expand
        self._defined: dict[str, _Defined] = {}
        self._built: dict[tuple[str, tuple[float, ...], Modifiers], Unitary] = {}

    def define(self, node: nodes.GateDefinition) -> None:
        """Note a definition and its size, without expanding it."""
        name, known = node.name, self._known.get(node.name)
        if node.body is None and known and known[:2] == (len(node.angles), len(node.qubits)):
            return
        size, depth = self._extent(node.body or ())
        if name in self._defined:
            raise NLMError(f"the gate {shown(name)} is already defined")
        if name in self.used:
            raise NLMError(f"the gate {shown(name)} is used before its definition")
        check_limit("nesting", depth + 1, f"gate definitions nest {depth + 1} deep")
        count = len(self._defined) + 1
        check_limit("gate_definitions", count, f"the file defines at least {count} gates")
        self._defined[name] = _Defined(node, max(size, 1), depth + 1)

    def _extent(self, body: nodes.Block) -> tuple[int, int]:
        """The number of known gates in `body`, with loops taken once, and its depth."""
        size = depth = 0
        for _, node in body:
            if isinstance(node, nodes.Call):
                defined = self._defined.get(node.name)
                more, deep = self.size(node.name), defined.depth if defined else 0
            else:
                more, deep = self._extent(
                    getattr(node, "body", ()) + getattr(node, "otherwise", ())
                )
            size, depth = size + more, max(depth, deep)
        return size, depth

    def size(self, name: str) -> int:
        """How many known gates one call expands to, or fewer if it has loops or powers."""
        if name in self._defined:
            return self._defined[name].size
        if name not in self._known:
            raise NLMError(f"the gate {shown(name)} is not defined{_hint(name)}")
        self.used.add(name)
        return 1

    def __contains__(self, name: str) -> bool:
        return name in self._defined or name in self._known

    def known(self, name: str) -> Known | None:
        """The known gate that `name` stands for, unless the program defines its own."""
        return None if name in self._defined else self._known[name]

    def forget(self) -> None:
        """Drop what was built, since a variable that a definition reads may have changed."""
        self._built.clear()

    def unitary(self, name: str, angles: tuple[float, ...], modifiers: Modifiers = ()) -> Unitary:
        """The gate that a call applies."""
        key = name, angles, modifiers
        if (gate := self._built.get(key)) is None:
            gate = self.unitary(name, angles) if modifiers else self._plain(name, angles)
            for word, amount in reversed(modifiers):
                gate = self._modified(gate, word, amount)
            if len(self._built) >= _REMEMBERED:
                self.forget()
            self._built[key] = gate
        return gate

    def _plain(self, name: str, angles: tuple[float, ...]) -> Unitary:
        defined = self._defined.get(name)
        expected = len(defined.node.angles) if defined else self._known[name].angles
        if not 0 <= expected - len(angles) <= (0 if defined else self._known[name].optional):
            raise NLMError(f"{shown(name)} takes {expected} angles, not {len(angles)}")
        if defined is None:
            _, width, matrix, _ = self._known[name]
            if matrix is None:
                return Unitary(width or 0, ())
            self._work.spend(4 + 2 * len(angles) + 4 ** (width or 0) / 64)
            return Unitary.of(matrix(*angles), disputed=name in SPECIFIED)
        if defined.node.body is None:
            raise NLMError(
                f"the gate {shown(name)} is opaque: it has no definition; give it one, or "
                "replace it with standard gates"
            )
        return self._expand(defined.node, angles)

    def _modified(self, gate: Unitary, word: str, amount: float) -> Unitary:
        if word == "inv":
            return gate.inverse(self._work)
        self.phase_matters |= gate.disputed and (word != "pow" or amount % 1 != 0)
        if word == "pow":
            return gate.power(amount, self._work)
        return gate.with_controls(int(amount), int(word == "ctrl"), self._work)


def _hint(name: str) -> str:
    if name in _FEED_FORWARD:
        return "; Braket uses it for feed-forward, after which there is no single final state"
    if name in BRAKET:
        return "; Braket's gate of this name is known in OpenQASM 3 that includes no library"
    return ""
