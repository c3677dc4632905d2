"""The ways in which an array that is not square can spell a density matrix."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import NORM_TOLERANCE, resolve_dims, smallest_factor
from nlm_plugin.reading.plan import AmbiguousError

_SMALLEST = 4
_ROUNDED = 0.1
"""How far the rounded matrix of a pure state may be from rank 1."""


def arrangements(values: NDArray[Any]) -> Iterator[tuple[str, NDArray[Any]]]:
    """Each square matrix that the numbers can spell, and how they do."""
    shape, size, half = values.shape, math.isqrt(values.size), math.isqrt(values.size // 2)
    if size**2 == values.size and (values.ndim != 2 or 1 in shape):
        yield "its entries in one list", values.reshape(size, size)
    elif 2 * half**2 == values.size and values.ndim > 1 and not values.imag.any():
        blocks, pairs = values.reshape(2, half, half), values.reshape(half, half, 2)
        if shape[0] == 2 or shape == (2 * half, half):
            yield "its real part first, then its imaginary part", blocks[0] + 1j * blocks[1]
            yield "its imaginary part first, then its real part", blocks[1] + 1j * blocks[0]
        if shape == (half, 2 * half):
            yield "its imaginary part on the right", values[:, :half] + 1j * values[:, half:]
        if shape[-1] == 2 or shape == (half, 2 * half):
            yield "the real and imaginary parts in pairs", pairs[..., 0] + 1j * pairs[..., 1]


def is_density(matrix: NDArray[Any], slack: float) -> bool:
    """Whether a matrix is Hermitian and has trace 1, each within `slack`."""
    with np.errstate(all="ignore"):
        near = len(matrix) >= _SMALLEST and abs(matrix.trace() - 1) < slack
        return bool(near and np.abs(matrix - matrix.conj().T).max() < slack)


def folded_density(values: NDArray[Any], *, as_amplitudes: bool) -> tuple[str, NDArray[Any]] | None:
    """The density matrix that an array spells and how, or None.

    The entries of a pure state's matrix have norm 1, so they are amplitudes too. If they may be
    read `as_amplitudes` they are, unless that changes the answer, which is refused.
    """
    found = next(
        (each for each in arrangements(values) if is_density(each[1], NORM_TOLERANCE)), None
    )
    if not (found and as_amplitudes) or abs(np.linalg.norm(values) ** 2 - 1) > NORM_TOLERANCE:
        return found
    how, matrix = found
    top = matrix.diagonal().real.argmax()
    ket = matrix[:, top] / math.sqrt(matrix[top, top].real)
    if np.linalg.norm(np.outer(ket, ket.conj()) - matrix) > _ROUNDED:
        return None
    prime = smallest_factor(len(ket))
    try:
        sites = resolve_dims(len(ket), None)
    except NLMError:
        sites = (prime, len(ket) // prime)
    schmidt = np.linalg.svd(ket.reshape(math.prod(sites[: len(sites) // 2]), -1), compute_uv=False)
    parts = matrix.size < values.size and matrix.imag.any()
    if not parts and np.ptp(schmidt[schmidt > NORM_TOLERANCE]) < NORM_TOLERANCE:
        return None  # a flat spectrum has no non-local magic either way
    axes = [length for length in values.shape if length > 1]
    density, vector = (",".join(map(str, x)) for x in (sites, axes if axes[1:] else sites * 2))
    raise AmbiguousError(
        f"numbers of shape {values.shape} fit two readings: a density matrix with {how}, for "
        f"which pass dims=({density}) (--dims {density}); or {values.size} amplitudes, for which "
        f"pass dims=({vector}) (--dims {vector})"
    )
