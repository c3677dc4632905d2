"""Plain arrays as states. Every adapter ends here, so all input meets the same checks."""

import math
import operator
from collections.abc import Hashable
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.accuracy import DOUBLE_TOLERANCE, ROUNDED, SINGLE_TOLERANCE, Accuracy
from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.state import MixedState, PureState, SpectrumOnly
from nlm_plugin.core.validation import (
    NORM_TOLERANCE,
    check_dims,
    check_finite,
    check_probabilities,
    numeric_array,
    resolve_dims,
    shown,
)

UNNOTED_NORM = 1e-5
"""A squared norm this close to 1 is corrected without a note."""

_MOST_NEGATIVE = -0.25
"""Tomography gives eigenvalues down to about -0.1. Far below that, it is no density matrix."""


def read_array(
    values: Any,
    dims: Any = None,
    *,
    labels: tuple[Hashable, ...] = (),
    name: str = "",
    tolerance: float | None = None,
) -> PureState | MixedState:
    """A big-endian state vector, amplitude tensor or density matrix as a state.

    A square matrix is a density matrix, unless `dims` multiply to its number of entries.

    Args:
        values: The array. It is never changed.
        dims: The site dimensions, or None to infer them.
        labels: The framework's qubits, in site order.
        name: The name to display.
        tolerance: The input's precision, where it is worse than its dtype's.
    """
    array = numeric_array(values, "the state")
    tolerance = max(tolerance or 0.0, precision_of(array))
    as_vector = dims is not None and math.prod(check_dims(dims)) == array.size
    state: PureState | MixedState
    if array.ndim == 2 and array.shape[0] == array.shape[1] and not as_vector:
        state = _density_matrix(array, dims, tolerance)
    else:
        state = _vector(array, _tensor_dims(array.shape, dims), tolerance)
    if array.dtype == np.float16:  # three digits, which is rounding and not round-off
        angle = precision_of(array) if math.prod(state.dims) == array.size else math.pi / 2
        state = replace(state, accuracy=state.accuracy + Accuracy(angle=angle, cause=ROUNDED))
    return replace(state, labels=labels, name=name)


def read_spectrum(
    probabilities: Any, site_dims: Any, site_dims_b: Any = None
) -> tuple[SpectrumOnly, tuple[int, ...]]:
    """Schmidt probabilities between two sides as a state, and the cut between the sides."""
    side_a = check_dims(site_dims, "site_dims")
    side_b = side_a if site_dims_b is None else check_dims(site_dims_b, "site_dims_b")
    values = check_probabilities(probabilities)
    if values.ndim != 1:
        raise NLMError(
            f"probabilities must be one spectrum, got shape {values.shape}; "
            "closed_form takes a batch"
        )
    return SpectrumOnly(probabilities=values, dims=side_a + side_b), tuple(range(len(side_a)))


def precision_of(array: NDArray[Any]) -> float:
    """The size below which a Schmidt coefficient is round-off of this array's type."""
    if array.dtype.kind not in "fc" or np.finfo(array.dtype).bits >= 64:
        return DOUBLE_TOLERANCE
    return max(SINGLE_TOLERANCE, float(np.finfo(array.dtype).eps))


def _tensor_dims(shape: tuple[int, ...], dims: Any) -> Dims:
    axes = tuple(length for length in shape if length != 1)
    sites = resolve_dims(math.prod(shape), axes if dims is None and len(axes) > 1 else dims)
    edges = sorted({*accumulate(axes, operator.mul), *accumulate(sites, operator.mul)})
    if any(larger % smaller for smaller, larger in pairwise(edges)):
        raise NLMError(
            f"dims {shown(sites)} neither split nor merge the axes of an array of shape {shape}; "
            "list the sites in the order of its axes"
        )
    return sites


def norm_notes(weight: float) -> tuple[str, ...]:
    """The note on a vector of this squared norm, if it needs one."""
    noticed = abs(weight - 1) > UNNOTED_NORM
    return (f"Renormalised from squared norm {weight:.6g}.",) if noticed else ()


def _vector(array: NDArray[Any], dims: Dims, tolerance: float) -> PureState:
    check_finite(array, "the state's amplitudes")
    amplitudes = np.array(array, dtype=np.complex128, order="C").reshape(-1)
    weight = float(np.vdot(amplitudes, amplitudes).real)
    if not amplitudes.any():
        raise NLMError("the state is the zero vector")
    if not abs(weight - 1) <= NORM_TOLERANCE:
        raise NLMError(
            f"the state is not normalised: its squared norm is {weight:.6g}; divide by its norm"
        )
    amplitudes /= math.sqrt(weight)
    notes = norm_notes(weight)
    return PureState(
        amplitudes=amplitudes, dims=dims, notes=notes, accuracy=Accuracy(tolerance=tolerance)
    )


def _density_matrix(array: NDArray[Any], dims: Any, tolerance: float) -> PureState | MixedState:
    size = len(array)
    check_limit(
        "density_dimension", size, f"the density matrix has {size} rows", "pass a state vector"
    )
    check_finite(array, "the density matrix")
    matrix = array.astype(np.complex128)
    hint = f"for a matrix of amplitudes, pass dims=({size}, {size})"
    if max(np.abs(matrix.real).max(), np.abs(matrix.imag).max()) > 2:
        raise NLMError(f"the density matrix is not normalised: it has entries above 1; {hint}")
    if np.abs(matrix - matrix.conj().T).max() > max(1e-6, tolerance):
        raise NLMError(f"a square array is a density matrix, but this is not Hermitian; {hint}")
    trace = float(np.trace(matrix).real)
    if abs(trace - 1) > NORM_TOLERANCE:
        raise NLMError(f"a density matrix must have trace 1, got {trace:.6g}; {hint}")
    sites = resolve_dims(size, dims)
    eigenvalues, vectors = np.linalg.eigh((matrix + matrix.conj().T) / (2 * trace))
    eigenvalues, vectors = eigenvalues[::-1], vectors[:, ::-1]
    if eigenvalues[-1] < _MOST_NEGATIVE:
        raise NLMError(
            f"the density matrix has the negative eigenvalue {eigenvalues[-1]:.3g}, "
            "too far from any physical state to correct"
        )
    if np.abs(eigenvalues[1:]).max() <= max(tolerance, 1e-10):
        return PureState(
            amplitudes=vectors[:, 0].copy(), dims=sites, accuracy=Accuracy(tolerance=tolerance)
        )
    weights = project_onto_simplex(eigenvalues)
    distance = float(np.abs(weights - eigenvalues).sum() / 2)
    return MixedState(
        weights=weights,
        vectors=vectors,
        dims=sites,
        accuracy=Accuracy(tolerance=tolerance),
        projection_distance=distance if eigenvalues[-1] < -tolerance else 0.0,
    )


def project_onto_simplex(values: RealArray) -> RealArray:
    """The probability vectors nearest to the rows of `values`, in the same order.

    Applied to eigenvalues, this gives the nearest physical state in the Frobenius norm.
    """
    descending = -np.sort(-values, axis=-1)
    shifts = (np.cumsum(descending, axis=-1) - 1) / np.arange(1, values.shape[-1] + 1)
    return np.maximum(values - shifts.max(axis=-1, keepdims=True), 0.0)
