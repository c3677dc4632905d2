"""Checks of arguments. Each error names the argument, the rule and the value received."""

import functools
import math
import reprlib
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.core.errors import NLMError

NORM_TOLERANCE = 2e-3
"""How far a squared norm, a trace or a sum may be from 1. It admits three-digit rounding."""


def shown(value: object) -> str:
    """A short form of a user's value, for a message."""
    try:
        return reprlib.repr(value)
    except ValueError:  # an integer with too many digits to print
        return f"a huge {type(value).__name__}"


def is_integer(value: object) -> bool:
    """Whether `value` is an integer and not a bool."""
    return type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))


def check_integer(value: Any, name: str, *, minimum: int = 0) -> int:
    """`value` as an int of at least `minimum`. Seeds and counts go through this."""
    if not is_integer(value) or value < minimum:
        raise NLMError(f"{name} must be an integer of at least {minimum}, got {shown(value)}")
    return int(value)


def check_precision(value: Any) -> float:
    """`value` as the largest error of a state's numbers."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 0.1:
        raise NLMError(
            "precision is the largest error of each number, from 0 to 0.1, such as 1e-4 for four "
            f"decimals; got {shown(value)}"
        )
    return float(value)


def check_choice(value: Any, name: str, choices: Collection[str | None]) -> None:
    """Refuse a `value` that is not one of `choices`."""
    if not (value is None or isinstance(value, str)) or value not in choices:
        listed = ", ".join(repr(choice) for choice in choices)
        raise NLMError(f"{name} must be one of {listed}; got {shown(value)}")


def reusable(value: Any) -> Any:
    """An argument that serves many states. An iterator would serve only the first."""
    return tuple(value) if isinstance(value, Iterator) else value


def _as_tuple(value: Any) -> tuple[Any, ...]:
    if isinstance(value, (tuple, list)):
        return tuple(value)
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return tuple(value) if _is_collection(value) else (value,)


def _is_collection(value: Any) -> bool:
    """Qiskit's registers are sequences without `__iter__`."""
    sequence = hasattr(value, "__len__") and hasattr(value, "__getitem__")
    return (sequence or isinstance(value, Iterable)) and not isinstance(value, str | bytes | type)


def check_dims(dims: Any, name: str = "dims") -> Dims:
    """Site dimensions as a tuple. A single integer is one site."""
    sites = _as_tuple(dims)
    if not sites or not all(is_integer(site) and site >= 2 for site in sites):
        raise NLMError(f"{name} must be integers of at least 2, one a site; got {shown(dims)}")
    return tuple(int(site) for site in sites)


@functools.lru_cache(maxsize=1024)
def smallest_factor(number: int) -> int:
    """The smallest prime that divides `number`."""
    return next((k for k in range(2, math.isqrt(number) + 1) if number % k == 0), number)


def resolve_dims(length: int, dims: Any) -> Dims:
    """The sites of a state with `length` amplitudes. Without `dims`, p^k is k sites of prime p."""
    if dims is not None:
        sites = check_dims(dims)
        if math.prod(sites) != length:
            raise NLMError(
                f"dims {shown(sites)} describe {shown(math.prod(sites))} amplitudes, "
                f"but the state has {length}"
            )
        return sites
    if length < 2:
        raise NLMError(f"a state needs at least 2 amplitudes, got {length}")
    prime = smallest_factor(length)
    count = round(math.log(length, prime))
    if prime**count != length:
        raise NLMError(
            f"a state of length {length} is not a power of one prime, so its sites are "
            f"ambiguous; pass dims (--dims), such as ({prime}, {length // prime})"
        )
    return (prime,) * count


