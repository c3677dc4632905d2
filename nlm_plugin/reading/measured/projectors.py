"""Projectors as users write them, and the chance coincidences behind them."""

import functools
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims, RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import check_finite, numeric_array, resolve_dims, shown
from nlm_plugin.files.numbers import to_ascii
from nlm_plugin.reading.measured.kinds import ProjectorCounts, check_size

POLARISATIONS = {"H": (1, 0), "V": (0, 1), "D": (1, 1), "A": (1, -1), "R": (1, 1j), "L": (1, -1j)}

_DECORATION = re.compile(r"""[\s_,|>\u27e9\u2297()\[\]'"=:/&]|(?<=[A-Z])-(?=[A-Z])""")

PROJECTOR_CELLS = 128
"""A projector takes as long to build as this many cells take to read."""

NO_WINDOW = (
    "The singles were not used, since no coincidence window is given; with window (--window) "
    "they correct for accidental coincidences."
)


def polarisations(label: str) -> str:
    """The letter of each photon in a label such as HV, |H,V> or H-V."""
    letters = _DECORATION.sub("", to_ascii(label).upper())
    if not letters or not set(letters) <= set(POLARISATIONS):
        raise NLMError(
            f"{shown(label)} must have one of H, V, D, A, R, L for each photon; projectors "
            '(--projectors) lists them all afresh, or translates names, as {"P": "D"} (P=D); '
            "columns (--column) gives a column another role"
        )
    return letters


def read_projector(entry: Any, dims: Dims | None) -> tuple[ComplexArray, Dims]:
    """One entry of `ProjectorCounts.projectors` as a matrix, and the dims that it has."""
    if isinstance(entry, str):
        entry = [POLARISATIONS[letter] for letter in polarisations(entry)]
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


def plate_kets(half: RealArray, quarter: RealArray, first: str) -> ComplexArray:
    """The kets that pass two wave plates and then a polariser that transmits H.

    The angles are those of the fast axes from H, in radians, and `first` is the plate that the
    light meets first. A quarter-wave plate at 45 degrees, and then a half-wave plate at 0, selects
    R = H + iV. The other handedness, or the other port, changes no Schmidt coefficient.
    """
    kets = np.broadcast_to([1.0 + 0j, 0.0], (*half.shape, 2))
    plates = [(half, -1.0 + 0j), (quarter, -1j)]  # undone, from the polariser back to the source
    for angle, phase in plates if first == "qwp" else plates[::-1]:
        slow = np.stack([-np.sin(angle), np.cos(angle)], axis=-1)
        kets = kets + (phase - 1) * slow * (slow * kets).sum(axis=-1, keepdims=True)
    return kets


def orthogonal(kets: ComplexArray) -> ComplexArray:
    """The qubit kets that are orthogonal to those on the last axis."""
    return kets[..., ::-1].conj() * [1, -1]


def both_ports(
    projectors: Sequence[Any], counts: RealArray, exposures: RealArray, chance: RealArray
) -> ProjectorCounts:
    """Counts of shape (rows, outcomes) from two detectors a photon, given the first ones' kets."""
    rows = [
        [POLARISATIONS[letter] for letter in polarisations(each)] if isinstance(each, str) else each
        for each in projectors
    ]
    kets = numeric_array(rows, "the kets")
    if kets.shape[2:] != (2,) or 2 ** kets.shape[1] != counts.shape[1]:
        raise NLMError(
            "several columns of counts are read as the outcomes of two detectors a photon, and "
            f"{counts.shape[1]} do not fit; name one, or add repeats up first"
        )
    outcomes = np.array(list(np.ndindex((2,) * kets.shape[1])))
    seen = np.where(outcomes[..., None], orthogonal(kets[:, None]), kets[:, None])
    return ProjectorCounts(
        seen.reshape(-1, *kets.shape[1:]),
        counts.ravel(),
        np.repeat(exposures, len(outcomes)),
        np.repeat(chance, len(outcomes)),
        np.tile(outcomes, (len(kets), 1)),
    )
