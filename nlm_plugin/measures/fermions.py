"""Pure Gaussian states of fermions, as the qubits of the Jordan-Wigner map.

Either kind of covariance matrix becomes a unitary M: `2 <c+ c> - 1` with one row a mode, or the
Majorana matrix with two. Across a cut the modes fall into pairs. A pair of angle t gives the
singular value cos 2t, the papers' nu, to a side's block, and sin 2t to the block between the sides.
"""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nlm_plugin.adapters.arrays import precision_of
from nlm_plugin.core.accuracy import DOUBLE_TOLERANCE, ROUNDED, Accuracy
from nlm_plugin.core.arrays import RealArray
from nlm_plugin.core.display import site_list
from nlm_plugin.core.errors import NLMError, NLMWarning
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.state import Factor, Spectrum, State
from nlm_plugin.core.units import ROUND_OFF
from nlm_plugin.core.validation import check_choice, check_finite, numeric_array
from nlm_plugin.measures.mode_products import coarse_bounds, leading_terms, mode_diagnostics
from nlm_plugin.theory import status
from nlm_plugin.theory.assessment import bounds_of

MAJORANA_ORDERS = ("interleaved", "blocks")

_EXACT, _NEARLY = 1e-9, 1e-4
"""How far from pure and symmetric a matrix may be: to working precision, and by rounding."""

_COARSE = 0.02
"""A matrix that is refused, but is this near to pure, may have been rounded to a few digits."""

_FAR, _HEAVY = 3e-4, 1e-4
"""Past this angle from the terms held, or this weight in their tail, coarse bounds are better."""

_SKETCH = 96
"""A ground state has few entangled modes, which so many random vectors find."""


@dataclass(frozen=True, eq=False, kw_only=True)
class GaussianState(State):
    """A pure Gaussian state. `matrix` is unitary, with the rows of each mode together."""

    matrix: NDArray[Any]
    _last: dict[tuple[int, ...], tuple[RealArray, Spectrum]] = field(
        default_factory=dict, repr=False
    )

    def spectrum(self, cut: tuple[int, ...]) -> Spectrum:
        angles = self._angles(cut)
        spectrum = leading_terms(angles, self.accuracy.tolerance)
        self._last.clear()
        self._last[cut] = angles, spectrum  # for `known`, which a report asks next
        return spectrum

    def known(self, cut: tuple[int, ...]) -> dict[str, Any]:
        last = self._last.get(cut)
        angles, spectrum = last or (self._angles(cut), self.spectrum(cut))
        known: dict[str, Any] = mode_diagnostics(angles)
        if spectrum.accuracy.angle <= _FAR and spectrum.tail_weight <= _HEAVY:
            return known
        sides, accuracy = self.sides(cut), self.accuracy
        lower, value = coarse_bounds(angles, sides)
        value = min(value, known["gaussian_magic"])
        value = value if value > ROUND_OFF else 0.0
        low, high = bounds_of(value, lower, 0.0, accuracy.angle, sides)
        found = status.judge(status.LONG_SPECTRUM, value, lower, lower, (low, high), accuracy.cause)
        values = dict.fromkeys(("value", "closed_form", "schmidt_aligned"), value)
        return known | values | found.fields() | {"lower_bound": low, "upper_bound": high}

    def factor(self, sites: tuple[int, ...]) -> Factor:
        raise NLMError("a covariance matrix is analysed across a whole cut only; leave against out")

    def _angles(self, cut: tuple[int, ...]) -> RealArray:
        """The angle of each entangled pair."""
        sides = sorted((tuple(sorted(cut)), self.complement(cut)), key=len)
        if all(side[-1] - side[0] >= len(side) for side in sides):
            raise NLMError(
                f"on the cut {site_list(cut)} spins and fermions differ, since Jordan-Wigner "
                "strings run through both sides; one side must be a run of neighbouring modes"
            )
        width = len(self.matrix) // len(self.dims)
        own, other = (np.add.outer(np.multiply(s, width), range(width)).ravel() for s in sides)
        rows = self.matrix[own]
        inside, between = _entangled_part(rows.take(own, axis=1), rows.take(other, axis=1))
        # Each block is accurate where the other is not.
        sines, cosines = (np.linalg.svd(block, compute_uv=False) for block in (between, inside))
        angles = np.minimum(np.arctan2(sines, cosines[::-1])[::width] / 2, math.pi / 4)
        return angles[angles > DOUBLE_TOLERANCE]