def check_cut(
    cut: Any, count: int, labels: Sequence[Hashable] = (), name: str = "cut"
) -> tuple[int, ...]:
    """The sites of side A as indices, in the order given.

    Args:
        cut: Indices, members of `labels` or registers of them, one of these, or None for the
            first half.
        count: The number of sites.
        labels: The framework's qubits, in site order.
        name: The argument, for messages. "against" names side B.
    """
    if count < 2:
        raise NLMError(
            f"a cut needs at least two sites, but the state has {count}; "
            "if one site stands for several, pass dims (--dims)"
        )
    if cut is None:
        return tuple(range(count // 2))
    named = (site for item in _as_tuple(cut) for site in _members(item, labels))
    sites = tuple(_site_index(site, count, labels, name) for site in named)
    if isinstance(cut, set | frozenset):
        sites = tuple(sorted(sites))
    own, other = "AB" if name == "cut" else "BA"
    if not sites:
        raise NLMError(f"{name} is empty; side {own} needs at least one site")
    if len(set(sites)) < len(sites):
        [(repeated, _)] = Counter(sites).most_common(1)
        raise NLMError(f"{name} {shown(list(sites))} repeats site {repeated}")
    if len(sites) == count:
        raise NLMError(f"{name} holds all {count} sites; side {other} needs at least one")
    return sites


def cut_notes(cut: Any, count: int) -> tuple[str, ...]:
    """The note on a cut that is a bare integer, which users of chains may mean as a bond."""
    if cut is None or not is_integer(cut) or cut == 0 or count == 2:
        return ()
    bond = f"for the bond after the first {cut}, pass cut=range({cut})"
    return (f"cut={cut} was taken as the single site [{cut}] against all other sites; {bond}.",)


def contiguous_cuts(count: int) -> list[tuple[int, ...]]:
    """Every way to cut a row of `count` sites in one place."""
    check_cut(None, count)
    sites = tuple(range(count))
    return [sites[:size] for size in range(1, count)]


def _members(item: Any, labels: Sequence[Hashable]) -> Iterable[Any]:
    """The qubits of a register inside a cut. Anything else stands for one site."""
    register = type(item) is not int and _is_collection(item) and hasattr(item, "name")
    return item if register and labels else (item,)


def _site_index(site: Any, count: int, labels: Sequence[Hashable], name: str) -> int:
    if is_integer(site):
        if not 0 <= site < count:
            raise NLMError(f"{name} site {shown(site)} is out of range: sites are 0 to {count - 1}")
        return int(site)
    if isinstance(site, Hashable) and site in labels:
        return labels.index(site)
    raise NLMError(f"{name} site {shown(site)} is neither an index nor one of the state's qubits")


def numeric_array(values: Any, name: str) -> NDArray[Any]:
    """`values` as an array of numbers, which may share memory with them."""
    try:
        array = np.asarray(values)
    except (ValueError, TypeError) as error:
        raise NLMError(f"{name} must be a rectangular array of numbers: {error}") from error
    if array.dtype.kind not in "iufc":
        raise NLMError(f"{name} must hold numbers, got {shown(values)}")
    if array.ndim == 0 or array.shape[-1] == 0:
        raise NLMError(f"{name} must be a non-empty array, got {shown(values)}")
    return array


def check_finite(array: NDArray[Any], name: str) -> None:
    """Refuse NaN and infinity."""
    if not np.isfinite(array).all():
        raise NLMError(f"{name} must be finite, but NaN or infinity is present")


def check_probabilities(probabilities: Any, size: int | None = None) -> RealArray:
    """Schmidt probabilities, shape (..., N), as a new array whose rows sum to 1.

    The order is kept. With `size`, rows are padded with zeros to that length; longer rows
    lose their zeros, and are refused if they hold more than `size` other entries.
    """
    array = numeric_array(probabilities, "probabilities")
    check_finite(array, "probabilities")
    if array.dtype.kind == "c":
        if array.imag.any():
            raise NLMError("probabilities must be real, got complex numbers")
        array = array.real
    slack = 1e-6 if array.dtype.kind == "f" and array.itemsize < 8 else 1e-12
    lowest = array.min(initial=0)
    if lowest < -slack:
        raise NLMError(f"probabilities must not be negative, got {lowest:.6g}")
    values = np.maximum(array, 0, dtype=np.float64)
    with np.errstate(over="ignore"):
        totals = np.einsum("...i->...", values)  # unlike a product, the same in any batch
    wrong = np.abs(totals - 1) > NORM_TOLERANCE
    if wrong.any():
        raise NLMError(
            f"probabilities must sum to 1, got {totals[wrong].flat[0]:.6g}; "
            "if these are Schmidt coefficients, square them"
        )
    values /= totals[..., None]
    return values if size is None else _resized(values, size)


def _resized(values: RealArray, size: int) -> RealArray:
    length = values.shape[-1]
    if length < size:
        return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, size - length)])
    if length > size:
        rank = np.count_nonzero(values, axis=-1).max(initial=0)
        if rank > size:
            raise NLMError(f"{rank} non-zero probabilities do not fit a side of dimension {size}")
        zeros_last = np.argsort(values == 0, axis=-1, kind="stable")
        return np.take_along_axis(values, zeros_last[..., :size], axis=-1)
    return values
