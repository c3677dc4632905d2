"""Projectors as users write them, and the chance coincidences behind them."""

import functools
import math
from typing import Any

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import check_finite, numeric_array, resolve_dims, shown
from nlm_plugin.reading.measured.kinds import check_size
from nlm_plugin.reading.measured.labels import clean_label

POLARISATIONS = {"H": (1, 0), "V": (0, 1), "D": (1, 1), "A": (1, -1), "R": (1, 1j), "L": (1, -1j)}

NO_WINDOW = (
    "The singles were not used, since no coincidence window is given; with window (--window) "
    "they correct for accidental coincidences."
)


def read_projector(entry: Any, dims: Dims | None) -> tuple[ComplexArray, Dims]:
    """One entry of `ProjectorCounts.projectors` as a matrix, and the dims that it has."""
    if isinstance(entry, str):
        label = clean_label(entry, "the label")
        if not set(label) <= set(POLARISATIONS):
            raise NLMError(f"{shown(entry)} must have one of H, V, D, A, R, L for each photon")
        entry = [POLARISATIONS[letter] for letter in label]
    if not isinstance(entry, list | tuple):
        entry = numeric_array(entry, "it")
    if len(entry) and np.isscalar(entry[0]):
        entry = [entry]
    parts = [numeric_array(part, "a ket") for part in entry]
    if not parts or any(part.ndim != 1 or len(part) < 2 for part in parts):
        raise NLMError("expected a ket, a ket for each site, or a matrix")
    for part in parts:
        check_finite(part, "its entries")
    lengths = tuple(map(len, parts))
    # Four kets of four levels each would be past any limit, so such a square is a matrix.
    square = len(parts) >= 4 and set(lengths) == {len(parts)}
    size = len(parts) if square else math.prod(lengths)
    check_size(size)
    if square or len(parts) == 1:
        dims = resolve_dims(size, dims)
    elif dims is not None and lengths != dims:
        raise NLMError(f"its kets have the lengths {lengths}, which do not fit dims {shown(dims)}")
    if square:
        return _positive(np.array(parts, dtype=np.complex128)), dims or lengths
    ket = functools.reduce(np.kron, map(_normalised, parts))
    return np.outer(ket, ket.conj()), dims or lengths


def _normalised(ket: ComplexArray) -> ComplexArray:
    ket = ket.astype(np.complex128)
    if not 1e-100 < np.abs(ket.view(np.float64)).max() < 1e100:
        raise NLMError("a ket is zero, or too large to normalise")
    return ket / np.linalg.norm(ket)


def _positive(matrix: ComplexArray) -> ComplexArray:
    scale = np.abs(matrix.view(np.float64)).max()
    if 1e-6 < scale < 1e6 and np.abs(matrix - matrix.conj().T).max() < 1e-3 * scale:
        weights, vectors = np.linalg.eigh(matrix)
        if weights[0] > -1e-2 * scale:
            return (vectors * np.maximum(weights, 0)) @ vectors.conj().T
    raise NLMError("the matrix must be Hermitian, positive and not zero")


def accidentals(singles: Any, seconds: Any, window: Any) -> Any:
    """The chance coincidences among detectors whose singles are the last axis of `singles`.

    That is `prod(singles) (window / seconds)^(n - 1)`, with the window in nanoseconds.
    """
    singles = np.asarray(singles, dtype=float)
    with np.errstate(all="ignore"):
        return singles.prod(axis=-1) * (1e-9 * np.divide(window, seconds)) ** (
            singles.shape[-1] - 1
        )
