"""The operators and built-in functions. Integers narrower than 64 bits are promoted, as in C."""

import cmath
import math
import operator
from collections.abc import Callable
from typing import Any

from nlm_plugin.core.errors import NLMError
from nlm_plugin.qasm.values import (
    MACHINE_BITS,
    WIDEST,
    Type,
    Unknown,
    Value,
    Word,
    cast,
    integer,
    number,
    real,
    word,
)

CONSTANTS = {"pi": math.pi, "tau": math.tau, "euler": math.e}
CONSTANTS |= {"\u03c0": math.pi, "\u03c4": math.tau, "\u2107": math.e}


def _divide(left: Any, right: Any) -> Any:
    """Integers divide as integers, toward zero."""
    if isinstance(left, int) and isinstance(right, int):
        return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
    return left / right


def _remainder(left: Any, right: Any) -> Any:
    if isinstance(left, int) and isinstance(right, int):
        return left - right * _divide(left, right)
    return math.fmod(left, right)


def _power(base: Any, exponent: Any) -> Any:
    whole = isinstance(base, int) and isinstance(exponent, int) and exponent >= 0
    if whole and (abs(base).bit_length() - 1) * exponent > 2 * WIDEST:
        raise OverflowError("the power is too large")
    if whole or isinstance(base, complex) or isinstance(exponent, complex):
        return base**exponent
    return math.pow(base, exponent)


_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_ARITHMETIC |= {"/": _divide, "%": _remainder, "**": _power}
_BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARISONS |= {"==": operator.eq, "!=": operator.ne}


def _is(value: Value, *kinds: str) -> bool:
    return isinstance(value, Word) and value.kind in kinds


def _complement(value: Value) -> Value:
    if isinstance(value, Word):
        return word(value.kind, value.width, ~value.bits)
    return not value if isinstance(value, bool) else ~integer(value)


def binary(symbol: str, left: Value, right: Value) -> Value:
    """The result of a binary operator other than && and ||."""
    for value in (left, right):
        if isinstance(value, Unknown):
            return value
    if symbol in ("<<", ">>"):
        return _shifted(left, integer(right), symbol == "<<")
    if symbol in _BITWISE:
        return _bitwise(_BITWISE[symbol], left, right)
    if _is(left, "angle") or _is(right, "angle"):
        result = _on_angles(symbol, left, right)
        if result is not None:
            return result
    if symbol in _COMPARISONS:
        return _COMPARISONS[symbol](number(left), number(right))
    first, second = number(left), number(right)
    if symbol not in "+-" and isinstance(first, int) and isinstance(second, int):
        _bounded(min(first, second, key=abs))  # the cost grows with the product of their widths
    result = _ARITHMETIC[symbol](first, second)
    width = max([value.width if _is(value, "uint") else 0 for value in (left, right)])
    wraps = width >= MACHINE_BITS and isinstance(result, int)
    return word("uint", width, result) if wraps else _bounded(result)


def _bounded(value: Any) -> Any:
    if value.bit_length() > 2 * WIDEST if isinstance(value, int) else not cmath.isfinite(value):
        raise NLMError("a number is too large")
    return value


def _shifted(value: Value, places: int, leftward: bool) -> Value:
    if not _is(value, "bit", "uint", "angle"):
        whole = integer(value)
        return _bounded(whole << min(places, 2 * WIDEST + 1)) if leftward else whole >> places
    places = min(places, value.width)
    return word(value.kind, value.width, value.bits << places if leftward else value.bits >> places)


def _bitwise(action: Callable[[int, int], int], left: Value, right: Value) -> Value:
    if _is(left, "angle") and _is(right, "angle"):
        left, right = _alike(left, right)
        return Word("angle", left.width, action(left.bits, right.bits))
    result = action(integer(left), integer(right))
    if isinstance(left, bool) and isinstance(right, bool):
        return bool(result)
    words = [value for value in (left, right) if _is(value, "bit", "uint")]
    widest = max(words, key=lambda value: value.width, default=None)
    if widest is not None and 0 <= result < 1 << widest.width:
        return Word(widest.kind, widest.width, result)
    return result


def _alike(left: Value, right: Value) -> tuple[Word, Word]:
    """Both as angles of the greater width."""
    kind = Type("angle", max(value.width for value in (left, right) if _is(value, "angle")))
    return cast(left, kind), cast(right, kind)


def _on_angles(symbol: str, left: Value, right: Value) -> Value:
    """The result on the bits of angles, or None where an angle counts as a real number."""
    both = _is(left, "angle") and _is(right, "angle")
    if symbol in _COMPARISONS:
        left, right = _alike(left, right)
        return _COMPARISONS[symbol](left.bits, right.bits)
    if symbol in ("+", "-", "/") and (both or (symbol == "-" and left == 0)):
        left, right = _alike(left, right)
        kind = "uint" if symbol == "/" else "angle"
        return word(kind, left.width, _ARITHMETIC[symbol](left.bits, right.bits))
    if symbol == "*" and not _is(left, "angle"):
        left, right = right, left
    if symbol in ("*", "/") and _is(left, "angle") and isinstance(number(right), int):
        return word("angle", left.width, _ARITHMETIC[symbol](left.bits, number(right)))
    return None


def _rotated(value: Value, places: int) -> Word:
    if not isinstance(value, Word):
        raise NLMError("only a value with a stated width can be rotated")
    places %= value.width
    return word(value.kind, value.width, value.bits << places | value.bits >> value.width - places)


def _ones(value: Value) -> int:
    bits = value.bits if isinstance(value, Word) else integer(value)
    return (bits % (1 << MACHINE_BITS) if bits < 0 else bits).bit_count()


def _elementary(name: str) -> Callable[[Value], Value]:
    def function(value: Value) -> Value:
        plain = number(value)
        return getattr(cmath if isinstance(plain, complex) else math, name)(plain)

    return function


FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{name: _elementary(name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt")},
    **{a + name: _elementary("a" + name) for a in ("a", "arc") for name in ("sin", "cos", "tan")},
    "+": lambda value: binary("*", value, 1),
    "-": lambda value: binary("-", 0, value),
    "!": lambda value: not number(value),
    "~": _complement,
    "ln": _elementary("log"),
    "floor": lambda value: float(math.floor(real(value))),
    "ceiling": lambda value: float(math.ceil(real(value))),
    "real": lambda value: complex(number(value)).real,
    "imag": lambda value: complex(number(value)).imag,
    "pow": lambda base, exponent: binary("**", base, exponent),
    "mod": lambda left, right: binary("%", left, right),
    "popcount": _ones,
    "rotl": lambda value, places: _rotated(value, integer(places)),
    "rotr": lambda value, places: _rotated(value, -integer(places)),
}
