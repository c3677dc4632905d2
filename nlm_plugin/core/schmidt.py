"""The Schmidt coefficients of a matrix of amplitudes, by the faster of two routes.

The eigenvalues of the Gram matrix `X X^dagger` take about half the time of the singular values of
`X`, and much less if `X` is oblong. But an error `d` in a probability `p` moves its coefficient by
up to `d / sqrt(p)`, so small coefficients lose digits. That route is taken only where every
coefficient stands clear of the error, and what is lost is returned as an angle.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.accuracy import EXACT, Accuracy
from nlm_plugin.core.arrays import ComplexArray, RealArray

_FEWEST_AMPLITUDES = 2**18
_FEWEST_ROWS = 16

_MOST_ANGLE = 2e-8
"""This widens the bounds on an NLM of up to 14 nats by under 1e-6, and so costs no status."""

_EPSILON = float(np.finfo(np.float64).eps)


def schmidt_coefficients(matrix: ComplexArray) -> tuple[RealArray, Accuracy]:
    """The singular values of a matrix of norm 1, descending, and what finding them lost."""
    if matrix.size >= _FEWEST_AMPLITUDES and min(matrix.shape) >= _FEWEST_ROWS:
        found = _from_gram(matrix if len(matrix) <= matrix.shape[1] else matrix.T)
        if found is not None:
            return found
    return np.linalg.svd(matrix, compute_uv=False), EXACT


def _from_gram(matrix: ComplexArray) -> tuple[RealArray, Accuracy] | None:
    """The same for a wide matrix, or None where too many digits would be lost."""
    rows, columns = matrix.shape
    summing = _EPSILON * math.sqrt(columns)  # the round-off of the Gram matrix, in norm
    least = (summing / _MOST_ANGLE / 2) ** 2 + 10 * summing
    # Some of the rows have no smaller eigenvalue than all, so most failures show cheaply.
    if not (_exceeds(_gram(matrix[::8]), least) and _exceeds(gram := _gram(matrix), least)):
        return None
    probabilities = np.linalg.eigvalsh(gram)[::-1]
    error = summing + _EPSILON * rows * probabilities[0]  # the second is the eigensolver's
    coefficients = np.sqrt(probabilities)
    lowest = np.sqrt(np.maximum(probabilities - error, 0))
    angle = float(np.linalg.norm(error / (coefficients + lowest)))
    return (coefficients, Accuracy(angle=angle)) if angle <= _MOST_ANGLE else None


def _gram(matrix: ComplexArray) -> NDArray[Any]:
    """`X X^dagger` from real products, whose symmetry halves the work."""
    real = np.ascontiguousarray(matrix.real)
    gram = real @ real.T
    if not matrix.imag.any():
        return gram
    imag = np.ascontiguousarray(matrix.imag)
    gram += imag @ imag.T
    cross = imag @ real.T
    whole = gram.astype(np.complex128)
    np.subtract(cross, cross.T, out=whole.imag)
    return whole


def _exceeds(gram: NDArray[Any], least: float) -> bool:
    """Whether all eigenvalues exceed `least`, in far less time than finding them takes."""
    diagonal = gram.diagonal().copy()
    np.fill_diagonal(gram, diagonal - least)
    try:
        np.linalg.cholesky(gram)
    except np.linalg.LinAlgError:
        return False
    np.fill_diagonal(gram, diagonal)
    return True