def _entangled_part(
    inside: NDArray[Any], between: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Both blocks on a few rows that hold all of `between`, if there are such. It saves time."""
    if len(between) > 2 * _SKETCH:
        probes = np.random.default_rng(0).standard_normal((between.shape[1], _SKETCH))
        basis = np.linalg.qr(between @ probes)[0].conj().T
        narrow = basis @ between
        if np.linalg.norm(between - basis.conj().T @ narrow) <= 2 * DOUBLE_TOLERANCE:
            return basis @ inside, narrow
    return inside, between


def from_covariance(matrix: ArrayLike, *, majoranas: str = "interleaved") -> State:
    """A pure Gaussian state of fermions as a source for `analyze` and `scan_cuts`.

    Mode j is qubit j of the Jordan-Wigner map. Reports gain `gaussian_magic`, the least M2 over
    Gaussian unitaries alone. One side of a cut must be a run of neighbouring modes.

    Args:
        matrix: Either the Hermitian N x N matrix `<c_i^+ c_j>`, or the real antisymmetric 2N x 2N
            matrix `i <[g_a, g_b]> / 2` of the Majorana operators, with or without its `i`.
        majoranas: `"interleaved"` if mode j has the rows 2j and 2j + 1 of a Majorana matrix, or
            `"blocks"` if it has the rows j and N + j. The matrix itself cannot show which.

    Raises:
        NLMError: The matrix is not that of a pure Gaussian state, or has more rows than the limit
            `density_dimension`.
    """
    check_choice(majoranas, "majoranas", MAJORANA_ORDERS)
    array = numeric_array(matrix, "the covariance matrix")
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise NLMError(f"a covariance matrix must be square, got the shape {array.shape}")
    check_limit("density_dimension", len(array), f"the covariance matrix has {len(array)} rows")
    check_finite(array, "the covariance matrix")
    tolerance = precision_of(array)
    given = array.astype(np.complex128) if array.imag.any() else array.real.astype(np.float64)
    if max(np.abs(given.real).max(), np.abs(given.imag).max()) > 2:
        raise NLMError("the matrix is no covariance matrix of fermions: it has entries above 1")
    unitary: NDArray[Any]
    if _small(given + given.T) and not _small(given):
        start, unitary, modes = *_majorana(given, majoranas), len(given) // 2
        rows = "2j and 2j + 1" if majoranas == "interleaved" else f"j and {modes} + j"
        order = f"Jordan-Wigner, with mode j from the Majorana rows {rows}"
    elif _small(given - given.conj().T):
        if majoranas != "interleaved":
            raise NLMError("majoranas describes a Majorana matrix, but this is read as <c+ c>")
        start, modes = 2 * given - np.eye(len(given)), len(given)
        unitary, order = (
            (start + start.conj().T) / 2,
            "Jordan-Wigner, with mode j from row j of <c+ c>",
        )
    else:
        raise NLMError(
            "a covariance matrix must be Hermitian, as <c+ c> is, or real and antisymmetric, as "
            "that of Majorana operators is; this is neither"
        )
    if modes < 2:
        raise NLMError("a cut needs at least two modes, but the covariance matrix has one")
    unitary = _purified(unitary, len(unitary) > modes)
    if len(unitary) == modes and _looks_doubled(unitary):
        warnings.warn(
            f"the matrix was read as <c+ c> of {modes} modes, but it has the symmetry of a Nambu "
            f"matrix of {modes // 2}; for a state with pairing, pass the Majorana matrix",
            NLMWarning,
            stacklevel=2,
        )
    accuracy, notes = _accuracy(float(np.abs(unitary - start).max()), len(unitary), tolerance)
    if modes > 20:
        notes += ("A long spectrum is listed by its leading terms; the bounds count all of them.",)
    return GaussianState(
        dims=(2,) * modes, matrix=unitary, order=order, accuracy=accuracy, notes=notes
    )


def _small(matrix: NDArray[Any]) -> bool:
    return bool(np.abs(matrix).max() <= _NEARLY)


def _majorana(given: NDArray[Any], majoranas: str) -> tuple[NDArray[Any], RealArray]:
    """An antisymmetric matrix in interleaved order: as given, and made exactly real and so."""
    if len(given) % 2:
        raise NLMError(f"a Majorana matrix has two rows a mode, but this has {len(given)} rows")
    given = 1j * given if _small(given.real) else given
    if not _small(given.imag):
        raise NLMError("a Majorana matrix must be real or purely imaginary, but this is complex")
    if majoranas == "blocks":
        rows = np.arange(len(given)).reshape(2, -1).T.ravel()
        given = given[np.ix_(rows, rows)]
    return given, (given.real - given.real.T) / 2


def _purified(matrix: NDArray[Any], majorana: bool) -> NDArray[Any]:
    """The nearest unitary, for a matrix that is nearly one."""
    identity = np.eye(len(matrix))
    defect = matrix @ matrix.conj().T - identity
    if np.linalg.norm(defect) <= DOUBLE_TOLERANCE:
        return matrix
    if np.linalg.norm(defect) > _NEARLY:
        sizes = np.sqrt(np.abs(1 + np.linalg.eigvalsh(defect)))
        if (off := np.abs(sizes - 1).max()) > _NEARLY:
            rule = f"the eigenvalues of <c+ c> must be 0 or 1, but one is off by {off / 2:.3g}"
            hint = "the state is mixed, or has pairing and needs the Majorana matrix"
            if majorana:
                rule = f"its eigenvalues must be +-i, but one is off by {off:.3g}"
                halved = _small(sizes - 0.5)
                hint = "multiply it by 2" if halved else "the state is mixed"
            hint += "; if it was rounded, give more digits" * bool(off < _COARSE)
            raise NLMError(f"the matrix is not that of a pure Gaussian state: {rule}; {hint}")
    matrix = matrix - defect @ matrix / 2  # each step of Newton and Schulz squares the defect
    return matrix - (matrix @ matrix.conj().T - identity) @ matrix / 2


def _looks_doubled(unitary: NDArray[Any]) -> bool:
    """Whether exchanging particles and holes keeps the matrix, as it keeps that of (c, c+)."""
    size = len(unitary)
    if size % 2 or _small(unitary - np.diag(np.diag(unitary))):
        return False
    exchanges = np.roll(np.arange(size), size // 2), np.arange(size) ^ 1
    return any(_small(unitary + unitary[np.ix_(rows, rows)].T) for rows in exchanges)


def _accuracy(moved: float, rows: int, tolerance: float) -> tuple[Accuracy, tuple[str, ...]]:
    """What follows where purifying moved an entry of M by `moved`."""
    if moved <= (_EXACT if tolerance == DOUBLE_TOLERANCE else min(tolerance, _NEARLY / 10)):
        return Accuracy(tolerance=tolerance), ()
    error = 4 * moved  # purifying shows only the part of an error that leaves the pure states
    note = (
        "The matrix is pure only to its rounding, so the nearest pure state was taken. "
        f"The bounds allow an error of {error:.1e} in each entry."
    )
    # Two pure Gaussian states at an angle a have sin^2 a <= |M - M'|^2 / 8.
    loss = Accuracy.without((2 * error * rows) ** 2 / 8)
    return Accuracy(tolerance=tolerance, angle=loss.angle, cause=ROUNDED), (note,)
