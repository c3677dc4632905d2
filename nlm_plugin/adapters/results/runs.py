"""What the result of a circuit is decoded to, and the steps that every decoder shares."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import check_integer, shown

Point = tuple[tuple[str, str], ...]
"""The name and the value of each swept parameter."""

Unpack = Callable[..., NDArray[Any]]
"""`unpack(array, growth=1)` gives an array of a document, which a file holds encoded.

`growth` is the factor by which the decoder will enlarge it, for the limit on a file's size.
"""


class Run(NamedTuple):
    """The counts of one circuit at one point of a sweep.

    Attributes:
        label: Its setting or prepared state, with site 0 leftmost; empty if it carries none.
        counts: Its counts, likewise.
        point: The values of the swept parameters.
        shape: The shape of the sweep, where its points are places in an array.
        dims: The sites, if it carries them.
        inferred: Whether `label` was inferred, so that the user's own label overrules it.
        numbered: Whether the outcomes are still numbers that do not tell their width.
        order: Which of the framework's bits or qubits each site is, as a phrase for display.
        notes: What decoding assumed.
    """

    label: str
    counts: Mapping[str, Any]
    point: Point = ()
    shape: tuple[int, ...] = ()
    dims: Dims = ()
    inferred: bool = False
    numbered: bool = False
    order: str = ""
    notes: tuple[str, ...] = ()


class Means(NamedTuple):
    """The expectation values of one of an Estimator's pubs, and their standard errors."""

    values: RealArray
    errors: RealArray


def number(value: Any, what: str, *, signed: bool = False) -> float:
    """A count or a size, which is an `int` if it is whole. A file may hold 2 as 2.0 or "2"."""
    try:
        result = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        result = math.nan
    if not math.isfinite(result):
        raise NLMError(f"{what} must be a real number, got {shown(value)}")
    if result < 0 and not signed:
        raise NLMError(f"{what} is negative: {shown(value)}")
    return int(result) if result.is_integer() else result


def size(value: Any, what: str) -> int:
    """A number of shots or bits."""
    return check_integer(number(value, what), what, minimum=1)


def indices(values: Any, what: str) -> list[int]:
    """A list of qubits, bits or bases."""
    return [check_integer(number(value, what), what) for value in values or ()]


def width_of(bits: Any) -> int:
    """The number of bits in each shot."""
    width = size(bits, "num_bits")
    check_limit("circuit_qubits", width, f"{width} bits were read")
    return width


def bits_of(key: Any, width: int) -> str:
    """Qiskit's hexadecimal or binary outcome, with bit 0 leftmost."""
    text = str(key).replace(" ", "")
    value = int(text, 0 if text[:2] in ("0x", "0b") else 2)
    if not 0 <= value < 2**width:
        raise NLMError(f"outcome {shown(key)} does not fit {width} bits")
    return format(value, f"0{width}b")[::-1]


def rekeyed(counts: Mapping[Any, Any], outcome: Callable[[Any], str]) -> dict[str, float]:
    """The counts under the keys `outcome(key)`. Those that meet under one key are added."""
    total: dict[str, float] = {}
    for key, count in counts.items():
        new = outcome(key)
        total[new] = total.get(new, 0) + number(count, f"the count of {shown(key)}")
    return total


def selected(counts: Mapping[str, Any], places: Any) -> dict[str, float]:
    """The counts of the digits at `places`, in that order, summed over the others."""
    return rekeyed(counts, lambda key: "".join(key[place] for place in places))


def tally_levels(levels: NDArray[Any]) -> dict[str, int]:
    """The counts of levels of shape (shots, sites)."""
    if levels.ndim != 2 or levels.dtype.kind not in "biu" or ((levels < 0) | (levels > 9)).any():
        raise NLMError("each shot must list a level from 0 to 9 for each site")
    digits = np.ascontiguousarray(levels, dtype=np.uint8) + np.uint8(ord("0"))
    rows, counts = np.unique(digits.view(f"S{levels.shape[1]}"), return_counts=True)
    return {row.decode(): int(count) for row, count in zip(rows, counts, strict=True)}
