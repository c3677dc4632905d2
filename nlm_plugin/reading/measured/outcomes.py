"""The outcomes of one setting as a row of counts."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from nlm_plugin.adapters.counts import is_result, outcomes_of, without_idle_bits
from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.validation import numeric_array, shown
from nlm_plugin.reading.measured.labels import add_once, check_number, clean_outcome, oriented

_LONGEST_INDEX = 18


def outcome_row(
    outcomes: Any,
    dims: Dims,
    measured: tuple[int, ...],
    order: str,
    *,
    read: tuple[int, ...] | None = None,
    signed: bool = False,
    decimal: bool = False,
    narrow: Mapping[str, str] | None = None,
) -> RealArray:
    """The count of each outcome of the measured sites, in big-endian order.

    Args:
        outcomes: `{outcome: count}`, a list of all the counts, or the result of one circuit. An
            outcome has a digit for each site that was read, or for every site.
        dims: The dimensions of all the sites.
        measured: The sites to keep, ascending. The others are summed over.
        order: How outcomes are written. A framework's result knows its own order.
        read: The sites that were read, if they are more than `measured`.
        signed: Whether counts may be negative.
        decimal: Whether outcomes are written as their place in the list of all.
        narrow: What `measured_bits` makes of the outcomes.
    """
    read = read or measured
    if is_result(outcomes):
        outcomes, order, narrow = outcomes_of(outcomes), "big", None
    elif isinstance(outcomes, list | tuple) or (isinstance(outcomes, np.ndarray) and outcomes.ndim):
        sizes = math.prod(dims[site] for site in read), math.prod(dims)
        if len(outcomes) not in sizes:
            raise NLMError(f"it lists {len(outcomes)} counts, but has {sizes[0]} outcomes")
        outcomes, decimal = dict(enumerate(outcomes)), True
    if not isinstance(outcomes, Mapping) and not comes_from(outcomes, "pandas"):
        raise NLMError(f"expected a mapping of outcomes to counts, got {shown(outcomes)}")
    if decimal:
        outcomes = _by_digits(outcomes, tuple(dims[site] for site in read), dims, order)
    qubits = all(dims[site] == 2 for site in read)
    counts: dict[str, float] = {}
    for key, count in outcomes.items():
        digits = clean_outcome(key, len(read), qubits=qubits)
        digits = narrow.get(digits, digits) if narrow else digits
        if type(count) is not int or not 0 <= count < 2**31:
            count = check_number(count, f"the count of {shown(key)}", signed=signed)
        add_once(counts, digits, count, "outcome")
    if len({len(digits) for digits in counts}) > 1:
        shortest, longest = min(counts, key=len), max(counts, key=len)
        raise NLMError(
            f"outcomes {shown(shortest)} and {shown(longest)} differ in length; "
            "write one digit a site, leading zeros included"
        )
    row = np.zeros(math.prod(dims[site] for site in measured))
    for digits, count in counts.items():
        row[outcome_index(digits, dims, measured, order, read)] += count
    return row


def outcome_index(
    digits: str, dims: Dims, measured: tuple[int, ...], order: str, read: tuple[int, ...] = ()
) -> int:
    """The place of an outcome among those of the measured sites."""
    read = read or measured
    sites = range(len(dims)) if len(digits) == len(dims) else read
    if len(digits) == len(sites) and digits.isdigit():
        levels = dict(zip(sites, map(int, oriented(digits, order)), strict=True))
        if all(level < dims[site] for site, level in levels.items()):
            index = 0
            for site in measured:
                index = index * dims[site] + levels[site]
            return index
    raise NLMError(
        f"outcome {shown(digits)} does not fit dims {shown(tuple(dims[i] for i in read))}: "
        "it needs one digit for each measured site, below that site's dimension"
    )


def are_decimal(keys: Collection[Any], dims: Dims) -> bool:
    """Whether outcomes can only be places in the list of all outcomes, such as "3" for 11.

    For qudits the last place must be there, which tells them from Cirq's folded histogram.
    """
    if not keys or not all(
        isinstance(key, str)
        and key.isascii()
        and key.isdigit()
        and len(key) <= _LONGEST_INDEX
        and (key == "0" or key[0] != "0")
        for key in keys
    ):
        return False
    highest, last = max(map(int, keys)), math.prod(dims) - 1
    beyond = max(map(max, keys)) >= str(max(dims))
    return beyond and (highest == last or (highest < last and max(dims) == 2))


def measured_bits(
    keys: Collection[Any], dims: Dims, patterns: Iterable[tuple[int, ...]]
) -> dict[str, str]:
    """`without_idle_bits`, if every setting measures all the sites, as `patterns` list them."""
    return without_idle_bits(keys, len(dims)) if set(map(len, patterns)) == {len(dims)} else {}


def _by_digits(outcomes: Any, read: Dims, dims: Dims, order: str) -> dict[str, Any]:
    counts = {int(key): count for key, count in outcomes.items()}
    sizes = oriented(read if max(counts, default=0) < math.prod(read) else dims, order)
    spelled = {}
    for index, count in counts.items():
        digits = ""
        for size in reversed(sizes):
            index, digit = divmod(index, size)
            digits = f"{digit}{digits}"
        spelled[digits] = count
    return spelled


def check_levels(shots: Any, dims: Dims) -> np.ndarray:
    """Single shots as levels of shape (runs, shots, sites). Qubits may be written as +1 and -1."""
    levels = numeric_array(shots, "the shots")
    if levels.ndim not in (2, 3) or levels.shape[-1] != len(dims) or np.iscomplexobj(levels):
        raise NLMError(
            f"the shots must have the shape (runs, shots, {len(dims)}), got {levels.shape}"
        )
    if levels.min() == -1 and (np.abs(levels) == 1).all():
        levels = (levels < 0).astype(np.int8)
    if not ((levels >= 0) & (levels < dims) & (levels == levels.round())).all():
        raise NLMError(
            f"the shots must be levels counted from 0, below dims {shown(dims)}; "
            f"these run from {levels.min():g} to {levels.max():g}"
        )
    return levels.astype(np.int16).reshape(len(levels), -1, len(dims))
