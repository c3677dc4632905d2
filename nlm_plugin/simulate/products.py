"""States that fall into unentangled parts: their spectra and density matrices multiply."""

import functools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from nlm_plugin.core.accuracy import DOUBLE_TOLERANCE, EXACT, Accuracy
from nlm_plugin.core.arrays import ComplexArray, Dims
from nlm_plugin.core.limits import check_limit, current_limits
from nlm_plugin.core.state import Factor, Spectrum

_NEGLIGIBLE = 1e-7
"""Schmidt coefficients below this give way where a spectrum is too long. Its angle counts them."""

_ROUND_OFF = 1e-14
_QUICK_COLUMNS = 1024
_ADVICE = "use a smaller side A"


def product_spectrum(parts: Iterable[Spectrum], tolerance: float = DOUBLE_TOLERANCE) -> Spectrum:
    """The spectrum of unentangled parts. One that is too long is refused as soon as that shows."""
    limit = current_limits().schmidt_rank
    product, accuracy = np.ones(1), EXACT
    for part in parts:
        if not len(part.probabilities):  # flat, and too long to list
            what = f"the cut has Schmidt rank 2^{part.rank.bit_length() - 1} or more"
            check_limit("schmidt_rank", part.rank, what, _ADVICE)
        product = np.outer(product, part.all_coefficients()).ravel()
        rank = int(np.count_nonzero(product > _NEGLIGIBLE))
        check_limit("schmidt_rank", rank, f"the cut has Schmidt rank {rank} or more", _ADVICE)
        if len(product) > limit:
            product = np.partition(product, -limit)
            accuracy += Accuracy.without(float(product[:-limit] @ product[:-limit]))
        accuracy += part.accuracy
        product = product[-limit:]
    return Spectrum.from_coefficients(product, above_noise(tolerance, accuracy.angle), accuracy)


def above_noise(tolerance: float, angle: float) -> float:
    """The least coefficient that counts, as truncation leaves noise of its own size in them."""
    return max(tolerance, min(angle, _NEGLIGIBLE))


def product_factor(
    dims: Dims, sites: Sequence[int], parts: Iterable[tuple[Sequence[int], Factor]]
) -> Factor:
    """The state of `sites` from those of unentangled groups of them. Sites in none are in |0>."""
    order: list[int] = []
    matrices: list[ComplexArray] = [np.ones((1, 1), dtype=np.complex128)]
    accuracy = EXACT
    for own, part in parts:
        order += own
        matrices.append(_fewest_columns(part.matrix))
        accuracy += part.accuracy
    for site in sorted(set(sites).difference(order)):
        order.append(site)
        matrices.append(np.eye(dims[site], 1, dtype=np.complex128))
    width = math.log2(math.prod(matrix.size for matrix in matrices))
    what = f"the state of these sites needs the memory of a dense state of {width:.1f} qubits"
    check_limit("dense_qubits", width, what, "choose fewer sites")
    tensor = functools.reduce(np.kron, matrices).reshape(*(dims[site] for site in order), -1)
    tensor = tensor.transpose(*map(order.index, sites), len(order))
    return Factor(tensor.reshape(-1, tensor.shape[-1]), accuracy)


def _fewest_columns(matrix: ComplexArray) -> ComplexArray:
    """A factor of the same density matrix without the columns that are round-off."""
    matrix = narrowed(matrix)
    if not 1 < matrix.shape[1] <= _QUICK_COLUMNS:
        return matrix
    vectors, values, _ = np.linalg.svd(matrix, full_matrices=False)
    return (vectors * values)[:, values > _ROUND_OFF]


def narrowed(matrix: ComplexArray) -> ComplexArray:
    """A factor of the same density matrix with no more columns than rows."""
    if matrix.shape[1] <= len(matrix):
        return matrix
    return np.asarray(np.linalg.qr(matrix.T, mode="r")).T
