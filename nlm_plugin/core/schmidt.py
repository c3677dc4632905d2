"""The Schmidt coefficients of a matrix of amplitudes, by the fastest route that is accurate.

The eigenvalues of the Gram matrix `X X^dagger` take about half the time of the singular values of
`X`, and much less if `X` is oblong. But an error `d` in a probability `p` moves its coefficient by
up to `d / sqrt(p)`, so small coefficients lose digits. That route is taken only where every
coefficient stands clear of the error, and what is lost is returned as an angle.

Ground states and shallow circuits have the opposite kind of spectrum, which soon falls to nothing.
Their columns are projected on a few directions. What the projection leaves out is measured, and is
returned as an angle too. Any other matrix gets its singular values from LAPACK.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.accuracy import DOUBLE_TOLERANCE, EXACT, Accuracy
from nlm_plugin.core.arrays import ComplexArray, RealArray

_FEWEST_AMPLITUDES = 2**18
_FEWEST_ROWS = 16

_MOST_ANGLE = 2e-8
"""This widens the bounds on an NLM of up to 14 nats by under 1e-6, and so costs no status."""

_FEWEST_PROJECTED_ROWS, _MOST_STEPS = 1024, 16
_MOST_LEFT_OUT = DOUBLE_TOLERANCE / 10
"""The norm that a projection may leave out. No coefficient that counts can hide in it."""

_EPSILON = float(np.finfo(np.float64).eps)


def schmidt_coefficients(matrix: ComplexArray) -> tuple[RealArray, Accuracy]:
    """The singular values of a matrix of norm 1, descending, and what finding them lost."""
    if matrix.size >= _FEWEST_AMPLITUDES and min(matrix.shape) >= _FEWEST_ROWS:
        wide = matrix if len(matrix) <= matrix.shape[1] else matrix.T
        if found := _from_gram(wide) or _from_projection(wide):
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


def _from_projection(matrix: ComplexArray) -> tuple[RealArray, Accuracy] | None:
    """The same for a wide matrix, or None as soon as its rank looks too high for that to pay.

    The directions are random images of what is still left (Halko, Martinsson and Tropp, SIAM Review
    53, 217). Chance decides only how soon they suffice, since the remainder itself is computed.
    """
    rows, columns = matrix.shape
    if rows < _FEWEST_PROJECTED_ROWS:
        return None
    rest = matrix.copy() if matrix.imag.any() else matrix.real.copy()
    directions, projections = [], []
    rng, left, step = np.random.default_rng(0), 1.0, rows // (2 * _MOST_STEPS)
    for steps_to_go in reversed(range(_MOST_STEPS)):
        directions.append(more := np.linalg.qr(rest @ rng.standard_normal((columns, step)))[0])
        projections.append(taken := more.conj().T @ rest)
        for start in range(0, rows, step):  # in strips, so as not to hold a third large array
            rest[start : start + step] -= more[start : start + step] @ taken
        before, left = left, float(np.linalg.norm(rest))
        if left <= _MOST_LEFT_OUT or left * (left / before) ** steps_to_go > _MOST_LEFT_OUT:
            break
    if left > _MOST_LEFT_OUT:
        return None
    triangle = np.linalg.qr(np.hstack(directions), mode="r")  # they need not be quite orthogonal
    coefficients = np.linalg.svd(triangle @ np.vstack(projections), compute_uv=False)
    return np.pad(coefficients, (0, rows - len(coefficients))), Accuracy(angle=left)
