"""Products of Pauli or Gell-Mann matrices, and their names."""

import functools
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.reading.measured.labels import clean_label, oriented

Operator: TypeAlias = tuple[int, ...]
"""The number of each site's matrix in `gell_mann`."""

_PAULIS = "IXYZ"
_FACTOR = re.compile("([IXYZ])([0-9]{1,3})")
_GELL_MANN = re.compile("L([0-9]{1,2})|I")
_LAMBDA = re.compile(r"(?:\\?lambda|\u03bb|gm?)(?=[ _]?[0-9])", re.IGNORECASE)


@functools.cache
def gell_mann(dim: int) -> ComplexArray:
    """The identity and the Gell-Mann matrices, with Tr L^2 = 2. For a qubit: I, X, Y, Z."""
    matrices: list[Any] = [np.eye(dim)]
    for level in range(1, dim):
        for lower in range(level):
            unit = np.outer(np.eye(dim)[lower], np.eye(dim)[level])
            matrices += [unit + unit.T, 1j * (unit.T - unit)]
        diagonal = np.array([1] * level + [-level] + [0] * (dim - level - 1))
        matrices.append(np.diag(diagonal) * math.sqrt(2 / (level * (level + 1))))
    return np.array(matrices, dtype=np.complex128)


def identity_scales(value: float, dims: Dims) -> list[float]:
    """The multiple of the identity that L0 is on each site, given the value of L0 on all."""
    for scales in ([1.0] * len(dims), [math.sqrt(2 / dim) for dim in dims]):
        if abs(value - math.prod(scales)) <= (1e-3 if min(scales) == 1 else 5e-3):
            return scales
    other = f", or {math.prod(scales):.4g} if L0 is sqrt(2/d) I" if max(dims) > 2 else ""
    name = operator_name((0,) * len(dims), dims, "big")
    raise NLMError(f"the value of the identity {name} must be 1{other}")


def clean_operator(key: Any) -> str:
    """An operator's name without decoration, and with L for each spelling of lambda."""
    if isinstance(key, str):
        key = re.sub("[*\u2297]", " ", _LAMBDA.sub("L", unicodedata.normalize("NFKC", key)))
        key = key.lstrip("<\u27e8")
    return clean_label(key, "operator")


def _factors(text: str) -> list[tuple[str, str]]:
    """The letter and the qubit of each numbered factor, or nothing for another spelling."""
    return [] if _FACTOR.sub("", text) else _FACTOR.findall(text)


def _numbers(text: str) -> list[int]:
    """The number of each Gell-Mann matrix, or nothing for another spelling."""
    return [] if _GELL_MANN.sub("", text) else [int(n or 0) for n in _GELL_MANN.findall(text)]


def infer_operator_dims(keys: Iterable[Any]) -> Dims:
    """The smallest sites that have the operators named. An unmeasured one is like the others."""
    texts = [clean_operator(key) for key in keys]
    if numbered := [_numbers(text) for text in texts if "L" in text and _numbers(text)]:
        highest = [max(column) for column in zip(*numbered, strict=False)]
        return tuple(max(2, math.isqrt(number or max(highest)) + 1) for number in highest)
    widths = (max((int(n) + 1 for _, n in _factors(text)), default=len(text)) for text in texts)
    return (2,) * max(widths)


def read_operator(key: Any, dims: Dims, order: str) -> Operator:
    """The operator that `key` names."""
    text, width = clean_operator(key), len(dims)
    numbers = [0] * width if text == "I" else oriented(_numbers(text), order)
    if len(numbers) == width and all(n < dim**2 for n, dim in zip(numbers, dims, strict=True)):
        return tuple(numbers)
    if set(dims) != {2} or "L" in text:
        raise NLMError(
            f"operator {shown(key)} does not fit dims {shown(dims)}; write one Gell-Mann matrix "
            "for each site, as L3 L0, where L0 is the identity"
        )
    if factors := _factors(text):
        letters = {int(site): letter for letter, site in factors}
        if len(letters) == len(factors) and max(letters) < width:
            return tuple(_PAULIS.index(letters.get(site, "I")) for site in range(width))
    elif len(text) == width and set(text) <= set(_PAULIS):
        return tuple(map(_PAULIS.index, oriented(text, order)))
    raise NLMError(
        f"operator {shown(key)} does not fit {width} qubits; write one of I, X, Y, Z for each, "
        "as XI, or number the factors from 0, as X0 Z1"
    )


def operator_name(operator: Operator, dims: Dims, order: str) -> str:
    """The one name of an operator, written in `order`."""
    if set(dims) == {2}:
        return "".join(_PAULIS[number] for number in oriented(operator, order))
    return " ".join(f"L{number}" for number in oriented(operator, order))
