"""The singular values of many small matrices, each as accurate as LAPACK's.

LAPACK spends microseconds on a matrix however small it is. One-sided Jacobi rotations work on all
the matrices at once instead. Unlike the roots of a characteristic polynomial, they lose no digits
where values are tiny or nearly equal.
"""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.arrays import RealArray

_MOST_ROWS, _MOST_COLUMNS = 3, 32
_LEAST_COUNT = 50
"""Rotations pay from this many matrices for each pair of rows."""

_ENTRIES = 2**14
"""So many entries are rotated at a time, which keeps them in the cache."""

_ORTHOGONAL = 1e-15
"""Two rows are orthogonal if a change of this length makes them so. The matrices have norm 1."""

_MOST_SWEEPS, _SLOW_SHARE = 8, 0.01
_TINY = 1e-150


def singular_values(matrices: NDArray[Any]) -> RealArray:
    """The descending singular values of a stack of matrices whose norms are about 1."""
    if matrices.shape[1] > matrices.shape[2]:
        matrices = matrices.mT
    count, rows, columns = matrices.shape
    if rows > _MOST_ROWS or columns > _MOST_COLUMNS or count < _LEAST_COUNT * rows * (rows - 1):
        return np.linalg.svd(matrices, compute_uv=False)
    values = np.empty((rows, count))
    width = max(512, _ENTRIES // (rows * columns))
    for start in range(0, count, width):
        values[:, start : start + width] = _by_rotations(matrices[start : start + width])
    return values.T


def _by_rotations(matrices: NDArray[Any]) -> RealArray:
    """The singular values of each matrix, as a column. LAPACK takes the few that are slow."""
    rows = list(matrices.transpose(1, 2, 0).copy())
    pairs = list(itertools.combinations(range(len(rows)), 2))
    weights = [_weight(row) for row in rows]
    slanted = np.zeros(len(matrices), dtype=bool)
    settled = 0  # how many pairs in a row have been found orthogonal, in nearly all matrices
    for i, j in pairs * _MOST_SWEEPS:
        overlap = (rows[i] * rows[j].conj()).sum(axis=0)
        size = overlap.real**2 + overlap.imag**2
        found = size > _ORTHOGONAL**2 * np.maximum(weights[i], weights[j])
        if np.count_nonzero(found) > _SLOW_SHARE * len(matrices):
            _rotate(rows[i], rows[j], weights[i] - weights[j], overlap, size)
            weights[i], weights[j] = _weight(rows[i]), _weight(rows[j])
            slanted[:], settled = False, 0
        else:
            slanted |= found
        if (settled := settled + 1) == len(pairs):
            break
    else:
        slanted[:] = bool(pairs)
    for i, j in pairs:  # a sorting network
        weights[i], weights[j] = (
            np.maximum(weights[i], weights[j]),
            np.minimum(weights[i], weights[j]),
        )
    values = np.sqrt(weights)
    if slanted.any():
        values[:, slanted] = np.linalg.svd(matrices[slanted], compute_uv=False).T
    return values


def _weight(row: NDArray[Any]) -> RealArray:
    """The squared length of each column of `row`."""
    parts = row.view(np.float64)
    squares = np.einsum("ij,ij->j", parts, parts)
    return squares[::2] + squares[1::2] if np.iscomplexobj(row) else squares


def _rotate(
    first: NDArray[Any],
    second: NDArray[Any],
    gap: RealArray,
    overlap: NDArray[Any],
    size: RealArray,
) -> None:
    """Make two rows orthogonal in place. `gap` is between their weights; `size` is |overlap|^2."""
    scale = 2 / (gap + np.copysign(np.sqrt(gap * gap + 4 * size) + _TINY, gap))
    cosine = 1 / np.sqrt(1 + size * scale * scale)
    sine = overlap * (scale * cosine)
    cosine = cosine.astype(first.dtype, copy=False)
    moved = sine * second
    second *= cosine
    second -= sine.conj() * first
    first *= cosine
    first += moved
