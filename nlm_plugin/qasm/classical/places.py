"""What a name can stand for: qubits, a variable, some of its bits, or a tuple for an array."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.qasm.values import (
    BITS_IN_A_STEP,
    MACHINE_BITS,
    WORD_KINDS,
    Type,
    Unknown,
    Value,
    Word,
    cast,
    number,
    word,
)

Place: TypeAlias = Any


@dataclass(frozen=True, slots=True)
class Qubits:
    """One qubit, or a register, over which a gate is repeated."""

    wires: Sequence[int]
    register: bool = False


class Cell:
    """A scalar variable. Its bits can be known one by one, as after measuring into some."""

    __slots__ = ("_hidden", "_value", "_why", "constant", "type")

    def __init__(self, kind: Type, value: Value, constant: bool = False) -> None:
        self.type = kind
        self._value: Value = 0
        self._hidden = 0
        self._why: Value = None
        self.constant = False
        self.write(value)
        self.constant = constant

    @property
    def width(self) -> int:
        """The number of bits that can be indexed."""
        if self.type.kind not in WORD_KINDS:
            raise NLMError(f"a {self.type.kind} takes no index")
        return self.type.width or (1 if self.type.kind == "bit" else MACHINE_BITS)

    def read(self) -> Value:
        """The value."""
        return self._why if self._hidden else self._value

    def write(self, value: Value) -> None:
        """Store `value`, cast to the variable's type."""
        self._check_writable()
        if isinstance(value, Unknown):
            self._hidden, self._why = -1, value
        else:
            self._hidden, self._value = 0, cast(value, self.type)

    def read_bit(self, position: int) -> int | Unknown:
        """One bit, with 0 the least significant."""
        return self._why if self._hidden >> position & 1 else self._pattern() >> position & 1

    def write_bit(self, position: int, bit: int | Unknown) -> None:
        """Store one bit."""
        self._check_writable()
        mask = 1 << position
        if isinstance(bit, Unknown):
            self._hidden, self._why = self._hidden | mask, bit
            return
        self._hidden &= (1 << self.width) - 1 - mask
        bits = word(self.type.kind, self.width, self._pattern() & ~mask | bit << position)
        self._value = cast(bits, self.type)

    def _pattern(self) -> int:
        return self._value.bits if isinstance(self._value, Word) else self._value

    def _check_writable(self) -> None:
        if self.constant:
            raise NLMError("a constant cannot be assigned to")


@dataclass(frozen=True, slots=True)
class Bits:
    """Bits of variables, least significant first."""

    members: tuple[tuple[Cell, int], ...]


def bits_of(place: Place) -> Bits:
    """The bits of a variable, or those given."""
    if isinstance(place, Cell):
        return Bits(tuple((place, position) for position in range(place.width)))
    if not isinstance(place, Bits):
        raise NLMError("expected bits")
    return place


def weight(place: Place) -> float:
    """The steps that reading or writing all of `place` takes."""
    if isinstance(place, Cell):
        return 0.2 + (place.type.width or 0) / BITS_IN_A_STEP
    if isinstance(place, tuple):
        return len(place) * (0.2 + weight(place[0]))
    if isinstance(place, Bits):
        return sum(0.3 + cell.width / BITS_IN_A_STEP / 50 for cell, _ in place.members)
    return len(place.wires) / 10


def length(place: Place) -> int:
    """The range of the first index of `place`."""
    if isinstance(place, Qubits) and not place.register:
        raise NLMError("only a register takes an index, and only one")
    if isinstance(place, Cell):
        return place.width
    if isinstance(place, tuple):
        return len(place)
    return len(place.wires if isinstance(place, Qubits) else place.members)


def select(place: Place, chosen: int | Sequence[int]) -> Place:
    """One member of `place`, or several. Negative indices count from the end."""
    count = length(place)
    indices = []
    for index in [chosen] if isinstance(chosen, int) else chosen:
        if not -count <= index < count:
            raise NLMError(f"index {shown(index)} is out of range for a register of size {count}")
        indices.append(index % count)
    if not indices:
        raise NLMError("the index selects nothing; a range that runs backwards needs a step")
    if isinstance(place, Qubits):
        return Qubits([place.wires[index] for index in indices], not isinstance(chosen, int))
    if isinstance(place, Cell):
        return Bits(tuple((place, index) for index in indices))
    if isinstance(place, Bits):
        return Bits(tuple(place.members[index] for index in indices))
    return place[chosen] if isinstance(chosen, int) else tuple(place[index] for index in indices)


def join(parts: list[Place]) -> Place:
    """Registers or arrays, one after another."""
    if parts and all(isinstance(part, tuple) for part in parts):
        if max(rows := [weight(part[0]) for part in parts]) > 2 * min(rows):
            raise NLMError("arrays whose entries differ in shape cannot be joined")
        return tuple(member for part in parts for member in part)
    if not all(isinstance(part, Qubits) for part in parts):
        return Bits(tuple(member for part in parts for member in bits_of(part).members))
    wires = [wire for part in parts for wire in part.wires]
    if len(set(wires)) < len(wires):
        raise NLMError("a register cannot be joined to a part of itself")
    return Qubits(wires, register=True)


def read(place: Place) -> Value:
    """The value in `place`."""
    if isinstance(place, Cell):
        return place.read()
    if isinstance(place, tuple):
        return tuple(map(read, place))
    if isinstance(place, Qubits):
        raise NLMError("expected a number, got qubits")
    bits = [cell.read_bit(position) for cell, position in reversed(place.members)]
    unknown = next((bit for bit in bits if isinstance(bit, Unknown)), None)
    return unknown or Word("bit", len(bits), int("".join(map(str, bits)), 2))


def write(place: Place, value: Value) -> None:
    """Store `value` in `place`."""
    if isinstance(place, Cell):
        place.write(value)
    elif isinstance(place, Qubits):
        raise NLMError("qubits cannot be assigned to")
    elif isinstance(place, Bits):
        value = cast(value, Type("bit", len(place.members)))
        for index, (cell, position) in enumerate(place.members):
            bit = value if isinstance(value, Unknown) else number(value) >> index & 1
            cell.write_bit(position, bit)
    else:
        for member, entry in zip(place, entries(value, len(place)), strict=True):
            write(member, entry)


def entries(value: Value, count: int) -> tuple[Value, ...]:
    """The entries of a value that must be an array of `count`."""
    values = (value,) * count if isinstance(value, Unknown) else value
    if not isinstance(values, tuple) or len(values) != count:
        raise NLMError("the value does not have the shape of the array")
    return values


class Scope:
    """The names of one block, inside those of `outer`, which are `depth` blocks."""

    __slots__ = ("_names", "_outer", "depth")

    def __init__(self, outer: "Scope | None" = None) -> None:
        self._names: dict[str, Place] = {}
        self._outer = outer
        self.depth: int = outer.depth + 1 if outer else 0

    def declare(self, name: str, place: Place) -> None:
        """Add a name, which may hide one of an outer block."""
        if name in self._names:
            raise NLMError(f"{shown(name)} is already defined")
        self._names[name] = place

    def __contains__(self, name: str) -> bool:
        return name in self._names or (self._outer is not None and name in self._outer)

    def find(self, name: str) -> Place:
        """What a name stands for."""
        scope: Scope | None = self
        while scope is not None:
            if name in scope._names:
                return scope._names[name]
            scope = scope._outer
        raise NLMError(f"{shown(name)} is not defined")
