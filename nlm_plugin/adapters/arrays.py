"""Plain arrays as states. Every adapter ends here, so all input meets the same checks."""

import math
import operator
from collections.abc import Hashable
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.adapters.rounding import UNROUNDED, Rounding, is_exact_mixture, rounding_of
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

_ORDER = "site 0 is the leftmost, most significant digit of the index"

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
    `adapters.rounding` decides whether the numbers count as rounded.

    Args:
        values: The array. It is never changed.
        dims: The site dimensions, or None to infer them.
        labels: The framework's qubits, in site order.
        name: The name to display.
        tolerance: The input's precision, where it is worse than its dtype's.
    """
    array = numeric_array(values, "the state")
    tolerance = max(tolerance or 0.0, precision_of(array))
    square = array.ndim == 2 and array.shape[0] == array.shape[1]
    state: PureState | MixedState
    if square and (dims is None or math.prod(check_dims(dims)) != array.size):
        state = _density_matrix(array, dims, tolerance)
    else:
        state = _vector(array, _tensor_dims(array.shape, dims), tolerance)
    return replace(state, labels=labels, name=name) if labels or name else state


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
    if array.dtype.char in "dD" or array.dtype.kind not in "fc" or np.finfo(array.dtype).bits >= 64:
        return DOUBLE_TOLERANCE
    return max(SINGLE_TOLERANCE, float(np.finfo(array.dtype).eps))


def _tensor_dims(shape: tuple[int, ...], dims: Any) -> Dims:
    if len(shape) == 1:
        return resolve_dims(shape[0], dims)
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
    amplitudes = np.array(array, dtype=np.complex128, order="C").reshape(-1)
    weight = float(np.vdot(amplitudes, amplitudes).real)
    if not 0 < weight < math.inf:
        check_finite(array, "the state's amplitudes")
        if not amplitudes.any():
            raise NLMError("the state is the zero vector")
    rounding = rounding_of(array, weight) if 0 < weight < 4 else UNROUNDED
    slack = rounding.error * (2 + rounding.error) if rounding.precision else 0.0
    if not abs(weight - 1) <= NORM_TOLERANCE + min(slack, 0.5):
        raise NLMError(
            f"the state is not normalised: its squared norm is {weight:.6g}; {_advice(amplitudes)}"
        )
    amplitudes /= math.sqrt(weight)
    accuracy, notes = _accuracy(tolerance, rounding, 1.0)
    if _is_half(array, rounding):
        accuracy += Accuracy(angle=precision_of(array), cause=ROUNDED)
    notes += norm_notes(weight)
    return PureState(amplitudes=amplitudes, dims=dims, order=_ORDER, notes=notes, accuracy=accuracy)


def _advice(numbers: NDArray[Any]) -> str:
    """What to do with numbers of the wrong norm. Normalising counts would give a wrong value."""
    if numbers.imag.any() or numbers.real.min() < 0:
        return "divide by its norm"
    return (
        "if these are measured counts or probabilities, use nlm.estimate with settings= or "
        "projectors=; only if they are amplitudes, divide by its norm"
    )


def _is_half(array: NDArray[Any], rounding: Rounding) -> bool:
    """Half precision has three digits, which is rounding and not round-off."""
    return array.itemsize == 2 and array.dtype.kind == "f" and rounding.precision != 0


def _accuracy(tolerance: float, rounding: Rounding, gap: float) -> tuple[Accuracy, tuple[str, ...]]:
    accuracy, notes = rounding.loss(gap)
    if (tolerance := max(tolerance, rounding.noise)) > DOUBLE_TOLERANCE:
        accuracy += Accuracy(tolerance=tolerance)
    return accuracy, notes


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
    rounding = rounding_of(array, float(np.vdot(matrix, matrix).real), density=True)
    precision = rounding.precision or 0.0
    if np.abs(matrix - matrix.conj().T).max() > max(1e-6, tolerance, rounding.noise, 3 * precision):
        raise NLMError(f"a square array is a density matrix, but this is not Hermitian; {hint}")
    trace = float(np.trace(matrix).real)
    if abs(trace - 1) > (slack := NORM_TOLERANCE + min(size * precision, 0.5)):
        if abs(np.vdot(matrix, matrix) - 1) > slack:  # they are no amplitudes either
            hint = "if it is one, divide it by its trace; for counts, use nlm.estimate"
        raise NLMError(f"a density matrix must have trace 1, got {trace:.6g}; {hint}")
    sites = resolve_dims(size, dims)
    eigenvalues, vectors = np.linalg.eigh((matrix + matrix.conj().T) / (2 * trace))
    eigenvalues, vectors = eigenvalues[::-1], vectors[:, ::-1]
    if eigenvalues[-1] < _MOST_NEGATIVE:
        raise NLMError(
            f"the density matrix has the negative eigenvalue {eigenvalues[-1]:.3g}, "
            "too far from any physical state to correct"
        )
    if rounding.error and rounding.precision is None and is_exact_mixture(matrix, eigenvalues):
        rounding = UNROUNDED
    tolerance = max(tolerance, rounding.noise)
    pure = np.abs(eigenvalues[1:]).max() <= max(tolerance, 1e-10)
    weights = project_onto_simplex(eigenvalues)
    # The dominant eigenvector moves by the error over the gap (Davis and Kahan).
    gap = (1.0 if pure else float(weights[0] - weights[1])) * (1 - slack)
    gap -= 2 * rounding.noise + rounding.error
    accuracy, notes = _accuracy(tolerance, rounding, gap)
    if _is_half(array, rounding):
        accuracy += Accuracy.unknown(ROUNDED)
    error = math.sqrt(size) * rounding.error  # in trace distance
    if pure:
        if (distance := error + float(np.abs(eigenvalues[1:]).sum())) > DOUBLE_TOLERANCE:
            accuracy += Accuracy(trace_distance=min(distance, 1.0))
        return PureState(
            amplitudes=vectors[:, 0].copy(),
            dims=sites,
            order=_ORDER,
            accuracy=accuracy,
            notes=notes,
        )
    distance = float(np.abs(weights - eigenvalues).sum() / 2)
    if rounding.error:
        accuracy += Accuracy(trace_distance=min(error + distance, 1.0))
    distance = distance if eigenvalues[-1] < -tolerance else 0.0
    return MixedState(
        weights=weights,
        vectors=vectors,
        dims=sites,
        order=_ORDER,
        accuracy=accuracy,
        notes=notes,
        projection_distance=distance,
    )


def project_onto_simplex(values: RealArray) -> RealArray:
    """The probability vectors nearest to the rows of `values`, in the same order.

    Applied to eigenvalues, this gives the nearest physical state in the Frobenius norm.
    """
    descending = -np.sort(-values, axis=-1)
    shifts = (np.cumsum(descending, axis=-1) - 1) / np.arange(1, values.shape[-1] + 1)
    return np.maximum(values - shifts.max(axis=-1, keepdims=True), 0.0)
