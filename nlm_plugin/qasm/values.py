"""Classical values and the casts between their types.

A value is a Python bool, int, float or complex, a `Word`, an `Unknown`, or a tuple for an array.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown

Value: TypeAlias = Any

MACHINE_BITS = 64
"""The width of an int, uint or angle that states none."""

WIDEST = 1000
"""The most bits of a number. Only a register of bits may have more."""

BITS_IN_A_STEP = 1000
"""Arithmetic on so many bits counts as one step of work."""

WORD_KINDS = ("bit", "int", "uint", "angle")
_SHORT_FLOATS: dict[int, Any] = {16: np.float16, 32: np.float32}


class Type(NamedTuple):
    """A scalar type."""

    kind: str
    width: int | None = None


@dataclass(frozen=True, slots=True)
class Word:
    """A value of a fixed width, as the pattern of its bits."""

    kind: str
    width: int
    bits: int


@dataclass(frozen=True, slots=True)
class Unknown:
    """A value that is not known before the run, and the error for a state that depends on it."""

    message: str


MEASURED = Unknown(
    "this is control flow on measured bits, so the circuit has no single final state; "
    "use controlled gates, or analyse the part before it"
)
DURATION = Unknown("a duration cannot be used as a number")


def word(kind: str, width: int, bits: int) -> Word:
    """The word with the low `width` bits of an integer."""
    return Word(kind, width, bits & ((1 << width) - 1))


def number(value: Value) -> Any:
    """The Python number that a scalar stands for."""
    if isinstance(value, int | float | complex):
        return value
    if isinstance(value, Word):
        if value.kind == "angle":
            return math.tau * math.ldexp(value.bits, -value.width)
        negative = value.kind == "int" and value.bits >> (value.width - 1)
        return value.bits - (1 << value.width) if negative else value.bits
    if isinstance(value, Unknown):
        raise NLMError(value.message)
    raise NLMError("expected a number, got an array")


def integer(value: Value) -> int:
    """The value of an integer, a bit or a register of bits."""
    if not isinstance(plain := number(value), int):
        raise NLMError(f"expected an integer, got {plain}")
    return int(plain)


def real(value: Value) -> float:
    """The value of a scalar that is real and finite."""
    plain = number(value)
    if isinstance(plain, complex):
        raise NLMError(f"expected a real number, got {plain}")
    if not math.isfinite(plain):
        raise NLMError("a number is too large")
    return float(plain)


def cast(value: Value, to: Type) -> Value:
    """`value` as a value of the type `to`."""
    if isinstance(value, Unknown):
        return value
    if to.kind == "bool":
        return bool(number(value))
    if to.kind == "float":
        return _rounded(real(value), to.width)
    if to.kind == "complex":
        both = complex(number(value))
        return complex(_rounded(both.real, to.width), _rounded(both.imag, to.width))
    if to.kind == "angle":
        return _angle(value, to.width or MACHINE_BITS)
    if to.kind == "bit":
        return _bits(value, to.width or 1)
    if to.kind in ("int", "uint"):
        return _whole(value, to)
    raise NLMError(f"a number cannot be made a {to.kind}")


def _rounded(value: float, width: int | None) -> float:
    if width is None or width >= 64:
        return value
    if width not in _SHORT_FLOATS:
        raise NLMError(f"a float has 16, 32, or at least 64 bits, not {width}")
    with np.errstate(over="ignore"):
        return real(float(_SHORT_FLOATS[width](value)))


def _angle(value: Value, width: int) -> Word:
    """The nearest angle of this width, with ties to even."""
    if isinstance(value, Word) and value.kind == "bit":
        if value.width != width:
            raise NLMError(f"{value.width} bits cannot be made an angle of {width}")
        return Word("angle", width, value.bits)
    if isinstance(value, Word) and value.kind == "angle":
        bits, rest = divmod(value.bits << width, 1 << value.width)
        return word("angle", width, bits + (2 * rest + bits % 2 > 1 << value.width))
    return word("angle", width, round(math.ldexp(real(value) % math.tau / math.tau, width)))


def _bits(value: Value, width: int) -> Word:
    if isinstance(value, Word) and value.width == width:
        return Word("bit", width, value.bits)
    plain = number(value)
    if not isinstance(plain, int) or not -(1 << width - 1) <= plain < 1 << width:
        raise NLMError(f"{shown(plain)} does not fit in bit[{width}]")
    return word("bit", width, plain)


def _whole(value: Value, to: Type) -> Word | int:
    if isinstance(value, Word) and value.kind == "angle":
        raise NLMError("an angle cannot be made an integer")
    plain = number(value)
    plain = int(plain if isinstance(plain, int) else real(plain))
    if to.width is not None:
        return word(to.kind, to.width, plain)
    least = 0 if to.kind == "uint" else -(1 << MACHINE_BITS - 1)
    if not 0 <= plain - least < 1 << MACHINE_BITS:
        raise NLMError(
            f"what {shown(plain)} becomes in a {to.kind} depends on the machine; state a width"
        )
    return plain
