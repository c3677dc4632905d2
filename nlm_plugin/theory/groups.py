"""The group Z_d1 x ... x Z_dn of a register. Elements are big-endian flat indices."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.arrays import Dims, IndexArray
from nlm_plugin.core.validation import smallest_factor

_BLOCK = 32
"""Sites are transformed together, by one matrix product, up to this joint dimension."""


def all_qubits(dims: Dims) -> bool:
    """Whether every site is a qubit."""
    return dims.count(2) == len(dims)


def is_prime(number: int) -> bool:
    """Whether `number`, at least 2, is prime."""
    return smallest_factor(number) == number


def one_prime(dims: Dims) -> bool:
    """Whether all sites have the same prime dimension."""
    return dims.count(dims[0]) == len(dims) and is_prime(dims[0])


def digits(elements: IndexArray, group: Dims) -> IndexArray:
    """The coordinates of `elements`, on a new last axis."""
    strides = [math.prod(group[site + 1 :]) for site in range(len(group))]
    return elements[..., None] // np.array(strides) % np.array(group)


def from_digits(coordinates: IndexArray, group: Dims) -> IndexArray:
    """The elements with these coordinates, which are reduced modulo the group."""
    return np.asarray(np.ravel_multi_index(tuple(np.moveaxis(coordinates, -1, 0)), group, "wrap"))


def translations(shifts: IndexArray, group: Dims) -> IndexArray:
    """The table of j + a, with a row for each a in `shifts` and a column for each element j."""
    if all_qubits(group):
        return shifts[:, None] ^ np.arange(2 ** len(group))
    table = np.zeros((len(shifts), 1), dtype=np.intp)
    for dim, digit in zip(group[::-1], digits(shifts, group).T[::-1], strict=True):
        leading = (digit[:, None] + np.arange(dim)) % dim * table.shape[1]
        table = (leading[:, :, None] + table[:, None, :]).reshape(len(shifts), -1)
    return table


def negated(group: Dims) -> IndexArray:
    """The element -a for every a."""
    table = np.zeros(1, dtype=np.intp)
    for dim in group:
        table = (table[:, None] * dim + -np.arange(dim) % dim).ravel()
    return table


def up_to_sign(group: Dims) -> tuple[IndexArray, NDArray[np.float64]]:
    """One element of each pair {a, -a}, and the size of its pair."""
    negatives = negated(group)
    kept = np.flatnonzero(np.arange(len(negatives)) <= negatives)
    return kept, np.where(negatives[kept] == kept, 1.0, 2.0)


@functools.lru_cache(maxsize=64)
def characters(group: Dims) -> NDArray[Any]:
    """The symmetric table chi_b(j). It is real for qubits."""
    coordinates = digits(np.arange(math.prod(group)), group)
    table = np.exp(2j * np.pi * ((coordinates / group) @ coordinates.T % 1))
    return table.real.copy() if all_qubits(group) else table


def _blocks(group: Dims) -> list[Dims]:
    blocks: list[Dims] = []
    for dim in group[::-1]:
        if blocks and math.prod(blocks[-1]) * dim <= _BLOCK:
            blocks[-1] = (dim, *blocks[-1])
        else:
            blocks.append((dim,))
    return blocks


def fourier(values: NDArray[Any], group: Dims) -> NDArray[Any]:
    """sum_j values[..., j] chi_b(j) for every b, in O(D log D) time."""
    result, inner = values, 1
    for block in _blocks(group):
        size = math.prod(block)
        if size > _BLOCK:
            result = np.fft.ifft(result.reshape(-1, size, inner), axis=1, norm="forward")
        elif inner == 1:
            result = result.reshape(-1, size) @ characters(block)
        else:
            result = characters(block) @ result.reshape(-1, size, inner)
        inner *= size
    return result.reshape(values.shape)


def _prime_powers(dim: int) -> list[int]:
    powers = []
    while dim > 1:
        powers.append(math.gcd(dim, smallest_factor(dim) ** dim.bit_length()))
        dim //= powers[-1]
    return powers


@functools.lru_cache(maxsize=256)
def factors_of(dims: Dims) -> Dims:
    """The group's cyclic factors of prime-power order, sorted.

    Two sides have the same Pauli group exactly when these agree: 6 is (2, 3), but 4 is not (2, 2).
    """
    runs = sorted((power, dims.count(dim)) for dim in set(dims) for power in _prime_powers(dim))
    return sum(((power,) * count for power, count in runs), ())


def embedding(factors: Dims, dims: Dims) -> IndexArray:
    """The basis state of the sites `dims` for each element of `factors`, a subgroup of theirs.

    Each of the sorted `factors` divides a cyclic factor of its own. A state keeps its M2 under
    this map.
    """
    free = [(site, power) for site, dim in enumerate(dims) for power in _prime_powers(dim)]
    images = np.zeros((len(factors), len(dims)), dtype=np.intp)
    for index, factor in reversed(list(enumerate(factors))):
        fitting = (each for each in reversed(free) if each[1] % factor == 0)
        site, power = min(fitting, key=lambda each: each[1])
        free.remove((site, power))
        images[index, site] = dims[site] // factor
    return from_digits(digits(np.arange(math.prod(factors)), factors) @ images, dims)
