"""The fourth moment F of a state's Pauli spectrum, from which M2 = -ln F.

    t[a, b] = sum_j conj(psi[j + a]) psi[j] chi_b(j)        F = (1/D) sum_{a,b} |t[a, b]|^4

Each row of t is one Fourier transform, and rows a and -a have the same moduli. At an order
`alpha` other than 2, the moment exp(-M_alpha) of `renyi` takes the place of F.
"""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.accuracy import DOUBLE_TOLERANCE
from nlm_plugin.core.arrays import ComplexArray, Dims, IndexArray, RealArray
from nlm_plugin.theory import renyi
from nlm_plugin.theory.groups import all_qubits, characters, fourier, translations, up_to_sign

_CHUNK = 2**15
"""Entries of t held at once, or one row if that is longer. This much stays in cache."""

_TINY, _SMALL = 32, 128
"""Up to these numbers of amplitudes, cached tables and one product or two give all of t."""


def _shift_chunks(group: Dims) -> Iterator[tuple[IndexArray, RealArray]]:
    shifts, weights = up_to_sign(group)
    rows = max(1, _CHUNK // math.prod(group))
    for start in range(0, len(shifts), rows):
        yield translations(shifts[start : start + rows], group), weights[start : start + rows]


def _squared(values: NDArray[Any]) -> RealArray:
    return values.real**2 + values.imag**2 if np.iscomplexobj(values) else values**2


def _row_sums(squares: RealArray, alpha: float, tolerance: float) -> RealArray:
    if order := renyi.whole_order(alpha):
        return np.einsum("ab,ab->a", renyi.whole_power(squares, order - 1), squares)
    return renyi.terms(squares, alpha, tolerance).sum(axis=1)


@functools.lru_cache(maxsize=64)
def _small_plan(group: Dims) -> tuple[IndexArray, ComplexArray, list[ComplexArray]]:
    """The shift table, a weight for each entry, and the transform as one product or as two."""
    kept, weights = up_to_sign(group)
    table, size = translations(kept, group), math.prod(group)
    half = len(group) // 2 if size > _TINY else 0
    parts = [characters(part).astype(complex) for part in (group[half:], group[:half]) if part]
    return table, np.repeat(weights / size, size).astype(complex), parts


def _small_moment(amplitudes: NDArray[Any], dims: Dims, order: int) -> float:
    """`fourth_moment` in as few calls as can be, since on a small state they are the cost."""
    table, weights, parts = _small_plan(dims)
    paulis = (amplitudes.conj()[table] * amplitudes).reshape(-1, len(parts[0])).dot(parts[0])
    if len(parts) == 2:
        paulis = parts[1] @ paulis.reshape(len(table), len(parts[1]), -1)
    powers = renyi.whole_power(paulis.ravel(), order)
    return float(np.vdot(powers, powers * weights).real) ** (1 / (order - 1))


def fourth_moment(
    amplitudes: NDArray[Any], dims: Dims, alpha: float = 2, tolerance: float = DOUBLE_TOLERANCE
) -> float:
    """F of a flat, normalised, big-endian state, in O(D^2 log D) time and O(D) memory."""
    if len(amplitudes) <= _SMALL and (order := renyi.whole_order(alpha)):
        return _small_moment(amplitudes, dims, order)
    conjugate = amplitudes.conj()
    # On qubits the real and imaginary parts of a row transform onto disjoint sets of b,
    # so one real transform of their sum gives the same moduli.
    fold = all_qubits(dims) and np.iscomplexobj(amplitudes)
    total = 0.0
    for shifted, weights in _shift_chunks(dims):
        rows = conjugate[shifted] * amplitudes
        power = _squared(fourier(rows.real + rows.imag if fold else rows, dims))
        total += float(weights @ _row_sums(power, alpha, tolerance))
    return float(renyi.moment_of(total / len(amplitudes), alpha))


def mixed_moment(
    density: ComplexArray, dims: Dims, alpha: float = 2, tolerance: float = DOUBLE_TOLERANCE
) -> float:
    """sum_P |Tr rho P|^4 / sum_P |Tr rho P|^2, which is F when rho is pure."""
    fourth = second = 0.0
    for shifted, weights in _shift_chunks(dims):
        power = _squared(fourier(density[np.arange(len(density)), shifted], dims))
        fourth += float(weights @ _row_sums(power, alpha, tolerance))
        second += weights @ power.sum(axis=1)
    return float(renyi.moment_of(fourth / second, alpha))


def moment_gradient(values: RealArray, group: Dims) -> RealArray:
    """The gradient of F at a real state, over 8, so that its product with the state is F."""
    size = len(values)
    gradient = np.zeros(size)
    for shifted, weights in _shift_chunks(group):
        moved = values[shifted]
        transform = fourier(moved * values, group)
        back = fourier(_squared(transform) * transform.conj(), group).real * weights[:, None]
        gradient += (back * moved).sum(axis=0)
        gradient += np.bincount(shifted.ravel(), (back * values).ravel(), size)
    return gradient / (2 * size)


@functools.lru_cache(maxsize=64)
def _real_plan(group: Dims) -> tuple[IndexArray, RealArray, RealArray]:
    """Shift tables, cosine rows followed by sine rows, and weights, all up to sign."""
    kept, weights = up_to_sign(group)
    order = np.argsort(-weights, kind="stable")  # real characters, which need no sine row, last
    kept, weights = kept[order], weights[order]
    table = characters(group)[kept]
    return translations(kept, group), np.vstack([table.real, table.imag[weights == 2]]), weights


def column_moments(columns: RealArray, group: Dims, alpha: float = 2) -> RealArray:
    """F of many real states, one a column of `columns`.

    A Schmidt-aligned state on two copies of a group has the F of its coefficients, read as
    one state on that group. Keeping the batch innermost makes small groups fast.
    """
    size, count = columns.shape
    if size > 128:
        return np.array([fourth_moment(column, group, alpha) for column in columns.T])
    shifts, waves, weights = _real_plan(group)
    moments = np.zeros(count)
    width = _CHUNK // size
    for start in range(0, count, width):
        block = np.ascontiguousarray(columns[:, start : start + width])
        for shifted, weight in zip(shifts, weights, strict=True):
            parts = waves @ (block[shifted] * block)
            parts *= parts
            power, sines = parts[: len(weights)], parts[len(weights) :]
            power[: len(sines)] += sines
            power = np.square(power, out=power) if alpha == 2 else renyi.terms(power, alpha)
            moments[start : start + width] += (weight / size * weights) @ power
    return moments if alpha == 2 else renyi.moment_of(moments, alpha)
