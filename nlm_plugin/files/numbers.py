"""Numbers as people and programs write them. Nothing is evaluated."""

import cmath
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.files.decoding import UNDECODED

_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
_TO_ASCII |= dict.fromkeys((0x2010, 0x2011, 0x2012, 0x2013, 0x2212), ord("-"))
_TO_ASCII |= dict.fromkeys((0xA0, 0x2009, 0x202F, 0x3000), ord(" "))

_UNSIGNED = r"(?:[0-9]++[.,]?+[0-9]*+|[.,][0-9]++)(?:(?:[ed]|\*\^)[+-]?[0-9]++)?+"
_REAL = rf"[+-]?{_UNSIGNED}"
_COMPLEX = re.compile(
    rf"(?:(?P<real>{_REAL}) *+(?=[+-]))?(?P<signs>(?:[+-] *+){{0,2}})"
    rf"(?:(?P<before>{_UNSIGNED}) *+\*? *+(?:im|[ij])|[ij] *+\*? *+(?P<after>{_UNSIGNED})?)"
)
_PLAIN = re.compile(rf"(?P<value>{_REAL}) *+(?:(?P<percent>%)|/ *+(?P<divisor>[1-9][0-9]*+))?")
_PAIR = re.compile(rf"\( *+(?P<real>{_REAL.replace(',', '')}) *+, *+(?P<imag>{_REAL}) *+\)")
_NOT_DECIMAL = re.compile(r"[^0-9.eE+\-j()]")

_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?P<mark>[., '])[0-9]{3}(?:(?P=mark)[0-9]{3})*")
_GROUPED_WITH_DECIMALS = re.compile(rf"({_GROUPED.pattern})(?!(?P=mark))[.,](?P<decimals>[0-9]+)")


def to_ascii(text: str) -> str:
    """`text` with full-width forms, typographic minus signs and unusual spaces made plain."""
    return text if text.isascii() else text.translate(_TO_ASCII)


def number_or_none(text: str) -> complex | None:
    """The finite number that `text` spells, or None. It is a float unless written as complex."""
    value = _python_literal(text)
    if value is None:
        value = _other_spelling(to_ascii(text).strip().lower())
    return value if value is not None and cmath.isfinite(value) else None


def _python_literal(text: str) -> complex | None:
    """The common spellings, read quickly."""
    if _NOT_DECIMAL.search(text) or text == "j":
        return None
    try:
        return complex(text) if "j" in text else float(text)
    except ValueError:
        return None


def _other_spelling(text: str) -> complex | None:
    if match := _PLAIN.fullmatch(text):
        return _float(match["value"]) / float(100 if match["percent"] else match["divisor"] or 1)
    if match := _PAIR.fullmatch(text):
        return complex(_float(match["real"]), _float(match["imag"]))
    # Brackets around a real number are not read: accountants mean a minus sign by them.
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1].strip()
    match = _COMPLEX.fullmatch(text)
    if match is None or text in ("i", "j"):  # alone, these name a column
        return None
    size = _float(match["before"] or match["after"] or "1")
    return complex(_float(match["real"] or "0"), -size if match["signs"].count("-") == 1 else size)


def _float(text: str) -> float:
    return float(text.replace(",", ".").replace("d", "e").replace("*^", "e"))


def parse_number(text: str) -> complex:
    """A finite number, with a decimal point or comma. It is a float unless written as complex.

    It reads 0.5, 5e-1, 5D-1, 1/2, 50%, a+bj, a+bi, a + b*I, a + bim, (a+bj) and (a,b).
    """
    value = number_or_none(text)
    if value is not None:
        return value
    if not text.strip():
        raise NLMError("a number is missing")
    hint = "; pass the file's encoding (--encoding)" if UNDECODED.search(text) else ""
    raise NLMError(f"{shown(text)} is not a finite number such as 0.5 or 0.5-0.25j{hint}")


def parse_real(text: str) -> float:
    """A finite number whose imaginary part, if written, is zero."""
    value = parse_number(text)
    if value.imag:
        raise NLMError(f"{shown(text)} must be real")
    return value.real


def whole_numbers(values: Any) -> Any:
    """A file's list of sites with 2.0 and "2" as 2. Anything else stays, for its check to name."""
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if isinstance(values, list):
        return [whole_numbers(value) for value in values]
    number = number_or_none(values) if isinstance(values, str) else values
    return int(number) if isinstance(number, float) and number.is_integer() else values


def may_be_grouped(text: str) -> bool:
    """Whether the one point in a number, as in 1.234, may be a thousands separator."""
    return text.count(".") == 1 and _GROUPED.fullmatch(text) is not None


def parse_count(text: str, *, decimal_point: bool = False) -> float:
    """A real number that may be large enough for thousands separators.

    Args:
        text: The number. "1,234" could mean two things, and is refused.
        decimal_point: Whether a lone point is known to be decimal. If not, "1.234" is refused too.
    """
    text = to_ascii(text).strip()
    if match := _GROUPED_WITH_DECIMALS.fullmatch(text):
        return parse_real(f"{match[1].replace(match['mark'], '')}.{match['decimals']}")
    if match := _GROUPED.fullmatch(text):
        mark = match["mark"]
        if mark in " '" or text.count(mark) > 1:
            return parse_real(text.replace(mark, ""))
        if mark == "," or not decimal_point:
            raise NLMError(
                f"{shown(text)} could be {text.replace(mark, '')} or a number with three "
                "decimals; remove thousands separators, or add a zero to the decimals"
            )
    return parse_real(text)


def look_grouped(cells: Collection[str]) -> bool:
    """Whether counts are like 3.755 and 245, whose only points all look like separators."""
    grouped = sum(map(may_be_grouped, cells))
    small = [cell for cell in cells if len(cell) < 4 and (cell.isdigit() or not cell)]
    return 0 < grouped == len(cells) - len(small) and any(cell.strip("0") for cell in small)


def by_number(name: str) -> str:
    """What sorts run2 before run10."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name)
